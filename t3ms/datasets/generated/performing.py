"""Written melodies as a lone amateur might sing them, and as a transcriber might mishear them."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

from t3ms.arranging.rhythm.prior import TICKS, bar_slots
from t3ms.datasets.sets.melodies import Tune, nearest_ticks
from t3ms.music.meter import Meter
from t3ms.music.swing import swung

_QUARTER = 4 * TICKS
_USUAL_NOTE_S = 0.38  # the median of a folk song's intervals
_FASTEST_BPM = 200  # in quarters; a faster song is written in shorter values
# How each written meter is read: as which meter, with what factor on its values. The second
# reading makes one bar of two, for a tempo at which the first would be too fast.
_READINGS: dict[str, tuple[tuple[Meter, float], ...]] = {
    "4/4": ((Meter(4, 4), 1),),
    "4/2": ((Meter(4, 4), 0.5),),
    "2/4": ((Meter(4, 4), 2), (Meter(4, 4), 1)),
    "3/4": ((Meter(3, 4), 1), (Meter(6, 8), 0.5)),
    "3/8": ((Meter(3, 4), 2), (Meter(6, 8), 1)),
    "3/2": ((Meter(3, 4), 0.5),),
    "6/8": ((Meter(6, 8), 1),),
    "6/4": ((Meter(6, 8), 0.5),),
}


@dataclass(frozen=True)
class Manner:
    """What a singer does on purpose."""

    swing: float = 0.5  # the share of a quarter that its first eighth takes
    speed_up: float = 1.0  # the factor on the tempo, from the first downbeat after the middle
    looseness: float | None = None  # 0 is strict time and 1 an amateur's; None draws one


_PLAIN = Manner()


@dataclass(frozen=True)
class Rendition:
    meter: Meter
    ticks: NDArray[np.int64]  # from a downbeat
    onsets_s: NDArray[np.float64]
    pitches: NDArray[np.int64]

    @property
    def slots(self) -> NDArray[np.int64]:
        return np.searchsorted(bar_slots(self.meter), self.ticks % (self.meter.bar * TICKS))


def can_sing(melody: Tune) -> bool:
    return melody.time_signature in _READINGS and float(np.median(np.diff(melody.quarters))) > 0.1


def sing(melody: Tune, notes: int, rng: Generator, manner: Manner = _PLAIN) -> Rendition:
    """That many notes, mostly from the start of the melody or of a phrase."""
    if melody.bpm:
        quarter_s = 60 / melody.bpm * rng.lognormal(0, 0.1)
    else:
        quarter_s = _USUAL_NOTE_S * rng.lognormal(0, 0.25) / np.median(np.diff(melody.quarters))
    readings = _READINGS[melody.time_signature]
    pairs_bars = len(readings) > 1 and 60 * readings[0][1] / quarter_s > _FASTEST_BPM
    meter, factor = readings[1 if pairs_bars else 0]
    ticks = nearest_ticks(melody.quarters * factor, not meter.is_compound)
    ticks, kept = np.unique(ticks, return_index=True)
    bar = meter.bar * TICKS
    if pairs_bars:  # from the first full one
        ticks += (-ticks[0] // (bar // 2)) % 2 * (bar // 2)
    verse = -((ticks[0] - ticks[-1] - _QUARTER) // bar) * bar
    at = _first_note(ticks, bar, melody.bpm is None, rng) + np.arange(2 * notes)
    ticks = ticks[at % len(ticks)] + at // len(ticks) * verse + bar
    sounding = ticks if meter.is_compound else swung(ticks / TICKS, manner.swing) * TICKS
    written_s = np.diff(sounding) * quarter_s / factor / _QUARTER
    is_after = ticks[:-1] // bar > ticks[notes // 2] // bar
    written_s *= manner.speed_up ** np.where(is_after, -0.5, 0.5)
    onsets_s = _timed(written_s, manner.looseness, rng)
    ticks, onsets_s, pitches = _misheard(ticks, onsets_s, melody.pitches[kept][at % len(kept)], rng)
    return Rendition(meter, ticks[:notes], onsets_s[:notes], pitches[:notes])


def _first_note(ticks: NDArray[np.int64], bar: int, is_folk: bool, rng: Generator) -> int:
    if rng.random() < (0.75 if is_folk else 0.1):
        return 0
    before = np.diff(ticks).clip(max=8 * _QUARTER) ** (3.0 if rng.random() < 0.8 else 0.0)
    before *= np.where(ticks[1:] % bar, 1, 3)
    return 1 + int(rng.choice(len(before), p=before / before.sum()))


def _timed(
    written_s: NDArray[np.float64], given: float | None, rng: Generator
) -> NDArray[np.float64]:
    count, looseness = len(written_s), rng.uniform(0.1, 1.3) if given is None else given
    seconds = written_s.copy()
    # Dotted pairs are evened out.
    moved = (seconds[:-1] > 2.5 * seconds[1:]) * (seconds[1:] < 0.3) * seconds[1:]
    moved *= rng.uniform(0, 0.7 * looseness, count - 1)
    seconds += np.r_[0, moved] - np.r_[moved, 0]
    seconds *= np.exp(lfilter([1], [1, -0.93], rng.normal(0, 0.03 * looseness, count)))
    # Few singers count out a long note or a rest, and some stop to breathe.
    usual_s = np.median(written_s)
    excess_s = np.maximum(seconds - max(0.55, 1.5 * usual_s), 0)
    impatience = rng.uniform(0, 0.75) * (rng.random() < 0.6) * (1 if given is None else given)
    seconds -= excess_s * np.clip(impatience + rng.normal(0, 0.15 * looseness, count), -0.4, 0.9)
    breathes = rng.random(count) < looseness * np.where(written_s > 1.4 * usual_s, 0.12, 0.01)
    seconds += breathes * rng.exponential(0.25, count)
    onsets_s = np.r_[0, seconds.cumsum()] + rng.normal(0, 0.008 + 0.03 * looseness, count + 1)
    return np.asarray(np.r_[0, np.diff(onsets_s).clip(min=0.05).cumsum()])


def _misheard(
    ticks: NDArray[np.int64],
    onsets_s: NDArray[np.float64],
    pitches: NDArray[np.int64],
    rng: Generator,
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.int64]]:
    """Lose some notes, split some, and get some pitches wrong by a semitone."""
    rate = rng.uniform(0, 0.06) * (rng.random() < 0.6)
    sixteenths = np.diff(ticks, append=ticks[-1]) // TICKS * (ticks % TICKS == 0)
    copies = rng.choice(3, len(ticks), p=[rate / 2, 1 - 1.5 * rate, rate])
    copies = np.where(sixteenths > 1, copies, copies.clip(max=1))
    source = np.repeat(np.arange(len(ticks)), copies)
    is_extra = np.r_[False, np.diff(source) == 0]
    lengths_s = np.diff(onsets_s, append=onsets_s[-1] + 0.5)[source]
    shares = is_extra * rng.uniform(0.15, 0.8, len(source))
    delays = np.rint(shares * sixteenths[source]).clip(1, sixteenths[source] - 1) * is_extra
    is_wrong = rng.random(len(source)) < np.where(is_extra, 0.6, 3 * rate)
    errors = is_wrong * rng.choice([-1, 1], len(source))
    return (
        ticks[source] + TICKS * delays.astype(np.int64),
        onsets_s[source] + shares * lengths_s,
        pitches[source] + errors,
    )
