# The first large model: a speech head, trained on people's labels alone, beside the first
# release's compact model. It labels the other sets and teaches compact.yaml.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/large-teacher
  max_steps: 1500
  precision: bf16-mixed  # use 32-true on a CPU without avx512_bf16 or AMX
  gradient_clip_val: 2.0
  limit_val_batches: 0  # whole songs take long; benchmarks/ scores the exported weights
  callbacks:
    - class_path: t3ms.training.export.ExportWeights
model:
  network:
    class_path: t3ms.models.large.LargeModel
    init_args: {learns: speech}
  weights: data/compact-design-1.safetensors
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.002, weight_decay: 0.3, bf16: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 1500}
data:
  batch_size: 8
  excerpts_per_epoch: 4000
  augmentation:
    class_path: t3ms.datasets.remix.RemixAugmentation
    init_args: {max_semitones: 0, max_speed: 1}
  train:
    - {path: data/prepared/st500/train, weight: 50, exclude: ["66", "74", "79"],
       shifts_s: {"78": 0.01, "80": 0.04}}
    - {path: data/prepared/ssvd/train, weight: 18}
    - {path: data/prepared/pjs, weight: 10}
    - {path: data/prepared/mixed-first, weight: 17}
    - {path: data/prepared/resung, weight: 5}
  valid:
    - {path: data/prepared/st500/valid}
    - {path: data/prepared/ssvd/valid}
