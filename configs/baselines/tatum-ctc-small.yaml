# Tatum-level CTC for about half an hour on two cores, on what t3ms.baselines.sung_songs renders.
base: tatum-ctc.yaml
trainer:
  default_root_dir: runs/tatum-ctc-small
  max_epochs: null
  max_steps: 4000
  gradient_clip_val: 5.0
  check_val_every_n_epoch: 2
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/ner}}
model:
  network:
    init_args:
      channels: [8, 4]
      width: 96
      recurrent_layers: 1
      hop: 768
      voice_stem: Vocal.flac
      guided_steps: 2500
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.004, matrices: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 4000}
data:
  excerpts_per_epoch: 4000
  workers: 1
  augmentation:
    class_path: t3ms.datasets.augmentation.speed.SpeedAugmentation
    init_args: {max_semitones: 3}
  train:
    - {path: data/prepared/sung/train, weight: 4}
    - {path: data/prepared/st500/train, weight: 1, unseparated: true}
  valid:
    - {path: data/prepared/sung/valid}
