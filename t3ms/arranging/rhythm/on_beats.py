"""Rhythm with a band: its beats set the tempo, and Viterbi picks each note's place among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.rhythm.band_bars import BandBarOptions, Grid, grids, meter_changes
from t3ms.arranging.rhythm.band_swing import swings
from t3ms.arranging.rhythm.pace import WITH_BAND
from t3ms.arranging.rhythm.placement import VALUE_BONUS, Placement, predicted_intervals, timing_fit
from t3ms.arranging.rhythm.prior import MAX_EXTRA_BARS, TICKS, rhythm_prior
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, Performance
from t3ms.music.swing import USUAL_SWING, swung
from t3ms.music.timeline import Change
from t3ms.music.viterbi import viterbi

MIN_BEATS = 8
_SWING_BARS = BandBarOptions(written_bpm=(58, 300))  # fast swing is not counted at half its tempo


@dataclass(frozen=True)
class BandRhythmOptions:
    """The tuned constants of the search. Costs are natural log-odds."""

    jitter_s: float = 0.036  # the spread of a sung onset about its place
    exact_jitter_s: float = 0.014  # the same, for notes from a sequencer
    triplet_cost: float = 2.5  # a late or early note fits a triplet more often than it is one
    candidates: int = 7  # how many slots beyond the earliest are tried for each note
    prior_weight: float = 0.7  # of the counted rhythms, against the timing


_TUNED = BandRhythmOptions()


def place_on_beats(
    heard: Performance,
    meter: Meter | None,
    bpm: float | None,
    downbeat_s: float | None,
    swing: bool | None = None,
    options: BandRhythmOptions = _TUNED,
) -> Placement | None:
    """The best placement on the heard beats, or None if they do not fit the tempo asked for."""
    if len(heard.beats) < MIN_BEATS:
        return None
    found = grids(heard, meter, bpm, downbeat_s)
    swinging = _swinging_grids(heard, found, meter, bpm, downbeat_s, swing) if found else []
    placements = (
        place_on_grid(heard.notes, grid, bool(swinging), options) for grid in swinging or found
    )
    return max(placements, key=lambda placement: placement.log_likelihood, default=None)


def _swinging_grids(
    heard: Performance,
    found: list[Grid],
    asked: Meter | None,
    bpm: float | None,
    downbeat_s: float | None,
    swing: bool | None,
) -> list[Grid]:
    """Those to use in place of `found` if the song swings, and otherwise none."""
    meter = found[0].meter
    if swing and not asked and meter.is_compound:
        meter = Meter(4 if meter.beats % 2 == 0 else 3, 4)
    if swing is False or not meter.can_swing:
        return []
    found = grids(heard, meter, bpm, downbeat_s, _SWING_BARS)
    if swing or not found:
        return found
    beats_s = found[0].seconds
    quarters_s = np.interp(
        np.arange(0, len(beats_s) - 0.9, 4 / meter.beat), range(len(beats_s)), beats_s
    )
    return found if swings(heard.notes, quarters_s, heard.beat_division) else []


def place_on_grid(
    notes: Sequence[Note], grid: Grid, swing: bool = False, options: BandRhythmOptions = _TUNED
) -> Placement:
    """The likeliest slots, given the written beats and their bars."""
    meter, beats_s = grid.meter, grid.seconds
    beat_ticks = (
        (np.arange(len(beats_s), dtype=np.float64) - grid.first_downbeat) * meter.beat * TICKS
    )
    changes = tuple(
        Change(position=Fraction(at), time_signature=str(new)) for at, new in meter_changes(grid)
    )
    bare = Placement(
        meter, np.zeros(0, np.int64), beat_ticks, beats_s, 0.0, changes, WITH_BAND, swing
    )
    if not notes:
        return bare
    prior = rhythm_prior(meter, "swing" if swing else "folk" if meter.is_compound else "pop")
    share = USUAL_SWING if swing else 0.5
    bar, size = meter.bar * TICKS, len(prior.slots)
    onsets = np.array([note.onset for note in notes])

    # Slots are numbered through the song. Each note may take a few near where it sounds, but
    # never so few that a run of quick notes has nowhere to go.
    heard = extrapolate(onsets, beats_s, beat_ticks)
    lowest = (heard // bar * size + np.searchsorted(prior.slots, heard % bar)).astype(np.int64)
    order = 2 * np.arange(len(notes))
    lowest = np.maximum.accumulate(lowest - order - options.candidates // 2 - 1) + order
    numbers = lowest[:, None] + np.arange(options.candidates + 1)
    ticks = numbers // size * bar + prior.slots[numbers % size]
    beats, within = np.divmod(numbers, size // meter.beats)
    slots = _places_in_bar(beats, grid) * (size // meter.beats) + within
    late_s = onsets[:, None] - extrapolate(swung(ticks / TICKS, share) * TICKS, beat_ticks, beats_s)
    # Notes from a sequencer lie right on their slots, and are then believed over the prior.
    typical_s = float(np.median(np.abs(late_s).min(axis=1)))
    jitter_s = (
        options.exact_jitter_s if typical_s < options.exact_jitter_s / 2 else options.jitter_s
    )
    fit = timing_fit(late_s, jitter_s)
    # Under swing it is a sixteenth that is rare, and that a triplet sounds like.
    fit -= options.triplet_cost * (ticks % 2 != 0 if swing else ticks % TICKS != 0)

    intervals = ticks[1:, None, :] - ticks[:-1, :, None]
    extra = np.clip((intervals - 1) // bar, 0, MAX_EXTRA_BARS)
    steps = prior.extra_bars[slots[:-1, :, None], slots[1:, None, :], extra] + fit[1:, None, :]
    steps += VALUE_BONUS * (intervals == np.array(predicted_intervals(notes))[:, None, None])
    steps[intervals <= 0] = -np.inf
    earlier = np.r_[slots[:1], slots[:-1]][:-1]
    following = prior.following[
        earlier[:, :, None, None], slots[:-1, None, :, None], slots[1:, None, None, :]
    ]

    # A state is the candidate of the note before, and the note's own.
    count = options.candidates + 1
    is_linked = np.where(np.eye(count), 0, -np.inf)[:, :, None]
    moves = options.prior_weight * following + steps[:, None]
    emissions = np.zeros((len(notes), count**2))
    emissions[0] = np.tile(fit[0] + prior.first[slots[0]], count)
    score, path = viterbi(
        emissions, lambda note: (moves[note - 1][:, :, None] + is_linked).reshape(count**2, -1)
    )
    return replace(bare, ticks=ticks[np.arange(len(notes)), path % count], log_likelihood=score)


def _places_in_bar(beats: NDArray[np.int64], grid: Grid) -> NDArray[np.int64]:
    """Which beat of a regular bar each is like. The last of an odd bar is an upbeat too."""
    full = grid.meter.beats
    known = [
        full - 1 if 0 < place == count - 1 else min(place, full - 1)
        for count in grid.counts
        for place in range(count)
    ]
    outside = np.where(beats < 0, beats, beats - len(known)) % full
    is_known = (beats >= 0) & (beats < len(known))
    return np.where(is_known, np.array([*known, 0])[beats.clip(0, len(known))], outside)
