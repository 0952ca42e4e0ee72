# T3MS + GQ: as paper.yaml, but scored with values read off madmom's beats.
base: paper.yaml
trainer:
  default_root_dir: runs/ablation-grid
model:
  grid_values: true
