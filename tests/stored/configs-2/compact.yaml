# The compact model's main run. It grows from the first design's weights, and learns from people's
# labels, from generated singing, and from the large model. Three songs are left out, to choose
# thresholds on. docs/training.md has the commands that prepare the data.
version: 1
seed_everything: 3
trainer:
  default_root_dir: runs/compact
  max_steps: 1500
  precision: bf16-mixed  # use 32-true on a CPU without avx512_bf16 or AMX
  gradient_clip_val: 2.0
  limit_val_batches: 0  # whole songs take long; benchmarks/ scores the exported weights
  callbacks:
    - class_path: t3ms.training.export.ExportWeights
model:
  network:
    class_path: t3ms.models.compact.CompactModel
  weights: data/compact-design-1.safetensors
  compile: true  # needs a C++ compiler
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.0025, bf16: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 1500}
data:
  batch_size: 8
  excerpts_per_epoch: 1200
  teacher: runs/large-teacher/last.safetensors
  augmentation:
    class_path: t3ms.datasets.remix.RemixAugmentation
    init_args:
      hide_beats: 0.2
      disguise: 0.35
      church: 0.12
      backings:
        - {path: data/corpora/mir1k/backing, instrumental: true, weight: 6}
        - {path: data/corpora/backing, instrumental: true, weight: 2, exclude: &kept_out [
            efface-lunatic, helland-fate, helland-home, helland-now-or-never, helland-wild-waters]}
        - {path: data/prepared/rwc_pop/train, instrumental: true, weight: 2}
  # MIR-ST500's labels lie 20 ms earlier in the sound than SSVD's, so a voice that gets a band has
  # its labels moved to match.
  train:
    - {path: data/prepared/st500/train, weight: 27, accompanied: 0.3, exclude: ["66", "74", "79"],
       shifts_s: {"78": 0.01, "80": 0.04}, taught: true, soft_labels: 0.25}
    - {path: data/prepared/ssvd/train, weight: 11, solo: true, accompanied: 0.25,
       accompanied_shift_s: -0.02, taught: true}
    - {path: data/prepared/mir1k, weight: 24, solo: true, accompanied: 0.8,
       accompanied_shift_s: -0.02, own_backing: data/corpora/mir1k/backing,
       taught: true, soft_labels: 0.4}
    - {path: data/prepared/pjs, weight: 5, solo: true, accompanied: 0.4,
       accompanied_shift_s: -0.02, taught: true}
    - {path: data/prepared/ultrastar, weight: 7, accompanied: 0.1, taught: true, soft_labels: 0.4}
    - {path: data/prepared/gtzan, weight: 4, accompanied: 0.05, taught: true, soft_labels: 0.4}
    - {path: data/prepared/qbsh, weight: 3.5, solo: true, accompanied: 0.1, taught: true}
    - {path: data/prepared/resung, weight: 6, solo: true, accompanied: 0.3,
       accompanied_shift_s: -0.02, taught: true}
    - {path: data/prepared/tones, weight: 3.5, solo: true}
    - {path: data/prepared/church, weight: 2, solo: true}
    - {path: data/prepared/talk, weight: 4, solo: true, accompanied: 0.5}
    - {path: data/corpora/backing, instrumental: true, weight: 2, exclude: *kept_out}
    - {path: data/prepared/rwc_pop/train, instrumental: true, weight: 2}
  valid:
    - {path: data/prepared/st500/valid}
    - {path: data/prepared/ssvd/valid}
