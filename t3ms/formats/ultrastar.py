"""UltraStar's karaoke charts: `: tick length pitch syllable`, with four ticks to the beat."""

import codecs
import os
import re
from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.arranging.lyrics.lines import lines_of, space_between
from t3ms.errors import InputError
from t3ms.files.text import printable, read_bytes, read_text
from t3ms.formats.fields import number, timed_note
from t3ms.formats.karaoke import with_syllables
from t3ms.formats.lrc import timed_words
from t3ms.music.credits import CREDITS, credits_of
from t3ms.music.grid import extrapolate
from t3ms.music.notes import Note, Performance, monophonic
from t3ms.music.score import Score, performance_of
from t3ms.music.words import ELISION, Word, first_notes

_MIDDLE_C = 60  # a chart's pitch 0
_LOWEST_MIDI = 36  # some editors write MIDI numbers, which no relative pitch reaches
_FEWEST_BPM = 480  # the tempo is doubled up to this, so that a tick is at most 31 ms
_NOTE = re.compile(r"([:*FRG])\s*(-?\d{1,9})\s+(-?\d{1,9})\s+(-?\d{1,9})(?:\s(.*))?")
_BREAK = re.compile(r"-\s*(-?\d{1,9})?(?:\s+(-?\d{1,9}))?")
_ENCODING = re.compile(
    rb"^[ \t]*#[ \t]*ENCODING[ \t]*:[ \t]*(?:UTF-?8|(?:CP|WINDOWS)-?(125[0-8]))", re.I | re.M
)
_NO_ARTIST = "Unknown"  # games refuse a chart without one


class _Row(NamedTuple):
    where: str
    start: int  # ticks
    length: int
    pitch: int
    text: str
    is_spoken: bool
    starts_line: bool


def is_ultrastar(text: str) -> bool:
    return re.search(r"^\s*#\s*BPM\s*:", text, re.IGNORECASE | re.MULTILINE) is not None and (
        re.search(rf"^\s*{_NOTE.pattern}", text, re.MULTILINE) is not None
    )


def load_ultrastar(path: Path) -> Performance:
    return parse_ultrastar(read_chart(path), str(path))


def read_chart(path: Path) -> str:
    """The text, in the code page that `#ENCODING` names. A byte-order mark overrules that."""
    content = read_bytes(path)
    stated = _ENCODING.search(re.split(rb"[\r\n][ \t]*E", content)[0].replace(b"\r", b"\n"))
    if not stated or content.startswith(codecs.BOM_UTF8):
        return read_text(path)
    code_page = f"cp{int(stated[1])}" if stated[1] else "utf-8"
    return re.sub("\r\n?", "\n", content.decode(code_page, "replace")).rstrip("\x1a")


def parse_ultrastar(text: str, name: str, every_singer: bool = False) -> Performance:
    """The first singer's notes and words. Games ignore the octave, so a chart's may be wrong.

    With `every_singer`, the lines that the others sing while the first rests are taken too.
    """
    rows = list(takewhile(lambda row: row[:1] != "E", map(str.lstrip, text.split("\n"))))
    fields = (row[1:].partition(":") for row in rows if row.startswith("#"))
    header = {key.strip().upper(): value.strip() for key, _, value in fields}
    bpm = _number(header.get("BPM"), "#BPM", name, 1, 100_000)
    gap_s = _number(header.get("GAP"), "#GAP", name, -1e7, 1e7) / 1000
    singers, tempos = _body(rows, name, header.get("RELATIVE", "").lower() == "yes")
    if not singers:
        raise InputError(f"{name}: holds no notes")
    found, *others = (singers[singer] for singer in sorted(singers))
    for other in others if every_singer else ():
        found = _with_turns(found, other)
    middle = sorted(row.pitch for row in found)[len(found) // 2]
    ticks = [(row.start, row.start + row.length) for row in found]
    times_s = (gap_s + _seconds(ticks, {0.0: bpm} | tempos)).tolist()
    notes = []
    for row, (onset, offset) in zip(found, times_s, strict=True):
        pitch = row.pitch + _MIDDLE_C * (middle < _LOWEST_MIDI)
        if row.is_spoken and not 0 <= pitch <= 127:  # as its pitch means nothing
            pitch = _MIDDLE_C
        times = round(max(onset, 0), 4), round(offset, 4)
        notes.append(timed_note(row.where, *times, pitch, spoken=row.is_spoken))
    texts = [(row.text, row.starts_line) for row in found]
    if all(text.endswith(" ") for text, _ in texts) and any(text[0] == " " for text, _ in texts):
        texts = [(text.rstrip(), new) for text, new in texts]  # an editor has padded every row
    notes, words = with_syllables(notes, texts)
    names = {role: printable(header.get(role.upper(), "")) for role in CREDITS}
    credits: dict[str, Any] = {role: who for role, who in names.items() if who != _NO_ARTIST}
    return Performance(
        monophonic(notes),
        words=words,
        title=printable(header.get("TITLE", "")),
        source="the first singer" * bool(others and not every_singer),
        **credits,
    )


def _body(
    rows: list[str], name: str, is_relative: bool
) -> tuple[dict[int, list[_Row]], dict[float, float]]:
    """Each singer's notes by number, and each later tempo by its tick."""
    singers: dict[int, list[_Row]] = {}
    tempos: dict[float, float] = {}
    origins: dict[int, int] = defaultdict(int)  # from which relative ticks count
    in_line: set[int] = set()
    singing: tuple[int, ...] = (1,)
    for count, row in enumerate(rows, 1):
        where = f"{name}: line {count}"
        if note := _NOTE.fullmatch(row):
            for singer in singing:
                start, length = origins[singer] + int(note[2]), max(int(note[3]), 1)
                sung = int(note[4]), note[5] or "", note[1] in "FRG", singer not in in_line
                singers.setdefault(singer, []).append(_Row(where, start, length, *sung))
            in_line.update(singing)
        elif line_break := _BREAK.match(row):
            in_line.difference_update(singing)
            for singer in singing if is_relative else ():
                origins[singer] += int(line_break[2] or line_break[1] or 0)
        elif change := re.match(r"P\s*(\d)", row):
            before, singing = singing, (1, 2) if change[1] == "3" else (int(change[1]),)
            in_line.intersection_update(before)  # who comes back in starts a line
        elif change := re.match(r"B\s*(\S+)\s+(\S+)", row):
            tick = origins[1] + _number(change[1], "tick", where, 0, 1e9)
            tempos[tick] = _number(change[2], "tempo", where, 1, 100_000)
        elif row.strip() and not row.startswith("#"):
            raise InputError(f"{where}: is not a note like ': 12 4 7 word', or a line break")
    return singers, tempos


def _seconds(ticks: ArrayLike, tempos: dict[float, float]) -> NDArray[np.float64]:
    starts = sorted(tempos)
    edges = np.array([*starts, starts[-1] + 1])
    lengths_s = np.diff(edges) * 15 / np.array([tempos[start] for start in starts])
    return extrapolate(ticks, edges, np.r_[0, np.cumsum(lengths_s)])


def _with_turns(first: list[_Row], other: list[_Row]) -> list[_Row]:
    """The first singer's lines, and those of the other that are mostly sung alone."""

    def lines(rows: list[_Row]) -> list[list[_Row]]:
        starts = [at for at, row in enumerate(rows) if row.starts_line]
        return [rows[start:stop] for start, stop in pairwise([*starts, len(rows)])]

    taken = sorted(lines(first), key=lambda line: line[0].start)

    def is_free(row: _Row) -> bool:
        at = bisect_right(taken, row.start, key=lambda line: line[0].start)
        return not at or taken[at - 1][-1].start + taken[at - 1][-1].length <= row.start

    turns = [line for line in lines(other) if 2 * sum(map(is_free, line)) > len(line)]
    return [row for line in sorted(taken + turns, key=lambda line: line[0].start) for row in line]


def ultrastar_text(score: Score, folder: Path) -> str:
    """A chart at the sung times. It names the recording by its path from `folder`."""
    notes = performance_of(score).notes
    bpm = round(score.tempo, 2)
    while bpm < _FEWEST_BPM:
        bpm *= 2
    gap_ms = round(notes[0].onset * 1000) if notes else 0
    names = {role: printable(who).strip() for role, who in credits_of(score).items()}
    rows = [
        "#VERSION:1.0.0",
        f"#TITLE:{printable(score.title) or 'Untitled'}",
        f"#ARTIST:{names.pop('artist') or _NO_ARTIST}",
        *(f"#{role.upper()}:{who}" for role, who in names.items() if who),
        f"#MP3:{printable(_audio_name(score.audio, folder))}",
        f"#BPM:{bpm:.10g}",
        f"#GAP:{gap_ms}",
    ]

    def tick(time_s: float) -> int:
        return round((time_s - gap_ms / 1000) * bpm / 15)

    starts: list[int] = []
    for note in notes:
        starts.append(max(tick(note.onset), starts[-1] + 1 if starts else 0))
    line_starts, before, end = _line_starts(score, notes), "", 0
    for index, note in enumerate(notes):
        if index and index in line_starts:
            rows.append(f"- {end}")
            before = ""
        text = printable(note.lyric or "~").replace(ELISION, " ")
        if before and note.lyric and note.syllabic not in ("middle", "end"):
            text = space_between(before, text) + text
        before = note.lyric or before or "~"
        end = min([max(tick(note.offset), starts[index] + 1), *starts[index + 1 : index + 2]])
        kind, pitch = "R" if note.spoken else ":", score.notes[index].pitch - _MIDDLE_C
        rows.append(f"{kind} {starts[index]} {end - starts[index]} {pitch} {text}")
    return "\n".join([*rows, "E", ""])


def _line_starts(score: Score, notes: tuple[Note, ...]) -> set[int | None]:
    """The notes that start lines. A melody with no words is broken at its rests."""
    if words := timed_words(score):
        return set(first_notes([line[0] for line in lines_of(words)], notes))
    lines = lines_of([Word(onset=note.onset, offset=note.offset, text="la") for note in notes])
    onsets = {line[0].onset for line in lines}
    return {index for index, note in enumerate(notes) if note.onset in onsets}


def _audio_name(audio: Path | None, folder: Path) -> str:
    if audio is None:
        return "audio.mp3"
    try:
        return Path(os.path.relpath(audio, folder)).as_posix()
    except ValueError:  # on another drive
        return audio.name


def _number(text: str | None, name: str, where: str, low: float, high: float) -> float:
    try:
        value: object = float((text or "0").replace(",", "."))
    except ValueError:
        value = text
    return number(value, name, where, low, high)
