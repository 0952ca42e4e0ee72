# The shipped chord network's last run, which adds chords in plain synthetic tones.
base: chords.yaml
seed_everything: 2
trainer:
  default_root_dir: runs/chords-last
  max_steps: 700
model:
  weights: runs/chords/last.safetensors
  optimizer:
    init_args: {lr: 0.002}
  scheduler:
    init_args: {steps: 700}
data:
  train+:
    - {path: data/prepared/plain-chords, weight: 16, accompanied: 0.15}
