"""A voice's pitch from moment to moment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

CURVE_RATE = 100  # frames a second
_MIDDLE = (0.2, 0.85)  # of a note: singers slide into it for longer than they fall off it


@dataclass(frozen=True, eq=False)
class PitchCurve:
    """One frame every 10 ms from the recording's start."""

    pitches: NDArray[np.float64]  # fractional MIDI numbers, and NaN where nobody sings

    @property
    def times(self) -> NDArray[np.float64]:
        """Seconds."""
        return np.arange(len(self.pitches)) / CURVE_RATE

    @property
    def hz(self) -> NDArray[np.float64]:
        """0 where nobody sings."""
        return np.nan_to_num(440 * 2 ** ((self.pitches - 69) / 12))

    def voiced(
        self, start_s: float, end_s: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The times and pitches of the sung frames from `start_s` up to `end_s`."""
        first, stop = (max(round(time_s * CURVE_RATE), 0) for time_s in (start_s, end_s))
        frames = first + np.flatnonzero(~np.isnan(self.pitches[first:stop]))
        return frames / CURVE_RATE, self.pitches[frames]

    def note_pitch(self, onset_s: float, offset_s: float) -> float | None:
        """The median in the middle of a note, if enough of that is sung."""
        start_s, end_s = (onset_s + share * (offset_s - onset_s) for share in _MIDDLE)
        _, pitches = self.voiced(start_s, end_s)
        is_sung = len(pitches) >= max(2, 0.3 * (end_s - start_s) * CURVE_RATE)
        return float(np.median(pitches)) if is_sung else None
