"""What the sound says about a band's bars, beside what the beat network says."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.listening.beats.features import BANDS
from t3ms.listening.chords.features import CHORD_FRAME_S, FIRST_FRAME_S

Floats = NDArray[np.float64]

_UNSTRUCK = 0.12  # of the median attack on a beat
_MOST_HELD = 0.06  # of the beats; where more are unstruck, that is how the band plays
_NEAR_FRAMES = np.arange(-2, 4)
_COMPARED_BEATS = 4
_NOVELTY_RANGE = (-2.0, 2.5)


@dataclass(frozen=True)
class BarCues:
    """For each beat; None where nothing is known.

    Args:
        changes: From `chord_changes`.
        is_held: From `held_beats`.
        novelty: From `novelty`.
    """

    changes: Floats | None = None
    is_held: NDArray[np.bool_] | None = None
    novelty: Floats | None = None


def chord_changes(chord_outputs: Array, times_s: Floats) -> Floats:
    """How many changes of chord are expected within about a frame of each time: 0 to 2."""
    chances = 1 / (1 + np.exp(-chord_outputs[:, -1].astype(np.float64)))
    frames = (times_s - FIRST_FRAME_S) / CHORD_FRAME_S
    before, after = (np.interp(frames + d, np.arange(len(chances)), chances) for d in (-0.5, 0.5))
    return np.asarray(before + after)


def held_beats(spectra: Array, beats_s: Floats) -> NDArray[np.bool_]:
    """Two or more beats in a row on which nothing is struck in `beat_spectra`.

    The beat network counts on through such a hold, nearly as surely as if it were played.
    """
    frames = np.rint(beats_s * FRAME_RATE).astype(int)[:, None] + _NEAR_FRAMES
    now, before = (spectra[(frames - ago).clip(0, len(spectra) - 1), :BANDS] for ago in (0, 2))
    attacks = (now - before).clip(min=0).sum(axis=2, dtype=np.float32).max(axis=1)
    is_unstruck = attacks < _UNSTRUCK * np.median(attacks)
    is_held = is_unstruck & (np.r_[is_unstruck[1:], False] | np.r_[False, is_unstruck[:-1]])
    return np.asarray(is_held & (is_held.mean() < _MOST_HELD))


def novelty(spectra: Array, beats_s: Floats) -> Floats:
    """How much the bar after each beat differs in sound from the bar before, as a standard score.

    It is high where a section begins, and 0 near the ends.
    """
    reach, scores = _COMPARED_BEATS, np.zeros(len(beats_s))
    if len(beats_s) <= 2 * reach:
        return scores
    frames = (np.rint(beats_s * FRAME_RATE).astype(int) - 1).clip(0, len(spectra) - 1)
    # Beat by beat, since a running total of a long recording's frames would take much memory.
    sums = [spectra[a:b, :BANDS].sum(axis=0, dtype=np.float64) for a, b in pairwise(frames)]
    totals = np.cumsum([np.zeros(BANDS), *sums], axis=0)
    means = (totals[reach:] - totals[:-reach]) / (frames[reach:] - frames[:-reach])[:, None]
    differences = np.abs(means[reach:] - means[:-reach]).mean(axis=1)
    scores[reach:-reach] = (differences - differences.mean()) / (differences.std() + 1e-6)
    return scores.clip(*_NOVELTY_RANGE)
