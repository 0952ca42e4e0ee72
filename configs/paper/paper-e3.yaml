# E3: as paper.yaml, with DALI added to the training songs.
base: paper.yaml
trainer:
  default_root_dir: runs/paper-e3
data:
  train:
    - {path: data/prepared/MIR-ST500, ids: [1, 350]}
    - {path: data/prepared/DALI}
