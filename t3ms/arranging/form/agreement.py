"""Letting the repeats of a tune agree where one of them is in doubt.

A singer's real variations stay, as only a note that is unsure of its pitch, or was sung between
two places, can be outvoted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from t3ms.arranging.form.likeness import Floats, Grid, Ints, Repeat, Stretch
from t3ms.music.score import Score

_SHORTEST_REST = 2  # sixteenths


@dataclass(frozen=True)
class AgreementOptions:
    least_strength: float = 1.5  # of a repeat that has a say
    same_place_beats: float = 0.3  # two notes this near are the same note of the tune
    pitch_reach: int = 2  # semitones by which a note may move
    own_vote: float = 0.3  # for a note's own pitch; a repeat's vote is its confidence
    own_weight: float = 3.5  # more, times the square of its own confidence
    leaning_weight: float = 0.9  # log-odds, for each semitone that it is sung toward the other
    onset_spread_s: float = 0.04  # by which a note misses its place
    own_place_odds: float = 1.5  # log-odds for the place that it has
    rhythm_variation: float = 0.2  # the chance that a repeat has another rhythm on purpose


@dataclass(frozen=True)
class _Twins:
    """Pairs of notes at the same place in two repeats, each pair from both sides."""

    own: Ints
    other: Ints
    sixteenths: Ints  # by which the other's repeat lies later
    semitones: Ints  # and higher


def agreed(
    score: Score,
    stretches: Sequence[Stretch],
    options: AgreementOptions = AgreementOptions(),
) -> Score:
    """Only a model's notes change, and not those that a person gave."""
    if not score.notes or any(n.confidence is None or n.onset is None for n in score.notes):
        return score
    positions = np.array([float(note.position) for note in score.notes])
    rows = [
        pair for grid, repeats in stretches for pair in _twins(positions, grid, repeats, options)
    ]
    if not rows:
        return score
    twins = _Twins(*np.unique(np.hstack(rows), axis=1))
    score = _in_pitch(score, twins, options)
    return score if score.swing else _in_rhythm(score, positions, twins, options)


def _twins(
    positions: Floats, grid: Grid, repeats: Sequence[Repeat], options: AgreementOptions
) -> Iterator[Ints]:
    last = len(grid.positions) - 2
    beats = np.interp(positions, grid.positions, np.arange(last + 2), -np.inf, np.inf)
    middles = (beats[1:] + beats[:-1]) / 2
    for each in repeats:
        if each.strength < options.least_strength:
            continue
        own = np.arange(*np.searchsorted(beats, grid.bars[[each.first, each.stop]] - 1))
        other = np.searchsorted(middles, beats[own] + each.lag)
        is_twin = np.abs(beats[other] - beats[own] - each.lag) <= options.same_place_beats
        is_twin &= np.searchsorted(middles, beats[other] - each.lag) == own
        own, other = own[is_twin], other[is_twin]
        here = beats[own].astype(int).clip(0, last)
        there = (here + each.lag).clip(0, last)
        steps = (values[there] - values[here] for values in (grid.positions, grid.shifts))
        yield np.array([own, other, *steps])


def _in_pitch(score: Score, twins: _Twins, options: AgreementOptions) -> Score:
    """Each note votes by its confidence. Most wrong pitches are the start of a scoop, or a slip."""
    written = np.array([note.pitch for note in score.notes])
    sure = np.array([0 if note.spoken else note.confidence for note in score.notes], np.float64)
    sung = np.array([note.sung_pitch for note in score.notes], np.float64)
    steps = np.arange(-options.pitch_reach, options.pitch_reach + 1)
    offered = written[twins.other] - twins.semitones - written[twins.own]
    votes = np.zeros((len(written), len(steps)))
    np.add.at(votes, twins.own, (offered[:, None] == steps) * sure[twins.other, None])
    leaning = np.nan_to_num(sung - written).clip(-1, 1)[:, None] * np.sign(steps)
    votes *= np.exp(options.leaning_weight * leaning)
    votes[:, options.pitch_reach] += options.own_vote + options.own_weight * sure**2
    notes = list(score.notes)
    for index, step in enumerate(steps[votes.argmax(axis=1)].tolist()):
        note = notes[index]
        if step and not note.spoken and 0 <= note.pitch + step <= 127:
            notes[index] = replace(note, pitch=note.pitch + step)
    return replace(score, notes=tuple(notes))


def _in_rhythm(score: Score, positions: Floats, twins: _Twins, options: AgreementOptions) -> Score:
    """A note may move by a sixteenth to the place of a repeat, if both were sung near it."""
    timeline = score.timeline
    steps = np.arange(-1, 2)
    onsets_s = np.array([note.onset for note in score.notes], np.float64)
    onsets_s -= np.median(onsets_s - timeline.seconds_at(positions))  # the singer's usual lag

    def fits(notes: Ints, moved: Floats) -> Floats:
        """How likely each onset is, if its note belongs so many sixteenths later."""
        away_s = onsets_s[notes, None] - timeline.seconds_at(positions[notes, None] + moved)
        odds = -0.5 * (away_s / options.onset_spread_s) ** 2
        return np.asarray(np.exp(odds - options.own_place_odds * (moved != 0)))

    odds = np.log(fits(np.arange(len(positions)), steps[None].astype(np.float64)) + 1e-9)
    apart = positions[twins.own] + twins.sixteenths - positions[twins.other]
    theirs = fits(twins.other, apart[:, None] + steps)
    np.add.at(odds, twins.own, np.log(theirs + options.rhythm_variation))
    is_offered = np.zeros(odds.shape, bool)
    np.logical_or.at(is_offered, twins.own, apart[:, None] + steps == 0)
    odds[~is_offered & (steps != 0)] = -np.inf
    notes = list(score.notes)
    for index in np.flatnonzero(odds.argmax(axis=1) != 1).tolist():
        note, step = notes[index], int(steps[odds[index].argmax()])
        before = notes[index - 1] if index else None
        moved = replace(note, position=note.position + step, value=note.value - step)
        if moved.value < 1 or moved.position < (before.position + 1 if before else 0):
            continue
        if note.position % 1 or (before and before.position % 1):
            continue
        if before and moved.position - before.position - before.value < _SHORTEST_REST:
            notes[index - 1] = replace(before, value=moved.position - before.position)
        notes[index] = moved
    return replace(score, notes=tuple(notes))
