"""Reading notes from a file of any format."""

from collections.abc import Callable
from pathlib import Path

from t3ms.errors import InputError
from t3ms.files.documents import check_version, format_of, read_json
from t3ms.files.text import read_text
from t3ms.formats.dali import parse_dali
from t3ms.formats.fields import check_length
from t3ms.formats.hsd import load_hsd
from t3ms.formats.labels import LABELS_FORMAT, parse_labels, parse_performance
from t3ms.formats.midi.reading import load_midi
from t3ms.formats.musicxml.reading import load_musicxml
from t3ms.formats.score_json import SCORE_FORMAT, SCORE_VERSION
from t3ms.formats.st500 import parse_st500
from t3ms.formats.table import load_table
from t3ms.formats.unplaced import parse_any_score
from t3ms.music.notes import Performance
from t3ms.music.score import Score, performance_of

Melody = Score | Performance  # written in bars, or only timed


def _load_text(path: Path) -> Melody:
    from t3ms.formats.ultrastar import is_ultrastar, load_ultrastar

    return load_ultrastar(path) if is_ultrastar(read_text(path)) else load_table(path)


_ENSEMBLE_LOADERS: dict[str, Callable[[Path, str | int | None], Melody]] = {
    ".musicxml": load_musicxml,
    ".mxl": load_musicxml,
    ".xml": load_musicxml,
    ".mid": load_midi,
    ".midi": load_midi,
    ".kar": load_midi,
    ".rmi": load_midi,
}
_LOADERS: dict[str, Callable[[Path], Melody]] = {
    ".csv": load_table,
    ".tsv": load_table,
    ".lrc": load_hsd,
    ".txt": _load_text,
}
# Where one song has several files, the earliest of these is read: it says most about times.
NOTE_SUFFIXES = (
    ".json",
    ".csv",
    ".tsv",
    ".lrc",
    ".mid",
    ".midi",
    ".kar",
    ".rmi",
    ".musicxml",
    ".mxl",
    ".xml",
    ".txt",
)


def has_parts(path: Path) -> bool:
    """Whether its format has tracks or parts to choose among."""
    return path.suffix.lower() in _ENSEMBLE_LOADERS


def load_melodies(path: Path, part: str | int | None = None) -> dict[str, Melody]:
    """The file's songs by name. Only MIR-ST500's annotations hold more than one."""
    melodies = _load_melodies(path, part)
    for melody in melodies.values():
        if isinstance(melody, Score):
            check_length(melody, path)
    return melodies


def _load_melodies(path: Path, part: str | int | None) -> dict[str, Melody]:
    suffix = path.suffix.lower()
    if has_parts(path):
        return {path.stem: _ENSEMBLE_LOADERS[suffix](path, part)}
    if part is not None and path.is_file():
        raise InputError(f"{path}: has no tracks or parts to choose among, as MIDI and MusicXML do")
    if suffix in _LOADERS:
        return {path.stem: _LOADERS[suffix](path)}
    if suffix != ".json":
        cause = "holds no note files" if path.is_dir() else "No such file or directory"
        if path.is_file():
            cause = f"is not a note file; those end in {', '.join(NOTE_SUFFIXES)}"
        raise InputError(f"{path}: {cause}")
    document = read_json(path)
    if format_of(document) == LABELS_FORMAT:
        return {path.stem: parse_labels(document, path)}
    if format_of(document) == SCORE_FORMAT:
        check_version(document, SCORE_VERSION, path)
        return {path.stem: parse_any_score(document, path)}
    if isinstance(document, dict) and "notes" in document:
        return {path.stem: parse_performance(document, path)}
    if isinstance(document, dict) and "annotations" in document:
        return {path.stem: parse_dali(document, path)}
    if not document and document != []:
        raise InputError(f"{path}: holds no songs")
    return dict(parse_st500(document, path))


def load_melody(path: Path, part: str | int | None = None) -> Melody:
    melody, *others = load_melodies(path, part).values()
    if others:
        raise InputError(f"{path}: holds {len(others) + 1} songs, where one is needed")
    return melody


def load_performance(path: Path) -> Performance:
    return as_performance(load_melody(path))


def as_performance(melody: Melody) -> Performance:
    return performance_of(melody) if isinstance(melody, Score) else melody
