# CRNN-CTC audio-to-score for about a quarter of an hour on a CPU.
base: crnn-ctc.yaml
trainer:
  default_root_dir: runs/crnn-ctc-small
  max_epochs: null
  max_steps: 1500
  gradient_clip_val: 5.0
  check_val_every_n_epoch: 5
model:
  network:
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
