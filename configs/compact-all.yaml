# The compact model's run on all 13 labelled songs, once its thresholds are fixed. The large model
# with a tuned speech encoder teaches it.
base: compact-last.yaml
seed_everything: 7
trainer:
  default_root_dir: runs/compact-all
  max_steps: 1000
model:
  weights: runs/compact-blend.safetensors
  optimizer:
    init_args: {lr: 0.001}
  scheduler:
    init_args: {steps: 1000}
data:
  excerpts_per_epoch: 2000
  teacher: runs/large-blend.safetensors
  train:
    - {path: data/prepared/st500/train, weight: 32, accompanied: 0.4,
       shifts_s: {"78": 0.01, "80": 0.04}, taught: true, soft_labels: 0.25}
    - {path: data/prepared/ssvd/train, weight: 10, solo: true, accompanied: 0.25,
       accompanied_shift_s: -0.02, taught: true}
    - {path: data/prepared/mir1k, weight: 27, solo: true, accompanied: 0.85,
       accompanied_shift_s: -0.02, own_backing: data/corpora/mir1k/backing,
       taught: true, soft_labels: 0.4}
    - {path: data/prepared/pjs, weight: 5, solo: true, accompanied: 0.4,
       accompanied_shift_s: -0.02, taught: true}
    - {path: data/prepared/ultrastar, weight: 7, accompanied: 0.15, taught: true, soft_labels: 0.4}
    - {path: data/prepared/gtzan, weight: 4, accompanied: 0.05, taught: true, soft_labels: 0.4}
    - {path: data/prepared/qbsh, weight: 3, solo: true, accompanied: 0.1, taught: true}
    - {path: data/prepared/resung, weight: 5, solo: true, accompanied: 0.45,
       accompanied_shift_s: -0.02, taught: true}
    - {path: data/prepared/tones, weight: 3, solo: true}
    - {path: data/prepared/vowels, weight: 4, solo: true, accompanied: 1,
       accompanied_shift_s: -0.01}
    - {path: data/prepared/church, weight: 6, solo: true}
    - {path: data/prepared/talk, weight: 3, solo: true, accompanied: 0.5}
    - {path: data/corpora/backing, instrumental: true, weight: 1.5, exclude: [
        efface-lunatic, helland-fate, helland-home, helland-now-or-never, helland-wild-waters]}
    - {path: data/prepared/rwc_pop/train, instrumental: true, weight: 1.5}
