"""From the beats and downbeats that were heard to written ones: meter, tempo and odd bars."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.rhythm.pace import WITH_BAND, tempo_steps, usual_bpm
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, Performance

Seconds = NDArray[np.float64]

_TEMPO_FACTORS = (1, 2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3, 4, 1 / 4)


@dataclass(frozen=True)
class BandBarOptions:
    # Outside this, a musician would count twice or half as fast.
    written_bpm: tuple[float, float] = (58, 196)
    slowest_long_beat_bpm: float = 40  # for half notes and dotted quarters
    slowest_two_bpm: float = 88  # slower bars of two are the halves of a ballad's
    fastest_dotted_bpm: float = 135
    fastest_long_short_bpm: float = 80  # faster beats that lack their middle third are swung
    # In log BPM, between the user's tempo and a multiple of the band's.
    tempo_tolerance: float = 0.08
    # How far the singer must lean to thirds, from -1 to 1, by how the band divides its beats.
    thirds_needed: tuple[tuple[str | None, float], ...] = (
        ("triple", -0.3),
        ("swung", -0.1),
        (None, 0.35),
        ("even", 0.5),
    )
    middle_third_share: float = 0.2  # of the notes between beats, in a tune that is not just swung


_TUNED = BandBarOptions()


@dataclass(frozen=True)
class Grid:
    """Written beats. Before and after `counts`, bars have the meter's own number of beats."""

    meter: Meter
    seconds: Seconds
    first_downbeat: int  # an index into `seconds`
    counts: tuple[int, ...] = ()  # the beats in each bar from there on; the first is regular


def grids(
    heard: Performance,
    meter: Meter | None,
    bpm: float | None,
    downbeat_s: float | None,
    options: BandBarOptions = _TUNED,
) -> list[Grid]:
    """Each way to lay bars on the beats; none if they do not fit the tempo asked for."""
    beats = _covering(np.array(heard.beats), heard.notes)
    downbeats = np.unique(_nearest(beats, heard.downbeats))
    lengths = np.diff(downbeats)
    count = int(np.bincount(lengths).argmax()) if len(lengths) else 0
    meter = meter or _meter(heard, beats, count, options)
    factor = _tempo_factor(beats, bpm, meter, count, options)
    if factor is None:
        return []
    is_halved = factor == 1 / 2 and not bpm and meter.beat == 4 and count % 2 == 0
    if is_halved and (lengths % 2).any():  # a bar of three beats could not be written
        factor = 1
    written = count * factor
    is_whole = count > 0 and written % 1 == 0
    if downbeat_s is None and is_whole and not (written % meter.beats and meter.beats % written):
        return list(_on_heard_bars(beats, downbeats, count, factor, meter))
    anchors = downbeats if downbeat_s is None else _nearest(beats, [downbeat_s])
    anchor = int(anchors[0]) if len(anchors) else 0
    steps = np.arange(np.floor(-anchor * factor), np.ceil((len(beats) - 1 - anchor) * factor) + 1)
    seconds = extrapolate(anchor + steps / factor, np.arange(len(beats)), beats)
    if downbeat_s is not None:
        return [Grid(meter, seconds, int(_nearest(seconds, [downbeat_s])[0]))]
    return [Grid(meter, seconds, phase - int(steps[0])) for phase in range(meter.beats)]


def _covering(beats: Seconds, notes: Sequence[Note]) -> Seconds:
    """The beats, carried on at their pace at each end over any singing before and after."""
    if not notes:
        return beats
    first_s, last_s = (float(np.median(np.diff(end))) for end in (beats[:17], beats[-17:]))
    before = np.arange(np.ceil((beats[0] - notes[0].onset) / first_s), 0, -1)
    after = np.arange(1, np.ceil((notes[-1].offset - beats[-1]) / last_s) + 1)
    return np.concatenate([beats[0] - first_s * before, beats, beats[-1] + last_s * after])


def _nearest(beats: Seconds, times_s: Sequence[float]) -> NDArray[np.int64]:
    return np.rint(np.interp(times_s, beats, np.arange(len(beats)))).astype(np.int64)


def _meter(heard: Performance, beats: Seconds, count: int, options: BandBarOptions) -> Meter:
    """Bars of two, three or four beats, each of which divides in two or in three."""
    count = count if count in (2, 3) else 4
    bpm = usual_bpm(np.log(np.diff(beats)))
    onsets = [note.onset for note in heard.notes]
    phases = extrapolate(onsets, beats, np.arange(len(beats)))
    # A singer may be late throughout, so the notes on the beat show where it is.
    offsets = (phases + 0.5) % 1 - 0.5
    phases = (phases - (np.median(on) if len(on := offsets[np.abs(offsets) < 0.125]) else 0)) % 1
    between = phases[np.abs(phases - 0.5) < 0.35]
    halves = np.maximum(np.cos(4 * np.pi * between), np.cos(8 * np.pi * between))
    leaning = (np.cos(6 * np.pi * between) - halves + 0.3).sum() / (1.3 * len(between) + 6)
    has_middles = (between < 0.45).sum() > options.middle_third_share * len(between)
    is_compound = (
        bpm <= options.fastest_dotted_bpm
        and leaning > dict(options.thirds_needed)[heard.beat_division]
        and (heard.beat_division == "triple" or has_middles or bpm < options.fastest_long_short_bpm)
    )
    if is_compound:
        return Meter(3 * count, 8)
    return Meter(4 if count == 2 and bpm < options.slowest_two_bpm else count, 4)


def _tempo_factor(
    beats: Seconds, bpm: float | None, meter: Meter, count: int, options: BandBarOptions
) -> float | None:
    """Written beats for each heard beat."""
    logs = np.log(np.diff(beats))
    heard_bpm = usual_bpm(logs)
    if bpm:  # it is the tempo that the song opens in, or else its usual one
        steps = tempo_steps(logs, range(len(logs)), WITH_BAND.step, WITH_BAND)
        for own in (usual_bpm(logs[: min(steps, default=None)]), heard_bpm):
            error, factor = min((abs(np.log(f * own / bpm)), f) for f in _TEMPO_FACTORS)
            if error < options.tempo_tolerance:
                return factor
        return None
    if meter.is_compound:
        if count not in (3, 6) or (count == meter.beats and heard_bpm < options.fastest_dotted_bpm):
            return 1
        # The heard beats are its eighths, unless two of its beats were heard as three quarters.
        return 2 / 3 if count == 3 and heard_bpm / 3 < options.slowest_long_beat_bpm else 1 / 3
    if meter.beats == 3:
        return 1
    if meter.beat > 4:
        return 1 / 2 if heard_bpm / 2 >= options.slowest_long_beat_bpm else 1
    slowest, fastest = options.written_bpm
    return (2 if heard_bpm < slowest else 1 / 2 if heard_bpm > fastest else 1) * 4 / meter.beat


def _on_heard_bars(
    beats: Seconds, downbeats: NDArray[np.int64], count: int, factor: float, meter: Meter
) -> Iterator[Grid]:
    """Where several heard bars make a written one, any of them may be its first."""
    lengths = np.maximum(np.rint(np.diff(downbeats) * factor), 1).astype(np.int64)
    written = np.r_[0, lengths.cumsum()]
    before, after = np.ceil(np.array([downbeats[0], len(beats) - 1 - downbeats[-1]]) * factor)
    indices = np.r_[
        downbeats[0] - np.arange(before, 0, -1) / factor,
        np.interp(np.arange(written[-1] + 1), written, downbeats),
        downbeats[-1] + np.arange(1, after + 1) / factor,
    ]
    seconds, usual = extrapolate(indices, np.arange(len(beats)), beats), round(count * factor)
    for early in range(0, meter.beats, usual):
        counts = _bars(lengths.tolist(), usual, meter.beats, early)
        first = int(before) - early
        while counts and counts[0] != meter.beats:  # an odd opening bar is a pickup
            first += counts.pop(0)
        yield Grid(meter, seconds, first, tuple(counts))


def _bars(lengths: Sequence[int], usual: int, full: int, begun: int) -> list[int]:
    """The beats in each written bar, from those in each heard one. An odd one ends a bar."""
    counts: list[int] = []
    for length in lengths:
        begun += length
        if length == usual and begun < full:
            continue
        whole, spare = divmod(begun, full)
        counts += [full] * whole + [spare] * bool(spare)
        if spare == 1 and len(counts) > 1:  # nobody writes a bar of one beat
            joined = counts.pop() + counts.pop()
            counts += [joined] if joined <= 4 else [joined - 2, 2]
        begun = 0
    return counts


def meter_changes(grid: Grid) -> Iterator[tuple[int, Meter]]:
    """Each new meter, after its position in sixteenths from the first downbeat."""
    meter, position = grid.meter, 0
    for count, following in pairwise([*grid.counts, meter.beats]):
        position += count * meter.beat
        if following != count:
            yield position, Meter(meter.numerator // meter.beats * following, meter.denominator)
