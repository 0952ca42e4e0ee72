"""ChordPro: the words, with each chord in square brackets before the syllable that it falls on."""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, groupby, pairwise, takewhile
from pathlib import Path

from t3ms.errors import InputWarning
from t3ms.files.text import printable
from t3ms.music.chord_symbols import typed_symbol_of
from t3ms.music.chords import Chord
from t3ms.music.score import Score, ScoreNote, end_of
from t3ms.music.timeline import Position, Timeline
from t3ms.music.transposing import printed_chords
from t3ms.music.words import ELISION
from t3ms.notation.lyrics import is_unspaced, line_starts

_PUSH = 2  # sixteenths by which a syllable may come before or after the chord that it belongs to
_LINE_SYLLABLES, _LINE_COST, _NEVER = 9, 2.5, 99.0
_BARS_IN_A_LINE = 4
_ENVIRONMENT = re.compile(r"(?P<verse>verse)|(?P<chorus>chorus|refrain)|(?P<bridge>bridge)", re.I)
# ChordPro cannot escape its own signs, so a user's text gets their full-width look-alikes.
_HARMLESS = str.maketrans("[]{}#\\", "［］｛｝＃＼")


@dataclass(frozen=True)
class _Line:
    start: Fraction
    text: str
    is_heading: bool = False  # it opens a section, whose name is its text
    is_change: bool = False


def chordpro_file(score: Score, path: Path) -> str:
    if not any(note.lyric for note in score.notes) and not any(c.sounds for c in score.chords):
        message = f"{path}: has only a header, as the score has no words and no chords"
        warnings.warn(message, InputWarning, stacklevel=2)
    return chordpro(score)


def chordpro(score: Score) -> str:
    """Where nobody sings, the chords stand between barlines."""
    timeline, chords = score.timeline, printed_chords(score)
    header = {
        "title": _plain(score.title),
        **{role: _plain(getattr(score, role)) for role in ("artist", "composer", "lyricist")},
        "key": _key_name(score, Fraction()),
        "time": score.time_signature,
        "tempo": round(score.tempo),
        "capo": score.capo,
    }
    phrases = _phrases(score)
    lines = [_Line(s.position, _plain(s.label), is_heading=True) for s in score.sections]
    lines += (_Line(at, text, is_change=True) for at, text in _changes(score))
    reached = Fraction()
    for index, phrase in enumerate(phrases):
        first, last = phrase[0], phrase[-1]
        # A line takes the chords of its own bars, up to where the next line or section begins.
        start = max(reached, Fraction(timeline.bar_at(first.position).start))
        end = Fraction(timeline.bar_at(last.position + last.value - Fraction(1, 12)).end)
        if index + 1 < len(phrases):
            following = phrases[index + 1][0].position
            next_bar = timeline.bar_at(following).start
            end = following - _PUSH if next_bar <= last.position else Fraction(next_bar)
            end = min(max(end, last.position + Fraction(1, 12)), following)
            end = min(end, Fraction(timeline.bar_at(last.position + last.value).end))
        lines += _instrumental(score, timeline, chords, reached, start)
        place = _place(score, phrase, phrases[index - 1] if index else ())
        lines.append(_Line(place, _sung(phrase, _between(chords, start, end))))
        reached = end
    lines += _instrumental(score, timeline, chords, reached, end_of(score))

    text = [f"{{{name}: {value}}}" for name, value in header.items() if value]
    text += ["{comment: Swing}"] * score.swing
    text += ["{comment: The chords are suggestions}"] * any(chord.suggested for chord in chords)
    lines.sort(key=lambda each: (each.start, not each.is_heading, not each.is_change))
    return "\n".join([*text, *_in_sections(lines)]) + "\n"


def _changes(score: Score) -> Iterator[tuple[Fraction, str]]:
    for change in score.changes:
        stated = {
            "key": change.key and _key_name(score, change.position),
            "time": change.time_signature,
            "tempo": change.tempo and round(change.tempo),
            "comment": change.tempo_word,
        }
        yield from ((change.position, f"{{{name}: {v}}}") for name, v in stated.items() if v)


def _place(score: Score, phrase: Sequence[ScoreNote], before: Sequence[ScoreNote]) -> Fraction:
    """Where a line stands among the marks. A pickup belongs to the section that it leads into."""
    first, middle, last = phrase[0].position, phrase[len(phrase) // 2].position, phrase[-1]
    section = next((each.position for each in score.sections if each.position > first), None)
    bar = score.timeline.bar_at(first).length
    if section is not None and section - first <= bar:
        comes_in = not before or first - before[-1].position > 2 * bar
        if comes_in or last.position + last.value > section:
            return max(section, middle)
    return middle


def _in_sections(lines: Sequence[_Line]) -> Iterator[str]:
    """Verses, choruses and bridges are ChordPro's own blocks, and other sections comments."""
    starts = [at for at, line in enumerate(lines) if line.is_heading or not at]
    for first, stop in pairwise([*starts, len(lines)]):
        texts = [line.text for line in lines[first:stop]]
        if lines[first].is_heading and (match := _ENVIRONMENT.match(texts[0])):
            texts[0] = f"{{start_of_{match.lastgroup}: {texts[0]}}}"
            texts.append(f"{{end_of_{match.lastgroup}}}")
        elif lines[first].is_heading:
            texts[0] = f"{{comment: {texts[0]}}}"
        yield from ("", *texts)


def _phrases(score: Score) -> list[list[ScoreNote]]:
    """The notes with syllables, in lines: the user's own, or else those that read best."""
    indices = [index for index, note in enumerate(score.notes) if note.lyric]
    sung, given = [score.notes[index] for index in indices], line_starts(score)
    if len(given) > 1:
        starts = [at for at, index in enumerate(indices) if index in given or not at]
    else:
        starts = _line_starts([0.0, *(_pause(score, *pair) for pair in pairwise(indices))])
    return [sung[start:end] for start, end in pairwise([*starts, len(sung)])] if sung else []


def _pause(score: Score, index: int, next_index: int) -> float:
    """How well a line would end between the syllables of these two notes."""
    note, before, following = (score.notes[at] for at in (index, next_index - 1, next_index))
    if note.syllabic in ("begin", "middle"):
        return -_NEVER
    rest = following.position - before.position - before.value
    text = (following.lyric or "").lstrip("\"'“‘")
    return (
        min(float(rest), 16) / 2
        + min(float(following.position - note.position), 16) / 8
        + 1.5 * (not (note.lyric or " ")[-1].isalnum())
        + 2.0 * (text[:1].isupper() and text.partition("'")[0] != "I")
    )


def _line_starts(pauses: Sequence[float]) -> list[int]:
    """The syllables at which to start lines of about the usual length, after the best pauses."""
    best = [(0.0, 0)]  # the merit of the lines up to a syllable, and where the last one starts
    for end in range(1, len(pauses) + 1):
        starts = range(max(end - 3 * _LINE_SYLLABLES, 0), end)
        odd = {start: ((end - start) / _LINE_SYLLABLES - 1) ** 2 for start in starts}
        best.append(max((best[s][0] + pauses[s] - _LINE_COST * (1 + odd[s]), s) for s in starts))
    chosen = [best[-1][1]]
    while chosen[-1]:
        chosen.append(best[chosen[-1]][1])
    return chosen[::-1]


def _sung(phrase: Sequence[ScoreNote], chords: Sequence[Chord]) -> str:
    starts = [note.position for note in phrase]
    before: list[list[str]] = [[] for _ in range(len(phrase) + 1)]  # in the gap before a syllable
    on = [""] * len(phrase)
    for chord in chords:
        nearest = min(range(len(phrase)), key=lambda index: abs(starts[index] - chord.position))
        if abs(starts[nearest] - chord.position) <= _PUSH and not on[nearest]:
            on[nearest] = _bracketed(chord)
        else:
            gap = bisect_right(starts, chord.position)
            before[max(gap, nearest + 1) if on[nearest] else gap].append(_bracketed(chord))
    text, joins, in_word = "", True, False
    for note, between, chord_text in zip(phrase, before, on, strict=False):
        syllable = _plain(note.lyric or "").replace(ELISION, " ")
        in_word = in_word and note.syllabic in ("middle", "end")
        joins = in_word or (joins and is_unspaced(note.lyric or ""))
        text += ("" if joins else " ") + "".join(c + ("" if in_word else " ") for c in between)
        text += chord_text + syllable
        joins, in_word = is_unspaced(note.lyric or ""), note.syllabic in ("begin", "middle")
    return " ".join([text, *before[-1]]).strip()


def _instrumental(
    score: Score, timeline: Timeline, chords: Sequence[Chord], start: Fraction, end: Fraction
) -> Iterator[_Line]:
    """The chords from `start` to `end`, four bars to a line. A bar with no new chord has a `%`."""
    own = _between(chords, start, end)
    if not any(chord.sounds for chord in own):
        return
    sections = [section.position for section in score.sections]
    later = map(timeline.bar, count(timeline.bar_at(own[0].position).index))
    bars = takewhile(lambda bar: bar.start < end, later)
    for _, run in groupby(bars, lambda bar: bisect_right(sections, bar.start)):
        part = list(run)
        for at in range(0, len(part), _BARS_IN_A_LINE):
            cells = (
                " ".join(map(_bracketed, _between(own, bar.start, bar.end))) or "%"
                for bar in part[at : at + _BARS_IN_A_LINE]
            )
            yield _Line(max(start, Fraction(part[at].start)), f"| {' | '.join(cells)} |")


def _between(chords: Sequence[Chord], start: Position, end: Position) -> Sequence[Chord]:
    first, stop = (bisect_left(chords, at, key=lambda chord: chord.position) for at in (start, end))
    return chords[first:stop]


def _key_name(score: Score, position: Fraction) -> str:
    """The key of the printed shapes, which is how ChordPro reads it beside a capo."""
    key = score.timeline.key_at(position).transposed(-score.capo)
    return str(key).replace(" major", "").replace(" minor", "m")


def _bracketed(chord: Chord) -> str:
    return f"[{typed_symbol_of(chord.label)}]"


def _plain(text: str) -> str:
    return printable(text).translate(_HARMLESS)
