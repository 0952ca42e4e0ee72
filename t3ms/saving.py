"""Writing a score in any format of `formats/names.py`."""

import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from t3ms.errors import InputError, InputWarning, naming
from t3ms.files.atomic import check_writable, write_atomically
from t3ms.formats.backups import keep_if_changed, sealed
from t3ms.formats.names import BENT_MIDI, FORMATS, SUFFIXES
from t3ms.music.score import Score, with_whole_words

if TYPE_CHECKING:
    from music21 import stream

    from t3ms.music.curve import PitchCurve
    from t3ms.pages.player.embedding import Playback

_FORMAT_OF_SUFFIX = {suffix.lower(): name for name, suffix in SUFFIXES.items()} | {
    ".xml": "musicxml",
    ".midi": "midi",
    ".chordpro": "chordpro",
    ".txt": "ultrastar",
}
_LOSSLESS = ("json", "musicxml", "html")
_PAGED = ("svg", "png")
_OF_WORDS = ("lrc", "ass")


def save_score(
    score: Score,
    path: Path,
    playback: "Playback | None" = None,
    name: str | None = None,
    *,
    seals: bool = False,
    pitch_bends: bool = False,
) -> list[Path]:
    """Write the format `name`, or the one that the extension names, and return the files.

    Later pages are `<stem>.page2.png` and so on. `playback` is the score's recording for an HTML
    page, if that is ready. A command `seals` its JSON, which its next run may then replace.
    """
    name = name or _format_of(path)
    pages = contents_of(score, name, path, playback, pitch_bends)
    paths = [path, *(_page(path, number) for number in range(2, len(pages) + 1))]
    for page_path in paths:
        check_writable(page_path)
    if name == "json":
        text = sealed(str(pages[0])) if seals else str(pages[0])
        keep_if_changed(path, text)
        pages = [text]
    for page_path, content in reversed(list(zip(paths, pages, strict=True))):
        write_atomically(page_path, content)  # the first page last, as it marks the job done
    if name in _PAGED:
        _remove_pages_after(len(pages), path)
    return paths


def contents_of(
    score: Score,
    name: str,
    path: Path,
    playback: "Playback | None" = None,
    pitch_bends: bool = False,
) -> Sequence[str | bytes]:
    """The pages, or the one file, of the format `name`, as they would be saved at `path`."""
    if name in _OF_WORDS and not score.words and not any(note.lyric for note in score.notes):
        message = f"{path}: is empty, as the score has no words; --lyrics adds them"
        warnings.warn(message, InputWarning, stacklevel=4)
    if name not in _LOSSLESS:
        score = with_whole_words(score)
    wanted = BENT_MIDI if pitch_bends and name == "midi" else FORMATS[name]
    at_hand: dict[str, Callable[[], object]] = {
        "path": lambda: path,
        "folder": lambda: path.parent,
        "playback": lambda: playback,
        "curve": lambda: _curve(score, path),
        "curve if any": lambda: _curve_if_any(score, path),
    }
    module, function = wanted.writer.split(":")
    write = getattr(import_module(f"t3ms.{module}"), function)
    written = write(score, *(at_hand[need]() for need in wanted.needs))
    return [written] if isinstance(written, str | bytes) else list(written)


def music21_score(score: Score) -> "stream.Score":
    from music21 import converter, stream

    (xml,) = contents_of(score, "musicxml", Path())
    parsed = converter.parseData(xml, format="musicxml")
    assert isinstance(parsed, stream.Score)
    return parsed


def notebook_html(score: Score) -> str:
    from t3ms.pages import engraving

    return engraving.notebook_html(score)


def _curve(score: Score, path: Path) -> "PitchCurve":
    from t3ms.audio.score_curve import pitch_curve

    with naming(path):
        return pitch_curve(score)


def _curve_if_any(score: Score, path: Path) -> "PitchCurve | None":
    try:
        return _curve(score, path) if score.audio else None
    except InputError as error:
        warnings.warn(f"{error}. It is written without the curve", InputWarning, stacklevel=6)
        return None


def _format_of(path: Path) -> str:
    """The longest ending wins, so that `.pitch.csv` is not taken for `.csv`."""
    for ending in ("".join(path.suffixes[-2:]), path.suffix):
        if name := _FORMAT_OF_SUFFIX.get(ending.lower()):
            return name
    raise InputError(f"{path}: should end in one of {', '.join(SUFFIXES.values())}")


def _page(path: Path, number: int) -> Path:
    return path.with_name(f"{path.stem}.page{number}{path.suffix}")


def _remove_pages_after(last: int, path: Path) -> None:
    """Those of a longer score would pass for the end of this one."""
    for number in count(last + 1):
        if not (page := _page(path, number)).is_file():
            return
        try:
            check_writable(page)
            page.unlink()
        except (InputError, OSError):
            message = f"{page}: is left from a longer score, and cannot be removed"
            warnings.warn(message, InputWarning, stacklevel=4)
