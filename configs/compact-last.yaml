# The compact model's last run: short and gentle, from between the two runs before it. It adds tunes
# on one vowel over a band, which those runs take for an instrument.
base: compact-longer.yaml
seed_everything: 5
trainer:
  default_root_dir: runs/compact-last
  max_steps: 800
model:
  weights: runs/compact-mean.safetensors
  optimizer:
    init_args: {lr: 0.0008}
  scheduler:
    init_args: {steps: 800}
data:
  train:
    - {path: data/prepared/st500/train, weight: 25, accompanied: 0.4, exclude: ["66", "74", "79"],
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
