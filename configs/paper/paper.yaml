# T3MS as published, which is its experiment E2: 16 kHz and overlapping decoding.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/paper
  max_epochs: 1000
  gradient_clip_val: 1.0
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/loss}}
    - class_path: EarlyStopping  # checked after validation, so that a resumed run has the figure
      init_args: {monitor: val/loss, patience: 10, check_on_train_epoch_end: false}
model:
  network:
    class_path: t3ms.models.paper.PaperModel
  optimizer:
    class_path: torch.optim.Adam
    init_args: {lr: 0.001}
  scheduler:
    class_path: torch.optim.lr_scheduler.CyclicLR
    init_args: {base_lr: 1.0e-6, max_lr: 0.001, step_size_up: 4000, mode: triangular2, cycle_momentum: false}
data:
  batch_size: 16
  excerpts_per_epoch: 16000  # about the length of the training songs
  workers: 8
  augmentation:
    class_path: t3ms.datasets.augmentation.waveform.WaveformAugmentation
    init_args: {max_semitones: 6}
  train:
    - {path: data/prepared/MIR-ST500, ids: [1, 350]}
  valid:
    - {path: data/prepared/MIR-ST500, ids: [351, 400]}
  test:
    - {path: data/prepared/MIR-ST500, ids: [401, 500]}
