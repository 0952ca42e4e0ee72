"""Lyrics as people paste them: from subtitles, chord sheets, karaoke files and web pages."""

import html
import re
import unicodedata
from pathlib import Path

from t3ms.arranging.lyrics.lines import joined, lines_of
from t3ms.arranging.lyrics.sheet import LyricLine, LyricSheet
from t3ms.errors import InputError
from t3ms.formats.lrc import timed_lines
from t3ms.formats.lyrics_text.chordpro import without_chordpro
from t3ms.formats.lyrics_text.stanzas import MAX_CHARACTERS, plain_sheet, timed_sheet
from t3ms.formats.lyrics_text.subtitles import subtitle_lines
from t3ms.formats.lyrics_text.web import in_one_alphabet, without_debris, without_tags
from t3ms.formats.ultrastar import is_ultrastar, parse_ultrastar, read_chart

_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]{0,20}m|[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff♩-♬🎵🎶]"
)
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[\da-fA-F]{1,6}|apos|quot|nbsp|[lr][sd]quo|hellip);")


def load_lyrics(path: Path) -> LyricSheet:
    if path.suffix.lower() in (".doc", ".docx", ".odt", ".pages", ".pdf", ".rtf"):
        raise InputError(f"{path}: is not plain text; save the lyrics as a .txt file")
    return parse_lyrics(read_chart(path), str(path))


def parse_lyrics(text: str, name: str = "the lyrics") -> LyricSheet:
    """Keep what is sung, in its own spelling and lines. `name` stands in messages."""
    if text.startswith("{\\rtf"):
        raise InputError(f"{name}: is not plain text; save the lyrics as a .txt file")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name}: is longer than the limit of {MAX_CHARACTERS} characters")
    text = _INVISIBLE.sub("", _ENTITY.sub(lambda match: html.unescape(match[0]), text))
    # Runs of empty lines would slow the patterns that look for the start of one.
    text = re.sub(
        r"\n{3,}", "\n\n", "\n".join(row * bool(row.strip()) for row in text.splitlines())
    )
    text = in_one_alphabet(unicodedata.normalize("NFC", text))
    if is_ultrastar(text):
        lines = lines_of(parse_ultrastar(text, name, every_singer=True).words)
        sheet = LyricSheet(tuple(LyricLine(joined(ws), onset=ws[0].onset) for ws in lines), name)
    else:  # only a chart needs the spaces at the ends of its rows
        sheet = _sheet("\n".join(row.rstrip() for row in text.split("\n")), name)
    if not sheet.lines and not sheet.asides:
        raise InputError(f"{name}: holds no words")
    return sheet


def _sheet(text: str, name: str) -> LyricSheet:
    if timed := subtitle_lines(text) or timed_lines(without_tags(text)):
        return timed_sheet(timed, name)
    text, debris = without_debris(without_chordpro(without_tags(text)))
    return plain_sheet(text, name, debris)
