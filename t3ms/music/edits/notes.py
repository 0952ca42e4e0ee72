"""Edits of single notes. The note that is edited is marked as corrected, and no other.

No edit swallows a neighbour: one that is in the way keeps at least a sixteenth.
"""

import math
from dataclasses import replace
from fractions import Fraction

from t3ms.errors import InputError
from t3ms.music.edits.mending import (
    at_pitch,
    between,
    corrected,
    index_of,
    joined,
    note_end,
    syllable_of,
    with_notes,
    with_syllable,
    written_by_hand,
)
from t3ms.music.edits.timing import played_spans, played_timeline, time_at, timed_as_written
from t3ms.music.score import Score, ScoreNote, has_times, on_grid

_SIXTEENTH = Fraction(1)
_NEW_VALUE = Fraction(4)
_SAME_TIME_S = 0.002


def set_pitch(score: Score, note_id: int, pitch: int) -> Score:
    index = index_of(score, note_id)
    return _replaced(score, index, 1, [at_pitch(score.notes[index], pitch)])


def step_pitch(score: Score, note_id: int, direction: int) -> Score:
    """To the next note of the key signature's scale, above (1) or below (-1)."""
    note = score.notes[index_of(score, note_id)]
    fifths = score.timeline.key_at(note.position).fifths
    scale = {7 * place % 12 for place in range(fifths - 1, fifths + 6)}
    pitch = note.pitch + direction
    return set_pitch(score, note_id, pitch if pitch % 12 in scale else pitch + direction)


def set_spoken(score: Score, note_id: int, spoken: bool) -> Score:
    index = index_of(score, note_id)
    return _replaced(score, index, 1, [corrected(score.notes[index], spoken=spoken)])


def confirm_note(score: Score, note_id: int) -> Score:
    """The note is right as it stands."""
    index = index_of(score, note_id)
    return _replaced(score, index, 1, [corrected(score.notes[index])])


def add_note(score: Score, position: Fraction, pitch: int) -> Score:
    """A quarter note, or a shorter one if that is all the room there is.

    Inside another note it takes the rest of that note's time.
    """
    if position < 0:
        raise InputError("a note cannot be added before the first bar")
    index = sum(note.position <= position for note in score.notes)
    earlier, later = list(score.notes[:index]), score.notes[index:]
    end = min(position + _NEW_VALUE, later[0].position if later else position + _NEW_VALUE)
    if earlier and position < note_end(earlier[-1]):
        if position == earlier[-1].position:
            raise InputError("a note already starts here; split it, or add one in a rest")
        end = note_end(earlier[-1])
        earlier[-1] = between(earlier[-1], earlier[-1].position, position)
    new = written_by_hand(
        at_pitch(ScoreNote(pitch=0, value=end - position, position=position), pitch)
    )
    return with_notes(score, [*earlier, *timed_as_written(score, [new]), *later])


def delete_note(score: Score, note_id: int) -> Score:
    """Its syllable passes to the next note if that continued it, and otherwise goes too."""
    index = index_of(score, note_id)
    note, *following = score.notes[index : index + 2]
    syllable = syllable_of(note)
    if syllable and following and not following[0].lyric and _abut(note, following[0]):
        return _replaced(score, index, 2, [with_syllable(following[0], syllable)])
    notes = [*score.notes[:index], *score.notes[index + 1 :]]
    if note.syllabic == "end":  # its word now ends a syllable sooner
        for at in [at for at in range(index) if notes[at].lyric][-1:]:
            notes[at] = with_syllable(notes[at], (notes[at].lyric or "", False))
    return with_notes(score, notes)


def split_note(score: Score, note_id: int, share: float = 0.5) -> Score:
    """Cut it `share` of the way through, as nearly as plain values allow."""
    index = index_of(score, note_id)
    note = score.notes[index]
    in_triplet = note.value.denominator % 3 == 0 or note.position.denominator % 3 == 0
    units = (Fraction(4, 3), Fraction(1, 3)) if in_triplet else (Fraction(2), _SIXTEENTH)
    unit = next((u for u in (*units, Fraction(1, 2)) if 2 * u <= note.value), None)
    if unit is None:
        raise InputError("this note is too short to split")
    timeline, wanted = score.timeline, share * note.value / unit
    count = min(  # of two cuts that are as near, the one on the stronger beat
        range(1, math.ceil(note.value / unit)),
        key=lambda each: (abs(each - wanted), -timeline.strength(note.position + each * unit)),
    )
    cut = None
    if note.onset is not None and note.offset is not None:
        cut = round(note.onset + min(max(share, 0.1), 0.9) * (note.offset - note.onset), 4)
    first = written_by_hand(note, value=count * unit, offset=cut, fermata=False)
    second = written_by_hand(
        with_syllable(note, None),
        position=note_end(first),
        value=note.value - first.value,
        onset=cut,
        id=-1,
    )
    return _replaced(score, index, 1, [first, second])


def merge_notes(score: Score, note_id: int) -> Score:
    """The note takes in the next one, with its syllable."""
    index = index_of(score, note_id)
    if index + 1 == len(score.notes):
        raise InputError("there is no next note to merge with")
    note, following = score.notes[index : index + 2]
    if following.position - note_end(note) > max(score.timeline.meter_at(note.position).beat, 4):
        raise InputError("the next note comes after a long rest, so the two were not merged")
    note = replace(note, fermata=note.fermata or following.fermata)
    note = with_syllable(note, joined(syllable_of(note), syllable_of(following)))
    value = note_end(following) - note.position
    return _replaced(score, index, 2, [written_by_hand(note, value=value, offset=following.offset)])


def set_length(score: Score, note_id: int, value: Fraction) -> Score:
    """Change the written value, in sixteenths. When each note is sung does not change."""
    index = index_of(score, note_id)
    note, value = score.notes[index], on_grid(value)
    if value <= 0:
        raise InputError("a note cannot be that short")
    notes = _fitted(score, index, note.position, note.position + value)
    for following in notes[index + 1 : index + 2]:
        gap = following.position - note_end(notes[index])
        if 0 < gap < _SIXTEENTH:  # as after a triplet's first note; no one wants so short a rest
            notes[index + 1] = between(following, following.position - gap, note_end(following))
    return with_notes(score, notes)


def with_rhythm_of(score: Score, earlier: Score) -> Score:
    """Each note written where it was in an earlier state of the score, which had the same notes."""
    if earlier is score:
        return score
    pairs = zip(score.notes, earlier.notes, strict=True)
    return replace(
        score, notes=tuple(between(now, was.position, note_end(was)) for now, was in pairs)
    )


def nudge_note(score: Score, note_id: int, direction: int) -> Score:
    """Start it a sixteenth later (1) or earlier (-1). Notes that touched still touch."""
    index = index_of(score, note_id)
    note, following = score.notes[index], score.notes[index + 1 : index + 2]
    before = score.notes[index - 1] if index else None
    start = Fraction(
        math.floor(note.position) + 1 if direction > 0 else math.ceil(note.position) - 1
    )
    if before and direction < 0 and 0 < note.position - note_end(before) < 2:
        start = note_end(before)  # which a triplet may have left between sixteenths
    if start < _earliest(score, index):
        raise InputError("there is no room before this note")
    stays = any(_abut(note, each) for each in following)
    end = note_end(note) if stays else min([start + note.value, *(n.position for n in following)])
    if end <= start:
        raise InputError("there is no room after this note")
    notes = _fitted(score, index, start, end)
    if before and _abut(before, note):
        notes[index - 1] = between(before, before.position, start)
    return with_notes(score, notes)


def move_note(score: Score, note_id: int, start_s: float, end_s: float, pitch: int) -> Score:
    """Say when it sounds, as in the piano roll. A moved edge goes to the nearest sixteenth.

    A whole note stops at its neighbours. One edge may take their time, but for a sixteenth.
    """
    index = index_of(score, note_id)
    note = score.notes[index]
    if start_s >= end_s:
        raise InputError("a note must end after it starts")
    start, end = _dragged_span(score, index, start_s, end_s)
    notes = list(score.notes)
    if (start, end) != (note.position, note_end(note)):
        notes = _fitted(score, index, start, end)
        for at in range(max(index - 1, 0), min(index + 2, len(notes))):
            notes[at] = _heard_as_dragged(score, score.notes[at], notes[at])
    if pitch != note.pitch:
        notes[index] = at_pitch(notes[index], pitch)
    return with_notes(score, notes)


def _dragged_span(
    score: Score, index: int, start_s: float, end_s: float
) -> tuple[Fraction, Fraction]:
    note, following = score.notes[index], score.notes[index + 1 : index + 2]
    was_s = played_spans(score)[index]
    moves_start, moves_end = (
        abs(now - was) > _SAME_TIME_S for now, was in zip((start_s, end_s), was_s, strict=True)
    )
    start, end = (
        Fraction(round(at)) for at in played_timeline(score).positions_at([start_s, end_s])
    )
    if moves_start and moves_end:
        start = max(start, note_end(score.notes[index - 1]) if index else Fraction())
        start = min([start, *(each.position - note.value for each in following)])
        return start, start + note.value
    least = min(note.value, _SIXTEENTH)
    if moves_start:
        return min(max(start, _earliest(score, index)), note_end(note) - least), note_end(note)
    if moves_end:
        end = min([end, *(note_end(each) - min(each.value, _SIXTEENTH) for each in following)])
        return note.position, max(end, note.position + least)
    return note.position, note_end(note)


def _heard_as_dragged(score: Score, was: ScoreNote, now: ScoreNote) -> ScoreNote:
    """An edge is dragged to where it is heard, so it takes that time unless it has it already."""
    if not has_times(score):
        return now

    def heard(sung_s: float | None, old: Fraction, new: Fraction) -> float | None:
        away = abs(float(played_timeline(score).positions_at(sung_s or 0)) - float(new))
        return sung_s if old == new or away < 0.5 else time_at(score, new)

    onset = heard(was.onset, was.position, now.position)
    offset = heard(was.offset, note_end(was), note_end(now))
    if (offset or 0) <= (onset or 0):
        return timed_as_written(score, [now])[0]
    return replace(now, onset=onset, offset=offset)


def _abut(note: ScoreNote, following: ScoreNote) -> bool:
    return note_end(note) == following.position


def _earliest(score: Score, index: int) -> Fraction:
    """Where a note may start at the earliest, leaving something of the one before."""
    before = score.notes[index - 1] if index else None
    return before.position + min(before.value, _SIXTEENTH) if before else Fraction()


def _fitted(score: Score, index: int, start: Fraction, end: Fraction) -> list[ScoreNote]:
    """The notes, with one written from `start` to `end` and the others out of its way."""
    notes = list(score.notes)
    notes[index] = written_by_hand(notes[index], position=start, value=end - start)
    if index and note_end(notes[index - 1]) > start:
        notes[index - 1] = between(notes[index - 1], notes[index - 1].position, start)
    for at in range(index + 1, len(notes)):
        note, free = notes[at], note_end(notes[at - 1])
        if note.position >= free:
            break
        notes[at] = between(note, free, max(note_end(note), free + min(note.value, _SIXTEENTH)))
    return notes


def _replaced(score: Score, index: int, count: int, notes: list[ScoreNote]) -> Score:
    return with_notes(score, [*score.notes[:index], *notes, *score.notes[index + count :]])
