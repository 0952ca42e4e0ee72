# The large model's speech head: the teacher's, trained on with all the other singers,
# beside the compact model. The head learns by itself, and the compact model stays as it is.
base: large-teacher.yaml
seed_everything: 2
trainer:
  default_root_dir: runs/large
  max_steps: 3000
model:
  weights: [runs/large-teacher/last.safetensors, runs/compact/last.safetensors]
  scheduler:
    init_args: {steps: 3000}
data:
  train:
    - {path: data/prepared/st500/train, weight: 30, exclude: ["66", "74", "79"],
       shifts_s: {"78": 0.01, "80": 0.04}}
    - {path: data/prepared/ssvd/train, weight: 10}
    - {path: data/prepared/pjs, weight: 5}
    - {path: data/prepared/mixed-first, weight: 4}
    - {path: data/prepared/mixed, weight: 18}
    - {path: data/prepared/mir1k, weight: 7}
    - {path: data/prepared/ultrastar, weight: 6}
    - {path: data/prepared/gtzan, weight: 4}
    - {path: data/prepared/qbsh, weight: 3}
    - {path: data/prepared/resung, weight: 5}
    - {path: data/prepared/tones, weight: 3}
    - {path: data/prepared/church, weight: 2}
    - {path: data/prepared/talk, weight: 3}
    - {path: data/prepared/mixed-talk, weight: 2}
