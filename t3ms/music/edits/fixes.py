"""What corrections have changed in a score, as small fixes that can each be made elsewhere."""

from dataclasses import dataclass
from fractions import Fraction

from t3ms.music.chords import Chord
from t3ms.music.edits.mending import index_at, note_end, syllable_of
from t3ms.music.score import Score, ScoreNote


@dataclass(frozen=True)
class NoteFix:
    """Notes that changed together, as they were and as they are. The same id is the same note."""

    start: Fraction
    end: Fraction
    before: tuple[ScoreNote, ...]
    after: tuple[ScoreNote, ...]

    @property
    def changes_rhythm(self) -> bool:
        was, now = ([(n.position, n.value) for n in notes] for notes in (self.before, self.after))
        return was != now


@dataclass(frozen=True)
class ChordFix:
    start: Fraction
    end: Fraction
    before: Chord | None
    after: Chord | None


Fix = NoteFix | ChordFix


def fixes_between(before: Score, after: Score) -> list[Fix]:
    """The two scores must have the same bars."""
    return [*_note_fixes(before, after), *_chord_fixes(before, after)]


def as_printed(note: ScoreNote | None) -> object:
    return note and (note.position, note.value, note.pitch, note.spoken, syllable_of(note))


def _note_fixes(before: Score, after: Score) -> list[NoteFix]:
    old, new = ({note.id: note for note in score.notes} for score in (before, after))
    spans = []
    for note_id in old.keys() | new.keys():
        was, now = old.get(note_id), new.get(note_id)
        if was is not now and as_printed(was) != as_printed(now):
            own = [note for note in (was, now) if note]
            spans.append((min(n.position for n in own), max(map(note_end, own))))
    joined: list[tuple[Fraction, Fraction]] = []
    for start, end in sorted(spans):
        if joined and start < joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))

    def inside(score: Score, start: Fraction, end: Fraction) -> tuple[ScoreNote, ...]:
        return score.notes[index_at(score.notes, start) : index_at(score.notes, end)]

    return [NoteFix(*span, inside(before, *span), inside(after, *span)) for span in joined]


def _chord_fixes(before: Score, after: Score) -> list[ChordFix]:
    old, new = ({chord.position: chord for chord in score.chords} for score in (before, after))
    pairs = ((at, old.get(at), new.get(at)) for at in sorted(old.keys() | new.keys()))
    return [
        ChordFix(at, at + 1, was, now)
        for at, was, now in pairs
        if (was and was.label) != (now and now.label)
    ]
