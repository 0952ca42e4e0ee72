# The last of the shipped model's three runs (see docs/training.md): back to human labels.
version: 1
seed_everything: 2
trainer:
  default_root_dir: runs/compact
  max_steps: 500
  precision: bf16-mixed  # use 32-true on a CPU without avx512_bf16 or AMX
  accelerator: cpu  # two processes of one thread do a third more than one process of two
  devices: 2
  strategy: ddp
  gradient_clip_val: 2.0
  callbacks:
    - class_path: t3ms.training.export.ExportWeights
model:
  network:
    class_path: t3ms.models.compact.CompactModel
  weights: runs/compact-2/last.safetensors
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.0015}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 500}
data:
  batch_size: 6
  excerpts_per_epoch: 6000
  augmentation:
    class_path: t3ms.datasets.remix.RemixAugmentation
    init_args:
      hide_beats: 0.2
      disguise: 0.5
      backings:
        - {path: data/corpora/mir1k/backing, instrumental: true, weight: 6}
  # MIR-ST500's labels lie 20 ms earlier in the sound than SSVD's, so a voice that gets a band has
  # its labels moved to match.
  train:
    - {path: data/prepared/st500/train, weight: 80, accompanied: 0.3,
       shifts_s: {"78": 0.01, "80": 0.04}}
    - {path: data/corpora/ssvd/train, weight: 20, solo: true, accompanied: 0.1,
       accompanied_shift_s: -0.02}
  valid:
    - {path: data/prepared/st500/valid}
    - {path: data/corpora/ssvd/valid}
