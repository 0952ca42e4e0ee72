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
  train:
    - {path: data/prepared/rwc_pop/train, weight: 14, accompanied: 0.3}
    - {path: data/prepared/rwc_rescored/train, weight: 21, accompanied: 0.3}
    - {path: data/prepared/pop909_cl/train, weight: 11, accompanied: 0.3}
    - {path: data/prepared/bands/train, weight: 6, accompanied: 0.3}
    - {path: data/prepared/chords/mir1k/backing, weight: 28, accompanied: 0.85,
       own_voice: data/corpora/mir1k/voice}
    - {path: data/prepared/chords/st500/train, weight: 13}
    - {path: data/prepared/chords/ultrastar, weight: 8}
    - {path: data/prepared/chords/gtzan/train, weight: 8}
    - {path: data/corpora/mir1k/voice, instrumental: true, solo: true, weight: 3}
    - {path: data/corpora/ssvd/train, solo: true, weight: 1.5}
    - {path: data/corpora/pjs/train, instrumental: true, solo: true, weight: 1}
    - {path: data/prepared/chords/backing, weight: 6, accompanied: 0.3}
    - {path: data/prepared/plain-chords, weight: 16, accompanied: 0.15}
