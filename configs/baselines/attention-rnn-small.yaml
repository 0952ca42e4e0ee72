# The attention encoder-decoder for about a quarter of an hour on two cores.
base: attention-rnn.yaml
trainer:
  default_root_dir: runs/attention-rnn-small
  max_epochs: null
  max_steps: 1750
model:
  network:
    init_args:
      sample_rate: 16000
      bands: 128
      skip: 5
      encoder_layers: 2
      encoder_width: 96
      decoder_width: 96
      max_bars: 4
      attention_decay: 0.0006
  optimizer:
    class_path: t3ms.training.muon.Muon
    init_args: {lr: 0.004, matrices: true}
  scheduler:
    class_path: t3ms.training.schedule.WarmDecay
    init_args: {steps: 1750}
data:
  batch_size: 16
  excerpts_per_epoch: 4000
  workers: 1
  train:
    - {path: data/corpora/pjs/train, exclude: [pjs012]}  # which is sung an octave over its score
  valid:
    - {path: data/corpora/pjs/valid}
