"""The large model on ONNX Runtime. Its slow speech encoder skips the parts with no voice."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import Array, Spectra
from t3ms.errors import InputError, require_extra
from t3ms.listening.interface import Progress, part_of
from t3ms.listening.notes.compact import STEPS_PER_FRAME, window_vectors
from t3ms.listening.notes.front_end import Frames
from t3ms.listening.notes.runtime import CompactRuntime, Graph, IsAlone
from t3ms.listening.notes.speech_say import VOICING, speech_say
from t3ms.listening.notes.tokens import WINDOW_STEPS
from t3ms.listening.pretrained import check_encoder
from t3ms.listening.speech.encoder import (
    BLOCK_FRAMES,
    HEAD_WIDTH,
    MEL_BANDS,
    SPEECH_WINDOW_FRAMES,
    encoder_file,
    speech_reader,
    tuning_change,
)
from t3ms.listening.weights import Weights

_FRONT_END_SHARE = 0.25  # of the time for listening


@dataclass(frozen=True)
class SkippingOptions:
    """Where the speech encoder is left out.

    Args:
        min_voicing: A logit, from the model without that encoder. Bands alone have about -4.5.
        mean_frames: Over which that logit is averaged.
        margin_frames: Heard before and after whatever may be a voice.
        silent_logits: What the speech head would say elsewhere: of an onset, an offset and voicing
            at each of a frame's steps, and of talk.
    """

    min_voicing: float = -2.5
    mean_frames: int = 5
    margin_frames: int = 10
    silent_logits: tuple[float, ...] = (*(-8.0, -7.0, -5.5) * STEPS_PER_FRAME, 0.0)


_OPTIONS = SkippingOptions()


class LargeRuntime(CompactRuntime):
    """`speech_model` is a name or a folder, in place of the one that the weights name."""

    listening_share = 0.9

    def __init__(self, weights: Weights, threads: int, speech_model: str | None = None) -> None:
        super().__init__(weights, threads)
        threads = self.workers.session_threads
        self._head = Graph(weights, "speech_head", threads)
        self._encoder = _load_encoder(weights, speech_model, threads)
        self._columns = len(weights.tensors["speech.project.bias"]) + len(_OPTIONS.silent_logits)
        self._event_bias = 4 * weights.tensors["event_bias"]  # twice in `own`, and twice again

    def _frames(
        self, samples: Samples, spectra: Spectra, is_alone: IsAlone, progress: Progress | None
    ) -> Frames:
        frames = super()._frames(samples, spectra, is_alone, part_of(progress, 0, _FRONT_END_SHARE))
        own = self._own_events(frames, len(spectra))
        starts = voiced_starts(own[:, VOICING])
        speech = np.zeros((len(spectra), self._columns), frames.vectors.dtype)
        speech[:, -len(_OPTIONS.silent_logits) :] = _OPTIONS.silent_logits
        read = speech_reader(lambda mel: self._head(self._encoder(mel))[0], samples)
        progress = part_of(progress, _FRONT_END_SHARE, 1)
        for count, block in enumerate(self.workers.map(read, starts)):
            speech[starts[count] :][: len(block)] = block
            if progress:
                progress((count + 1) / len(starts))
        events = speech[:, -1 - own.shape[1] : -1]
        unheard = own - self._event_bias  # with these, the mean of the two is the encoder's own
        say = speech_say(own, events, is_alone(frames), frames.in_hall)
        events += (1 - say) * (unheard - events)
        return replace(frames, speech=speech, speech_say=say)

    def _own_events(self, frames: Frames, count: int) -> Array:
        """The encoder's logits in the speech head's layout: twice their mean with a head of 0."""
        unheard = replace(frames, speech=np.zeros((1, self._columns), np.float32))

        def window(start_step: int) -> Array:
            events = self.stages.encoded(window_vectors(unheard, [start_step])).event_logits
            return 2 * events[0, :, :WINDOW_STEPS].T.reshape(WINDOW_STEPS // STEPS_PER_FRAME, -1)

        starts = range(0, count * STEPS_PER_FRAME, WINDOW_STEPS)
        return np.concatenate(list(self.workers.map(window, starts)))[:count]


def voiced_starts(voicing: Array, options: SkippingOptions = _OPTIONS) -> list[int]:
    """The first frames of those of `speech_blocks` in which a voice may sound."""
    mean = _sums(voicing, options.mean_frames // 2) / options.mean_frames
    wanted = np.flatnonzero(_sums(mean > options.min_voicing, options.margin_frames))
    return sorted(set((wanted - wanted % BLOCK_FRAMES).tolist()))


def _sums(values: Array | NDArray[np.bool_], reach: int) -> NDArray[np.float64]:
    """Of each value with its neighbours, as far as `reach` to either side."""
    return np.convolve(np.pad(values, reach, "edge"), np.ones(2 * reach + 1), "valid")


def _load_encoder(
    weights: Weights, speech_model: str | None, threads: int
) -> Callable[[Array], Array]:
    trained_with = str(weights.settings.get("speech_model"))
    width, layers = (weights.settings.get(f"speech_{name}") for name in ("width", "layers"))
    if not isinstance(width, int) or not isinstance(layers, int):
        raise InputError(f"{weights.path}: does not state the size of its speech encoder")
    require_extra("lyrics", "onnx")
    path = encoder_file(speech_model or trained_with)
    from t3ms.listening.speech.whisper import graphs

    shape = graphs.Shape(width, width // HEAD_WIDTH, layers, 0)
    checkpoint = graphs.Checkpoint(path, partial(tuning_change, weights.tensors))
    try:
        if graphs.Checkpoint(path)["encoder.conv1.weight"].shape[:2] != (width, MEL_BANDS):
            raise InputError(f"{speech_model or path}: is not a copy of {trained_with}")
        check_encoder(path, trained_with)
    except (SafetensorError, OSError, TypeError) as error:
        raise InputError(f"{path}: is damaged, or not a Whisper model's weights") from error
    session = graphs.layer_encoder(checkpoint, shape, SPEECH_WINDOW_FRAMES, threads)
    return lambda mel: session.run(None, {"mel": mel})[0]
