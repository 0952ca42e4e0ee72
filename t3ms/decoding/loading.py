"""Choosing how a weight file is run."""

import importlib.util
from dataclasses import replace
from pathlib import Path

from t3ms.decoding.notes.models import Model, OnnxModel, TorchModel
from t3ms.errors import InputError
from t3ms.listening.notes.large_runtime import LargeRuntime
from t3ms.listening.notes.runtime import CompactRuntime
from t3ms.listening.weights import load_weights

_HELPERS = ("barlines", "barring", "beats", "chords", "corrector", "harmony")


def load_model(
    name_or_path: str | Path, device: str = "cpu", threads: int = 0, speech_model: str | None = None
) -> Model:
    """A compact or large model on a CPU runs on ONNX Runtime, and anything else on torch.

    `speech_model` is a folder that holds the large model's pretrained speech encoder.
    """
    weights = load_weights(name_or_path)
    if weights.architecture in _HELPERS:
        raise InputError(f"{weights.path}: is a helper of the transcriber, and gives no notes")
    if speech_model and weights.architecture != "large":
        raise InputError(f"{speech_model}: only the large model uses a speech model")
    if weights.architecture == "large" and device == "cpu":
        return OnnxModel("large", LargeRuntime(weights, threads, speech_model))
    if weights.architecture == "compact" and device == "cpu":
        return OnnxModel("compact", CompactRuntime(weights, threads))
    if not all(map(importlib.util.find_spec, ("torch", "transformers", "librosa"))):
        raise InputError(
            f"{weights.path}: needs torch on device {device}; pip install 't3ms[train]'"
        )
    import torch

    from t3ms.models.architectures import build_network

    if threads:
        torch.set_num_threads(threads)
    if speech_model:
        weights = replace(weights, settings=weights.settings | {"speech_model": speech_model})
    network = build_network(weights)
    try:
        return TorchModel(network.to(device))
    except (RuntimeError, AssertionError) as error:
        raise InputError(f"device {device!r}: is not available on this computer") from error
