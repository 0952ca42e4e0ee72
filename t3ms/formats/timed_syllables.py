"""A score's words as syllables with their times, for formats that follow the singing."""

from dataclasses import dataclass, replace

from t3ms.formats.lrc import timed_words
from t3ms.music.score import Score, performance_of
from t3ms.music.words import ELISION, Word, first_notes
from t3ms.notation.lyrics import line_starts, melismas


@dataclass(frozen=True)
class TimedSyllable:
    onset: float
    offset: float  # at the end of its melisma
    text: str
    starts_word: bool
    starts_line: bool
    notes: range  # the indices of those that it is sung on; none if no note carries its word

    def as_word(self) -> Word:
        return Word(
            onset=self.onset, offset=self.offset, text=self.text, starts_line=self.starts_line
        )


def timed_syllables(score: Score) -> list[TimedSyllable]:
    """In order of time. Syllables that are elided on one note share its time equally."""
    notes, new_lines = performance_of(score).notes, line_starts(score)
    found = []
    for first, last in sorted(melismas(score).items()):
        note = notes[first]
        parts = [part for part in (note.lyric or "").split(ELISION) if part.strip()]
        for count, text in enumerate(parts):
            onset, offset = (note.onset + note.duration * (count + n) / len(parts) for n in (0, 1))
            starts_word = count > 0 or note.syllabic not in ("middle", "end")
            starts_line = first in new_lines and count == (note.syllabic in ("middle", "end"))
            sung = range(first, first + 1)
            found.append(TimedSyllable(onset, offset, text, starts_word, starts_line, sung))
        if parts:
            found[-1] = replace(found[-1], offset=notes[last].offset, notes=range(first, last + 1))
    words = timed_words(score)
    for word, own_note in zip(words, first_notes(words, notes), strict=True):
        if own_note is None and word.onset is not None:
            times = word.onset, word.offset or word.onset
            found.append(TimedSyllable(*times, word.text, True, word.starts_line, range(0)))
    return sorted(found, key=lambda syllable: syllable.onset)
