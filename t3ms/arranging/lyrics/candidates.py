"""A sheet's words one by one, each with its language and any reason to doubt that it is sung."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal
from unicodedata import category

from t3ms.arranging.lyrics.language import line_languages
from t3ms.arranging.lyrics.scripts import HAN, HANGUL, KANA
from t3ms.arranging.lyrics.sheet import LyricLine, LyricSheet
from t3ms.arranging.lyrics.syllables import SpelledWord, split_line
from t3ms.arranging.lyrics.syllables.japanese import FURIGANA

Doubt = Literal["", "brackets", "label", "aside"]

_BRACKETED = re.compile(
    rf"(?P<furigana>{FURIGANA.pattern})"
    r"|[(（][^()（）]{1,300}[)）][,.!?]*|(?<!\S)(?:\[[^\[\]\n]+\]|\{[^{}\n]+\}|\*[^*\n]+\*)(?!\S)"
)
_NAME = r"[^\W_][\w.'’-]{0,19}"
_LABEL = re.compile(
    rf"[{HAN}{KANA}{HANGUL}]{{1,4}} ?[:：]|{_NAME}(?:,? (?:[&+/] |and )?{_NAME}){{0,3}} ?:(?= |$)"
)


@dataclass(frozen=True)
class Candidate:
    word: SpelledWord
    line: int  # of the sheet; for an aside, the one that follows it
    language: str
    doubt: Doubt = ""  # with one, it is sung only if the recording bears it out
    phrase: int = 0  # counts lines, labels and brackets through the sheet
    starts_stanza: bool = False
    onset: float | None = None  # the stated time of the line that it starts


def candidates(sheet: LyricSheet, language: str) -> list[Candidate]:
    """In written order, with the asides among them. `language` is that of most of the song."""
    texts = [line.text for line in sheet.lines]
    languages = [*line_languages(texts, language), language]
    rows: list[tuple[int, LyricLine, list[tuple[str, Doubt]]]] = [
        (aside.before, LyricLine(aside.text), [(aside.text, "aside")]) for aside in sheet.asides
    ]
    rows += zip(range(len(texts)), sheet.lines, _phrases(texts), strict=True)
    found: list[Candidate] = []
    for number, line, phrases in sorted(rows, key=lambda row: row[0]):
        is_first = True  # the line starts at each phrase, up to the first that is not in doubt
        for text, doubt in phrases:
            phrase = found[-1].phrase + 1 if found else 0
            for index, word in enumerate(split_line(text, languages[number])):
                opens = is_first and not index
                word = replace(word, starts_line=opens)
                start = (line.starts_stanza, line.onset) if opens else (False, None)
                found.append(Candidate(word, number, languages[number], doubt, phrase, *start))
            is_first = is_first and (bool(doubt) or not any(map(str.isalnum, text)))
    return found


def as_text(words: Sequence[SpelledWord]) -> str:
    return "".join(" " * word.spaced + word.text for word in words).strip()


def plain_text(words: Sequence[SpelledWord]) -> str:
    """As Whisper writes songs: each word after a space, with no signs, digits or shouting."""
    text = ""
    for word in words:
        own = (word.reading or word.text).replace("’", "'")
        own = "".join(c if category(c)[0] in "LMN" or c == "'" else " " for c in own)
        own = own.lower() if own.isupper() and own not in ("I", "OK") else own
        text += " " * (not re.match(f" *[{HAN}{KANA}]", own)) + " ".join(own.split())
    return text


def phrases_of(words: Sequence[Candidate]) -> list[list[Candidate]]:
    return [list(group) for _, group in groupby(words, key=lambda each: each.phrase)]


def _phrases(lines: Sequence[str]) -> Iterator[list[tuple[str, Doubt]]]:
    """Each line in parts. Brackets may run on over a few lines."""
    text = "\n".join(lines)
    doubts: list[Doubt] = [""] * len(text)
    for found in _BRACKETED.finditer(text):
        if not found["furigana"] and found[0].count("\n") < 4:
            doubts[found.start() : found.end()] = ["brackets"] * len(found[0])
    start = 0
    for line in lines:
        own, start = doubts[start : start + len(line)], start + len(line) + 1
        if (label := _LABEL.match(line)) and _is_a_name(label[0]):
            own[: label.end()] = ["label"] * label.end()
        parts = groupby(zip(line, own, strict=True), key=lambda pair: pair[1])
        yield [("".join(letter for letter, _ in part), doubt) for doubt, part in parts]


def _is_a_name(label: str) -> bool:
    """As "Mary Ann:" is, and "She said:" is not."""
    first, *rest = label.split()
    return not any(word[0].islower() and word != "and" for word in rest) and (
        not first[0].islower() or not rest
    )
