"""Letting a passage's repeats vote on its chords, since each is hidden by other sounds."""

from dataclasses import dataclass

import numpy as np

from t3ms.audio.spectra import Array
from t3ms.decoding.likeness import heard_likeness


@dataclass(frozen=True)
class RepeatOptions:
    """A step is a beat, where there are beats.

    Args:
        reach: Steps to either side, over which two passages are compared.
        nearest: A passage fewer steps away than this is no repeat.
        unlike: The likeness, as a cosine, at which a repeat has no say. At 1 it has a full vote.
        most: The number of repeats that vote.
        part: Steps that are compared with each other at once; about one long song.
    """

    reach: int = 6
    nearest: int = 8
    unlike: float = 0.75
    most: int = 3
    part: int = 1024


_TUNED = RepeatOptions()


def with_repeats(chances: Array, options: RepeatOptions = _TUNED) -> Array:
    """Chances (steps, classes), each averaged with those at the same place in its repeats."""
    parts = np.array_split(chances.clip(min=0), -(-len(chances) // options.part))
    return np.concatenate([_voted(part, options) for part in parts])


def _voted(chances: Array, options: RepeatOptions) -> Array:
    likeness = _likeness(chances, options)
    count = min(options.most, len(chances))
    repeats = np.argpartition(likeness, -count, axis=1)[:, -count:]
    votes = (np.take_along_axis(likeness, repeats, axis=1) - options.unlike).clip(min=0)
    votes /= 1 - options.unlike
    totals = chances + np.einsum("ij,ijk->ik", votes, chances[repeats])
    return np.asarray(totals / (1 + votes.sum(axis=1, keepdims=True)), np.float32)


def _likeness(chances: Array, options: RepeatOptions) -> Array:
    """Of the passages around each two steps; 0 where a step earlier or later fits better."""
    steps = np.arange(len(chances))
    likeness = heard_likeness(chances, steps, np.arange(-options.reach, options.reach + 1))
    likeness *= np.abs(steps[:, None] - steps) >= options.nearest
    beside = np.maximum(np.roll(likeness, 1, axis=1), np.roll(likeness, -1, axis=1))
    return likeness * (likeness >= beside)
