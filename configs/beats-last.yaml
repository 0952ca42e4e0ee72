# The shipped beat network's last run: longer, on three times as many generated bands.
base: beats.yaml
seed_everything: 5
trainer:
  default_root_dir: runs/beats-last
  max_steps: 2000
  accelerator: cpu
  devices: 2
  strategy: ddp
  limit_val_batches: 0
model:
  weights: runs/beats/last.safetensors
  optimizer:
    init_args: {lr: 0.004}
  scheduler:
    init_args: {steps: 2000}
data:
  excerpts_per_epoch: 6000
