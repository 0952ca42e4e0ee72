"""The compact model on ONNX Runtime, which needs no torch."""

from collections.abc import Sequence
from dataclasses import replace
from threading import Lock

import onnxruntime

from t3ms.audio.harmonics import tuned_to_harmonics
from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.reverberation import DriedSpectra, is_reverberant
from t3ms.audio.spectra import Array, Spectra
from t3ms.errors import InputError
from t3ms.inference.compact import CompactEncoding, Stages
from t3ms.inference.decoding import decode_notes
from t3ms.inference.designs import DESIGNS, LATEST_DESIGN, Design
from t3ms.inference.front_end import Frames, run_front_end
from t3ms.inference.interface import Decoding, Progress, part_of
from t3ms.inference.pointer import Pointer
from t3ms.inference.weights import NAME_IN_GRAPH, Weights
from t3ms.music.notes import Performance
from t3ms.workers import Workers


class Graph:
    """One stage of a network, called with arrays. `threads` of 0 means one for each core."""

    def __init__(self, weights: Weights, name: str, threads: int) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # its block would be added to what the first run took
        # Idle threads that spin would take the cores from the NumPy work between calls.
        options.add_session_config_entry("session.force_spinning_stop", "1")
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
    """`predict` is `listen` and then `decode`. Only the second needs the beats."""

    sample_rate = SAMPLE_RATE
    gives_times = True
    voice_stem = None
    listening_share = 0.75  # of the time

    def __init__(self, weights: Weights, threads: int) -> None:
        design = weights.settings.get("design", LATEST_DESIGN)
        if not isinstance(design, int) or design not in DESIGNS:
            raise InputError(f"{weights.path}: has design {design!r}, which needs a newer t3ms")
        self.design, self._workers = DESIGNS[design], Workers.of(threads)
        self._stages = graph_stages(weights, self.design, self._workers.session_threads)
        # One recording fills the cores and takes much memory. Others may be at other steps.
        self._listening = Lock()

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        frames = self.listen(samples, Spectra(samples), progress)
        return self.decode(samples, frames, beats, decoding, progress)

    def listen(self, samples: Samples, spectra: Spectra, progress: Progress | None) -> Frames:
        with self._listening:
            return self._frames(samples, spectra, part_of(progress, 0, self.listening_share))

    def _frames(self, samples: Samples, spectra: Spectra, progress: Progress | None) -> Frames:
        frames = run_front_end(self._stages.front, self.design, spectra, self._workers, progress)
        if not (frames.is_alone and is_reverberant(spectra)):
            return frames
        has_band = frames.has_band
        del frames  # a long recording's are large
        dried = run_front_end(self._stages.front, self.design, DriedSpectra(spectra), self._workers)
        return replace(dried, has_band=has_band, in_hall=True)

    def decode(
        self,
        samples: Samples,
        frames: Frames,
        beats: Sequence[float],
        decoding: Decoding,
        progress: Progress | None,
    ) -> Performance:
        """The notes, and the given beats unless the voice turns out to be alone."""
        encoded = CompactEncoding(self._stages, self.design, frames, beats)
        progress = part_of(progress, self.listening_share, 1)
        notes = decode_notes(encoded, len(samples) / SAMPLE_RATE, decoding, progress, self._workers)
        if self.design.hears_sharp and not beats:  # a band has harmonics too
            notes = tuned_to_harmonics(samples, notes)
        return Performance(notes, () if frames.is_alone else tuple(beats))
