"""From the network's chances for each beat to a progression, and to other chords for one place."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.harmony.network import TRIADS, Steps, Whole, triad_chances, triad_of
from t3ms.audio.spectra import Array
from t3ms.errors import InputWarning
from t3ms.music.chords import Chord, transpose_label
from t3ms.music.edits.marks import with_chords
from t3ms.music.edits.timing import time_at
from t3ms.music.key import Key
from t3ms.music.score import Score

_FORCED = 1e3  # log-odds that nothing outweighs


@dataclass(frozen=True)
class SuggestingOptions:
    """Costs and bonuses are natural log-odds."""

    # Of a new chord on a weak beat, in mid-bar and on a downbeat.
    change_costs: tuple[float, float, float] = (1.5, 0.5, 0.0)
    change_weight: float = 0.5  # of the network's own odds that the chord changes
    cadence_bonus: float = 3.0  # on each beat of a last note that is the tonic, for its chord


_TUNED = SuggestingOptions()


def has_heard_chords(score: Score) -> bool:
    """Whether any came from a recording or a file, and not from us or the user."""
    return any(c.sounds and not (c.suggested or c.corrected) for c in score.chords)


def with_suggested_chords(score: Score, options: SuggestingOptions = _TUNED) -> Score:
    """Earlier suggestions are replaced. The user's chords stay, and the others lead to them."""
    if has_heard_chords(score):
        message = (
            "the score has chords already, so none are suggested; add --no-chords to drop them"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
        return score
    if all(note.spoken for note in score.notes):
        return score
    own = [chord for chord in score.chords if chord.corrected]
    steps = Steps.of(score)
    chances, changes = triad_chances(score, steps)
    fits = np.log(_alike_in_repeats(chances, score, steps))
    costs = np.array(options.change_costs)[steps.strengths - 2]
    changes = _alike_in_repeats(changes, score, steps).clip(0.01, 0.99)
    costs -= options.change_weight * np.log(changes / (1 - changes))
    last, key = score.notes[-1], score.timeline.key_at(score.notes[-1].position)
    closing = float(last.position) + 2
    if last.pitch % 12 == key.tonic:
        fits[steps.ends > closing, key.tonic + 12 * key.minor] += options.cadence_bonus
    # Nothing begins under a pickup, nor after the last note has.
    opening = _opening_step(score, steps)
    costs[steps.starts > closing] = _FORCED
    is_own = np.zeros(len(steps), np.bool_)
    for chord in own:
        held = _held_steps(chord, score, steps)
        is_own |= held
        costs[held] = 0
        if (triad := triad_of(chord.label)) is not None:
            fits[held, triad] += _FORCED
    path = np.r_[np.full(opening, -1), _best_triads(fits[opening:], costs[opening:].clip(min=0))]
    path[is_own] = -1
    new = (
        _chord(score, Fraction(int(steps.starts[at])), int(path[at]))
        for at in np.flatnonzero((np.diff(path, prepend=-1) != 0) & (path >= 0))
    )
    return with_chords(score, [*own, *new])


def without_suggestions(score: Score) -> Score:
    kept = [chord for chord in score.chords if chord.corrected or not chord.suggested]
    return score if len(kept) == len(score.chords) else with_chords(score, kept)


def suggested_again(score: Score, rebar: Callable[[Score], Score]) -> Score:
    """Suggestions suit only the bars that they were made for, so new bars get new ones."""
    bare = without_suggestions(score)
    if bare is score or has_heard_chords(score):
        return rebar(score)
    return with_suggested_chords(rebar(bare))


def alternatives(score: Score, position: Fraction, count: int) -> list[str]:
    """The likeliest other triads for the time from there to the next chord."""
    if not score.notes:
        return []
    steps = Steps.of(score)
    end = min((c.position for c in score.chords if c.position > position), default=steps.ends[-1])
    inside = (steps.ends > float(position)) & (steps.starts < float(end))
    if not inside.any():
        return []
    ranked = np.argsort(-np.log(triad_chances(score, steps)[0][inside]).sum(axis=0)).tolist()
    present = [triad_of(chord.label) for chord in score.chords if chord.position == position]
    key = score.timeline.key_at(position)
    return [_label(triad, key) for triad in ranked if triad not in present][:count]


def _alike_in_repeats(rows: Array, score: Score, steps: Steps) -> Array:
    """Their mean over the places where the same two bars are sung, which then get one chord."""
    timeline, tunes = score.timeline, defaultdict(list)
    for note in score.notes:
        bar = timeline.bar_at(note.position)
        tunes[bar.index].append((note.position - bar.start, note.pitch))
    alike = defaultdict(list)
    for bar in np.unique(steps.bars).tolist():
        if tunes[bar] and tunes[bar + 1]:
            beats = np.flatnonzero(steps.bars == bar)
            alike[tuple(tunes[bar]), tuple(tunes[bar + 1]), len(beats)].append(beats)
    pooled = rows.copy()
    for places in map(np.array, alike.values()):
        pooled[places] = rows[places].mean(axis=0)
    return pooled


def _opening_step(score: Score, steps: Steps) -> int:
    """The first downbeat, or the second if the melody begins in the later half of a bar."""
    in_first = int(np.count_nonzero(steps.bars == steps.bars[0]))
    is_pickup = 2 * score.notes[0].position >= steps.starts[0] + steps.ends[in_first - 1]
    return in_first if is_pickup and score.notes[-1].position >= steps.ends[in_first - 1] else 0


def _held_steps(chord: Chord, score: Score, steps: Steps) -> NDArray[np.bool_]:
    """A user's chord holds until the next that is written, or else to the end of its bar."""
    later = (each.position for each in score.chords if each.position > chord.position)
    bar_end = score.timeline.bar_at(chord.position).end
    end = min(later, default=bar_end)
    if not any(each.suggested for each in score.chords):
        end = min(end, bar_end)
    return (steps.starts >= float(chord.position)) & (steps.starts < float(end))


def _best_triads(fits: Array, change_costs: Array) -> Whole:
    totals, befores = fits[0], []
    for fit, cost in zip(fits[1:], change_costs[1:], strict=True):
        befores.append(np.where(totals >= totals.max() - cost, np.arange(TRIADS), totals.argmax()))
        totals = np.maximum(totals, totals.max() - cost) + fit
    path = [totals.argmax()]
    for before in reversed(befores):
        path.append(before[path[-1]])
    return np.array(path[::-1])


def _chord(score: Score, position: Fraction, triad: int) -> Chord:
    label = _label(triad, score.timeline.key_at(position))
    return Chord(onset=time_at(score, position), position=position, label=label, suggested=True)


def _label(triad: int, key: Key) -> str:
    return transpose_label("C:min" if triad >= 12 else "C:maj", triad % 12, key)
