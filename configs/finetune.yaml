# Goes on from the shipped model with your own recordings, each beside a note file of the same name.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/finetune
  max_steps: 300
  gradient_clip_val: 2.0
  callbacks:
    - class_path: t3ms.training.export.ExportWeights
model:
  network:
    class_path: t3ms.models.compact.CompactModel
  weights: compact
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.0005}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 300}
data:
  batch_size: 8
  excerpts_per_epoch: 800
  augmentation:
    class_path: t3ms.datasets.augmentation.remix.RemixAugmentation
    init_args: {max_semitones: 3, hide_beats: 0.2}
  train:
    - {path: my-songs/train}
  valid:
    - {path: my-songs/valid}
