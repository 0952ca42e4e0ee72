# The beat network's second run: other genres and meters, and a head that hears whether a band plays.
# It leaves out two clips of each genre, on which the decoder's constants were then chosen.
version: 1
seed_everything: 2
trainer:
  default_root_dir: runs/beats-second
  max_steps: 400
  gradient_clip_val: 2.0
  check_val_every_n_epoch: 4
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/downbeat_f}}
model:
  weights: runs/beats-first/last.safetensors
  network:
    class_path: t3ms.models.beat_network.BeatNetwork
    init_args: {hears_band: true}
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.005}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 500}
data:
  batch_size: 6
  excerpts_per_epoch: 600
  augmentation:
    class_path: t3ms.datasets.beat_remix.BeatAugmentation
    init_args:
      voices: [data/corpora/ssvd/train, data/corpora/pjs/train, data/corpora/qbsh/train,
               data/corpora/mir1k/voice]
  train:
    - {path: data/prepared/gtzan-beats/train, weight: 26, accompanied: 0.1, exclude: [
        blues8, blues9, classical8, classical9, country8, country9, disco8, disco9, hiphop8, hiphop9,
        jazz7, jazz8, metal8, metal9, pop8, pop9, reggae8, reggae9, rock8, rock9]}
    - {path: data/prepared/bands/train, weight: 40, accompanied: 0.4}
    - {path: data/prepared/rwc_pop/train, weight: 8, accompanied: 0.4}
    - {path: data/prepared/tracked/st500, weight: 11}
    - {path: data/prepared/tracked/ultrastar, weight: 9}
    - {path: data/prepared/backing-beats, weight: 6, accompanied: 0.4, exclude: [
        efface-lunatic, helland-fate, helland-home, helland-now-or-never, helland-wild-waters]}
  valid:
    - {path: data/prepared/rwc_pop/valid}
