"""A bidirectional LSTM and its output layer, run from torch's tensors without torch."""

from collections.abc import Mapping

import numpy as np

from t3ms.audio.spectra import Array


def run_network(tensors: Mapping[str, Array], features: Array) -> Array:
    """(windows, steps, features) -> logits (windows, steps, classes)."""
    states = features
    for layer in range(sum(name.startswith("lstm.weight_hh") for name in tensors) // 2):
        forward = _one_way(tensors, f"l{layer}", states)
        backward = _one_way(tensors, f"l{layer}_reverse", states[:, ::-1])[:, ::-1]
        states = np.concatenate([forward, backward], axis=-1)
    return states @ tensors["output.weight"].T + tensors["output.bias"]


def _one_way(tensors: Mapping[str, Array], name: str, inputs: Array) -> Array:
    recurrent = tensors[f"lstm.weight_hh_{name}"].T
    driven = inputs @ tensors[f"lstm.weight_ih_{name}"].T
    driven += tensors[f"lstm.bias_ih_{name}"] + tensors[f"lstm.bias_hh_{name}"]
    cell = state = np.zeros((len(inputs), len(recurrent)), np.float32)
    states = []
    for step in range(inputs.shape[1]):
        gates = driven[:, step] + state @ recurrent
        admit, keep, _, show = np.split(0.5 + 0.5 * np.tanh(0.5 * gates), 4, axis=1)
        cell = keep * cell + admit * np.tanh(np.split(gates, 4, axis=1)[2])
        state = show * np.tanh(cell)
        states.append(state)
    return np.stack(states, axis=1)
