"""The rhythm of a voice with no band: to a click, on a pulse that the singer keeps, or free."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from t3ms.arranging.rhythm.band_bars import Grid, Seconds
from t3ms.arranging.rhythm.band_swing import swings
from t3ms.arranging.rhythm.following import EVEN, THIRDS, Pulse, follow_pulse
from t3ms.arranging.rhythm.free import place_freely
from t3ms.arranging.rhythm.on_beats import BandRhythmOptions, place_on_grid
from t3ms.arranging.rhythm.pace import ALONE, UNMARKED
from t3ms.arranging.rhythm.placement import Placement
from t3ms.arranging.rhythm.prior import TICKS
from t3ms.arranging.rhythm.readings import Given, ranked_readings
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.notes import Note

_DETECTED_METERS = {Meter(4, 4): 0.0, Meter(3, 4): -1.0, Meter(6, 8): -1.5}  # log-odds
_SAME_SHARE = 0.75  # of the notes
_PLAIN_SHARE = 0.9  # of the intervals between them
_HEARD_CLEARLY = BandRhythmOptions(jitter_s=0.034, prior_weight=0.65)  # no band blurs the onsets


@dataclass(frozen=True)
class AloneOptions:
    """When a singer is taken to keep a pulse. Odds are natural log-odds, against no pulse."""

    least_notes: int = 12
    least_odds: float = 10.0  # over all notes; after a count-in, any above 0 will do
    most_unevenness: float = 0.017  # the spread of the beats' lengths, as a share of their mean
    stretch_notes: int = 24  # no run of this many may have less than
    stretch_odds: float = -6.0  # this in all, or the pulse was lost there


_TUNED = AloneOptions()


def place_alone(notes: Sequence[Note], given: Given, options: AloneOptions = _TUNED) -> Placement:
    """The likeliest placement of notes that are in order and do not overlap."""
    return next(placements(notes, given, options))


def placements(
    notes: Sequence[Note], given: Given, options: AloneOptions = _TUNED
) -> Iterator[Placement]:
    """Each way to read the notes, likeliest first. Tick 0 begins the first note's bar."""
    onsets_s = np.array([note.onset for note in notes])
    is_triple = given.swing or (given.meter and given.meter.is_compound)
    is_counted_in = given.meter and given.bpm and given.downbeat_s is not None
    free = _free_placements(notes, given)
    if not is_counted_in and (len(notes) < options.least_notes or is_triple):
        yield from _distinct(free)
        return
    divisions = THIRDS if is_triple else EVEN + THIRDS
    pulse = follow_pulse(onsets_s, divisions, given.bpm, given.downbeat_s)
    if is_counted_in and given.meter and _is_kept(pulse, 0.0, options):
        first = int(np.abs(pulse.beats_s - (given.downbeat_s or 0)).argmin())
        yield place_on_pulse(notes, Grid(given.meter, pulse.beats_s, first), given.swing)
        return
    steady = _steady_placements(notes, pulse, given)
    if pulse.unevenness > options.most_unevenness or not pulse.division.is_even:
        yield from _distinct(free)
        return
    freely, best = next(free), list(islice(steady, 1))
    if best and _is_kept(pulse, options.least_odds, options) and not _is_plain(freely, *best):
        yield from _distinct(chain(best, steady, [freely], free))
    else:  # the pulse is doubtful, or the tune is of the kind that the free search knows better
        yield from _distinct(chain([freely], best, free))


def _is_plain(freely: Placement, steadily: Placement) -> bool:
    """Whether the free search found no syncopation, without bending the rhythm to avoid it."""
    beats = freely.ticks / (freely.meter.beat * TICKS)
    is_held_over = (beats[:-1] % 1 > 0) & (beats[1:] > np.ceil(beats[:-1]))
    ratios = np.diff(freely.ticks) / np.diff(steadily.ticks)
    return not is_held_over.any() and bool(np.mean(ratios == np.median(ratios)) >= _PLAIN_SHARE)


def _is_kept(pulse: Pulse, least_odds: float, options: AloneOptions) -> bool:
    stretches = np.convolve(pulse.odds, np.ones(options.stretch_notes), "valid")
    return bool(pulse.odds.sum() >= least_odds and stretches.min() >= options.stretch_odds)


def _steady_placements(notes: Sequence[Note], pulse: Pulse, given: Given) -> Iterator[Placement]:
    for reading in ranked_readings(notes, _divided(pulse.beats_s, 4), given):
        yield place_on_pulse(notes, reading.grid, False)


def _distinct(found: Iterator[Placement]) -> Iterator[Placement]:
    """Without those that put most notes where an earlier one has them in the bar."""
    earlier: list[Placement] = []
    for each in found:
        alike = (other for other in earlier if other.meter == each.meter)
        apart = ((other.ticks - each.ticks) % (each.meter.bar * TICKS) for other in alike)
        if all(np.mean(ticks == 0) < _SAME_SHARE for ticks in apart):
            earlier.append(each)
            yield each


def _free_placements(notes: Sequence[Note], given: Given) -> Iterator[Placement]:
    """The free search's own, and then its sixteenths in other bars."""
    meters = {given.meter: 0.0} if given.meter else _DETECTED_METERS
    found = place_freely(notes, meters, given.bpm, given.downbeat_s, given.swing)
    downbeat = 0
    if given.downbeat_s is not None:
        at = extrapolate(given.downbeat_s, found.anchor_seconds, found.anchor_ticks)
        downbeat = round(float(at) / (beat := found.meter.beat * TICKS)) * beat
    found = _from_first_bar(found, downbeat)
    yield found
    beats_s = beats_of(found)
    for reading in ranked_readings(notes, _divided(beats_s, found.meter.beat), given):
        other = place_on_pulse(notes, reading.grid, found.swing)
        yield replace(other, new_tempos=found.new_tempos)


def beats_of(placement: Placement) -> Seconds:
    """From tick 0."""
    beat = placement.meter.beat * TICKS
    ticks = np.arange(0, placement.anchor_ticks[-1] + 2 * beat, beat)
    return extrapolate(ticks, placement.anchor_ticks, placement.anchor_seconds)


def place_steadily(notes: Sequence[Note], given: Given) -> Placement:
    """On beats of one length. What the user leaves unsaid is fitted to the singer's own beats."""
    meter, downbeat_s = given.meter or Meter(), given.downbeat_s
    beat_s = 60 / given.bpm if given.bpm else None
    if beat_s is None or downbeat_s is None or not given.meter:
        found = place_alone(notes, given)
        meter, onsets_s = found.meter, np.array([note.onset for note in notes])
        beats = extrapolate(onsets_s, found.anchor_seconds, found.anchor_ticks)
        beats /= meter.beat * TICKS
        if beat_s is None:
            counts, times_s = beats, onsets_s
            if len(notes) < 2:
                counts, times_s = found.anchor_ticks / (meter.beat * TICKS), found.anchor_seconds
            beat_s = float(np.polyfit(counts, times_s, 1)[0])
        if downbeat_s is None:
            downbeat_s = float(np.median(onsets_s - beats * beat_s))
    first = int((notes[0].onset - downbeat_s) // beat_s) - meter.beats
    last = int((notes[-1].offset - downbeat_s) // beat_s) + 1
    beats_s = downbeat_s + beat_s * np.arange(first, last + 1)
    grid = Grid(meter, beats_s, -first % meter.beats)
    return replace(place_on_pulse(notes, grid, given.swing), pace=UNMARKED)


def place_on_pulse(notes: Sequence[Note], grid: Grid, swing: bool | None) -> Placement:
    if swing is None and grid.meter.can_swing:
        swing = swings(notes, _divided(grid.seconds, grid.meter.beat / 4), None)
    placement = place_on_grid(notes, grid, bool(swing) and grid.meter.can_swing, _HEARD_CLEARLY)
    return _from_first_bar(replace(placement, pace=ALONE))


def _divided(beats_s: Seconds, parts: float) -> Seconds:
    return extrapolate(np.arange(0, len(beats_s), 1 / parts), np.arange(len(beats_s)), beats_s)


def _from_first_bar(placement: Placement, downbeat: int = 0) -> Placement:
    """Counted from the first note's bar, as nothing marks those before it. `downbeat` is a tick."""
    bar = placement.meter.bar * TICKS
    shift = downbeat + (placement.ticks[0] - downbeat) // bar * bar
    anchors = placement.anchor_ticks - shift
    later = anchors > 0
    return replace(
        placement,
        ticks=placement.ticks - shift,
        anchor_ticks=np.r_[0, anchors[later]],
        anchor_seconds=np.r_[
            extrapolate(0, anchors, placement.anchor_seconds), placement.anchor_seconds[later]
        ],
    )
