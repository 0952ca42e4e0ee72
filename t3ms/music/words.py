"""The words of a song. What is printed under the staff is each note's `lyric`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Literal, Protocol

Syllabic = Literal["single", "begin", "middle", "end"]  # a syllable's place in its word

SYLLABICS: tuple[Syllabic, ...] = ("single", "begin", "middle", "end")
ELISION = "‿"  # joins two syllables that share a note
DOUBTFUL_BELOW = 0.5
_SAME_START_S = 0.5


@dataclass(frozen=True, kw_only=True)
class Word:
    onset: float | None = None  # seconds; None if the score has no times
    offset: float | None = None
    text: str
    starts_line: bool = False
    confidence: float | None = None  # 0 to 1; None for a word that the user gave

    @property
    def is_doubtful(self) -> bool:
        return self.confidence is not None and self.confidence < DOUBTFUL_BELOW


class Sung(Protocol):
    """A note, timed or written."""

    @property
    def onset(self) -> float | None: ...
    @property
    def offset(self) -> float | None: ...
    @property
    def lyric(self) -> str | None: ...
    @property
    def syllabic(self) -> Syllabic | None: ...


def syllabic_of(starts_word: bool, ends_word: bool) -> Syllabic:
    if starts_word:
        return "single" if ends_word else "begin"
    return "end" if ends_word else "middle"


def words_of(notes: Sequence[Sung]) -> tuple[Word, ...]:
    """The notes' syllables joined into words, each ending with its last syllable's note."""
    return tuple(
        Word(onset=notes[first].onset, offset=notes[last].offset, text=text)
        for first, last, text in _spelled(notes)
    )


def first_notes(words: Sequence[Word], notes: Sequence[Sung]) -> list[int | None]:
    """The index of the note on which each word begins; None for a word that no note carries."""
    spelled = list(_spelled(notes))
    if all(each.onset is not None for group in (words, notes) for each in group):
        by_text: dict[str, list[int]] = {}
        for first, _, text in spelled:
            by_text.setdefault(_letters(text), []).append(first)
        starts = [first for first, _, _ in spelled]
        # A chorus repeats its words, so only the times tell which repeat is meant.
        return [_nearest(w, notes, by_text.get(_letters(w.text), []), starts) for w in words]
    texts = [_letters(word.text) for word in words], [_letters(text) for *_, text in spelled]
    found: list[int | None] = [None] * len(words)
    for at, other, size in SequenceMatcher(None, *texts, autojunk=False).get_matching_blocks():
        found[at : at + size] = [first for first, _, _ in spelled[other : other + size]]
    return found


def _nearest(word: Word, notes: Sequence[Sung], alike: list[int], starts: list[int]) -> int | None:
    def away_s(index: int) -> float:
        return abs((notes[index].onset or 0) - (word.onset or 0))

    for candidates, reach_s in ((alike, 4 * _SAME_START_S), (starts, _SAME_START_S)):
        if candidates and away_s(best := min(candidates, key=away_s)) <= reach_s:
            return best
    return None


def _spelled(notes: Sequence[Sung]) -> Iterator[tuple[int, int, str]]:
    """Each word's first note, the note of its last syllable, and its text."""
    first, last, text, is_open = 0, 0, "", False
    for index, note in enumerate(notes):
        if not note.lyric:
            continue
        for count, syllable in enumerate(note.lyric.split(ELISION)):
            if count or not is_open or note.syllabic not in ("middle", "end"):
                if text:
                    yield first, last, text
                first, text = index, ""
            last, text = index, text + syllable
        is_open = note.syllabic in ("begin", "middle")
    if text:
        yield first, last, text


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
