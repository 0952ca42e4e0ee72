"""Karaoke subtitles in Advanced SubStation Alpha, which fill syllable by syllable.

Lines take turns on two rows, so that the next can be read while one is sung.
"""

from dataclasses import replace
from itertools import pairwise

from t3ms.arranging.lyrics.lines import lines_of, space_between, with_lines
from t3ms.files.text import printable
from t3ms.formats.timed_syllables import TimedSyllable, timed_syllables
from t3ms.music.credits import credits_of
from t3ms.music.score import Score

Line = list[TimedSyllable]

_EARLY_S = 3.0  # a line that opens a passage is shown this long before it is sung
_PAUSE_S = 6.0  # a longer rest clears the screen
_LINGER_S = 0.3
_STYLE_FIELDS = (
    "Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, OutlineColour, BackColour, Bold,"
    " Italic, Underline, StrikeOut, ScaleX, ScaleY, Spacing, Angle, BorderStyle, Outline, Shadow,"
    " Alignment, MarginL, MarginR, MarginV, Encoding"
)
# White turns yellow. A long line wraps away from the other row: up from one, down from the other.
_LOOK = "Arial,56,&H0000D7FF,&H00FFFFFF,&H00000000,&H80000000,-1,0,0,0,100,100,0,0,1,3,1"
_ROWS = {"Upper": "2,40,40,170", "Lower": "8,40,40,560"}


def ass_text(score: Score) -> str:
    lines = _lines(timed_syllables(score))
    rows = [
        "[Script Info]",
        f"Title: {printable(score.title) or 'Untitled'}",
        *(f"; {r.title()}: {printable(who)}" for r, who in credits_of(score).items() if who),
        "ScriptType: v4.00+",
        "PlayResX: 1280",
        "PlayResY: 720",
        "WrapStyle: 0",
        "ScaledBorderAndShadow: yes",
        "",
        "[V4+ Styles]",
        f"Format: {_STYLE_FIELDS}",
        *(f"Style: {name},{_LOOK},{place},1" for name, place in _ROWS.items()),
        "",
        "[Events]",
        "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text",
    ]
    row, free = 0, [0, 0]  # when each row is cleared, in hundredths of a second
    for index, line in enumerate(lines):
        before = lines[index - 1] if index else None
        if before and line[0].onset - before[-1].offset <= _PAUSE_S:
            row, shown_s = 1 - row, min(before[0].onset - _LINGER_S, line[0].onset - _EARLY_S)
        else:
            row, shown_s = 0, line[0].onset - _EARLY_S
        start = min(max(_hundredths(shown_s), free[row]), _hundredths(line[0].onset))
        text, end = _karaoke(line, start)
        free[row] = end + _hundredths(_LINGER_S)
        times = f"{_stamp(start)},{_stamp(free[row])}"
        rows.append(f"Dialogue: 0,{times},{list(_ROWS)[row]},,0,0,0,,{text}")
    return "\n".join(rows) + "\n"


def _lines(syllables: list[TimedSyllable]) -> list[Line]:
    starts = [at for at, each in enumerate(syllables) if each.starts_word or not at]
    spans = list(pairwise([*starts, len(syllables)]))
    words = [replace(syllables[a], offset=syllables[b - 1].offset).as_word() for a, b in spans]
    has_lines = any(word.starts_line for word in words)
    lines, at = [], 0
    for line in lines_of(words if has_lines else with_lines(words)):
        lines.append(syllables[spans[at][0] : spans[at + len(line) - 1][1]])
        at += len(line)
    return lines


def _karaoke(line: Line, start: int) -> tuple[str, int]:
    """The line's text, and when it is sung. Lengths come from rounded times, so none drifts."""
    text, now = "", start
    for syllable, following in zip(line, [*line[1:], None], strict=True):
        onset = max(_hundredths(syllable.onset), now)
        text += f"{{\\k{onset - now}}}" * (onset > now)
        end_s = min(syllable.offset, following.onset) if following else syllable.offset
        now = max(_hundredths(end_s), onset)
        text += f"{{\\kf{now - onset}}}{_plain(syllable.text)}"
        if following and following.starts_word:
            text += space_between(syllable.text, following.text)
    return text, now


def _plain(text: str) -> str:
    """libass has escapes for braces. A backslash has none, so an unseen joiner follows it."""
    return printable(text).replace("\\", "\\\u2060").replace("{", "\\{").replace("}", "\\}")


def _hundredths(time_s: float) -> int:
    return max(round(100 * time_s), 0)


def _stamp(hundredths: int) -> str:
    minutes, rest = divmod(hundredths, 6000)
    return f"{minutes // 60}:{minutes % 60:02}:{rest // 100:02}.{rest % 100:02}"
