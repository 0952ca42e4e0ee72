"""Making a fix on every pass through the bars that a folded page prints once."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from t3ms.music.edits.fixes import ChordFix, NoteFix, fixes_between
from t3ms.music.edits.marks import with_chords
from t3ms.music.edits.mending import (
    at_pitch,
    between,
    corrected,
    joined,
    note_end,
    syllable_of,
    under,
    with_notes,
    with_syllable,
)
from t3ms.music.edits.passages import spliced, with_sung_times
from t3ms.music.edits.timing import time_at, timed_as_written
from t3ms.music.score import Score, ScoreNote
from t3ms.notation.folding.sheet import Sheet

_REACH = 4  # sixteenths: how differently two passes may place what is printed as one note


def on_every_pass(sheet: Sheet, edited: Score) -> tuple[Score, list[Fraction]]:
    """`edited` is the sheet's source after one edit. Also returns where it was made again.

    Each verse keeps its own words, and the notes that only it sings.
    """
    score, places = edited, []
    fixes = fixes_between(sheet.source, edited)
    for fix in fixes:
        for at in sheet.played_positions(sheet.printed_position(fix.start)):
            if any(type(own) is type(fix) and own.start <= at < own.end for own in fixes):
                continue  # the edit itself was made on this pass
            if isinstance(fix, ChordFix):
                score = _with_chord(score, fix, at)
            else:
                score = with_notes(score, _fixed(sheet, score, fix, at - fix.start))
            places.append(at)
    return score, places


def confirmed_on_every_pass(sheet: Sheet, score: Score, note: ScoreNote) -> Score:
    """The other passes' notes take the confirmed one's pitch, and are no longer in doubt."""
    ids = _printed_with(sheet, note)
    return with_notes(score, (at_pitch(n, note.pitch) if n.id in ids else n for n in score.notes))


def _printed_with(sheet: Sheet, note: ScoreNote) -> tuple[int, ...]:
    """The ids of the notes that one notehead stands for, if this is among them."""
    place = sheet.places.get(note.id)
    ids = sheet.notes[place.note].ids if place and sheet.notes else ()
    return ids if note.id in ids else ()


def _with_chord(score: Score, fix: ChordFix, at: Fraction) -> Score:
    chords = [chord for chord in score.chords if chord.position != at]
    if fix.after:
        chords.append(replace(fix.after, position=at, onset=time_at(score, at), offset=None))
    return with_chords(score, chords)


def _fixed(sheet: Sheet, score: Score, fix: NoteFix, shift: Fraction) -> list[ScoreNote]:
    twins = {
        was.id: note
        for was in fix.before
        for note in score.notes
        if note.id in _printed_with(sheet, was)
        and abs(note.position - shift - was.position) <= _REACH
    }
    was_by_id = {was.id: was for was in fix.before}
    has_same_words = all(
        sheet.places.get(was) == sheet.places.get(twin.id) for was, twin in twins.items()
    )
    if not fix.changes_rhythm:
        changed = {
            twins[now.id].id: _alike(twins[now.id], was_by_id[now.id], now, has_same_words)
            for now in fix.after
            if now.id in twins
        }
        return [changed.get(note.id, note) for note in score.notes]
    new = [
        _placed(score, now, twins.get(now.id), shift)
        for now in fix.after
        if now.id in twins or now.id not in was_by_id
    ]
    starts = {note.position for note in new}
    old = [note for note in score.notes if note in twins.values() or note.position in starts]
    others = [note for note in score.notes if not any(note is each for each in old)]
    if not (twins and has_same_words):
        others = others if new else _with_syllables_of(others, old)
        new = under(new, old)
    for note in with_sung_times(new, [each for each in old if each not in twins.values()]):
        count = sum(each.position < note.position for each in others)
        others = spliced(others[:count], [note], others[count:])
    return others


def _alike(twin: ScoreNote, was: ScoreNote, now: ScoreNote, has_same_words: bool) -> ScoreNote:
    if (now.pitch, now.spoken) != (was.pitch, was.spoken):
        twin = corrected(at_pitch(twin, now.pitch), spoken=now.spoken)
    if has_same_words and syllable_of(now) != syllable_of(was):
        twin = with_syllable(twin, syllable_of(now))
    return twin


def _placed(score: Score, model: ScoreNote, twin: ScoreNote | None, shift: Fraction) -> ScoreNote:
    start, end = model.position + shift, note_end(model) + shift
    if twin is None:
        return timed_as_written(score, [replace(model, position=start, sung_pitch=None, id=-1)])[0]
    twin = with_syllable(between(twin, start, end), syllable_of(model))
    if not model.corrected:  # it only made room
        return twin
    return replace(at_pitch(twin, model.pitch), predicted_value=model.predicted_value)


def _with_syllables_of(notes: Sequence[ScoreNote], gone: Sequence[ScoreNote]) -> list[ScoreNote]:
    """A verse's syllable outlasts its note, by sharing the note before."""
    kept = list(notes)
    for note in (each for each in gone if each.lyric and kept):
        at = max(sum(each.position < note.position for each in kept) - 1, 0)
        pair = sorted((kept[at], note), key=lambda each: each.position)
        kept[at] = with_syllable(kept[at], joined(syllable_of(pair[0]), syllable_of(pair[1])))
    return kept
