"""Weight files: safetensors whose metadata says what they hold. docs/formats.md has the layout."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.files.documents import check_version, format_of

WEIGHTS_FORMAT = "t3ms-weights"
WEIGHTS_VERSION = 2
SHIPPED = Path(__file__).parent / "shipped"
NAME_IN_GRAPH = "network.{}"  # a tensor's name, as an ONNX graph has it
_GRAPH_PREFIX = "onnx:"


@dataclass(frozen=True)
class StoredGraph:
    """An ONNX graph without its weights, and the names of the tensors that it must be given."""

    onnx: bytes
    tensor_names: tuple[str, ...]


@dataclass(frozen=True)
class Weights:
    path: Path
    architecture: str
    settings: dict[str, Any]
    tensors: dict[str, NDArray[Any]]
    graphs: dict[str, StoredGraph]  # none for an architecture that runs only on torch


def halved(tensors: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """As they are stored: matrices in half precision, which halves the file."""
    return {k: a.astype(np.float16) if a.ndim > 1 else a for k, a in tensors.items()}


def save_weights(weights: Weights) -> None:
    header = {
        "format": WEIGHTS_FORMAT,
        "version": WEIGHTS_VERSION,
        "architecture": weights.architecture,
        "settings": weights.settings,
        "graphs": {name: graph.tensor_names for name, graph in weights.graphs.items()},
    }
    graphs = {_GRAPH_PREFIX + k: np.frombuffer(g.onnx, np.uint8) for k, g in weights.graphs.items()}
    write_atomically(weights.path, save(weights.tensors | graphs, {"t3ms": json.dumps(header)}))


def weights_path(name_or_path: str | Path) -> Path:
    shipped = {path.stem: path for path in SHIPPED.glob("*.safetensors")}
    path = shipped.get(str(name_or_path), Path(name_or_path))
    if not path.is_file():
        raise InputError(
            f"{path}: is neither a weight file nor a shipped model, 'compact' or 'large'"
        )
    return path


def load_weights(name_or_path: str | Path) -> Weights:
    """Read a shipped model by name, or any weight file by its path."""
    path = weights_path(name_or_path)
    try:
        with safe_open(path, "np") as file:
            header = json.loads((file.metadata() or {}).get("t3ms", "null"))
            arrays = {name: file.get_tensor(name) for name in list(file.keys())}
    except (SafetensorError, OSError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is not a .safetensors file that t3ms-train wrote") from error
    if format_of(header) != WEIGHTS_FORMAT or not isinstance(header.get("settings"), dict):
        raise InputError(f"{path}: does not hold a t3ms model")
    check_version(header, WEIGHTS_VERSION, path)
    onnx = {
        name.removeprefix(_GRAPH_PREFIX): arrays.pop(name).tobytes()
        for name in list(arrays)
        if name.startswith(_GRAPH_PREFIX)
    }
    if "graphs" not in header:
        header = _from_version_1(header, onnx, arrays)
    try:
        graphs = {name: StoredGraph(onnx[name], tuple(header["graphs"][name])) for name in onnx}
    except (LookupError, TypeError) as error:
        raise InputError(f"{path}: does not list the tensors of its graphs") from error
    tensors = {k: a.astype(np.float32) if a.dtype == np.float16 else a for k, a in arrays.items()}
    return Weights(path, str(header.get("architecture")), header["settings"], tensors, graphs)


def _from_version_1(
    header: dict[str, Any], onnx: dict[str, bytes], arrays: dict[str, NDArray[Any]]
) -> dict[str, Any]:
    """Version 1 lists no graph's tensors, and has only the compact model's first design."""

    def is_in(name: str, graph: bytes) -> bool:
        # A protobuf string stands behind its length, which tells it from a longer name.
        encoded = NAME_IN_GRAPH.format(name).encode()
        return len(encoded) < 128 and bytes([len(encoded)]) + encoded in graph

    names = [name for name, array in arrays.items() if array.ndim]
    graphs = {key: [name for name in names if is_in(name, graph)] for key, graph in onnx.items()}
    design = {"design": 1} if header.get("architecture") == "compact" else {}
    return header | {"graphs": graphs, "settings": header["settings"] | design}
