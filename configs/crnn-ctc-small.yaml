# CRNN-CTC audio-to-score for about a quarter of an hour on a CPU.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/crnn-ctc-small
  max_steps: 1500
  gradient_clip_val: 5.0
  check_val_every_n_epoch: 5
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/loss}}
model:
  network:
    class_path: t3ms.baselines.crnn_ctc.CrnnCTC
    init_args:
      channels: 8
      kernels: [[5, 3], [5, 3]]
      width: 64
      frequencies: 128
  optimizer:
    class_path: torch.optim.AdamW
    init_args: {lr: 0.004}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 1500}
data:
  batch_size: 12
  excerpts_per_epoch: 3600
  augmentation:
    class_path: t3ms.datasets.waveform.WaveformAugmentation
    init_args: {max_semitones: 0}
  train:
    - {path: data/prepared/incipits/train}
  valid:
    - {path: data/prepared/incipits/valid}
