# The attention encoder-decoder at the size of its paper, on voices that you have separated.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/attention-rnn
  max_epochs: 15
  gradient_clip_val: 5.0
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/ner}}
model:
  network:
    class_path: t3ms.baselines.attention_rnn.AttentionRNN
  optimizer:
    class_path: torch.optim.Adam
    init_args: {weight_decay: 1.0e-5}
data:
  batch_size: 20
  excerpts_per_epoch: 20000
  augmentation:
    class_path: t3ms.datasets.augmentation.speed.SpeedAugmentation
    init_args: {max_semitones: 4}
  train:
    - {path: data/prepared/MIR-ST500, ids: [1, 350], stem: Vocal.wav}
  valid:
    - {path: data/prepared/MIR-ST500, ids: [351, 400], stem: Vocal.wav}
