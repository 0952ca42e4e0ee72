"""Fitting HSD's labels to their recordings, as in section IV-A of the T3MS paper."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from t3ms.errors import InputError
from t3ms.formats.fields import MAX_SECONDS
from t3ms.formats.table import number_rows
from t3ms.music.notes import Note

MIN_ACCURACY = 0.55  # a song at or under this is left out
FRAME_RATE = 100
_MAX_OCTAVES = 3
_MAX_SHIFT_FRAMES = 3 * FRAME_RATE

Track = NDArray[np.float64]  # the MIDI pitch every 10 ms, and 0 where there is no voice


@dataclass(frozen=True)
class Fit:
    octaves: int
    shift_s: float
    accuracy: float  # the share of frames that agree in voicing and, within 50 cents, in pitch

    def apply(self, notes: Sequence[Note]) -> tuple[Note, ...]:
        return tuple(
            replace(
                note,
                onset=round(note.onset + self.shift_s, 3),
                offset=round(note.offset + self.shift_s, 3),
                pitch=note.pitch + 12 * self.octaves,
            )
            for note in notes
            if note.onset + self.shift_s >= 0 and 0 <= note.pitch + 12 * self.octaves <= 127
        )


def load_f0(path: Path) -> Track:
    """Rows of seconds and Hz at any rate, as JDC and most pitch trackers write them."""
    rows = np.array(number_rows(path, 2)).reshape(-1, 2)
    if not len(rows) or (np.diff(rows[:, 0]) <= 0).any() or not 0 < rows[-1, 0] < MAX_SECONDS:
        raise InputError(f"{path}: should hold rising times in seconds, each with its F0 in Hz")
    frames_s = np.arange(round(rows[-1, 0] * FRAME_RATE) + 1) / FRAME_RATE
    hz = rows[np.rint(np.interp(frames_s, rows[:, 0], np.arange(len(rows)))).astype(int), 1]
    return np.where(hz > 0, 69 + 12 * np.log2(np.maximum(hz, 1e-9) / 440), 0)


def best_fit(notes: Sequence[Note], track: Track) -> Fit:
    """The octave and time shift with the highest overall accuracy; the smallest among equals."""
    reach = _MAX_SHIFT_FRAMES
    labelled = np.zeros(len(track) + 2 * reach)
    for note in notes:
        first, last = (reach + round(s * FRAME_RATE) for s in (note.onset, note.offset))
        labelled[first:last] = note.pitch
    fits = []
    for shift in range(-reach, reach + 1):
        moved = labelled[reach - shift :][: len(track)]
        both_silent = int(((moved == 0) & (track == 0)).sum())
        errors = (track - moved)[(moved > 0) & (track > 0)]
        for octaves in range(-_MAX_OCTAVES, _MAX_OCTAVES + 1):
            right = both_silent + int((np.abs(errors - 12 * octaves) < 0.5).sum())
            fits.append(Fit(octaves, shift / FRAME_RATE, right / len(track)))
    return max(fits, key=lambda fit: (fit.accuracy, -abs(fit.shift_s), -abs(fit.octaves)))
