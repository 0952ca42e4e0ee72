# E4: as paper.yaml, at 44.1 kHz.
base: paper.yaml
trainer:
  default_root_dir: runs/paper-e4
model:
  network:
    init_args: {sample_rate: 44100}
