"""The bars of a score, with their meters, keys and tempo marks, and when they sound.

A position counts sixteenths from the first bar's downbeat, through bars of any length. Before
position 0 the opening meter and tempo run backward.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import count, islice, takewhile
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.music.grid import extrapolate
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.swing import swung, unswung

Position = Fraction | float
TempoWord = Literal["rit.", "a tempo"]
TEMPO_WORDS: tuple[TempoWord, ...] = ("rit.", "a tempo")
_State = TypeVar("_State")


@dataclass(frozen=True, kw_only=True)
class Change:
    """What is different from `position` on. A field that is None stays as it was.

    A tempo counts the beat of the meter in force. A new meter without a new tempo keeps the length
    of a quarter, as in MIDI and MusicXML. A meter that comes in mid-bar cuts that bar short.
    """

    position: Fraction
    key: str | None = None
    time_signature: str | None = None
    tempo: float | None = None
    tempo_word: TempoWord | None = None  # only printed: the beats say how much the pace gives


@dataclass(frozen=True)
class Bar:
    index: int  # 0 for the first bar, even if it is a pickup
    start: int  # a position
    meter: Meter

    @property
    def length(self) -> int:
        return self.meter.bar

    @property
    def end(self) -> int:
        return self.start + self.length


def tidy_changes(changes: Iterable[Change]) -> tuple[Change, ...]:
    """In order, one for each position, and none empty. Of two that disagree, the later holds."""
    merged: dict[Fraction, Change] = {}
    for change in changes:
        stated = {name: value for name, value in vars(change).items() if value is not None}
        if len(stated) > 1:
            merged[change.position] = replace(merged.get(change.position, change), **stated)
    return tuple(merged[position] for position in sorted(merged))


def tempo_words(changes: Iterable[Change]) -> list[Change]:
    """Each `rit.` and `a tempo`, without whatever else changes there."""
    return [Change(position=c.position, tempo_word=c.tempo_word) for c in changes if c.tempo_word]


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """Converts between positions, bars and seconds. The first three fields are the opening's."""

    time_signature: str = "4/4"
    key: str = "C major"
    tempo: float = 120.0
    changes: tuple[Change, ...] = ()
    beats: tuple[float, ...] = ()  # the seconds of every written beat from `first_beat_position` on
    first_beat_position: int = 0
    swing: bool = False  # even eighths sound long and short

    def bar(self, index: int) -> Bar:
        first = self._runs[max(bisect_right(self._runs, index, key=lambda bar: bar.index) - 1, 0)]
        return Bar(index, first.start + (index - first.index) * first.length, first.meter)

    def bar_at(self, position: Position) -> Bar:
        run = bisect_right(self._runs, position, key=lambda bar: bar.start) - 1
        first = self._runs[max(run, 0)]
        return self.bar(first.index + int((position - first.start) // first.length))

    def bars(self, end: Position) -> list[Bar]:
        """The bars that start before `end`; at least the first."""
        return list(takewhile(lambda bar: bar.start < max(end, 1), map(self.bar, count())))

    def nearest_barline(self, position: Position) -> int:
        bar = self.bar_at(position)
        return bar.start if position - bar.start <= bar.end - position else bar.end

    def meter_at(self, position: Position) -> Meter:
        return self.bar_at(position).meter

    def key_at(self, position: Position) -> Key:
        return _in_force(self.keys, position)

    def tempo_at(self, position: Position) -> float:
        """Beats a minute, in the beat of the meter at that position."""
        return _in_force(self.paces, position) / self.meter_at(position).beat

    def strength(self, position: Fraction | int) -> int:
        """4 on a downbeat, 3 in mid-bar, 2 on other beats, 1 on other eighths, and otherwise 0."""
        bar = self.bar_at(position)
        return bar.meter.strength(position - bar.start)

    def beat_positions(self, end: Position, start: int = 0) -> list[int]:
        """The positions of the beats from `start` to `end`, both included."""
        return list(takewhile(lambda position: position <= end, self._beats_from(start)))

    def seconds_at(self, positions: ArrayLike) -> NDArray[np.float64]:
        """When these positions sound: by the beats, or by the tempo marks if there are none."""
        return extrapolate(self.sounding(positions), *self.anchors)

    def positions_at(self, seconds: ArrayLike) -> NDArray[np.float64]:
        positions, anchor_seconds = self.anchors
        return self._in_swing(unswung, extrapolate(seconds, anchor_seconds, positions))

    def sounding(self, positions: ArrayLike) -> NDArray[np.float64]:
        """Where written positions fall between even beats: later, for an offbeat under "Swing"."""
        return self._in_swing(swung, np.asarray(positions, np.float64))

    @property
    def downbeats(self) -> tuple[float, ...]:
        """Those of `beats` that begin a bar."""
        timed = zip(self.beats, self._beats_from(self.first_beat_position), strict=False)
        return tuple(time_s for time_s, at in timed if self.bar_at(at).start == at)

    @cached_property
    def keys(self) -> list[tuple[Fraction, Key]]:
        """The opening key and each later one, after its position."""
        keys = {Fraction(): self.key} | {c.position: c.key for c in self.changes if c.key}
        return [(position, Key.parse(keys[position])) for position in sorted(keys)]

    @cached_property
    def paces(self) -> list[tuple[Fraction, float]]:
        """Each tempo mark as sixteenths a minute, after its position."""
        marks = {Fraction(): self.tempo} | {c.position: c.tempo for c in self.changes if c.tempo}
        return [(at, marks[at] * self.meter_at(at).beat) for at in sorted(marks)]

    @cached_property
    def anchors(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """At least two positions and their seconds, between which the pace is even."""
        if len(self.beats) >= 2:
            beats = islice(self._beats_from(self.first_beat_position), len(self.beats))
            return np.fromiter(beats, np.float64), np.array(self.beats, np.float64)
        starts, paces = np.array(self.paces, np.float64).T
        positions = np.r_[starts, starts[-1] + paces[-1]]  # a minute on, to carry the last pace
        return positions, np.r_[0, np.cumsum(60 * np.diff(positions) / paces)]

    @cached_property
    def _runs(self) -> list[Bar]:
        """The first bar of each run of bars in one meter."""
        meters = {0: self.time_signature}
        meters |= {
            math.ceil(c.position): c.time_signature for c in self.changes if c.time_signature
        }
        runs = [Bar(0, 0, Meter.parse(meters.pop(0)))]
        for start in sorted(meters):
            last = runs[-1]
            whole, spare = divmod(start - last.start, last.length)
            if spare:
                short = Bar(last.index + whole, start - spare, Meter.lasting(spare))
                runs[-1:] = [last, short] if whole else [short]
            runs.append(Bar(last.index + whole + bool(spare), start, Meter.parse(meters[start])))
        return runs

    def _in_swing(
        self, moved: Callable[[ArrayLike], NDArray[np.float64]], positions: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        if not self.swing:
            return positions
        starts, can_swing = np.array([(bar.start, bar.meter.can_swing) for bar in self._runs]).T
        run = np.maximum(np.searchsorted(starts, positions, "right") - 1, 0)
        return np.where(can_swing[run], starts[run] + moved(positions - starts[run]), positions)

    def _beats_from(self, start: int) -> Iterator[int]:
        yield start
        for bar in map(self.bar, count(self.bar_at(start).index)):
            yield from (at for at in range(bar.start, bar.end, bar.meter.beat) if at > start)


def _in_force(states: list[tuple[Fraction, _State]], position: Position) -> _State:
    return states[max(bisect_right(states, position, key=lambda state: state[0]) - 1, 0)][1]
