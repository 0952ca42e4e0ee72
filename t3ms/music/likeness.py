"""The one measure of how alike two passages of a tune are."""

import math

import numpy as np
from numpy.typing import NDArray

from t3ms.music.score import Score, end_of

Tune = NDArray[np.float64]  # the pitch that is sung on each sixteenth; NaN in a rest


def tune_of(score: Score, ring: int = 0) -> Tune:
    """From position 0 to the score's end. A note counts on for `ring` sixteenths into a rest."""
    tune = np.full(math.ceil(end_of(score)) + ring, np.nan)
    for note in score.notes:
        tune[round(note.position) : round(note.position + note.value) + ring] = note.pitch
    return tune


def likeness(one: Tune, other: Tune, doubt: float = 0) -> NDArray[np.float64]:
    """The share of the sixteenths sung in either passage on which both have the same pitch.

    Passages lie along the last axis, and the other axes broadcast. Two silences give 0. `doubt`
    counts as that many more sixteenths that differ, so that a few notes alone prove little.
    """
    sung = (~np.isnan(one) | ~np.isnan(other)).sum(axis=-1)
    return np.asarray((one == other).sum(axis=-1) / np.maximum(sung + doubt, 1))
