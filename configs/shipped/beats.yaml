# The beat network goes on from the last release's weights, with people's beats for real records.
# The generated bands keep it hearing odd bars, slowings and fermatas.
version: 1
seed_everything: 7
trainer:
  default_root_dir: runs/beats
  max_steps: 1500
  gradient_clip_val: 2.0
  limit_val_batches: 0  # whole songs take long; benchmarks/ scores the exported weights
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/downbeat_f}}
model:
  weights: runs/start/beats.safetensors
  network:
    class_path: t3ms.models.beat_network.BeatNetwork
    init_args: {hears_band: true}
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.003}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 1500}
data:
  batch_size: 8
  excerpts_per_epoch: 4000
  augmentation:
    class_path: t3ms.datasets.augmentation.beat_remix.BeatAugmentation
    init_args:
      voices: [data/corpora/ssvd/train, data/corpora/pjs/train, data/corpora/qbsh/train,
               data/corpora/mir1k/voice, data/prepared/tones]
  train:
    - {path: data/prepared/hooktheory/band, weight: 44, accompanied: 0.15}
    - {path: data/prepared/gtzan-beats/train, weight: 22, accompanied: 0.1}
    - {path: data/prepared/bands/train, weight: 20, accompanied: 0.4}
    - {path: data/prepared/st500/train, weight: 8}
    - {path: data/prepared/ultrastar-beats, weight: 6}
  valid:
    - {path: data/prepared/gtzan-beats/valid}
