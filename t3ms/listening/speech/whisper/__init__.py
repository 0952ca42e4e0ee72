"""Whisper on ONNX Runtime, straight from its Hugging Face files and without torch."""
