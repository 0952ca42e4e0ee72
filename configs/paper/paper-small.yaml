# The paper's network, narrower and shallower, on the songs that t3ms.baselines.sung_songs renders.
# It learns from their pseudo-labels, and is scored against their true values.
# docs/paper.md says what else differs, so that it can learn on a CPU.
base: paper.yaml
trainer:
  default_root_dir: runs/paper-small
  max_epochs: null
  max_steps: 6000
  limit_val_batches: 0  # benchmarks/paper.py scores the exported weights
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/loss}}
model:
  network:
    init_args:
      width: 96
      encoder_layers: 2
      decoder_layers: 2
      heads: 3
      feed_forward: 192
      dropout: 0.0
      starts_from_positions: true
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.003, matrices: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 6000}
data:
  batch_size: 8
  excerpts_per_epoch: 4000
  workers: 0
  augmentation:
    class_path: t3ms.datasets.augmentation.speed.SpeedAugmentation
    init_args: {max_semitones: 3}
  train:
    - {path: data/prepared/sung-pseudo/train}
  valid:
    - {path: data/prepared/sung/valid}
  test:
    - {path: data/prepared/sung/valid}
