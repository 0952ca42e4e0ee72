"""Making fixes again where the same tune comes back.

A fix is made only where the same fault stands: on notes or a chord that match those which were
corrected, and that the user has not set by hand.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from t3ms.music.chords import Chord, pitch_classes, transpose_label
from t3ms.music.edits.fixes import ChordFix, Fix, NoteFix, as_printed
from t3ms.music.edits.marks import with_chords
from t3ms.music.edits.mending import (
    at_pitch,
    between,
    corrected,
    index_at,
    index_of,
    is_written_by_hand,
    note_end,
    syllable_of,
    under,
    with_notes,
    with_syllable,
    written_by_hand,
)
from t3ms.music.edits.timing import time_at, timed_as_written
from t3ms.music.likeness import Tune, likeness, tune_of
from t3ms.music.score import Score, ScoreNote


@dataclass(frozen=True)
class RepeatOptions:
    context_bars: int = 3  # of tune that are compared: before, around or after the fix
    min_notes: int = 6  # in that context; fewer could match by chance
    min_agreement: float = 0.7  # of the sung sixteenths, in pitch; of the syllables, for words


_OPTIONS = RepeatOptions()


@dataclass(frozen=True)
class Repeat:
    shift: int  # sixteenths after the fix
    semitones: int  # above it


def fix_repeats(score: Score, fixes: Sequence[Fix]) -> tuple[Score, list[Fraction]]:
    """The score with these fixes made again, and the positions at which they were."""
    notes, chords = list(score.notes), {chord.position: chord for chord in score.chords}
    tune, places = tune_of(score), []
    for fix in fixes:
        for repeat in _repeats(score, tune, fix):
            if isinstance(fix, NoteFix):
                is_made = _fix_notes(score, notes, fix, repeat)
            else:
                is_made = _fix_chord(score, chords, fix, repeat)
            places += [fix.start + repeat.shift] * is_made
    return with_chords(with_notes(score, notes), chords.values()) if places else score, places


def _repeats(score: Score, tune: Tune, fix: Fix) -> list[Repeat]:
    timeline = score.timeline
    bar = timeline.bar_at(fix.start)
    reach, start, end = _OPTIONS.context_bars * bar.length, int(fix.start), math.ceil(fix.end)
    padded = np.pad(tune, (reach, reach + max(end - len(tune), 0)), constant_values=np.nan)
    tonic = timeline.key_at(fix.start).tonic
    steps = {(key.tonic - tonic + 6) % 12 - 6 for _, key in timeline.keys}
    apart = max(reach, end - start)
    found: list[tuple[float, Repeat]] = []
    # A chorus may follow different things, or lead to them, so one window that agrees is enough.
    for first, last in (
        (start - reach, end + bar.length // 2),
        (start - reach // 2, end + reach // 2),
        (start - bar.length // 2, end + reach),
    ):
        if index_at(score.notes, last) - index_at(score.notes, first) < _OPTIONS.min_notes:
            continue
        shifts = np.arange(len(padded) - (last - first) + 1) - (reach + first)
        usable = (shifts % bar.meter.beat == 0) & (np.abs(shifts) >= apart) & (shifts >= -start)
        context = np.r_[: start - first, end - first : last - first]  # the fix itself differs
        own = padded[reach + first : reach + last][context]
        others = sliding_window_view(padded, last - first)[usable][:, context]
        for semitones in steps:
            shares = likeness(own + semitones, others)
            for at in np.flatnonzero(shares >= _OPTIONS.min_agreement):
                found.append((shares[at], Repeat(int(shifts[usable][at]), semitones)))
    kept: list[Repeat] = []
    for _, repeat in sorted(found, key=lambda pair: -pair[0]):
        if all(abs(repeat.shift - other.shift) >= apart for other in kept):
            kept.append(repeat)
    return kept


def _fix_notes(score: Score, notes: list[ScoreNote], fix: NoteFix, repeat: Repeat) -> bool:
    """Change `notes` in place, if the fault is there."""
    first, stop = (index_at(notes, at + repeat.shift) for at in (fix.start, fix.end))
    there = {note.position - repeat.shift: note for note in notes[first:stop]}
    twins = {was.id: there[was.position] for was in fix.before if was.position in there}
    if len(twins) < len(fix.before) or not all(_fault_is_there(score, fix, twins, repeat)):
        return False
    own = list(twins.values())
    new = [_fixed(score, fix, now, twins.get(now.id), repeat) for now in fix.after]
    same_words = all(syllable_of(was) == syllable_of(twins[was.id]) for was in fix.before)
    if not (same_words and _has_same_words(score, fix, repeat)):
        if not new and any(note.lyric for note in own):
            return False  # another verse sings a syllable on this note
        new = under(new, own)
    stop = first + len(own)
    row = [*notes[max(first - 1, 0) : first], *new, *notes[stop : stop + 1]]
    overlaps = any(note_end(a) > b.position for a, b in pairwise(row))
    is_same = list(map(as_printed, new)) == list(map(as_printed, own))
    if overlaps or is_same or notes[first:stop] != own:
        return False
    notes[first:stop] = new
    return True


def _fault_is_there(
    score: Score, fix: NoteFix, twins: dict[int, ScoreNote], repeat: Repeat
) -> Iterator[bool]:
    after = {note.id: note for note in fix.after}
    for was in fix.before:
        twin, now = twins[was.id], after.get(was.id)
        yield (twin.pitch, twin.spoken) == (was.pitch + repeat.semitones, was.spoken)
        # What the user set stays, unless both notes were set alike, as by an earlier copy.
        as_left = score.notes[index_of(score, twin.id)] if twin.id >= 0 else twin
        if fix.changes_rhythm:
            yield twin.value == was.value
            yield is_written_by_hand(was) or not is_written_by_hand(as_left)
        if now is None or (now.pitch, now.spoken) != (was.pitch, was.spoken):
            yield was.corrected or not as_left.corrected
    yield all(0 <= note.pitch + repeat.semitones <= 127 for note in fix.after)


def _fixed(
    score: Score, fix: NoteFix, model: ScoreNote, twin: ScoreNote | None, repeat: Repeat
) -> ScoreNote:
    start, pitch = model.position + repeat.shift, model.pitch + repeat.semitones
    if twin is None:
        new = replace(model, position=start, pitch=pitch, sung_pitch=None, id=-1)
        return timed_as_written(score, [new])[0]
    if (pitch, model.spoken) != (twin.pitch, twin.spoken):
        twin = corrected(at_pitch(twin, pitch), spoken=model.spoken)
    if fix.changes_rhythm and (start, model.value) != (twin.position, twin.value):
        twin = between(twin, start, start + model.value)
        twin = written_by_hand(twin) if is_written_by_hand(model) else twin
    return with_syllable(twin, syllable_of(model))


def _fix_chord(score: Score, chords: dict[Fraction, Chord], fix: ChordFix, repeat: Repeat) -> bool:
    """Change `chords` in place, if the fault is there."""
    at = fix.start + repeat.shift
    key, twin = score.timeline.key_at(at), chords.get(at)

    def label_of(chord: Chord) -> str:
        return (
            transpose_label(chord.label, repeat.semitones, key) if repeat.semitones else chord.label
        )

    if twin and fix.before:
        is_protected = twin.corrected and not fix.before.corrected
        if is_protected or pitch_classes(twin.label) != pitch_classes(label_of(fix.before)):
            return False
    elif twin or fix.before:
        return False
    if fix.after is None:
        del chords[at]
    else:
        onset = twin.onset if twin else time_at(score, at)
        label = label_of(fix.after)
        chords[at] = replace(fix.after, onset=onset, offset=None, position=at, label=label)
    return True


def _has_same_words(score: Score, fix: NoteFix, repeat: Repeat) -> bool:
    """Verses share a tune but not their words, so the words around the fix must agree."""
    reach = _OPTIONS.context_bars * score.timeline.bar_at(fix.start).length

    def around(shift: int) -> set[str]:
        start, end = fix.start + shift, fix.end + shift
        first, stop = (index_at(score.notes, at) for at in (start - reach, end + reach))
        near = (n for n in score.notes[first:stop] if not start <= n.position < end)
        return {note.lyric.casefold() for note in near if note.lyric}

    here, there = around(0), around(repeat.shift)
    return len(here & there) >= _OPTIONS.min_agreement * max(min(len(here), len(there)), 1)
