# The large model's last run. The speech encoder itself learns, through changes of low rank, to hear
# a singer through a band. Every excerpt is mixed anew as sound.
base: large-teacher.yaml
seed_everything: 6
trainer:
  default_root_dir: runs/large-tuned
  max_steps: 1600
  precision: 32-true
  accelerator: cpu
  devices: 2
  strategy: ddp
model:
  network:
    init_args: {learns: tuning, speech_rank: 16}
  weights: runs/large/last.safetensors
  optimizer:
    init_args: {lr: 0.001, weight_decay: 0.1, bf16: false, matrices: true}
  scheduler:
    init_args: {steps: 1600}
data:
  batch_size: 4
  excerpts_per_epoch: 1600
  augmentation:
    class_path: t3ms.datasets.sound_remix.SoundRemixAugmentation
    init_args:
      backings:
        - {path: data/corpora/mir1k/backing, instrumental: true, weight: 6}
        - {path: data/corpora/backing, instrumental: true, weight: 2, exclude: &kept_out [
            efface-lunatic, helland-fate, helland-home, helland-now-or-never, helland-wild-waters]}
        - {path: data/prepared/rwc_pop/train, instrumental: true, weight: 2}
  train:
    - {path: data/prepared/st500/train, weight: 36, accompanied: 0.35, exclude: ["66", "74", "79"],
       shifts_s: {"78": 0.01, "80": 0.04}}
    - {path: data/prepared/mir1k, weight: 26, solo: true, accompanied: 0.9,
       accompanied_shift_s: -0.02, own_backing: data/corpora/mir1k/backing}
    - {path: data/prepared/ssvd/train, weight: 9, solo: true, accompanied: 0.45,
       accompanied_shift_s: -0.02}
    - {path: data/prepared/pjs, weight: 5, solo: true, accompanied: 0.6, accompanied_shift_s: -0.02}
    - {path: data/prepared/ultrastar, weight: 6, accompanied: 0.15}
    - {path: data/prepared/gtzan, weight: 3}
    - {path: data/prepared/qbsh, weight: 2, solo: true}
    - {path: data/prepared/resung, weight: 4, solo: true, accompanied: 0.45,
       accompanied_shift_s: -0.02}
    - {path: data/prepared/tones, weight: 1.5, solo: true}
    - {path: data/prepared/vowels, weight: 1.5, solo: true, accompanied: 1,
       accompanied_shift_s: -0.01}
    - {path: data/prepared/church, weight: 2, solo: true}
    - {path: data/prepared/talk, weight: 3, solo: true, accompanied: 0.5}
    - {path: data/corpora/backing, instrumental: true, weight: 1, exclude: *kept_out}
