"""`.beats` files, as GTZAN's are: a line for each beat, with its time and its place in the bar."""

from pathlib import Path

from t3ms.errors import InputError
from t3ms.files.text import read_text
from t3ms.music.notes import Performance


def load_beats(path: Path) -> Performance:
    """Place 1 is a downbeat. A file may give times alone."""
    try:
        rows = [list(map(float, line.split())) for line in read_text(path).splitlines()]
    except ValueError as error:
        raise InputError(f"{path}: holds a line that is not a time and a place in a bar") from error
    beats = tuple(row[0] for row in rows if row)
    return Performance((), beats, tuple(row[0] for row in rows if row[1:2] == [1]))
