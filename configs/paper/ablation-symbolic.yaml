# As paper.yaml, with no time tokens.
base: paper.yaml
trainer:
  default_root_dir: runs/ablation-symbolic
model:
  network:
    init_args: {layout: symbolic}
  decoding: batch
