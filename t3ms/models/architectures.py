"""Moving torch networks to and from weight files."""

import importlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from t3ms.errors import InputError
from t3ms.listening.weights import StoredGraph, Weights, halved, save_weights
from t3ms.models.network import Network

# A weight file names only a key of this table, never code to import.
ARCHITECTURES = {
    "compact": "t3ms.models.compact.CompactModel",
    "large": "t3ms.models.large.LargeModel",
    "paper": "t3ms.models.paper.PaperModel",
    "beats": "t3ms.models.beat_network.BeatNetwork",
    "chords": "t3ms.models.chord_network.ChordNetwork",
    "tatum-ctc": "t3ms.baselines.tatum_ctc.TatumCTC",
    "crnn-ctc": "t3ms.baselines.crnn_ctc.CrnnCTC",
    "attention-rnn": "t3ms.baselines.attention_rnn.AttentionRNN",
}
_ADDITIONS = ("syllables.", "speech.", "tuning.", "from_speech.", "event_bias", "band.")
_BY_PITCH = "front.register_bias"


def build_network(weights: Weights) -> Network:
    if weights.architecture not in ARCHITECTURES:
        raise InputError(f"{weights.path}: has the unknown architecture {weights.architecture!r}")
    module, _, name = ARCHITECTURES[weights.architecture].rpartition(".")
    try:
        network: Network = getattr(importlib.import_module(module), name)(**weights.settings)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{weights.path}: has settings that do not build a model") from error
    restore(network, weights)
    return network.eval()


def restore(network: Network, weights: Weights) -> None:
    try:
        network.load_state_dict({k: torch.from_numpy(a) for k, a in weights.tensors.items()})
    except RuntimeError as error:
        raise InputError(
            f"{weights.path}: does not fit this model; it was saved from {weights.architecture}"
            f" with {weights.settings}"
        ) from error
    network.keep_spectra(weights.settings)


def start_from(network: Network, weights: Weights) -> None:
    """Like `restore`, but the network may be a later design or the large model.

    What the weights lack stays as it was made: silent, so the network starts out as they were.
    """
    own = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    tensors = {name: a for name, a in own.items() if name.startswith(_ADDITIONS)} | weights.tensors
    if _BY_PITCH in tensors and _BY_PITCH in own:
        added = max(own[_BY_PITCH].shape[-1] - tensors[_BY_PITCH].shape[-1], 0)
        tensors[_BY_PITCH] = np.pad(tensors[_BY_PITCH], ((0, 0), (0, 0), (0, added)), "edge")
    restore(network, replace(weights, tensors=tensors))


def save_network(network: Network, path: Path, graphs: dict[str, StoredGraph]) -> None:
    state = network.state_dict().items()
    tensors = halved({name: tensor.cpu().contiguous().numpy() for name, tensor in state})
    save_weights(Weights(path, network.architecture, network.settings, tensors, graphs))
