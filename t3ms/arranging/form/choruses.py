"""Finding the chorus in a song's words: the lines that come back most often."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import median_low

from t3ms.music.score import Score
from t3ms.music.words import first_notes

_PHRASE_WORDS = 4  # so many in a row do not come again by chance
_APART_S = 20.0  # words that come back sooner are repeated within one section
_BREATH = 4  # sixteenths
_FEWEST_WORDS, _SHORTEST_S = 8, 7.0  # of a chorus; less is the refrain of a verse
_MOST_OF_THE_SONG = 0.8


@dataclass(frozen=True)
class SungWord:
    text: str
    position: float
    time_s: float  # by the written beats
    starts_line: bool

    @property
    def letters(self) -> str:
        return "".join(filter(str.isalnum, self.text.casefold()))


@dataclass(frozen=True)
class _Line:
    first: int  # words
    stop: int
    places: int  # in how many parts of the song it is sung


def sung_words(score: Score) -> list[SungWord]:
    """Those that have a place in the bars. Without given lines, a breath begins one."""
    timeline, notes, words = score.timeline, score.notes, []
    has_lines = sum(word.starts_line for word in score.words) > 1
    for word, at in zip(score.words, first_notes(score.words, notes), strict=True):
        if at is None and word.onset is None:
            continue
        position = float(
            timeline.positions_at(word.onset or 0) if at is None else notes[at].position
        )
        rest = position - float(notes[at - 1].position + notes[at - 1].value) if at else 0
        starts_line = word.starts_line if has_lines else rest >= _BREATH
        words.append(
            SungWord(word.text, position, float(timeline.seconds_at(position)), starts_line)
        )
    return words


def phrases_in(words: Sequence[SungWord]) -> list[tuple[str, ...]]:
    """The few words from each one on."""
    letters = [word.letters for word in words]
    return [tuple(letters[at : at + _PHRASE_WORDS]) for at in range(len(words) - _PHRASE_WORDS + 1)]


def choruses_in(words: Sequence[SungWord]) -> list[range]:
    """The indices of the words of each time that it is sung; none unless that is plain."""
    lines = list(_lines(words))
    for places in sorted({line.places for line in lines} - {1}, reverse=True):
        found = [
            span
            for span in _blocks(lines, places)
            if len(span) >= _FEWEST_WORDS
            and words[span[-1]].time_s - words[span[0]].time_s >= _SHORTEST_S
        ]
        phrases = [set(phrases_in(words[span.start : span.stop])) for span in found]
        families = [
            [span for span, other in zip(found, phrases, strict=True) if _share(own, other) > 0.3]
            for own in phrases
        ]
        best = max(families, key=lambda own: (len(own), sum(map(len, own))), default=[])
        if len(best) > 1:
            return best if sum(map(len, best)) <= _MOST_OF_THE_SONG * len(words) else []
    return []


def _share(one: set[tuple[str, ...]], other: set[tuple[str, ...]]) -> float:
    return len(one & other) / max(min(len(one), len(other)), 1)


def _lines(words: Sequence[SungWord]) -> Iterator[_Line]:
    phrases = phrases_in(words)
    times_s: dict[tuple[str, ...], list[float]] = {}
    for phrase, word in zip(phrases, words, strict=False):
        times_s.setdefault(phrase, []).append(word.time_s)
    places = [1] * len(words)
    for at, phrase in enumerate(phrases):
        count = 1 + sum(b - a >= _APART_S for a, b in pairwise(times_s[phrase]))
        for index in range(at, at + _PHRASE_WORDS):
            places[index] = max(places[index], count)
    starts = [at for at, word in enumerate(words) if word.starts_line or not at]
    for first, stop in pairwise([*starts, len(words)]) if words else ():
        yield _Line(first, stop, median_low(places[first:stop]))


def _blocks(lines: Sequence[_Line], places: int) -> Iterator[range]:
    """Runs of lines that are sung so often. One line among them may vary."""
    inside = [line.places >= max(places - (places > 3), 2) for line in lines]
    for at in range(1, len(lines) - 1):
        inside[at] |= inside[at - 1] and inside[at + 1]
    for is_inside, run in groupby(zip(inside, lines, strict=True), lambda pair: pair[0]):
        own = [line for _, line in run]
        if is_inside:
            yield range(own[0].first, own[-1].stop)
