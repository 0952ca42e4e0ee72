"""The melodies of a folder of lead sheets, such as OpenEWLD."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from t3ms.datasets.sets.melodies import Tune
from t3ms.formats.musicxml.reading import load_musicxml
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import Score

_MIN_NOTES = 16
_KEPT_OUT_EVERY = 8


def lead_sheet_split(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files to train on, and those kept out."""
    paths = sorted(folder.glob("*.mxl"))
    return [path for i, path in enumerate(paths) if i % _KEPT_OUT_EVERY], paths[::_KEPT_OUT_EVERY]


def lead_sheet_melodies(paths: list[Path]) -> Iterator[Tune]:
    """Their tempo marks are too often a default to keep."""
    for path in paths:
        yield from score_melodies(load_musicxml(path))


def score_melodies(score: Score) -> Iterator[Tune]:
    """One for each run of bars in one meter."""
    timeline = score.timeline
    key = Key.parse(score.key) if len(timeline.keys) == 1 else None
    bars = ((timeline.bar_at(note.position), note) for note in score.notes)
    runs = groupby(bars, lambda pair: (pair[0].meter, pair[0].start % pair[0].length))
    for (meter, start), run in runs:
        rows = [(n.position - start, n.position + n.value - start, n.pitch) for _, n in run]
        if len(rows) >= _MIN_NOTES:
            onsets, ends, pitches = np.array(rows, np.float64).T
            name = "4/4" if meter == Meter(2, 2) else str(meter)  # cut time has the same rhythms
            yield Tune(name, onsets / 4, ends / 4, pitches.astype(np.int64), key)
