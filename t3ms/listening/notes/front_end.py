"""Running the compact model's front end over a recording, a chunk at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import (
    BINS_PER_SEMITONE,
    SONG_FRAMES,
    Array,
    Spectra,
    empty_rows,
    excerpt,
    shift_bins,
)
from t3ms.listening.interface import Progress
from t3ms.listening.notes.designs import Design
from t3ms.workers import ONE_CORE, Workers

# At most. Longer chunks waste less on their context, and take more memory.
_CHUNK_FRAMES, _LONG_RECORDINGS_CHUNK_FRAMES = 1600, 600
_BAND_REACH_FRAMES = 75  # to either side of a frame, in which a band is listened for
_SUREST_BAND_LOGIT = 5.0

Stage = Callable[..., Sequence[Array]]


@dataclass(frozen=True)
class Frames:
    """The front end's outputs, as `CompactModel.front_end` describes them, with a row a frame.

    The last row stands for all the silence after the recording. A long recording's are in half
    precision. `spoken` and `has_band` are None in the first design. `speech` is the large model's:
    its speech head's output, with the logit of talk last, and `speech_say` is the weight of its
    other logits. `in_hall` says that the spectra were dried.
    """

    vectors: NDArray[Any]
    log_salience: NDArray[Any]
    deviation: NDArray[Any]
    spoken: Array | None = None
    has_band: NDArray[np.bool_] | None = None
    speech: NDArray[Any] | None = None
    speech_say: float = 0.0
    in_hall: bool = False


def run_front_end(
    front: Stage,
    design: Design,
    features: Array | Spectra,
    workers: Workers = ONE_CORE,
    progress: Progress | None = None,
) -> Frames:
    context = design.context_frames
    count = len(features) + context + 1
    # Equal chunks in pairs, so that two cores end together. Few are worth a second context.
    most = _CHUNK_FRAMES if len(features) < SONG_FRAMES else _LONG_RECORDINGS_CHUNK_FRAMES
    chunks = 1 if count < 8 * context else 2 * math.ceil(count / most / 2)
    length = math.ceil(count / chunks)

    def run(start: int) -> list[Array]:
        chunk = excerpt(features, start - context, length + 2 * context)
        outputs = _in_keys(front, chunk[None], design.transpositions)
        return [each[0, context:-context][: count - start] for each in outputs]

    starts = range(0, count, length)
    joined: list[NDArray[Any]] = []
    for start, outputs in zip(starts, workers.map(run, starts), strict=True):
        joined = joined or [empty_rows(count, each, len(features)) for each in outputs]
        for whole, part in zip(joined, outputs, strict=True):
            whole[start : start + length] = part
        if progress:
            progress(min((start + length) / count, 1))
    if not design.follows_syllables:
        return Frames(joined[0], joined[1], joined[2])
    spoken, band = (each.astype(np.float32) for each in joined[3:])
    return Frames(joined[0], joined[1], joined[2], spoken, band_frames(band[: len(features)]))


def band_frames(logits: Array) -> NDArray[np.bool_]:
    """Whether a band plays at each frame, by the mean of the model's logits around it."""
    logits = logits.clip(-_SUREST_BAND_LOGIT, _SUREST_BAND_LOGIT)
    padded = np.pad(logits, _BAND_REACH_FRAMES, "reflect")
    return np.convolve(padded, np.ones(2 * _BAND_REACH_FRAMES + 1), "valid") > 0


def _in_keys(front: Stage, features: Array, transpositions: Sequence[int]) -> Sequence[Array]:
    """The front end's mean output over transposed copies, whose errors partly cancel."""
    if transpositions == (0,):
        return front(features)
    keyless, saliences, deviations = [], [], []
    for semitones in transpositions:
        shifted = shift_bins(features, semitones * BINS_PER_SEMITONE)
        vectors, log_salience, deviation, *logits = front(shifted)
        keyless.append((vectors, *logits))
        saliences.append(shift_bins(np.exp(log_salience), -semitones) + np.float32(1e-12))
        deviations.append(shift_bins(deviation, -semitones))
    vectors, *logits = (np.mean(each, axis=0) for each in zip(*keyless, strict=True))
    deviation = np.average(deviations, axis=0, weights=saliences)
    return vectors, np.log(np.mean(saliences, axis=0)), deviation, *logits
