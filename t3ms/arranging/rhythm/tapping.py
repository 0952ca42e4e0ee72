"""Rhythm on beats that the user has tapped along with the recording."""

from collections.abc import Sequence

import numpy as np

from t3ms.arranging.rhythm.alone import beats_of, place_alone, place_on_pulse
from t3ms.arranging.rhythm.band_bars import Grid, Seconds
from t3ms.arranging.rhythm.placement import Placement
from t3ms.arranging.rhythm.readings import Given
from t3ms.errors import InputError
from t3ms.music.meter import Meter
from t3ms.music.notes import Note

MIN_TAPS = 4
_BEAT_RANGE_S = (0.15, 3.0)
_SMOOTHED_BEATS = 7  # a hand strays more from beat to beat than a singer's pace does


def place_on_taps(notes: Sequence[Note], taps_s: Sequence[float], meter: Meter) -> Placement:
    """The first tap begins a bar. Before and after the taps, the beat follows the singer."""
    beats_s = tapped_beats(taps_s)
    beat_s = float(np.median(np.diff(beats_s)))

    def carried_on(sung: Sequence[Note], downbeat_s: float) -> Seconds:
        given = Given(meter, 60 / beat_s, downbeat_s)
        return beats_of(place_alone(sung, given)) if sung else np.zeros(0)

    last_bar_s = float(beats_s[(len(beats_s) - 1) // meter.beats * meter.beats])
    before = carried_on([note for note in notes if note.onset < beats_s[0]], float(beats_s[0]))
    after = carried_on([note for note in notes if note.onset > last_bar_s], last_bar_s)
    before, after = (
        before[before < beats_s[0] - beat_s / 2],
        after[after > beats_s[-1] + beat_s / 2],
    )
    all_s, counts = _filled(np.r_[before, beats_s, after], beat_s)
    return place_on_pulse(notes, Grid(meter, all_s, int(counts[len(before)])), None)


def tapped_beats(taps_s: Sequence[float]) -> Seconds:
    """Without a key's bounces, with the beats that were missed, and a little smoothed."""
    taps = np.unique(taps_s)
    if len(taps) < MIN_TAPS:
        raise InputError(f"tap at least {MIN_TAPS} beats")
    beat_s = float(np.median(np.diff(taps)))
    if not _BEAT_RANGE_S[0] <= beat_s <= _BEAT_RANGE_S[1]:
        raise InputError("tap once on each beat, from 20 to 400 times a minute")
    beats_s = _filled(taps[np.diff(taps, prepend=-np.inf) > beat_s / 2], beat_s)[0]
    from scipy.signal import savgol_filter  # slow to load, and transcribing never needs it

    reach = min(_SMOOTHED_BEATS, len(beats_s) - 1 + len(beats_s) % 2)
    return np.asarray(savgol_filter(beats_s, reach, 1 + (reach == _SMOOTHED_BEATS)))


def _filled(times_s: Seconds, beat_s: float) -> tuple[Seconds, Seconds]:
    """With even beats in every gap of two or more; and where each of `times_s` is among them."""
    counts = np.r_[0, np.rint(np.diff(times_s) / beat_s - 0.2).clip(1).cumsum()]
    return np.interp(np.arange(counts[-1] + 1), counts, times_s), counts
