"""A song as one file to download."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass, replace

from t3ms.app.folder import safe_name
from t3ms.app.songs import Song
from t3ms.errors import InputError, InputWarning
from t3ms.formats.names import SUFFIXES
from t3ms.saving import contents_of

# In the menu's order. A format without an entry is offered by its name.
_LABELS = {
    "pdf": "PDF, to print",
    "musicxml": "MusicXML, for MuseScore and others",
    "midi": "MIDI",
    "html": "Web page that plays",
    "chordpro": "ChordPro, chords over words",
    "lrc": "LRC, timed lyrics",
    "ultrastar": "UltraStar, for karaoke",
    "chart": "Chord chart, to print",
    "backing": "MIDI with the chords played",
    "ass": "ASS, karaoke subtitles",
    "ustx": "USTX, for OpenUtau",
    "textgrid": "TextGrid, for Praat",
    "pitch": "CSV table of the voice's pitch",
    "png": "PNG pictures",
    "svg": "SVG pictures",
    "csv": "CSV table of notes",
    "json": "Score JSON",
}


@dataclass(frozen=True)
class Export:
    name: str
    content: bytes
    warnings: list[str]


def export_labels() -> dict[str, str]:
    names = [name for name in _LABELS | SUFFIXES if name in SUFFIXES]
    return {name: _LABELS.get(name, name) for name in names}


def export(song: Song, format_name: str) -> Export:
    """Several pages come as a ZIP archive."""
    if format_name not in SUFFIXES:
        raise InputError(f"format {format_name[:20]!r}: is not one of {', '.join(SUFFIXES)}")
    score, suffix = song.current().draft.score, SUFFIXES[format_name]
    stem = safe_name(re.sub(r"[/\\]", "-", score.title.strip() or song.path.stem) + ".x")[:-2]
    score = replace(score, audio=song.folder.recording_of(score))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        written = contents_of(score, format_name, song.path.with_name(song.path.stem + suffix))
    said = [song.folder.plain(each.message) for each in caught if each.category is InputWarning]
    pages = [page.encode() if isinstance(page, str) else page for page in written]
    if len(pages) == 1:
        return Export(stem + suffix, pages[0], said)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, page in enumerate(pages, 1):
            archive.writestr(f"page{number}{suffix}", page)
    return Export(f"{stem}{suffix}.zip", buffer.getvalue(), said)
