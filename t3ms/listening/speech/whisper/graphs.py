"""Whisper's network as ONNX graphs with 8-bit matrices, built from safetensors on each load.

Ready-made runtimes return only a path through the cross-attention. Placing syllables on notes
needs the attention itself, which the decoder here gives.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray
from onnx import NodeProto, TensorProto, helper, numpy_helper  # also teaches NumPy bfloat16
from safetensors import safe_open

from t3ms.listening.sessions import session_options

Array = NDArray[Any]

_CONTRIB = "com.microsoft"
_BLOCK_ROWS = 256  # of a matrix, quantised at a time
_READ_ROWS = 4096  # of the vocabulary's, read at a time
EMBEDDING = "decoder.embed_tokens.weight"
_HEARD = {
    "keys": TensorProto.UINT8,
    "key_scales": TensorProto.FLOAT,
    "values": TensorProto.INT8,
    "value_scales": TensorProto.FLOAT,
    "value_means": TensorProto.FLOAT,
}


@dataclass(frozen=True)
class Shape:
    """The sizes of one Whisper."""

    width: int
    heads: int
    encoder_layers: int
    decoder_layers: int


class Checkpoint:
    """`change` gives what is to be added to the tensor of a name, if anything."""

    def __init__(self, path: Path, change: Callable[[str], Array | None] | None = None) -> None:
        self._path, self._change = path, change

    def __getitem__(self, name: str) -> NDArray[np.float32]:
        # Opened for each tensor, or the whole mapped file would count as memory in use.
        with safe_open(self._path, "numpy") as file:
            tensor = np.asarray(file.get_tensor(f"model.{name}"), np.float32)
        added = self._change(name) if self._change else None
        return tensor if added is None else tensor + added

    def rows(self, name: str, numbers: Sequence[int]) -> NDArray[np.float32]:
        with safe_open(self._path, "numpy") as file:
            tensor = file.get_slice(f"model.{name}")
            return np.concatenate([tensor[at : at + 1] for at in numbers]).astype(np.float32)

    def blocks(self, name: str) -> Iterator[NDArray[np.float32]]:
        """A tensor that is too large to be held at once, some rows at a time."""
        start, count = 0, 1
        while start < count:
            with safe_open(self._path, "numpy") as file:
                tensor = file.get_slice(f"model.{name}")
                count = tensor.get_shape()[0]
                block = tensor[start : min(start + _READ_ROWS, count)]
            start += _READ_ROWS
            yield np.asarray(block, np.float32)


class Graph:
    """A graph under construction, and then its session.

    Matrices of `seven_bits` cannot overflow, so every processor multiplies them its quickest way.
    """

    def __init__(self, checkpoint: Checkpoint | None = None, seven_bits: bool = False) -> None:
        self._checkpoint, self._seven_bits = checkpoint, seven_bits
        self._nodes: list[NodeProto] = []
        self._constants: list[TensorProto] = []
        self._matrices: dict[str, Any] = {}
        self._inputs: dict[str, int] = {}
        self._rows: dict[str, tuple[str, str]] = {}

    def input(self, name: str, kind: int = TensorProto.FLOAT) -> str:
        self._inputs[name] = kind
        return name

    def constant(self, values: Array | Sequence[int]) -> str:
        name = f"constant{len(self._constants)}"
        array = values if isinstance(values, np.ndarray) else np.array(values, np.int64)
        self._constants.append(numpy_helper.from_array(array, name))
        return name

    def matrix(self, values: Array) -> str:
        """A large constant. It goes to the runtime directly, which saves three copies."""
        name, kind = (
            f"constant{len(self._constants)}",
            helper.np_dtype_to_tensor_dtype(values.dtype),
        )
        stub = TensorProto(name=name, data_type=kind, dims=values.shape)
        stub.data_location = TensorProto.EXTERNAL
        stub.external_data.add(key="location", value=name)
        self._constants.append(stub)
        self._matrices[name] = onnxruntime.OrtValue.ortvalue_from_numpy(values)
        return name

    def weight(self, name: str) -> NDArray[np.float32]:
        assert self._checkpoint is not None
        return self._checkpoint[name]

    def op(self, kind: str, *inputs: str, **attributes: Any) -> str:
        name = f"{kind}{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, inputs, [name], **attributes))
        return name

    def norm(self, x: str, name: str) -> str:
        gain, bias = (self.constant(self.weight(f"{name}.{part}")) for part in ("weight", "bias"))
        return self.op("LayerNormalization", x, gain, bias)

    def linear(self, x: str, name: str, biased: bool = True) -> str:
        product = self.product(x, self.weight(f"{name}.weight"))
        if not biased:
            return product
        return self.op("Add", product, self.constant(self.weight(f"{name}.bias")))

    def product(self, x: str, matrix: Array | Iterator[Array]) -> str:
        """`x @ matrix.T` in 8 bits. The matrix may come as blocks of rows.

        The runtime takes one scale for all of `x`, which Whisper's few huge frames would set. So
        each row is brought to the same peak first.
        """
        if x not in self._rows:
            peak = self.op("ReduceMax", self.op("Abs", x), self.constant([-1]))
            peak = self.op("Add", peak, self.constant(np.array(1e-12, np.float32)))
            self._rows[x] = self.op("Div", x, peak), peak
        rows, peak = self._rows[x]
        blocks = [matrix] if isinstance(matrix, np.ndarray) else matrix
        whole, *others = _quantised(blocks, self._seven_bits)
        quantised = self.matrix(whole), *map(self.constant, others)
        return self.op(
            "Mul", self.op("DynamicQuantizeMatMul", rows, *quantised, domain=_CONTRIB), peak
        )

    def quantised(self, x: str, axis: int, peak: int, signed: bool = True) -> tuple[str, str]:
        """Whole numbers from -`peak` to `peak` along an axis (plus 128 if unsigned), and scales."""
        factor, tiny = (self.constant(np.array(c, np.float32)) for c in (1 / peak, 1e-12))
        largest = self.op("ReduceMax", self.op("Abs", x), self.constant([axis]))
        scales = self.op("Add", self.op("Mul", largest, factor), tiny)
        zero = self.constant(np.array(0, np.int8) if signed else np.array(128, np.uint8))
        one = self.constant(np.array(1, np.float32))
        return self.op("QuantizeLinear", self.op("Div", x, scales), one, zero), scales

    def feed_forward(self, x: str, layer: str) -> str:
        hidden = self.linear(self.norm(x, f"{layer}.final_layer_norm"), f"{layer}.fc1")
        return self.op("Add", x, self.linear(self.op("Gelu", hidden), f"{layer}.fc2"))

    def by_head(self, x: str, heads: int, order: Sequence[int] = (1, 0, 2)) -> str:
        """From (rows, width) to (heads, rows, width of a head), or another order of those."""
        return self.op(
            "Transpose", self.op("Reshape", x, self.constant([0, heads, -1])), perm=order
        )

    def joined(self, x: str) -> str:
        return self.op("Reshape", self.op("Transpose", x, perm=(1, 0, 2)), self.constant([0, -1]))

    def session(self, outputs: Sequence[str], threads: int) -> onnxruntime.InferenceSession:
        """Ends the construction. The inputs keep the order in which they were declared."""
        graph = helper.make_graph(
            self._nodes,
            "whisper",
            [helper.make_tensor_value_info(n, kind, None) for n, kind in self._inputs.items()],
            [helper.make_empty_tensor_value_info(name) for name in outputs],
        )
        versions = [helper.make_opsetid("", 20), helper.make_opsetid(_CONTRIB, 1)]
        model = helper.make_model(graph, opset_imports=versions, ir_version=9)
        while self._constants:  # one at a time, so that the weights are never held twice
            model.graph.initializer.append(self._constants.pop())
        serialised = model.SerializeToString()
        del model
        options = session_options(threads)
        options.add_external_initializers(list(self._matrices), list(self._matrices.values()))
        session = onnxruntime.InferenceSession(serialised, options, ["CPUExecutionProvider"])
        self._matrices.clear()  # the runtime has made its own copies
        session.disable_fallback()
        session._model_bytes = None  # a copy of the weights, kept only for that fallback
        return session


def encoder(checkpoint: Checkpoint, shape: Shape, threads: int) -> onnxruntime.InferenceSession:
    """From a log-mel spectrogram (1, bands, 3000) to features (1, 1500, width)."""
    g = Graph(checkpoint)
    *_, last = _encoder_layers(g, shape)
    return g.session([g.norm(last, "encoder.layer_norm")], threads)


def layer_encoder(
    checkpoint: Checkpoint, shape: Shape, frames: int, threads: int
) -> onnxruntime.InferenceSession:
    """`models.speech_encoder.SpeechEncoder`, for one window of this many frames."""
    g = Graph(checkpoint, seven_bits=True)
    gain = g.constant(np.ones(shape.width, np.float32))
    normed = [g.op("LayerNormalization", x, gain) for x in _encoder_layers(g, shape, frames)]
    return g.session([g.op("Concat", *normed, axis=-1)], threads)


def _encoder_layers(g: Graph, shape: Shape, frames: int | None = None) -> Iterator[str]:
    """The output of each layer in turn."""
    x = g.input("mel")
    for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
        kernel, bias = (g.constant(g.weight(f"{name}.{part}")) for part in ("weight", "bias"))
        x = g.op("Gelu", g.op("Conv", x, kernel, bias, pads=(1, 1), strides=(stride,)))
    x = g.op("Transpose", x, perm=(0, 2, 1))
    x = g.op("Add", x, g.constant(g.weight("encoder.embed_positions.weight")[:frames]))
    for index in range(shape.encoder_layers):
        layer = f"encoder.layers.{index}"
        normed = g.norm(x, f"{layer}.self_attn_layer_norm")
        projected = (g.linear(normed, f"{layer}.self_attn.{p}_proj", p != "k") for p in "qkv")
        mixed = g.op("MultiHeadAttention", *projected, num_heads=shape.heads, domain=_CONTRIB)
        x = g.op("Add", x, g.linear(mixed, f"{layer}.self_attn.out_proj"))
        x = g.feed_forward(x, layer)
        yield x


def projector(checkpoint: Checkpoint, shape: Shape, threads: int) -> onnxruntime.InferenceSession:
    """From features (1500, width) to what each decoder layer attends to.

    That is its keys and their scales, then its values with their scales and means. They are in
    8 bits because every step of the decoder reads them all, and memory limits its speed.
    """
    g = Graph(checkpoint)
    features, outputs = g.input("features"), []
    for index in range(shape.decoder_layers):
        for part in "kv":
            name = f"decoder.layers.{index}.encoder_attn.{part}_proj"
            exact = g.by_head(g.linear(features, name, part != "k"), shape.heads)
            mean = g.op("ReduceMean", exact, g.constant([1]))  # of keys, softmax ignores it
            whole, scales = g.quantised(g.op("Sub", exact, mean), 1, 127, signed=part == "v")
            outputs += [whole, scales] if part == "k" else [whole, scales, mean]
    return g.session(outputs, threads)


def decoder(
    checkpoint: Checkpoint, shape: Shape, watched: Sequence[tuple[int, int]], threads: int
) -> onnxruntime.InferenceSession:
    """Reads any number of new tokens, each of which sees the earlier ones that its mask allows.

    Inputs: the tokens' embeddings (new, width) and positions (new,); a mask (new, past + new) to
    add to the scores; the projector's outputs; and each layer's past keys and values (heads, past,
    width of a head).
    Outputs: logits (new, vocabulary); the cross-attention of the `watched` (layer, head) pairs
    (pairs, new, 1500); and each layer's new keys and values.
    """
    g = Graph(checkpoint)
    embedded, positions = g.input("embedded"), g.input("positions", TensorProto.INT64)
    mask, layers = g.input("mask"), range(shape.decoder_layers)
    heard = [[g.input(f"{name}{i}", kind) for name, kind in _HEARD.items()] for i in layers]
    past = [(g.input(f"past_keys{i}"), g.input(f"past_values{i}")) for i in layers]
    places = g.op("Gather", g.constant(g.weight("decoder.embed_positions.weight")), positions)
    x = g.op("Add", embedded, places)
    scale = g.constant(np.array((shape.width // shape.heads) ** -0.5, np.float32))
    zero, end, last = g.constant([0]), g.constant([1 << 30]), g.constant([-1])
    past_length = g.op("Shape", past[0][0], start=1, end=2)
    attention, fresh = [], []
    for index in layers:
        layer = f"decoder.layers.{index}"
        normed = g.norm(x, f"{layer}.self_attn_layer_norm")
        query, keys, values = (
            g.by_head(g.linear(normed, f"{layer}.self_attn.{p}_proj", p != "k"), shape.heads)
            for p in "qkv"
        )
        fresh += [keys, values]
        # The past is never joined to the new, as copying it would take longer than the step.
        query = g.op("Mul", query, scale)
        scores = (
            g.op("FusedMatMul", query, each, transB=1, domain=_CONTRIB)
            for each in (past[index][0], keys)
        )
        shares = g.op("Softmax", g.op("Add", g.op("Concat", *scores, axis=-1), mask))
        old = g.op("MatMul", g.op("Slice", shares, zero, past_length, last), past[index][1])
        new = g.op("MatMul", g.op("Slice", shares, past_length, end, last), values)
        mixed = g.joined(g.op("Add", old, new))
        x = g.op("Add", x, g.linear(mixed, f"{layer}.self_attn.out_proj"))

        normed = g.norm(x, f"{layer}.encoder_attn_layer_norm")
        query = g.by_head(g.linear(normed, f"{layer}.encoder_attn.q_proj"), shape.heads)
        shares, mixed = _cross_attention(g, g.op("Mul", query, scale), heard[index])
        if heads := [head for its_layer, head in watched if its_layer == index]:
            attention.append(g.op("Gather", shares, g.constant(heads)))
        x = g.op("Add", x, g.linear(g.joined(mixed), f"{layer}.encoder_attn.out_proj"))
        x = g.feed_forward(x, layer)
    logits = g.product(g.norm(x, "decoder.layer_norm"), checkpoint.blocks(EMBEDDING))
    return g.session([logits, g.op("Concat", *attention, axis=0), *fresh], threads)


def _cross_attention(g: Graph, query: str, heard: Sequence[str]) -> tuple[str, str]:
    """The share of each frame, and the values so mixed."""
    keys, key_scales, values, value_scales, value_means = heard
    exact = _signed_products_are_exact()
    query, scales = g.quantised(g.op("Mul", query, key_scales), 2, 127 if exact else 63)
    middle = g.constant(np.array(128, np.uint8))
    scores = g.op("MatMulInteger", keys, g.op("Transpose", query, perm=(0, 2, 1)), middle)
    scores = g.op("Cast", g.op("Transpose", scores, perm=(0, 2, 1)), to=TensorProto.FLOAT)
    shares = g.op("Softmax", g.op("Mul", scores, scales))
    # Most shares are far below the largest, so they take a second, finer digit.
    base = g.constant(np.array(127, np.float32))
    step = g.op("Div", g.op("ReduceMax", shares, g.constant([2])), base)
    steps = g.op("Div", shares, step)
    coarse = g.op("Floor", steps)
    fine = g.op("Round", g.op("Mul", g.op("Sub", steps, coarse), base))
    digits = g.op("Cast", g.op("Concat", coarse, fine, axis=1), to=TensorProto.UINT8)
    both = g.op("Cast", g.op("MatMulInteger", digits, values), to=TensorProto.FLOAT)
    both = g.op(
        "Reshape", both, g.op("Concat", g.constant([0, 2]), g.op("Shape", query, start=1), axis=0)
    )
    worth = g.constant(np.array([1, 1 / 127], np.float32)[:, None, None])
    mixed = g.op("ReduceSum", g.op("Mul", both, worth), g.constant([1]), keepdims=0)
    return shares, g.op("Add", g.op("Mul", g.op("Mul", mixed, step), value_scales), value_means)


def _quantised(blocks: Iterable[Array], seven_bits: bool) -> list[Array]:
    """The transposed matrix in 8 bits, a scale for each of its columns, and any zero points."""
    columns, scales = [], []
    for block in blocks:
        for start in range(0, len(block), _BLOCK_ROWS):
            rows = block[start : start + _BLOCK_ROWS]
            scales.append(np.maximum(np.abs(rows).max(axis=1), 1e-12) / (63 if seven_bits else 127))
            columns.append(np.rint(rows / scales[-1][:, None]).astype(np.int8).T)
    whole = np.empty((len(columns[0]), sum(map(len, scales))), np.int8)
    np.concatenate(columns, axis=1, out=whole)
    if seven_bits or _signed_products_are_exact():
        return [whole, np.concatenate(scales)]
    zeros = np.full(whole.shape[1], 0x80, np.uint8)
    return [whole.view(np.uint8) ^ 0x80, np.concatenate(scales), zeros]


@cache
def _signed_products_are_exact() -> bool:
    """Signed matrices are the quicker, but overflow on x86 processors without VNNI."""
    g = Graph()
    x, size = g.input("x", TensorProto.UINT8), 64
    product = g.op("MatMulInteger", x, g.constant(np.full((size, size), 127, np.int8)))
    (result,) = g.session([product], 1).run(None, {x: np.full((size, size), 255, np.uint8)})
    return bool((result == size * 127 * 255).all())
