"""Tracing networks into ONNX graphs, so that users can run them without torch.

A graph keeps only the names of its weights. The runtime supplies them from the safetensors file.
"""

import io
import math
import warnings
from collections.abc import Sequence

import onnx
import torch
from torch import Tensor, nn

from t3ms.audio.spectra import BINS
from t3ms.listening.beats.features import BEAT_FEATURES
from t3ms.listening.notes.compact import WINDOW_FRAMES
from t3ms.listening.speech.encoder import SPEECH_WINDOW_FRAMES
from t3ms.listening.weights import NAME_IN_GRAPH, StoredGraph
from t3ms.models.beat_network import BeatNetwork
from t3ms.models.chord_network import ChordNetwork
from t3ms.models.compact import CompactModel
from t3ms.models.large import LargeModel
from t3ms.models.network import Network


class _Stage(nn.Module):
    def __init__(self, network: nn.Module, method: str) -> None:
        super().__init__()
        self.network, self.method = network, method

    def forward(self, *inputs: Tensor) -> Sequence[Tensor]:
        outputs: Sequence[Tensor] = getattr(self.network, self.method)(*inputs)
        return outputs


def trace_graphs(network: Network) -> dict[str, StoredGraph]:
    """The network's stages by name; none for an architecture that runs only on torch."""
    if not isinstance(network, BeatNetwork | ChordNetwork | CompactModel):
        return {}
    blank = type(network)(**network.settings).eval()  # type: ignore[arg-type]
    with torch.no_grad(), torch.autocast("cpu", enabled=False):
        _make_distinct(blank)
        if isinstance(blank, BeatNetwork):
            return {"forward": _trace(blank, "forward", [torch.zeros(1, 9, BEAT_FEATURES)], [[1]])}
        if isinstance(blank, ChordNetwork):
            return {"forward": _trace(blank, "forward", [torch.zeros(2, 9, BINS)], [[0, 1]])}
        features = torch.zeros(2, WINDOW_FRAMES, 2, BINS)
        vectors = blank.front(features)[0]
        graphs = {"front": _trace(blank, "front_end", [features], [[0, 1]])}
        if isinstance(blank, LargeModel):
            speech = torch.zeros(1, SPEECH_WINDOW_FRAMES, math.prod(blank.speech_size))
            graphs["speech_head"] = _trace(blank, "speech", [speech], [[]])
            heard = blank.speech(speech[:, :WINDOW_FRAMES].repeat(2, 1, 1))[0]
            vectors = torch.cat([vectors, heard], dim=-1)
        return graphs | {"encode": _trace(blank, "encode", [vectors], [[0, 1]])}


def _make_distinct(network: nn.Module) -> nn.Module:
    """The exporter would merge weights that are equal."""
    for tensor in network.state_dict().values():
        if tensor.is_floating_point():
            tensor.uniform_(0.01, 0.02)
    return network


def _trace(
    network: nn.Module, method: str, inputs: list[Tensor], free_axes: list[list[int]]
) -> StoredGraph:
    names = [f"input{index}" for index in range(len(inputs))]
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about this exporter's age; the newer one renames weights
        torch.onnx.export(
            _Stage(network, method).eval(),
            tuple(inputs),
            buffer,  # type: ignore[arg-type]
            input_names=names,
            dynamic_axes=dict(zip(names, free_axes, strict=True)),
            do_constant_folding=False,
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(buffer.getvalue())
    stored = {NAME_IN_GRAPH.format(name): name for name in network.state_dict()}
    used = []
    for weight in model.graph.initializer:
        if weight.name in stored:
            used.append(stored[weight.name])
            weight.ClearField("raw_data")
            weight.data_location = onnx.TensorProto.EXTERNAL
            weight.external_data.add(key="location", value="safetensors")
    return StoredGraph(model.SerializeToString(), tuple(used))
