# The small attention run with λ = 0, so that nothing draws the attention to the onsets.
base: attention-rnn-small.yaml
trainer:
  default_root_dir: runs/attention-rnn-small-unguided
model:
  network:
    init_args: {attention_weight: 0.0}
