# As paper.yaml, on the separated voice, which you put beside each Mixture as Vocal.wav.
base: paper.yaml
trainer:
  default_root_dir: runs/ablation-vocal
data:
  train:
    - {path: data/prepared/MIR-ST500, ids: [1, 350], stem: Vocal.wav}
  valid:
    - {path: data/prepared/MIR-ST500, ids: [351, 400], stem: Vocal.wav}
  test:
    - {path: data/prepared/MIR-ST500, ids: [401, 500], stem: Vocal.wav}
