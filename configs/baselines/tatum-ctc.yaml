# Tatum-level CTC at the size of its paper. docs/baselines.md has its variants.
version: 1
seed_everything: 1
trainer:
  default_root_dir: runs/tatum-ctc
  max_epochs: 20
  callbacks:
    - {class_path: t3ms.training.export.ExportWeights, init_args: {monitor: val/loss}}
model:
  network:
    class_path: t3ms.baselines.tatum_ctc.TatumCTC
  optimizer:
    class_path: torch.optim.Adam
    init_args: {lr: 0.0001}
data:
  batch_size: 8
  excerpts_per_epoch: 10000
  augmentation:
    class_path: t3ms.datasets.augmentation.waveform.WaveformAugmentation
    init_args: {max_semitones: 0}
  train:
    - {path: data/prepared/MIR-ST500, ids: [1, 350]}
  valid:
    - {path: data/prepared/MIR-ST500, ids: [351, 400]}
