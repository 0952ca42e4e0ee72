# The compact model goes on from the last release's weights. It learns from people's lead sheets and
# labels, and from the large model. The solo and generated voices keep what it knew of those.
version: 1
seed_everything: 7
trainer:
  default_root_dir: runs/compact
  max_steps: 2500
  gradient_clip_val: 2.0
  limit_val_batches: 0  # whole songs take long; benchmarks/ scores the exported weights
  callbacks:
    - class_path: t3ms.training.export.ExportWeights
model:
  network:
    class_path: t3ms.models.compact.CompactModel
  weights: runs/start/compact.safetensors
  fixed_norms: true
  compile: true
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.001}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 2500}
data:
  batch_size: 8
  excerpts_per_epoch: 2000
  teacher: runs/large/last.safetensors
  augmentation:
    class_path: t3ms.datasets.augmentation.remix.RemixAugmentation
    init_args:
      hide_beats: 0.2
      disguise: 0.35
      church: 0.12
      dries: true
      strong_echo: 0.3
      backings:
        - {path: data/prepared/hooktheory/instrumental, instrumental: true, weight: 3}
        - {path: data/corpora/backing, instrumental: true, weight: 1, exclude: &kept_out [
            efface-lunatic, helland-fate, helland-home, helland-now-or-never, helland-wild-waters]}
  # MIR-ST500's labels lie 20 ms earlier in the sound than SSVD's, so a voice that gets a band has
  # its labels moved to match. Three of its songs are left out, to choose settings on.
  train:
    - {path: data/prepared/hooktheory/sung, weight: 38, accompanied: 0.2, taught: true,
       soft_labels: 0.3}
    - {path: data/prepared/hooktheory/instrumental, instrumental: true, weight: 4.5}
    - {path: data/prepared/unlabelled, weight: 5, accompanied: 0.3, taught: true, soft_labels: 0.6}
    - {path: data/prepared/gtzan, weight: 5, accompanied: 0.1, taught: true, soft_labels: 0.6}
    - {path: data/prepared/gtzan, named: "hiphop*", weight: 3.5, accompanied: 0.4, taught: true,
       soft_labels: 0.6}  # the only rap
    - {path: data/prepared/st500/train, weight: 20, accompanied: 0.4, exclude: ["66", "74", "79"],
       shifts_s: {"78": 0.01, "80": 0.04}}
    - {path: data/prepared/ultrastar, weight: 5, accompanied: 0.2, taught: true, soft_labels: 0.4}
    - {path: data/prepared/mir1k, weight: 9, solo: true, accompanied: 0.8,
       accompanied_shift_s: -0.02}
    - {path: data/prepared/ssvd/train, weight: 8, solo: true, accompanied: 0.25,
       accompanied_shift_s: -0.02}
    - {path: data/prepared/pjs, weight: 4, solo: true, accompanied: 0.4, accompanied_shift_s: -0.02}
    - {path: data/prepared/resung, weight: 2, solo: true, accompanied: 0.3,
       accompanied_shift_s: -0.02}
    - {path: data/prepared/tones, weight: 1.5, solo: true}
    - {path: data/prepared/vowels, weight: 6, solo: true, accompanied: 1,
       accompanied_shift_s: -0.01}
    - {path: data/prepared/church, weight: 3.5, solo: true}
    - {path: data/prepared/talk, weight: 2, solo: true, accompanied: 0.6}
    - {path: data/prepared/announced, weight: 2.5, solo: true, accompanied: 0.1}
    - {path: data/corpora/backing, instrumental: true, weight: 1, exclude: *kept_out}
  valid:
    - {path: data/corpora/st500/valid}
