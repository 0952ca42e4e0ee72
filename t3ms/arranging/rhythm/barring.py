"""Where the bars lie in a melody whose pulse is known, by a small convolutional network.

The pulse is cut into frames of about a tenth of a second. For each frame the network says which
place in which kind of bar it is like. A barring is one kind of bar at one offset, and its odds are
summed over the whole melody, so a few telling phrases outweigh many that say nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.arranging.rhythm.barlines import bumps, scale_degrees
from t3ms.audio.spectra import Array
from t3ms.listening.weights import load_weights
from t3ms.music.meter import Meter

ARCHITECTURE = "barring"
DILATIONS = (1, 2, 4, 8, 16, 4)
SHORTEST_FRAME_S = 0.075  # and the longest is twice that
MARGIN_FRAMES = 8  # before the first note, and after the last
# Each kind of bar, with its frames: one to a sixteenth, or two in a slow song.
KINDS = tuple((m, m.bar * each) for m in (Meter(4, 4), Meter(3, 4), Meter(6, 8)) for each in (1, 2))
BARRINGS = tuple((meter, size, place) for meter, size in KINDS for place in range(size))
_LAGS = (12, 16, 24, 32, 48, 64)  # frames after which a phrase may come again
# Frames say much the same as their neighbours, so their sum counts as this over its square root.
SUM_SCALE = 0.25

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Framed:
    """A melody in frames, which need not be whole. The first starts near `MARGIN_FRAMES`."""

    starts: Floats
    ends: Floats
    pitches: NDArray[np.int64]
    frame_s: float

    @property
    def frames(self) -> int:
        return int(self.ends[-1]) + MARGIN_FRAMES


def frame_features(melody: Framed, frames: int) -> Array:
    """The network's input (frames, features). An onset between two frames is shared by them."""
    starts, pitches, at = melody.starts, melody.pitches, np.arange(frames)[:, None]
    onsets = (1 - np.abs(at - starts)).clip(0).astype(np.float32)
    sounding = (np.minimum(at + 1, melody.ends) - np.maximum(at, starts)).clip(0).astype(np.float32)
    gaps = np.log2(np.diff(starts).clip(0.5))
    steps = np.diff(pitches, prepend=pitches[0])
    degrees = np.eye(12)[scale_degrees(pitches)]
    struck: list[ArrayLike] = [
        np.ones(len(starts)),
        bumps(np.r_[gaps, 5], 0, 5, 9),
        bumps(np.r_[5, gaps], 0, 5, 5),
        bumps(np.sign(steps) * np.sqrt(np.abs(steps)), -3, 3, 7),
    ]
    held = [np.ones(len(starts)), degrees, (pitches - pitches.mean()) / 5]
    tune = onsets @ degrees
    padded = np.pad(tune, ((_LAGS[-1], _LAGS[-1]), (0, 0)))
    again = np.column_stack(
        [
            (tune * (padded[_LAGS[-1] - lag :][:frames] + padded[_LAGS[-1] + lag :][:frames])).sum(
                1
            )
            for lag in _LAGS
        ]
    )
    columns = [
        onsets @ np.column_stack(struck),
        sounding @ np.column_stack(held),
        again,
        at < starts[0] - 1,
        at > melody.ends[-1],
        np.full(frames, 2 * np.log2(melody.frame_s / SHORTEST_FRAME_S) - 1),
    ]
    return np.column_stack(columns).astype(np.float32)


def classes_along(frames: int) -> NDArray[np.int64]:
    """[frame, barring]: the class of each frame, under the barring that is frame 0's class."""
    _, sizes, places = zip(*BARRINGS, strict=True)
    return np.asarray(
        np.arange(len(BARRINGS)) - places + (np.arange(frames)[:, None] + places) % sizes
    )


def barring_odds(melody: Framed, tensors: Mapping[str, Array] | None = None) -> Floats:
    """The log-probability of each of `BARRINGS`: a kind of bar, and frame 0's place in one."""
    frames = melody.frames
    logits = run_convolutions(tensors or _shipped(), frame_features(melody, frames))
    odds = (
        np.take_along_axis(logits, classes_along(frames), axis=1).sum(axis=0)
        * SUM_SCALE
        / frames**0.5
    )
    return np.asarray(odds - np.logaddexp.reduce(odds), np.float64)


def run_convolutions(tensors: Mapping[str, Array], features: Array) -> Array:
    """(frames, features) -> logits (frames, barrings), from torch's tensors."""
    states = features @ tensors["input.weight"].T + tensors["input.bias"]
    for layer, apart in enumerate(DILATIONS):
        padded = np.pad(states, ((apart, apart), (0, 0)))
        near = np.hstack([padded[: -2 * apart], states, padded[2 * apart :]])
        change = near @ tensors[f"layers.{layer}.weight"].T + tensors[f"layers.{layer}.bias"]
        states = states + change.clip(0)
    return states @ tensors["output.weight"].T + tensors["output.bias"]


@cache
def _shipped() -> dict[str, Array]:
    return load_weights(ARCHITECTURE).tensors
