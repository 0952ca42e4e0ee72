"""LRC: lines of lyrics, each behind its time, as music players show them."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

from t3ms.arranging.lyrics.lines import lines_of, space_between
from t3ms.arranging.lyrics.scripts import HAN
from t3ms.arranging.lyrics.sheet import LyricLine
from t3ms.files.text import printable
from t3ms.music.score import Score, performance_of
from t3ms.music.words import Word, first_notes, words_of

_TIME = r"(\d{1,3}):(\d\d?)(?:[.,:](\d{1,3}))?"
_STAMPED = re.compile(rf"\s*((?:\[{_TIME}\]\s*)+)(?P<text>.*)")
_WORD_TIME = re.compile(rf"[<\[]{_TIME}[>\]]")
_HSD_NOTE = re.compile(rf"\s[\d.,]+\s+[\d.,]+\s*\{{{_TIME}\}}")  # pitch, value and offset
_WRITTEN_OTHERWISE = re.compile(rf"[{HAN}0-9]|^(?:Mrs?|Dr)\b")  # than it stands under the notes
_SAME_START_S = 0.05
_CLEARED_AFTER_S = 3.0  # a longer rest gets an empty line, so that players clear the screen


def timed_lines(text: str) -> list[LyricLine]:
    """The lines in order of time, without word times. None if the text is not LRC."""
    offset = re.search(r"^\s*\[offset:\s*([+-]?\d{1,7})\s*\]", text, re.IGNORECASE | re.MULTILINE)
    early_s = int(offset[1]) / 1000 if offset else 0.0
    rows = [row for row in text.splitlines() if row.strip() and not re.match(r"\s*\[\D", row)]
    stamped = [match for row in rows if (match := _STAMPED.match(row))]
    if 2 * len(stamped) < len(rows):
        return []
    lines: dict[float, LyricLine] = {}
    for match in stamped:
        words = _WORD_TIME.sub("", _HSD_NOTE.sub("", match["text"]))
        for minutes, seconds, fraction in re.findall(_TIME, match[1]) if words.strip() else ():
            time_s = 60 * int(minutes) + float(f"{seconds}.{fraction}")
            # A second line at the same time is a translation.
            lines.setdefault(time_s, LyricLine(words, onset=round(time_s - early_s, 3)))
    return [lines[time_s] for time_s in sorted(lines)]


def lrc_text(score: Score) -> str:
    """Enhanced LRC: every word has its time, and every line its end."""
    lines = lines_of(timed_words(score))
    rows = [f"[ti:{_plain(score.title).replace(']', ')')}]"] * bool(score.title) + ["[re:t3ms]"]
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        row = f"[{_stamp(line[0].onset)}]"
        for word, after in zip(line, [*line[1:], None], strict=True):
            space = space_between(word.text, after.text) if after else ""
            row += f"<{_stamp(word.onset)}>{_plain(word.text)}{space}"
        end_s = line[-1].offset or 0
        rows.append(f"{row}<{_stamp(end_s)}>")
        if not following or (following[0].onset or 0) - end_s > _CLEARED_AFTER_S:
            rows.append(f"[{_stamp(end_s)}]")
    return "\n".join(rows) + "\n"


def timed_words(score: Score) -> Sequence[Word]:
    """The words as the notes spell them, with the times of the written rhythm if they have none.

    The score's list of words adds the lines, the ends of melismas, and kanji and digits.
    """
    notes = performance_of(score).notes
    spelled = words_of(notes)
    listed = score.words
    if any(word.onset is None or word.offset is None for word in listed):
        ends_s = {word.onset: word.offset for word in spelled}
        listed = tuple(
            replace(word, onset=notes[at].onset, offset=ends_s.get(notes[at].onset))
            for word, at in zip(listed, first_notes(listed, score.notes), strict=True)
            if at is not None
        )
        if len(score.words) == len(spelled):  # so a word that differs has been changed
            listed = tuple(map(_at_time_of, score.words, spelled))
    if not listed or not spelled:
        return listed or spelled
    ours, theirs = ([_comparable(word) for word in words] for words in (listed, spelled))
    if ours == theirs:
        return listed
    return _as_spelled(listed, spelled)


def _as_spelled(listed: Sequence[Word], spelled: Sequence[Word]) -> list[Word]:
    """Each listed word gives way to those that the notes have at its time, if they differ."""
    starts_s = [(word.onset or 0) - _SAME_START_S for word in listed]
    under: list[list[Word]] = [[] for _ in listed]
    reached = -1
    for word in spelled:
        at = max(bisect_right(starts_s, word.onset or 0) - 1, 0)
        # Words that share a note start together.
        reached = min(max(bisect_left(starts_s, starts_s[at]), reached + 1), at)
        under[reached].append(word)
    merged: list[Word] = []
    starts_line = False
    for word, own in zip(listed, under, strict=True):
        starts_line = starts_line or word.starts_line  # also if its first word has been removed
        if own:
            is_kept = _WRITTEN_OTHERWISE.search(word.text) and not any(
                _WRITTEN_OTHERWISE.search(each.text) for each in own
            )
            is_kept = is_kept or _comparable(word) == "".join(map(_comparable, own))
            first, *rest = [word] if is_kept else own
            merged += [replace(first, starts_line=starts_line), *rest]
            starts_line = False
    return merged


def _at_time_of(word: Word, timed: Word) -> Word:
    return replace(word, onset=timed.onset, offset=timed.offset)


def _comparable(word: Word) -> str:
    return re.sub(r"[-‐_\s]", "", word.text)


def _stamp(time_s: float | None) -> str:
    minutes, hundredths = divmod(round(max(time_s or 0, 0) * 100), 6000)
    return f"{minutes:02}:{hundredths / 100:05.2f}"


def _plain(text: str) -> str:
    """LRC has no escapes, so text that looks like a time gets round brackets."""
    return _WORD_TIME.sub(lambda match: f"({match[0][1:-1]})", printable(text))
