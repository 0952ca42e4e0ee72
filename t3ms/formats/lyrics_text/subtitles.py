"""The timed lines of subtitles: SRT, WebVTT, SBV, ASS, TTML, and a video site's transcript."""

import html
import re
from collections.abc import Iterator

from t3ms.arranging.lyrics.sheet import LyricLine
from t3ms.formats.lyrics_text.web import without_tags

Cue = tuple[str, str]  # its start as it is written, and its text

_TIME = r"(?:\d{1,3}:){1,2}\d\d?(?:[.,]\d{1,3})?"
_SPAN = re.compile(rf"\s*({_TIME})(?::\d+)?(?: *[-–—]{{1,2}} ?> *|,){_TIME}.*")
_STAMPED = re.compile(rf"\s*\(?({_TIME})\)?(?:\s+(.*))?")
_PARAGRAPH = re.compile(rf'<p [^<>]*begin="({_TIME}|\d{{1,5}}(?:\.\d+)?)s?"[^<>]*>')
_INSIDE = re.compile(rf"<{_TIME}>|\{{\\[^{{}}]*\}}")  # word times and ASS's styles
# A dash or arrows for another voice, and signs for singing.
_EDGES = re.compile(r"^\s*(?:[-–]\s*|>>\s*)?(?:[#*¶]\s+)?|\s[#*¶]$")


def subtitle_lines(text: str) -> list[LyricLine]:
    """Empty if the text is not subtitles. Only a cue's first line has a time."""
    rows = text.split("\n")
    cues = [*_spans(rows)] or [*_dialogue(rows)] or [*_paragraphs(text)] or _transcript(rows)
    lines: list[LyricLine] = []
    before: list[str] = []
    for start, words in cues:
        plain = html.unescape(without_tags(_INSIDE.sub("", words)))
        own = [line for row in plain.split("\n") if (line := _EDGES.sub("", row).strip())]
        # Captions that roll up show each line again, above the next.
        rolls = len(before) > 1 and own[:1] == before[-1:] and before[0] != before[-1]
        rolls = rolls or (len(own) > 1 and own[:1] == before and own[0] != own[1])
        lines += [
            LyricLine(line, onset=None if index else _seconds(start))
            for index, line in enumerate(own[rolls:])
        ]
        before = own
    return lines


def _spans(rows: list[str]) -> Iterator[Cue]:
    """A cue's text ends at an empty line, or else at the next cue's number."""
    heads = [(at, match[1]) for at, row in enumerate(rows) if (match := _SPAN.fullmatch(row))]
    for (at, start), (stop, _) in zip(heads, [*heads[1:], (len(rows), "")], strict=False):
        block, gap, _ = "\n".join(rows[at + 1 : stop]).removeprefix("\n").partition("\n\n")
        is_numbered = stop < len(rows) and not gap and rows[stop - 1].strip().isdigit()
        yield start, block.rpartition("\n")[0] if is_numbered else block


def _dialogue(rows: list[str]) -> Iterator[Cue]:
    fields = (row.split(",", 9) for row in rows if row.startswith("Dialogue:"))
    cues = [(f[1].strip(), f[9]) for f in fields if len(f) == 10 and _STAMPED.fullmatch(f[1])]
    for start, words in sorted(dict.fromkeys(cues), key=lambda cue: _seconds(cue[0])):
        yield start, re.sub(r"\\[Nn]", "\n", words).replace("\\h", " ")


def _paragraphs(text: str) -> Iterator[Cue]:
    _, *parts = _PARAGRAPH.split(text)
    for start, rest in zip(parts[::2], parts[1::2], strict=True):
        yield start, rest.partition("</p>")[0]


def _transcript(rows: list[str]) -> list[Cue]:
    """Times such as 0:14, each before its words or above them."""
    cues: list[Cue] = []
    for row in rows:
        if stamped := _STAMPED.fullmatch(row):
            cues.append((stamped[1], stamped[2] or ""))
        elif cues:
            cues[-1] = cues[-1][0], f"{cues[-1][1]}\n{row}"
    written = sum(map(bool, rows))
    return cues if len({start for start, _ in cues}) >= max(written / 3, 3) else []


def _seconds(time: str) -> float:
    parts = reversed(time.strip("()").replace(",", ".").split(":"))
    return round(sum(float(part) * 60**place for place, part in enumerate(parts)), 3)
