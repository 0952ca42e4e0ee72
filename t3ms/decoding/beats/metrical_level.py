"""Which level of a pulse is the beat: the one that was found, its double or its half."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array

_MIDDLE_BANDS = slice(16, 36)  # about 150 Hz to 1.5 kHz: snares and chords, but no hi-hats
_NEAR_FRAMES = np.arange(-2, 3)
_RUN_GROUPS = 8  # judged together, because one irregular bar moves the strong beats


@dataclass(frozen=True)
class LevelWeights:
    """Log-odds for a reading of the beats, by each unit of a cue.

    Args:
        speed: The log of its tempo over 120 BPM.
        extremity: The square of that.
        strength: The beat network's mean chance of its beats.
        evenness: The log of that chance on the weaker of every two beats, over the stronger's.
        attack: The rise in level on the weaker of every two, as a standard score.
        margin: By which another reading must be likelier than the network's own.
        sure_strength: With this mean chance of its beats, the network's own reading stands. A
            ballad's clear, slow pulse would otherwise be doubled for being unusual.
    """

    speed: float = 2.0
    extremity: float = -3.7
    strength: float = 3.3
    evenness: float = 1.2
    attack: float = 0.85
    margin: float = 0.5
    sure_strength: float = 0.7


def attacks_of(levels: Array) -> Array:
    """The rise of the middle of the spectrum at each frame, as a standard score."""
    middle = levels[:, _MIDDLE_BANDS]
    rises = (middle - np.roll(middle, 2, axis=0)).clip(min=0).sum(axis=1, dtype=np.float32)
    rises = np.maximum.reduce([np.roll(rises, shift) for shift in (-2, -1, 0, 1)])
    return np.asarray((rises - rises.mean()) / (rises.std() + 1e-6))


def level_odds(
    frames: NDArray[np.int64], chances: Array, attacks: Array | None, weights: LevelWeights
) -> float:
    """For beats at these frames."""
    strengths = chances.take(frames[:, None] + _NEAR_FRAMES, mode="clip").max(axis=1)
    speed = np.log(FRAME_RATE / 2 / np.median(np.diff(frames)))
    weak, strong = _by_place(strengths, 2)
    evenness = np.log(weak / (strong + 1e-9) + 0.02)
    attack = 0 if attacks is None else _by_place(attacks[frames], 2)[0]
    cues = (speed, speed**2, strengths.mean(), evenness, attack)
    return float(np.dot(cues, astuple(weights)[: len(cues)]))


def _by_place(values: Array, group: int) -> Array:
    """The mean at each place in groups of so many beats, from the weakest to the strongest."""
    groups = values[: len(values) // group * group].reshape(-1, group)
    runs = np.array_split(groups, max(len(groups) // _RUN_GROUPS, 1))
    return np.asarray(np.mean([np.sort(run.mean(axis=0)) for run in runs], axis=0))
