"""What edits share: finding a note, and making the rest of a score agree with its new notes."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import count
from typing import Any

from t3ms.errors import InputError
from t3ms.music.edits.timing import in_time_order
from t3ms.music.score import Score, ScoreNote
from t3ms.music.words import ELISION, Syllabic, Word, first_notes, words_of

Syllable = tuple[str, bool]  # its text, and whether its word goes on

_PLACES: dict[tuple[bool, bool], Syllabic] = {  # by whether its word has begun, and goes on
    (False, False): "single",
    (False, True): "begin",
    (True, True): "middle",
    (True, False): "end",
}


def index_of(score: Score, note_id: int) -> int:
    for index, note in enumerate(score.notes):
        if note.id == note_id:
            return index
    raise InputError(f"note {note_id}: is not in the score")


def index_at(notes: Sequence[ScoreNote], position: Fraction | int) -> int:
    """That of the first note which starts at or after a position."""
    return bisect_left(notes, position, key=lambda note: note.position)


def note_end(note: ScoreNote) -> Fraction:
    return note.position + note.value


def corrected(note: ScoreNote, **changed: Any) -> ScoreNote:
    """The note as the user wants it, and so no longer in doubt."""
    return replace(note, **changed, confidence=None, corrected=True)


def at_pitch(note: ScoreNote, pitch: int) -> ScoreNote:
    if not 0 <= pitch <= 127:
        raise InputError(f"pitch {pitch}: is outside the MIDI range")
    # Training prefers a sung pitch to the written one, so the rejected one must not stay.
    return corrected(note, pitch=pitch, sung_pitch=note.sung_pitch if pitch == note.pitch else None)


def written_by_hand(note: ScoreNote, **changed: Any) -> ScoreNote:
    """The note with a rhythm that the user chose, which then replaces the model's opinion."""
    note = corrected(note, **changed)
    return replace(note, predicted_value=float(note.value))


def between(note: ScoreNote, start: Fraction, end: Fraction) -> ScoreNote:
    """A neighbour that makes room. The user has not looked at it, so it keeps its doubt."""
    is_same = (start, end) == (note.position, note_end(note))
    return note if is_same else replace(note, position=start, value=end - start)


def is_written_by_hand(note: ScoreNote) -> bool:
    return note.confidence is None and note.predicted_value == float(note.value)


def syllable_of(note: ScoreNote) -> Syllable | None:
    return (note.lyric, note.syllabic in ("begin", "middle")) if note.lyric else None


def with_syllable(note: ScoreNote, syllable: Syllable | None) -> ScoreNote:
    """Whether its word began earlier is left for `with_notes` to say."""
    if syllable is None:
        return replace(note, lyric=None, syllabic=None)
    return replace(note, lyric=syllable[0], syllabic=_PLACES[False, syllable[1]])


def joined(first: Syllable | None, second: Syllable | None) -> Syllable | None:
    """Two syllables as they are written under one note."""
    if first is None or second is None:
        return first or second
    return first[0] + ("" if first[1] else ELISION) + second[0], second[1]


def under(notes: Sequence[ScoreNote], sung: Sequence[ScoreNote]) -> list[ScoreNote]:
    """The notes with the syllables of `sung`, each on the nearest note that keeps their order."""
    placed = [with_syllable(note, None) for note in notes]
    sources = [note for note in sung if note.lyric and placed]
    at = -1
    for done, source in enumerate(sources):
        nearest = min(range(len(notes)), key=lambda i: abs(notes[i].position - source.position))
        nearest = min(nearest, len(notes) - len(sources) + done)  # later ones need notes too
        at = min(max(nearest, at + 1), len(notes) - 1)
        placed[at] = with_syllable(placed[at], joined(syllable_of(placed[at]), syllable_of(source)))
    return placed


def with_notes(score: Score, notes: Iterable[ScoreNote]) -> Score:
    """The score with these notes, whose positions must be in order and not overlap."""
    fresh = count(max((note.id for note in score.notes), default=-1) + 1)
    named = [note if note.id >= 0 else replace(note, id=next(fresh)) for note in notes]
    mended = tuple(_hyphenated(in_time_order(score.notes, named)))
    return replace(score, notes=mended, words=_words_for(score, mended))


def _hyphenated(notes: Iterable[ScoreNote]) -> Iterator[ScoreNote]:
    has_begun = False
    for note in notes:
        if syllable := syllable_of(note):
            place, has_begun = _PLACES[has_begun, syllable[1]], syllable[1]
            yield note if place == note.syllabic else replace(note, syllabic=place)
        else:
            yield note


def _words_for(score: Score, notes: Sequence[ScoreNote]) -> tuple[Word, ...]:
    """The words that `notes` spell, with the spelling, times, lines and doubts that still hold."""
    before, after = words_of(score.notes), words_of(notes)
    if before == after:
        return score.words
    unmoved, spellings = set(before), {word.text for word in before}
    carriers = first_notes(score.words, score.notes)
    words: list[Word] = []
    starts_line = False
    for old_index, new in _aligned(score.words, after):
        old = None if old_index is None else score.words[old_index]
        starts_line = starts_line or bool(old and old.starts_line)
        if old and new and _letters(old) == _letters(new) and new.text in spellings:
            new = old if new in unmoved else replace(old, onset=new.onset, offset=new.offset)
        elif old and new:  # a word that gains or loses a syllable is as doubtful as it was
            new = replace(new, confidence=old.confidence)
        elif new is None and old_index is not None and carriers[old_index] is None:
            new = old  # no note carried it, so no edit of a note takes it away
        if new:
            words.append(replace(new, starts_line=starts_line))
            starts_line = False
    return tuple(sorted(words, key=lambda word: word.onset or 0))


def _aligned(old: Sequence[Word], new: Sequence[Word]) -> Iterator[tuple[int | None, Word | None]]:
    """Each old word's index beside the new word that stands in its place."""
    left, right = list(map(_letters, old)), list(map(_letters, new))
    # The common opening is set aside first, or one chorus could be matched with another.
    pairs = enumerate(zip(left, right, strict=False))
    same = next((at for at, (a, b) in pairs if a != b), min(len(left), len(right)))
    yield from enumerate(new[:same])
    matcher = SequenceMatcher(None, left[same:], right[same:], autojunk=False)
    for _, first, last, start, stop in matcher.get_opcodes():
        for step in range(max(last - first, stop - start)):
            index = same + first + step if first + step < last else None
            yield index, new[same + start + step] if start + step < stop else None


def _letters(word: Word) -> str:
    return "".join(filter(str.isalnum, word.text.casefold()))
