"""CSV and plain text with a note on each row, as spreadsheets and transcribers write them."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from statistics import median

from t3ms.errors import InputError
from t3ms.files.text import printable, read_text
from t3ms.formats.fields import timed_note
from t3ms.formats.score_json import plain
from t3ms.formats.syllables import syllabic_of
from t3ms.formats.table_columns import (
    HIGHEST_SUNG_MEDIAN,
    Column,
    guessed_columns,
    is_header,
    named_columns,
    pitch_of_name,
    why_impossible,
)
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, ScoreNote, on_grid
from t3ms.music.words import words_of

COLUMNS = ("onset", "offset", "pitch", "value")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_COMMENT = re.compile(r"#(?!N/[AV]$|[A-Z/0_]+[!?]$)")  # but not a spreadsheet's #DIV/0!
_STARTS_ROW = re.compile(r'[^"]{0,200}?(\d[\d.]{0,20}[,;\t| ]{1,3}){2}\d')
_MOST_LINES_IN_ROW = 50
_HIGHEST_WHISTLE = 108  # MIDI

Row = dict[str, float]


def csv_text(score: Score) -> str:
    """Times are left empty for a score that has none."""
    rows = [(note.onset, note.offset, note.pitch, plain(note.value)) for note in score.notes]
    lines = (
        ",".join("" if cell is None else str(cell) for cell in row) for row in [COLUMNS, *rows]
    )
    return "\n".join(lines) + "\n"


def load_table(path: Path) -> Score | Performance:
    """The columns are those that a header names, or else the layout that makes a melody."""
    header, lines = _header_and_lines(path)
    if not lines:
        return Performance()
    if header:
        columns = named_columns(header, list(lines.values()))
        # Basic Pitch ends each row with any number of pitch bends.
        width = math.inf if "bend" in [*filter(None, header)][-1].lower() else len(header)
    else:
        numbers = [[_number(cell) for cell in cells] for cells in lines.values()]
        columns, width = guessed_columns(numbers), math.inf
    lyric = columns.pop("lyric", None)
    rows = {where: _row(cells, columns, width, where) for where, cells in lines.items()}
    if any("onset" not in row for row in rows.values()):
        return _end_to_end(rows)
    _convert_hz(rows, header[columns["pitch"].place] if header and "pitch" in columns else "")
    notes = [
        timed_note(where, *(row.get(name) for name in (*COLUMNS, "sung_pitch")))
        for where, row in rows.items()
    ]
    texts = ["".join(cells[lyric.place :][:1]) if lyric else "" for cells in lines.values()]
    notes = _with_syllables(sorted(zip(notes, texts, strict=True), key=lambda pair: pair[0].onset))
    if cause := why_impossible(notes, is_guess=not header):
        raise InputError(f"{path}: {cause}")
    return Performance(tuple(notes), words=words_of(notes))


def number_rows(path: Path, columns: int) -> list[list[float]]:
    """The first numbers of each row, after any header."""
    rows = []
    for line_number, line in enumerate(read_text(path).split("\n"), 1):
        cells = _cells(line, f"{path}: line {line_number}")[:columns]
        if len(cells) == columns and all(map(_NUMBER.fullmatch, cells)):
            rows.append([float(cell.replace(",", ".")) for cell in cells])
        elif rows and any(cells):
            raise InputError(f"{path}: line {line_number}: expected {columns} numbers")
    return rows


def _cells(line: str, where: str, usual: str = "") -> list[str]:
    """Split at semicolons, tabs, spaces between whole numbers, or commas: the first that fits.

    The header's delimiter is `usual`, and comes before the others, which a lyric may hold.
    """
    line = line.replace("\u00a0", " ").replace("\u200b", "").strip(" ")
    words = line.split()
    if len(words) >= 2 and all(_NUMBER.fullmatch(w) and not w.endswith(",") for w in words):
        return words
    delimiter = _delimiter(line, usual)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"{where}: {error}") from error
    return [cell.strip() for cell in cells]


def _delimiter(line: str, usual: str = "") -> str:
    return next((mark for mark in usual.strip(" ") + ";\t|," if mark in line), " ")


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Each row on one line, after its line's number. A quoted cell may hold line breaks.

    A quote that is never closed, or only after another row of numbers, is part of a lyric.
    """
    lines, at = text.split("\n"), 0
    while at < len(lines):
        last, is_open = at, lines[at].count('"') % 2 == 1
        while is_open and last + 1 < min(len(lines), at + _MOST_LINES_IN_ROW):
            if _STARTS_ROW.match(lines[last + 1]):
                break
            last += 1
            is_open ^= lines[last].count('"') % 2 == 1
        last = at if is_open else last
        yield at + 1, " ".join(lines[at : last + 1])
        at = last + 1


def _header_and_lines(path: Path) -> tuple[list[str], dict[str, list[str]]]:
    """The header's cells, if any, and each row's under the words that name it in a message."""
    header: list[str] = []
    titles: list[int] = []
    delimiter = ""
    lines: dict[str, list[str]] = {}
    for line_number, line in _records(read_text(path)):
        where = f"{path}: line {line_number}"
        cells = _cells(line, where, delimiter)
        if not any(cells):
            continue
        if _COMMENT.match(cells[0]):  # under which NumPy writes its header
            cells = _cells(line.lstrip("# "), where)
            if not header and not lines and is_header(cells, strictly=True):
                header = cells
        elif is_header(cells) and (not lines or cells == header):
            header, delimiter = cells, _delimiter(line)
        elif lines or header or sum(_number(cell) is not None for cell in cells[:3]) >= 2:
            lines[where] = cells
        else:
            titles.append(line_number)
    if titles and not lines and not header:
        raise InputError(f"{path}: line {titles[0]}: expected an onset, an offset and a pitch")
    return header, lines


def _with_syllables(sung: list[tuple[Note, str]]) -> list[Note]:
    """A syllable that ends in a hyphen goes on in the next, and a hyphen alone holds the last."""
    notes, is_open = [], False
    for note, text in sung:
        if lyric := printable(text).strip("-_ "):
            syllabic = syllabic_of(not is_open, not text.endswith("-"))
            note, is_open = replace(note, lyric=lyric, syllabic=syllabic), text.endswith("-")
        notes.append(note)
    return notes


def _number(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def _row(cells: list[str], columns: dict[str, Column], width: float, where: str) -> Row:
    if any(cell for place, cell in enumerate(cells) if place >= width):
        raise InputError(f"{where}: has more fields than the header; are commas used as decimals?")
    row: Row = {}
    for name, column in columns.items():
        if cell := cells[column.place] if column.place < len(cells) else "":
            number = pitch_of_name(cell) if column.holds_names else _number(cell)
            if number is None:
                raise InputError(f"{where}: the {name} {cell[:40]!r} is not a number")
            row[name] = number / column.divisor
    if "offset" not in row and "onset" in row and "duration" in row:
        row["offset"] = round(row["onset"] + row["duration"], 9)
    is_untimed = row.keys() == {"pitch", "value"}
    for name in () if is_untimed else COLUMNS[:3]:
        if name not in row and not (name == "pitch" and "hz" in row):
            raise InputError(f"{where}: has no {name}")
    return row


def _end_to_end(rows: dict[str, Row]) -> Score:
    """The table of a score without times, which has no column for its rests."""
    notes, position = [], Fraction()
    for where, row in rows.items():
        if "onset" in row and "value" not in row:
            untimed = next(where for where, row in rows.items() if "onset" not in row)
            raise InputError(f"{untimed}: has no onset")
        times = row.get("onset", 0), row.get("offset", 1)
        note = timed_note(where, *times, row.get("pitch"), row["value"])
        if not (value := on_grid(note.value or 0)):
            raise InputError(f"{where}: the value {row['value']:g} is too short to write")
        notes.append(ScoreNote(pitch=note.pitch, value=value, position=position))
        position += value
    return Score(notes=tuple(notes))


def _convert_hz(rows: dict[str, Row], heading: str) -> None:
    """Turn frequencies into MIDI pitches, and refuse a column that could be either."""
    pitches = [pitch for row in rows.values() if (pitch := row.get("pitch")) is not None]
    typical = median(pitches) if pitches else 0
    is_whistled = all(pitch % 1 == 0 and pitch <= _HIGHEST_WHISTLE for pitch in pitches)
    is_midi = "midi" in heading.lower() or (heading and is_whistled)
    if HIGHEST_SUNG_MEDIAN < typical <= 127 and not is_midi:
        raise InputError(
            f"{next(iter(rows))}: pitches near {typical:g} are too high for sung MIDI numbers;"
            " if they are frequencies, add the header onset,offset,hz"
        )
    for where, row in rows.items():
        if typical > 127 or "pitch" not in row:
            hz = row.get("hz") or row.get("pitch") or 0
            if not 0 < hz < math.inf:
                raise InputError(f"{where}: the frequency {hz:g} Hz is not above zero")
            row["pitch"] = round(69 + 12 * math.log2(hz / 440), 3)
