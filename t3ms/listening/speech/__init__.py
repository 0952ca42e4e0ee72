"""Pretrained speech models, for the large model and for words."""
