"""The compact model on ONNX Runtime, which needs no torch."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Lock

import onnxruntime

from t3ms.audio.recording import Samples
from t3ms.audio.reverberation import DriedSpectra, is_reverberant
from t3ms.audio.spectra import Array, Spectra
from t3ms.errors import InputError
from t3ms.listening.interface import Progress
from t3ms.listening.notes.compact import Stages
from t3ms.listening.notes.designs import DESIGNS, LATEST_DESIGN, Design
from t3ms.listening.notes.front_end import Frames, run_front_end
from t3ms.listening.notes.pointer import Pointer
from t3ms.listening.sessions import session_options
from t3ms.listening.weights import NAME_IN_GRAPH, Weights
from t3ms.workers import Workers

IsAlone = Callable[[Frames], bool]  # whether no instrument accompanies the voice


class Graph:
    """One stage of a network, called with arrays. `threads` of 0 means one for each core."""

    def __init__(self, weights: Weights, name: str, threads: int) -> None:
        options = session_options(threads)
        try:
            graph, given = weights.graphs[name], weights.tensors
            self._values = [
                onnxruntime.OrtValue.ortvalue_from_numpy(given[key]) for key in graph.tensor_names
            ]
            names = [NAME_IN_GRAPH.format(key) for key in graph.tensor_names]
            options.add_external_initializers(names, self._values)
            self._session = onnxruntime.InferenceSession(
                graph.onnx, options, ["CPUExecutionProvider"]
            )
        except Exception as error:  # ONNX Runtime's exceptions have no base of their own
            is_refusal = type(error).__module__.startswith("onnxruntime")
            if not is_refusal and not isinstance(error, KeyError | ValueError | RuntimeError):
                raise  # a fault of the installation, and not of the file
            raise InputError(f"{weights.path}: holds no usable {name!r} graph") from error
        self._inputs = [each.name for each in self._session.get_inputs()]

    def __call__(self, *arrays: Array) -> Sequence[Array]:
        feed = dict(zip(self._inputs, arrays, strict=True))
        outputs: list[Array] = self._session.run(None, feed)
        return outputs


def graph_stages(weights: Weights, design: Design, threads: int) -> Stages:
    front, encode = (Graph(weights, name, threads) for name in ("front", "encode"))
    try:
        return Stages(front, encode, Pointer(weights.tensors, design.pitches).open)
    except (KeyError, ValueError) as error:
        raise InputError(f"{weights.path}: holds no usable decoder") from error


class CompactRuntime:
    """It runs the front end, and holds the stages that decoding runs."""

    listening_share = 0.75  # of the time

    def __init__(self, weights: Weights, threads: int) -> None:
        design = weights.settings.get("design", LATEST_DESIGN)
        if not isinstance(design, int) or design not in DESIGNS:
            raise InputError(f"{weights.path}: has design {design!r}, which needs a newer t3ms")
        self.design, self.workers = DESIGNS[design], Workers.of(threads)
        self.stages = graph_stages(weights, self.design, self.workers.session_threads)
        # One recording fills the cores and takes much memory. Others may be at other steps.
        self._listening = Lock()

    def listen(
        self, samples: Samples, spectra: Spectra, is_alone: IsAlone, progress: Progress | None
    ) -> Frames:
        with self._listening:
            return self._frames(samples, spectra, is_alone, progress)

    def _frames(
        self, samples: Samples, spectra: Spectra, is_alone: IsAlone, progress: Progress | None
    ) -> Frames:
        """A lone voice in a hall is heard a second time, with the room's tail taken off."""
        frames = run_front_end(self.stages.front, self.design, spectra, self.workers, progress)
        if frames.has_band is None or not (is_alone(frames) and is_reverberant(spectra)):
            return frames
        has_band = frames.has_band
        del frames  # a long recording's are large
        dried = run_front_end(self.stages.front, self.design, DriedSpectra(spectra), self.workers)
        return replace(dried, has_band=has_band, in_hall=True)
