# The beat network's fourth run, with steady synthetic voices that it must not take for instruments.
base: beats-third.yaml
seed_everything: 4
trainer:
  default_root_dir: runs/beats
model:
  weights: runs/beats-third/last.safetensors
  optimizer:
    init_args: {lr: 0.003}
data:
  augmentation:
    init_args:
      voices: [data/corpora/ssvd/train, data/corpora/pjs/train, data/corpora/qbsh/train,
               data/corpora/mir1k/voice, data/prepared/tones-beats]
  train:
    - {path: data/prepared/gtzan-beats/train, weight: 25, accompanied: 0.1}
    - {path: data/prepared/bands/train, weight: 38, accompanied: 0.4}
    - {path: data/prepared/rwc_pop/train, weight: 14, accompanied: 0.4}
    - {path: data/prepared/tracked/st500, weight: 10}
    - {path: data/prepared/tracked/ultrastar, weight: 7}
    - {path: data/prepared/backing-beats, weight: 5, accompanied: 0.4, exclude: [
        efface-lunatic, helland-fate, helland-home, helland-now-or-never, helland-wild-waters]}
