# The large model: our changes to the speech encoder, and its head, learn from real records.
# Every excerpt is mixed anew as sound. The recipe then puts the new compact model beside them.
version: 1
seed_everything: 7
trainer:
  default_root_dir: runs/large
  max_steps: 600
  gradient_clip_val: 2.0
  limit_val_batches: 0  # whole songs take long; benchmarks/ scores the exported weights
  callbacks:
    - class_path: t3ms.training.export.ExportWeights
model:
  network:
    class_path: t3ms.models.large.LargeModel
    init_args: {learns: tuning, speech_rank: 16}
  weights: runs/start/large.safetensors
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.001, weight_decay: 0.1, matrices: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 600}
data:
  batch_size: 5
  excerpts_per_epoch: 500
  augmentation:
    class_path: t3ms.datasets.augmentation.sound_remix.SoundRemixAugmentation
    init_args:
      backings:
        - {path: data/prepared/hooktheory/instrumental, instrumental: true}
  train:
    - {path: data/prepared/hooktheory/sung, weight: 56, accompanied: 0.1}
    - {path: data/prepared/hooktheory/instrumental, instrumental: true, weight: 7}
    - {path: data/prepared/st500/train, weight: 19, accompanied: 0.35, exclude: ["66", "74", "79"],
       shifts_s: {"78": 0.01, "80": 0.04}}
    - {path: data/prepared/mir1k, weight: 10, solo: true, accompanied: 0.9,
       accompanied_shift_s: -0.02}
    - {path: data/prepared/ssvd/train, weight: 5, solo: true, accompanied: 0.3,
       accompanied_shift_s: -0.02}
    - {path: data/prepared/pjs, weight: 3, solo: true, accompanied: 0.5, accompanied_shift_s: -0.02}
  valid:
    - {path: data/corpora/st500/valid}
