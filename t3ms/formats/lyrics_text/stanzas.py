"""Rows of text as a sheet: sung lines under their headings, with the repeats written out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from t3ms.arranging.lyrics.sheet import Aside, LyricLine, LyricSheet
from t3ms.errors import InputError
from t3ms.files.text import printable
from t3ms.formats.lyrics_text.chord_lines import CHORD, chord_rows
from t3ms.formats.lyrics_text.headings import (
    heading_in,
    names_a_section,
    title_of,
    with_headings_apart,
    without_repeat,
)

MAX_CHARACTERS = 60_000  # several long songs, even with the time of every word

_CREDIT = re.compile(
    r"(?:title|artist|album|lyrics|music|words|written|composer|(?:song)?writer\(?s?\)?|source"
    r"|capo|key|tuning|tempo|time|bpm|strumming(?: pattern)?|chords(?: used)?|difficulty)"
    r"(?: by)? ?:.*|(?:lyrics|music|words|written|composed|produced|tabbed|transcribed) by .*"
    r"|(?:no )?capo\b.{0,20}|standard tuning.*|submit corrections|.{0,200}©.*|#.*"
    r"|(?:作?[词詞曲]|[编編]曲|演唱|歌手|制作人?|작[사곡]) ?[:：].*|(?:https?://|www\.)\S+",
    re.IGNORECASE,
)
_SINGER = (
    r"(?:v|p|voice ?|singer ?|vocal ?)\d{1,4}|(?:fe)?male|(?:wo)?m[ae]n|both|all|duet|together|bg"
    r"|[mfd]|[男女合]"
)
_LABEL = re.compile(
    rf"^(?:[\[【](?:{_SINGER})[\]】]:?|(?:{_SINGER}) ?[:：]"
    r"|[(（](?:(?:fe)?male|both|[男女合])[)）]) ?",
    re.IGNORECASE,
)
_INLINE_CHORD = re.compile(rf"\[{CHORD}\]|\({CHORD}\)(?=\w)")


@dataclass
class _Stanza:
    name: str = ""
    times: int = 1
    lines: list[str] = field(default_factory=list)
    title: str = ""  # the name as it is printed
    asides: list[Aside] = field(default_factory=list)  # counted from its first line


def plain_sheet(text: str, name: str, debris: Sequence[str] = ()) -> LyricSheet:
    """A heading with no lines stands for the earlier stanza of that name, or else is played.

    If the first stanza has a heading, one without goes on under the last. If not, the sheet marks
    only some, such as its chorus, and the others have no names.
    """
    lines: list[LyricLine] = []
    asides: list[Aside] = []
    titles: dict[tuple[str, ...], str] = {}
    earlier: dict[str, list[str]] = {}
    played, size = "", 0
    for stanza in _stanzas(with_headings_apart(text).split("\n")):
        asides += [replace(aside, before=len(lines) + aside.before) for aside in stanza.asides]
        texts = stanza.lines or earlier.get(stanza.name, [])
        if not texts:
            played = stanza.title if names_a_section(stanza.title) else played
            continue
        _check_size(size := size + stanza.times * sum(len(line) + 1 for line in texts), name)
        earlier[stanza.name] = texts if stanza.name else []
        title = stanza.title or titles.get(tuple(texts), "")
        titles[tuple(texts)] = title
        goes_on = not title and lines and lines[0].heading
        own = [LyricLine(texts[0], True, heading=None if goes_on else title)]
        own += map(LyricLine, texts[1:])
        lines += [replace(own[0], played_before=played), *(own * stanza.times)[1:]]
        played = ""
    return LyricSheet(tuple(lines), name, tuple(asides), tuple(debris))


def timed_sheet(timed: Sequence[LyricLine], name: str) -> LyricSheet:
    _check_size(sum(len(line.text) for line in timed), name)
    lines: list[LyricLine] = []
    asides, title = [], None
    for line, is_chords in zip(timed, chord_rows([line.text for line in timed]), strict=True):
        words = _tidy(line.text)
        heading = heading_in(words)
        if heading and names_a_section(heading["name"]):
            title = title_of(heading)
            asides += [Aside(words, len(lines))] * _could_be_sung(words)
            words = heading.groupdict().get("words") or ""
        elif heading and not heading.groupdict().get("words"):
            continue
        if _has_letters(words) and (is_chords or _CREDIT.fullmatch(words)):
            asides.append(Aside(words, len(lines)))
        elif _has_letters(words):
            lines.append(LyricLine(words, onset=line.onset, heading=title))
            title = None
    return LyricSheet(tuple(lines), name, tuple(asides))


def _stanzas(rows: Sequence[str]) -> list[_Stanza]:
    stanzas = [_Stanza()]
    filled, with_lines = stanzas[0], set()  # the latest that is not empty; the names with lines
    for row, is_chords in zip(rows, chord_rows(rows), strict=True):
        line, times = without_repeat(_tidy(row))
        last = stanzas[-1]
        if not is_chords and (heading := heading_in(line)):
            last.asides += [Aside(line, len(last.lines))] * _could_be_sung(line)
            line = heading.groupdict().get("words") or ""
            is_chords = chord_rows([line])[0]
            name = re.sub(r"^repeat|\W", "", heading["name"].casefold())
            stanzas.append(last := _Stanza(name, 1 if line else times, title=title_of(heading)))
            filled, times = last, times if line else 1
        if _has_letters(line) and (is_chords or _CREDIT.fullmatch(line)):
            last.asides.append(Aside(line, len(last.lines)))
        elif _has_letters(line):
            last.lines += [line] * times
            filled = last
            with_lines.add(last.name)
        elif times > 1 and not is_chords and "|" not in line:
            filled.times = times
        elif not row.strip() and (last.lines or (last.name and last.name in with_lines)):
            stanzas.append(_Stanza())
    return stanzas


def _check_size(characters: int, name: str) -> None:
    if characters > MAX_CHARACTERS + 1:
        limit = f"the limit of {MAX_CHARACTERS} characters"
        raise InputError(f"{name}: is longer than {limit}, with its repeats written out")


def _tidy(line: str) -> str:
    """On single spaces, and without chords in brackets or the singer's label."""
    return _LABEL.sub("", " ".join(printable(_INLINE_CHORD.sub("", line)).split()))


def _has_letters(line: str) -> bool:
    return any(character.isalnum() for character in line)


def _could_be_sung(heading: str) -> bool:
    """A bare word such as "Solo" may be a line of the song."""
    return re.fullmatch(r"[^\W\d]+(?: [^\W\d]+)*\.*", heading) is not None
