"""Edits of a passage: the notes that start from one position up to another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from t3ms.errors import InputError
from t3ms.music.chords import Chord
from t3ms.music.edits.marks import with_chords
from t3ms.music.edits.mending import (
    at_pitch,
    between,
    note_end,
    under,
    with_notes,
    written_by_hand,
)
from t3ms.music.edits.notes import delete_note
from t3ms.music.edits.timing import played_timeline, time_at, timed_as_written
from t3ms.music.score import Score, ScoreNote

Span = tuple[Fraction, Fraction]

_EIGHTH = 2
_OFF_GRID_COST = 5.0  # in sixteenths moved: a note stays off the eighths only for lack of room
_SUNG_WEIGHT = 0.1  # between two eighths, the one nearer to the singer wins


@dataclass(frozen=True)
class Clip:
    """A copied passage. Its positions count from its own start."""

    length: Fraction
    notes: tuple[ScoreNote, ...]
    chords: tuple[Chord, ...] = ()


def notes_in(score: Score, span: Span) -> list[ScoreNote]:
    return [note for note in score.notes if span[0] <= note.position < span[1]]


def delete_passage(score: Score, span: Span) -> Score:
    """It leaves rests, and its chords."""
    earlier, own, later = _parts(score, span)
    # Its last syllable stays, as it does for one note, so that its word can be closed or go on.
    kept = [note for note in own if note.lyric][-1:]
    score = with_notes(score, [*earlier, *kept, *later])
    return delete_note(score, kept[0].id) if kept else score


def transpose_passage(score: Score, span: Span, semitones: int) -> Score:
    earlier, own, later = _parts(score, span)
    return with_notes(score, [*earlier, *(at_pitch(n, n.pitch + semitones) for n in own), *later])


def shift_passage(score: Score, span: Span, sixteenths: int) -> Score:
    """Write it later, or earlier. A note in its way gets shorter, but does not go."""
    earlier, own, later = _parts(score, span)
    moved = [written_by_hand(note, position=note.position + sixteenths) for note in own]
    if moved[0].position <= (earlier[-1].position if earlier else -1) or moved[0].position < 0:
        raise InputError("there is no room before this passage")
    if later and note_end(moved[-1]) >= note_end(later[0]):
        raise InputError("there is no room after this passage")
    if later and note_end(moved[-1]) > later[0].position:
        later[0] = between(later[0], note_end(moved[-1]), note_end(later[0]))
    return with_notes(score, spliced(earlier, moved, later))


def paste(score: Score, position: Fraction, clip: Clip) -> Score:
    """In place of the notes there, and of the chords if it has any. Words that are there stay."""
    span = position, position + clip.length
    earlier, own, later = _parts(score, span, may_be_empty=True)
    new = [written_by_hand(n, position=position + n.position, id=-1) for n in clip.notes]
    new = timed_as_written(score, spliced([], new, later)[: len(new)])
    if any(note.lyric for note in own):
        new = under(new, own)
    pasted = with_notes(score, spliced(earlier, with_sung_times(new, own), later))
    if not clip.chords:
        return pasted
    chords = [chord for chord in score.chords if not span[0] <= chord.position < span[1]]
    for chord in clip.chords:
        at = position + chord.position
        chords.append(replace(chord, onset=time_at(score, at), position=at, corrected=True))
    return with_chords(pasted, chords)


def simplify_passage(score: Score, span: Span) -> Score:
    """Put its notes on eighths. None is dropped, so a run of sixteenths keeps some."""
    earlier, own, later = _parts(score, span)
    bounds = earlier[-1].position if earlier else -1, later[0].position if later else math.inf
    starts = _cheapest_order([_choices(score, note, *bounds) for note in own])
    limits = [*starts[1:], bounds[1]]
    simple = []
    for note, following, start, limit in zip(own, [*own[1:], None], starts, limits, strict=True):
        end = _eighths_around(score, max(note_end(note), start + 1))[1]
        if following and note_end(note) == following.position:
            end = Fraction(limit)
        end = Fraction(min(end, limit))
        is_same = (start, end) == (note.position, note_end(note))
        simple.append(note if is_same else written_by_hand(note, position=start, value=end - start))
    return with_notes(score, spliced(earlier, simple, later))


def spliced(
    earlier: Sequence[ScoreNote], own: Sequence[ScoreNote], later: Sequence[ScoreNote]
) -> list[ScoreNote]:
    """The three in a row. At each seam, a note that would overlap the next ends sooner."""
    notes = [*earlier, *own, *later]
    for at in {len(earlier), len(earlier) + len(own)} - {0, len(notes)}:
        last = notes[at - 1]
        notes[at - 1] = between(last, last.position, min(note_end(last), notes[at].position))
    return notes


def with_sung_times(new: Sequence[ScoreNote], old: Sequence[ScoreNote]) -> list[ScoreNote]:
    """A new note that starts where an old one did is that note, and keeps when it was sung."""
    starts, ends = {n.position: n for n in old}, {note_end(n): n.offset for n in old}
    notes = []
    for note in new:
        if was := starts.get(note.position):
            sung_pitch = was.sung_pitch if was.pitch == note.pitch else None
            note = replace(note, id=was.id, onset=was.onset, sung_pitch=sung_pitch)
        notes.append(replace(note, offset=ends.get(note_end(note), note.offset)))
    return notes


def _parts(
    score: Score, span: Span, may_be_empty: bool = False
) -> tuple[list[ScoreNote], list[ScoreNote], list[ScoreNote]]:
    own = notes_in(score, span)
    if not own and not may_be_empty:
        raise InputError("there are no notes in this passage")
    first = sum(note.position < span[0] for note in score.notes)
    return list(score.notes[:first]), own, list(score.notes[first + len(own) :])


def _eighths_around(score: Score, position: Fraction) -> Span:
    """The eighth at or before a position, and that at or after it."""
    beyond = (position - score.timeline.bar_at(position).start) % _EIGHTH
    return position - beyond, position + -beyond % _EIGHTH


def _choices(
    score: Score, note: ScoreNote, after: Fraction | float, before: Fraction | float
) -> dict[Fraction, float]:
    """Where the note might start, and at what cost."""
    sung = float(note.position)
    if note.onset is not None:
        sung = float(played_timeline(score).positions_at(note.onset))
    sung = min(max(sung, float(note.position) - 1), float(note.position) + 1)
    low, high = _eighths_around(score, note.position)
    eighths = (low - _EIGHTH, low, low + _EIGHTH) if low == high else (low, high)
    return {note.position: _OFF_GRID_COST} | {
        at: float(abs(at - note.position)) + _SUNG_WEIGHT * abs(float(at) - sung)
        for at in eighths
        if after < at < before and at >= 0
    }


def _cheapest_order(choices: Sequence[dict[Fraction, float]]) -> tuple[Fraction, ...]:
    """One of each note's choices, in rising order. Their own positions always are."""
    paths: list[tuple[float, tuple[Fraction, ...]]] = [(0.0, ())]
    for own in choices:
        longer = []
        for at, cost in own.items():
            if before := [path for path in paths if not path[1] or path[1][-1] < at]:
                total, starts = min(before, key=lambda path: path[0])
                longer.append((total + cost, (*starts, at)))
        paths = longer
    return min(paths, key=lambda path: path[0])[1]
