"""The edits of notes, words and chords. They keep the bars, so they can be made again elsewhere."""

from fractions import Fraction

from t3ms.app.arguments import Command, Edit
from t3ms.music.edits import marks, notes, passages, syllables
from t3ms.music.edits.mending import index_of, note_end
from t3ms.music.edits.timing import played_timeline
from t3ms.music.score import Score, on_grid

_MAX_VALUE = 256


def _add(score: Score, command: Command) -> Score:
    """At a place, or after a note: in its second half, if the next note follows at once."""
    if "position" in command.given:
        return notes.add_note(score, command.position, command.whole("pitch", 0, 127))
    if "note" not in command.given:
        at = max(round(float(played_timeline(score).positions_at(command.seconds("seconds")))), 0)
        return notes.add_note(score, Fraction(at), command.whole("pitch", 0, 127))
    note = command.note
    if any(other.position == note_end(note) for other in score.notes):
        return notes.split_note(score, note.id)
    return notes.add_note(score, note_end(note), note.pitch)


CORRECTIONS: dict[str, Edit] = {
    "pitch": lambda s, c: notes.set_pitch(s, c.note.id, c.note.pitch + c.semitones),
    "step": lambda s, c: notes.step_pitch(s, c.note.id, c.direction),
    "spoken": lambda s, c: notes.set_spoken(s, c.note.id, not c.note.spoken),
    "confirm": lambda s, c: syllables.confirm_word(notes.confirm_note(s, c.note.id), c.note.id),
    "add": _add,
    "delete": lambda s, c: notes.delete_note(s, c.note.id),
    "split": lambda s, c: notes.split_note(s, c.note.id, c.number("share", 0, 1)),
    "merge": lambda s, c: notes.merge_notes(s, c.note.id),
    "length": lambda s, c: notes.set_length(
        s, c.note.id, on_grid(c.number("value", 0, _MAX_VALUE))
    ),
    "nudge": lambda s, c: notes.nudge_note(s, c.note.id, c.direction),
    "move": lambda s, c: notes.move_note(
        s, c.note.id, c.seconds("start"), c.seconds("end"), c.whole("pitch", 0, 127)
    ),
    "syllable": lambda s, c: syllables.set_syllable(s, c.note.id, c.text("text")),
    "push": lambda s, c: syllables.push_words(s, c.note.id, c.direction),
    "chord": lambda s, c: marks.set_chord(s, c.position, c.text("text")),
    "clear": lambda s, c: passages.delete_passage(s, c.span),
    "raise": lambda s, c: passages.transpose_passage(s, c.span, c.semitones),
    "shift": lambda s, c: passages.shift_passage(s, c.span, c.direction),
    "simplify": lambda s, c: passages.simplify_passage(s, c.span),
    "paste": lambda s, c: passages.paste(s, c.position, c.clip),
}


def asked_notes(command: Command) -> set[int]:
    """The ids of the notes that a correction is meant to change."""
    score, name = command.score, command.given.get("do")
    if name == "paste":
        span = command.position, command.position + command.clip.length
        return {note.id for note in passages.notes_in(score, span)}
    if "until" in command.given:
        return {note.id for note in passages.notes_in(score, command.span)}
    if "note" not in command.given:
        return set()
    index = index_of(score, command.note.id)
    return {note.id for note in score.notes[index : index + 1 + (name == "merge")]}
