"""The ways to bar a pulse, likeliest first: which meter, how fast, and from which downbeat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from t3ms.arranging.rhythm.band_bars import Grid, Seconds
from t3ms.arranging.rhythm.barring import (
    BARRINGS,
    KINDS,
    MARGIN_FRAMES,
    SHORTEST_FRAME_S,
    Framed,
    barring_odds,
)
from t3ms.arranging.rhythm.prior import TICKS
from t3ms.arranging.rhythm.stresses import stress_odds, stresses
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.notes import Note


@dataclass(frozen=True)
class Given:
    """What the user has said. None is left to be found."""

    meter: Meter | None = None
    bpm: float | None = None
    downbeat_s: float | None = None  # the time at which any one bar begins
    swing: bool | None = None


@dataclass(frozen=True)
class ReadingOptions:
    """Costs are natural log-odds."""

    # The network learned mostly from slow ballads, and people's own songs are quicker.
    usual_bpm: float = 125.0
    odd_tempo_cost: float = 3.0  # for each squared log BPM from that, in simple meters
    stress_weight: float = 0.5  # of what the words' stresses say
    tempo_reach: float = 0.25  # in log BPM, from the user's tempo


_TUNED = ReadingOptions()


@dataclass(frozen=True)
class Reading:
    grid: Grid
    odds: float  # a natural log

    @property
    def bpm(self) -> float:
        return 60 / float(np.median(np.diff(self.grid.seconds)))


def ranked_readings(
    notes: Sequence[Note], sixteenths_s: Seconds, given: Given, options: ReadingOptions = _TUNED
) -> list[Reading]:
    """Those that agree with `given`. `sixteenths_s` may be off by a factor of two."""
    sixteenth_s = float(np.median(np.diff(sixteenths_s)))
    split = 2 ** max(int(np.log2(sixteenth_s / SHORTEST_FRAME_S)), 0)
    frames = split * np.arange(len(sixteenths_s), dtype=np.float64)
    frames -= round(float(extrapolate(notes[0].onset, sixteenths_s, frames))) - MARGIN_FRAMES
    starts, ends = extrapolate([(n.onset, n.offset) for n in notes], sixteenths_s, frames).T
    pitches = np.array([note.pitch for note in notes])
    odds = barring_odds(Framed(starts, ends, pitches, sixteenth_s / split))
    stressed, nearest, readings = stresses(notes), starts.round().astype(np.int64), []
    by_frame = {
        (meter, size): stress_odds(stressed, meter, np.arange(size) * meter.bar * TICKS // size)
        for meter, size in KINDS
    }
    for (meter, size, place), own_odds in zip(BARRINGS, odds.tolist(), strict=True):
        bpm = 60 * meter.beats * split / (size * sixteenth_s)
        if meter != (given.meter or meter) or (given.swing and not meter.can_swing):
            continue
        if given.bpm and abs(np.log(bpm / given.bpm)) > options.tempo_reach:
            continue
        if given.downbeat_s is not None:
            frame = float(extrapolate(given.downbeat_s, sixteenths_s, frames))
            if (round(frame) + place) % size:
                continue
        beats = np.arange(-place - size, ends[-1] + size, size // meter.beats)
        grid = Grid(meter, extrapolate(beats, frames, sixteenths_s), 0)
        quarters_a_minute = bpm * meter.beat / 4
        cost = options.odd_tempo_cost * np.log(quarters_a_minute / options.usual_bpm) ** 2
        words = by_frame[meter, size][np.arange(len(notes)), (nearest + place) % size].sum()
        readings.append(Reading(grid, float(own_odds - cost + options.stress_weight * words)))
    return sorted(readings, key=lambda reading: -reading.odds)
