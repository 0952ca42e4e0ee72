# The chord network's main run. Solo voices have no chords in their labels, and teach it to write none.
# docs/training.md has the commands that prepare the data.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/chords
  max_steps: 2000  # longer runs learn the songs by heart
  gradient_clip_val: 2.0
  limit_val_batches: 0  # whole songs take long; benchmarks/ scores the exported weights
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/majmin}}
model:
  network:
    class_path: t3ms.models.chord_network.ChordNetwork
    init_args: {channels: 40, shared: 10, learns_tones: true, dropout: 0.15}
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.005, weight_decay: 0.3, matrices: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 2000}
data:
  batch_size: 6
  excerpts_per_epoch: 7200
  augmentation:
    class_path: t3ms.datasets.chord_excerpts.ChordAugmentation
    init_args:
      voices:
        - {path: data/corpora/mir1k/voice, instrumental: true}
  train:
    - {path: data/prepared/rwc_pop/train, weight: 14, accompanied: 0.3}
    - {path: data/prepared/rwc_rescored/train, weight: 21, accompanied: 0.3}
    - {path: data/prepared/pop909_cl/train, weight: 11, accompanied: 0.3}
    - {path: data/prepared/bands/train, weight: 6, accompanied: 0.3}
    - {path: data/prepared/chords/mir1k/backing, weight: 28, accompanied: 0.85,
       own_voice: data/corpora/mir1k/voice}
    - {path: data/prepared/chords/st500/train, weight: 13}
    - {path: data/prepared/chords/ultrastar, weight: 8}
    - {path: data/prepared/chords/gtzan/train, weight: 8}
    - {path: data/corpora/mir1k/voice, instrumental: true, solo: true, weight: 3}
    - {path: data/corpora/ssvd/train, solo: true, weight: 1.5}
    - {path: data/corpora/pjs/train, instrumental: true, solo: true, weight: 1}
    - {path: data/prepared/chords/backing, weight: 6, accompanied: 0.3}
  valid:
    - {path: data/prepared/rwc_pop/valid}
