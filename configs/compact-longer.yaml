# The compact model's longer run: the finished large model teaches it, with more bands and churches.
# docs/training.md has the commands, and says how the shipped weights are blended from the runs.
base: compact.yaml
seed_everything: 4
trainer:
  default_root_dir: runs/compact-longer
  max_steps: 2000
  precision: 32-true
  accelerator: cpu
  devices: 2
  strategy: ddp
model:
  weights: runs/compact/last.safetensors
  optimizer:
    init_args: {lr: 0.002, bf16: false}
  scheduler:
    init_args: {steps: 2000}
data:
  batch_size: 5
  excerpts_per_epoch: 2500
  teacher: runs/large/last.safetensors
  augmentation:
    init_args: {disguise: 0.4, church: 0.1, dries: true}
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
    - {path: data/prepared/resung, weight: 5, solo: true, accompanied: 0.3,
       accompanied_shift_s: -0.02, taught: true}
    - {path: data/prepared/tones, weight: 3, solo: true}
    - {path: data/prepared/church, weight: 5, solo: true}
    - {path: data/prepared/talk, weight: 3, solo: true, accompanied: 0.5}
    - {path: data/corpora/backing, instrumental: true, weight: 1.5, exclude: [
        efface-lunatic, helland-fate, helland-home, helland-now-or-never, helland-wild-waters]}
    - {path: data/prepared/rwc_pop/train, instrumental: true, weight: 1.5}
