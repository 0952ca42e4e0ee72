# E1: as paper.yaml, with batch decoding.
base: paper.yaml
trainer:
  default_root_dir: runs/paper-e1
model:
  decoding: batch
