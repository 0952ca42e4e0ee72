# As finetune.yaml, for the large model. Its speech encoder stays as it is.
base: finetune.yaml
trainer:
  default_root_dir: runs/finetune-large
model:
  network:
    class_path: t3ms.models.large.LargeModel
    init_args: {speech_rank: 16}
  weights: large
