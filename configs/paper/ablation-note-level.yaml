# As paper.yaml, with no value tokens.
base: paper.yaml
trainer:
  default_root_dir: runs/ablation-note-level
model:
  network:
    init_args: {layout: note_level}
