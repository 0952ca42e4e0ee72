"""Written melodies in other rhythms, since few of them have triplets and none is marked "Swing"."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from t3ms.datasets.sets.melodies import Tune

_TWELFTHS = 12  # of a quarter: both sixteenths and triplets are whole numbers of them
_SWINGING_METERS = ("4/4", "3/4")


def can_restyle(melody: Tune) -> bool:
    """Whether its beat is a quarter, and it moves mostly in eighths and longer notes."""
    is_quick = np.mean(np.diff(melody.quarters) < 0.3) > 0.2
    return melody.time_signature in _SWINGING_METERS and not is_quick


def offbeat_share(melody: Tune) -> float:
    """Of its notes, those that start an eighth after a beat."""
    return float(np.mean(np.abs(melody.quarters % 1 - 0.5) < 1e-6))


def with_even_eighths(melody: Tune) -> Tune:
    """As it is written under "Swing": dotted pairs and long-short triplets become even."""
    beats, within = np.divmod(np.rint(melody.quarters * _TWELFTHS).astype(int), _TWELFTHS)
    is_alone = np.bincount(beats, within > 0)[beats] == 1
    in_quarter_triplet = np.r_[(np.diff(beats) == 1) & (within[1:] == 4), False] & (within == 8)
    is_late = is_alone & ((within == 8) | (within == 9)) & ~in_quarter_triplet
    return replace(melody, quarters=np.where(is_late, beats + 0.5, melody.quarters))


def with_triplets(melody: Tune, share: float, rng: Generator) -> Tune:
    """About that share of its beats, where they allow it, sung as triplets with passing notes.

    Lengths of notes are not kept: each lasts to the next.
    """
    quarters, pitches = melody.quarters, melody.pitches
    on_beats = np.flatnonzero(np.abs(quarters - np.rint(quarters)) < 1e-6)
    index_at = dict(zip(np.rint(quarters[on_beats]).tolist(), on_beats.tolist(), strict=True))
    scale = np.unique(pitches)
    rows: list[tuple[float, int]] = []
    done = 0
    for beat, first in index_at.items():
        may_take_two = beat % 2 == 0 and melody.time_signature != "3/4"
        span = 2 if may_take_two and rng.random() < 0.35 else 1
        after = index_at.get(beat + span, first)
        if first < done or not 1 <= after - first <= 3 or rng.random() > share:
            continue
        own = list(pitches[first:after])
        while len(own) < 3:  # a step toward the next note, or beside it
            step = np.sign(pitches[after] - own[-1]) or rng.choice([-1, 1])
            own.append(scale[np.clip(np.searchsorted(scale, own[-1]) + step, 0, len(scale) - 1)])
        rows += zip(quarters[done:first], pitches[done:first], strict=True)
        rows += [(beat + span * count / 3, pitch) for count, pitch in enumerate(own)]
        done = after
    rows += zip(quarters[done:], pitches[done:], strict=True)
    onsets, sung = np.array(rows).T
    ends = np.r_[onsets[1:], melody.ends[-1]]
    return replace(melody, quarters=onsets, ends=ends, pitches=sung.astype(np.int64))
