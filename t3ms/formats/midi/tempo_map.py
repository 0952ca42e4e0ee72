"""A tempo map under which a score's beats fall on a DAW's grid, in time with the recording.

A MIDI file starts at 0 s on a downbeat, and a recording starts anywhere. The time before the first
beat is therefore filled with whole bars, played as fast or slowly as that takes. The file still
opens at the song's own tempo, which is the only one that many programs read.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.score import Score, end_of
from t3ms.music.timeline import Position, Timeline

QUARTER_TICKS = 960
_SIXTEENTH_TICKS = QUARTER_TICKS // 4
_TEMPO_LIMITS = (62_500, 0xFFFFFF)  # DAWs stop near 1000 BPM, and the field has 24 bits
_FASTEST_SIXTEENTH_S = 0.016
_EARLY_NOTE_S = 0.1  # a singer may be this far ahead of the beat
_AT_ONCE_S = 0.02  # a beat this early is taken to be at the start


@dataclass(frozen=True)
class TempoMap:
    origin: int  # the position at tick 0
    short_bar: Meter | None  # the first bar's meter, if there is no time for a whole one
    ticks: list[int]
    seconds: list[float]  # of each of `ticks`
    tempos: list[int]  # microseconds in a quarter, from each tick but the last

    def tick_of(self, position: Position) -> int:
        return max(round((position - self.origin) * _SIXTEENTH_TICKS), 0)

    def tick_at(self, time_s: float) -> int:
        return max(round(float(extrapolate(time_s, self.seconds, self.ticks))), 0)


def tempo_map(timeline: Timeline, first_note_s: float) -> TempoMap:
    """Beats before the first note may be passed over, if the time before them is too short."""
    positions, times_s = timeline.anchors
    anchors = [
        (at, s) for at, s in zip(positions.tolist(), times_s.tolist(), strict=True) if s >= 0
    ]
    if len(anchors) < 2:
        anchors = [(0, 0.0), (timeline.paces[0][1], 60.0)]
    sixteenth_s = 60 / timeline.paces[0][1]
    silent = sum(time_s <= first_note_s + _EARLY_NOTE_S for _, time_s in anchors[1:-1])
    for skipped, (position, time_s) in enumerate(anchors[: silent + 1]):
        origin, short_bar = _opening(timeline, round(position), time_s, sixteenth_s)
        if not short_bar:
            anchors = anchors[skipped:]
            break
    else:
        origin, short_bar = _opening(timeline, round(anchors[0][0]), anchors[0][1], sixteenth_s)
    points = [(round((at - origin) * _SIXTEENTH_TICKS), s) for at, s in anchors if at > origin]

    tick, time_s = points[0]
    tick_s = sixteenth_s / _SIXTEENTH_TICKS
    if abs(tick * tick_s - time_s) > 1e-3:
        spare_s = time_s - tick * _FASTEST_SIXTEENTH_S / _SIXTEENTH_TICKS
        held = max(min(tick // 4, int(spare_s / tick_s / 2), QUARTER_TICKS), 1)
        points.insert(0, (held, held * tick_s))
    ticks, seconds, tempos = [0], [0.0], []
    for tick, time_s in points:
        quarters = (tick - ticks[-1]) / QUARTER_TICKS
        if quarters > 0:
            tempo = round((time_s - seconds[-1]) * 1e6 / quarters)
            tempos.append(int(np.clip(tempo, *_TEMPO_LIMITS)))
            ticks.append(tick)
            seconds.append(seconds[-1] + tempos[-1] * quarters / 1e6)
    return TempoMap(origin, short_bar, ticks, seconds, tempos)


def meters_by_tick(score: Score, clock: TempoMap) -> Iterator[tuple[int, Meter]]:
    """The opening meter, and each change."""
    timeline = score.timeline
    opening = timeline.bar_at(clock.origin)
    meters = {0: clock.short_bar or opening.meter}
    bars = map(timeline.bar, range(opening.index + 1, timeline.bar_at(end_of(score)).index + 2))
    meters |= {clock.tick_of(bar.start): bar.meter for bar in bars}
    for before, (tick, meter) in zip([None, *meters.values()], meters.items(), strict=False):
        if meter != before:
            yield tick, meter


def _opening(
    timeline: Timeline, first: int, first_s: float, sixteenth_s: float
) -> tuple[int, Meter | None]:
    """The position at 0 s, given the first beat's, and the meter of a short first bar."""
    origin = timeline.nearest_barline(first - first_s / sixteenth_s)
    if origin >= first and first_s > _AT_ONCE_S:
        origin = timeline.bar_at(first - 1).start
    elif origin > first:
        origin = timeline.bar_at(first).start
    if (first - origin) * _FASTEST_SIXTEENTH_S <= first_s:
        return origin, None
    origin = first - max(round(first_s / sixteenth_s), first_s > _AT_ONCE_S)
    return origin, Meter.lasting(timeline.bar_at(origin).end - origin)
