"""Finding the runs of bars whose tune and chords come again, in the same key or another."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from t3ms.music.chords import pitch_classes
from t3ms.music.score import Score, end_of

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_SLOTS = 4  # in a beat


@dataclass(frozen=True)
class LikenessOptions:
    """Likeness runs from 0 to 1, and counts for or against a repeat from these levels."""

    tune_level: float = 0.47
    chord_level: float = 0.5  # of the way from the song's mean likeness up to 1
    chord_weight: float = 0.6  # against the tune's 1
    chart_weight: float = 1.5  # of the chords, if nobody sings
    onset_weight: float = 0.3  # the rest of a tune's likeness is its pitches'
    held_beats: int = 1  # for so long after its end, a note's pitch still counts
    repeat_cost: float = 1.8  # seconds of whole likeness above the level
    fewest_bars: int = 2
    most_beats: int = 1280  # longer scores are cut, so that the work grows in proportion


@dataclass(frozen=True)
class Repeat:
    """The bars from `first` up to `stop` sound like what lies `lag` beats later, or earlier."""

    first: int
    stop: int
    lag: int
    strength: float


@dataclass(frozen=True)
class Grid:
    """A run of a score's bars, and what sounds on each beat. Both count from its start."""

    positions: Ints  # of each beat, and of the end
    seconds: Floats  # the same
    bars: Ints  # the beat on which each begins, and the end
    shifts: Ints  # the semitones by which each beat's key lies above the first
    pitches: Floats  # (beats, slots), in the first key; NaN in a rest
    onsets: Floats  # (beats, slots), 1 where a note begins
    chords: Floats  # (beats, pitch classes), in the first key and of unit length

    @cached_property
    def bar_seconds(self) -> Floats:
        return self.seconds[self.bars]

    @cached_property
    def sung(self) -> NDArray[np.bool_]:
        """Whether a note begins in each bar."""
        return np.add.reduceat(self.onsets.sum(axis=1), self.bars[:-1]) > 0

    def bar_after(self, bar: int, lag: int) -> int:
        """The barline nearest to `lag` beats after this one."""
        return int(np.abs(self.bars - (self.bars[bar] + lag)).argmin())

    def part(self, first: int, stop: int) -> "Grid":
        start, end = self.bars[first], self.bars[stop]
        return Grid(
            self.positions[start : end + 1],
            self.seconds[start : end + 1],
            self.bars[first : stop + 1] - start,
            self.shifts[start:end],
            self.pitches[start:end],
            self.onsets[start:end],
            self.chords[start:end],
        )


Stretch = tuple[Grid, list[Repeat]]


def stretches_of(score: Score, options: LikenessOptions = LikenessOptions()) -> list[Stretch]:
    """A song is one stretch, and a concert several. Each has its own repeats."""
    grids = _grids(score, options) if score.notes or score.chords else ()
    return [(grid, _repeats(grid, options)) for grid in grids]


def _grids(score: Score, options: LikenessOptions) -> Iterator[Grid]:
    """The whole score, or the parts of a long one, which is cut where the singer rests longest."""
    waiting = [_grid(score, options)]
    while waiting:
        grid = waiting.pop()
        count = len(grid.bars) - 1
        if len(grid.onsets) <= options.most_beats:
            yield grid
            continue
        middle = np.arange(count // 4, count - count // 4)
        silence = np.convolve(~grid.sung, np.hanning(15), "same")
        silence += np.add.reduceat(~grid.chords.any(axis=1), grid.bars[:-1]) > 0
        cut = int(middle[(silence[middle] - np.abs(middle / count - 0.5)).argmax()])
        waiting += [grid.part(cut, count), grid.part(0, cut)]


def _repeats(grid: Grid, options: LikenessOptions) -> list[Repeat]:
    """Each from both of its places, and the strongest first."""
    beats = len(grid.onsets)
    evidence = _by_bar_and_lag(grid, options)
    lags = np.arange(1 - beats, beats)
    bar = int(np.median(np.diff(grid.bars)))
    evidence[:, np.abs(lags) < options.fewest_bars * bar] = -1
    hopeful = evidence.clip(0).sum(axis=0) > options.repeat_cost
    evidence, lags = evidence[:, hopeful], lags[hopeful]
    edges = np.diff(_runs(evidence, options.repeat_cost).T, prepend=False, append=False)
    columns, bars = (each.reshape(-1, 2) for each in np.nonzero(edges))
    sums = np.cumsum(np.pad(evidence, ((1, 0), (0, 0))), axis=0)[bars, columns]
    strengths = sums[:, 1] - sums[:, 0]
    # Long notes and chords also match a beat or two away from the true lag.
    taken = np.zeros((len(evidence), 2 * beats + 2 * bar), bool)
    repeats = []
    for index in np.argsort(-strengths, kind="stable"):
        (first, stop), lag = bars[index].tolist(), int(lags[columns[index, 0]])
        column = lag + beats + bar
        if stop - first >= options.fewest_bars and taken[first:stop, column].mean() < 0.5:
            taken[first:stop, column - bar : column + bar + 1] = True
            repeats.append(Repeat(first, stop, lag, float(strengths[index])))
    return repeats


def _grid(score: Score, options: LikenessOptions) -> Grid:
    timeline = score.timeline
    bars = timeline.bars(end_of(score))
    positions = np.array(timeline.beat_positions(bars[-1].end))
    beats = len(positions) - 1
    steps = [
        (7 * (key.fifths - timeline.keys[0][1].fifths) + 6) % 12 - 6 for _, key in timeline.keys
    ]
    changes = [float(position) for position, _ in timeline.keys]
    shifts = np.array(steps)[np.searchsorted(changes, positions[:-1], "right") - 1]

    pitches, onsets = np.full(beats * _SLOTS, np.nan), np.zeros(beats * _SLOTS)
    spans = np.array([(float(note.position), float(note.value)) for note in score.notes])
    slots = np.interp(spans.reshape(-1, 2).cumsum(axis=1), positions, np.arange(beats + 1) * _SLOTS)
    for note, (start, end) in zip(score.notes, np.rint(slots).astype(int).tolist(), strict=True):
        pitches[start : end + options.held_beats * _SLOTS] = np.nan if note.spoken else note.pitch
        onsets[start : start + 1] = 1

    tones = np.zeros((len(score.chords) + 1, 12))  # the last row is for before the first chord
    rows = {label: _tones(label) for label in {chord.label for chord in score.chords}}
    for row, chord in enumerate(score.chords):
        tones[row] = rows[chord.label] * (not chord.suggested)  # which only echoes the tune
    starts = [float(chord.position) for chord in score.chords]
    sounding = np.searchsorted(starts, (positions[:-1] + positions[1:]) / 2, "right") - 1
    return Grid(
        positions,
        timeline.seconds_at(positions),
        np.searchsorted(positions, [0, *(bar.end for bar in bars)]),
        shifts,
        pitches.reshape(-1, _SLOTS) - shifts[:, None],
        onsets.reshape(-1, _SLOTS),
        tones[sounding[:, None], (np.arange(12) + shifts[:, None]) % 12],
    )


def _tones(label: str) -> Floats:
    """The bass counts double."""
    row, classes = np.zeros(12), list(pitch_classes(label))
    row[classes], row[classes[:1]] = 1, 2
    return row / max(float(np.linalg.norm(row)), 1)


def _by_bar_and_lag(grid: Grid, options: LikenessOptions) -> NDArray[np.float32]:
    """(bars, lags from 1 - beats up): the seconds by which likeness exceeds its levels."""
    beats = len(grid.onsets)
    classes = (grid.pitches[..., None] % 12 == np.arange(12)).reshape(beats, 2, -1, 12).mean(axis=2)
    onsets = np.convolve(grid.onsets.ravel(), [0.35, 0.87, 0.35], "same").reshape(beats, -1)
    tune = np.hstack(
        [
            np.sqrt((1 - options.onset_weight) / 2 * classes.reshape(beats, -1)),
            np.sqrt(options.onset_weight / 2) * onsets,
        ]
    )
    tune = np.pad(tune, ((1, 0), (0, 0)))[:-1]  # a pickup belongs to the bar that it leads into
    played = grid.chords[grid.chords.any(axis=1)]
    usual = float(np.square(played.mean(axis=0)).sum()) if len(played) else 0.0
    level = min(usual + options.chord_level * (1 - usual), 0.9)
    chords = grid.chords * np.sqrt(
        options.chord_weight if grid.sung.any() else options.chart_weight
    )
    needed = options.tune_level * np.square(tune).sum(axis=1) + level * np.square(chords).sum(
        axis=1
    )
    sounds = np.hstack([tune, chords]).astype(np.float32)
    halves = (needed / 2 + 0.005).astype(np.float32)  # silence is no sign of a repeat
    padded = np.full((beats, 3 * beats - 2), -1, np.float32)
    padded[:, beats - 1 : 2 * beats - 1] = sounds @ sounds.T - halves - halves[:, None]
    down, along = padded.strides
    by_lag = as_strided(padded, (beats, 2 * beats - 1), (down + along, along))
    beat_s = np.float32(np.median(np.diff(grid.seconds)))
    return np.asarray(np.add.reduceat(by_lag, grid.bars[:-1]) * beat_s)


def _runs(evidence: NDArray[np.float32], cost: float) -> NDArray[np.bool_]:
    """In each column, the runs of rows that give the best total when each run has this cost."""
    leads = np.empty_like(evidence)  # of being in a run after this row, over being in none
    lead = np.full(evidence.shape[1], -cost, np.float32)
    for row, own in enumerate(evidence):
        lead = leads[row] = lead.clip(-cost, 0) + own
    inside = np.zeros((len(evidence) + 1, evidence.shape[1]), bool)
    for row in reversed(range(len(evidence))):
        inside[row] = leads[row] > -cost * inside[row + 1]
    return inside[:-1]
