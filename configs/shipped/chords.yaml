# The chord network goes on from the last release's weights, with the chords that people wrote for
# real records. Solo voices have no chords in their labels, and teach it to write none.
version: 1
seed_everything: 7
trainer:
  default_root_dir: runs/chords
  max_steps: 500  # longer runs learn the songs by heart
  gradient_clip_val: 2.0
  limit_val_batches: 0  # whole songs take long; benchmarks/ scores the exported weights
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/majmin}}
model:
  weights: runs/start/chords.safetensors
  network:
    class_path: t3ms.models.chord_network.ChordNetwork
    init_args: {channels: 40, shared: 10, learns_tones: true, dropout: 0.15}
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.002, weight_decay: 0.3, matrices: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 500}
data:
  batch_size: 6
  excerpts_per_epoch: 1500
  augmentation:
    class_path: t3ms.datasets.augmentation.chord_excerpts.ChordAugmentation
    init_args:
      voices:
        - {path: data/prepared/mir1k}
  train:
    - {path: data/prepared/hooktheory/band, weight: 55, accompanied: 0.1, roots_only: true}
    - {path: data/prepared/rwc_pop/train, weight: 22, accompanied: 0.3}
    - {path: data/prepared/bands/train, weight: 12, accompanied: 0.3}
    - {path: data/prepared/plain-chords, weight: 6, accompanied: 0.15}
    - {path: data/prepared/mir1k, solo: true, weight: 3}
    - {path: data/prepared/ssvd/train, solo: true, weight: 2}
  valid:
    - {path: data/prepared/rwc_pop/valid}
