"""Giving a score its key signatures, and spelling its chords in them."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import numpy as np

from t3ms.arranging.keys.evidence import KEYS, KeyEvidence
from t3ms.arranging.keys.search import find_keys
from t3ms.music.key import Key
from t3ms.music.score import Score
from t3ms.music.timeline import Change, tidy_changes
from t3ms.music.transposing import spelled_chords


def with_keys(
    score: Score, evidence: KeyEvidence, opening: Key | None = None, sections: Collection[int] = ()
) -> Score:
    """The keys that are found take the place of the score's. A user may say which is the first."""
    keys = find_keys(evidence, sections)
    if opening:
        keys = {at: _like(key, keys[0], opening) for at, key in keys.items()}
    written: dict[int, Key] = {}
    for _, run in groupby(keys.items(), key=lambda pair: pair[1].fifths % 12):
        at, key = next(run)
        if key.fifths == -6 and key != opening and written and written[max(written)].fifths > 0:
            key = replace(key, fifths=6)  # after sharps, six sharps read better than six flats
        written[at] = key
    changes = [replace(change, key=None) for change in score.changes]
    changes += [Change(position=Fraction(at), key=str(key)) for at, key in written.items() if at]
    score = replace(score, key=str(written[0]), changes=tidy_changes(changes))
    return replace(score, chords=spelled_chords(score))


def key_before_change(score: Score, evidence: KeyEvidence) -> Key:
    """For a file that states where its key changes, but not the key that it opens in."""
    changes = [float(at) for at, _ in score.timeline.keys[1:]]
    bars = int(np.searchsorted(evidence.starts, min(changes, default=np.inf)))
    return KEYS[evidence.passage_scores(0, bars).argmax()] if bars else Key.parse(score.key)


def _like(key: Key, found: Key, given: Key) -> Key:
    """If the user corrects the opening, the same tune a step higher was mistaken likewise."""
    step = (key.tonic - found.tonic) % 12
    if key.minor == found.minor and step in (0, 1, 2, 3, 10, 11):
        return given.transposed(step)
    return key
