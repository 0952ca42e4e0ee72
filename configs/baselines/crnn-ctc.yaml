# CRNN-CTC audio-to-score at the size of Deep Speech 2, on what t3ms.baselines.incipits renders.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/crnn-ctc
  max_epochs: 20
  gradient_clip_val: 400
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/loss}}
model:
  network:
    class_path: t3ms.baselines.crnn_ctc.CrnnCTC
  optimizer:
    class_path: torch.optim.SGD
    init_args: {lr: 0.0003, momentum: 0.9, nesterov: true}
  scheduler:  # divides the rate by 1.1 after each epoch
    class_path: torch.optim.lr_scheduler.StepLR
    init_args: {step_size: 2500, gamma: 0.909}
data:
  batch_size: 20
  excerpts_per_epoch: 50000
  augmentation:
    class_path: t3ms.datasets.augmentation.waveform.WaveformAugmentation
    init_args: {max_semitones: 0}
  train:
    - {path: data/prepared/incipits/train}
  valid:
    - {path: data/prepared/incipits/valid}
