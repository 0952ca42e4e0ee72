"""A recording's title, credits and lyrics from its tags, and where tags stand in raw streams."""

import re
from io import SEEK_END
from pathlib import Path
from typing import BinaryIO, NamedTuple

from av.audio.stream import AudioStream
from av.container import InputContainer

from t3ms.files.text import decode_text, printable

TAG_MARKS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICSBEGIN")
_PLACEHOLDER = re.compile(
    r"(audio ?)?track ?\d*|untitled|unknown( title| artist)?|no title|\?+", re.I
)
# ID3's USLT arrives as `lyrics-eng`; the rest are the names in MP4, Vorbis comments, APE and ASF.
_LYRICS = re.compile(r"(un)?(synced ?)?lyrics([-:].*)?|uslt|wm/lyrics")
# FFmpeg gives most names in one form. ID3's and MP4's for the lyricist arrive as they are written.
_CREDIT_TAGS = {
    "composer": ("composer", "wm/composer", "imus"),
    "lyricist": ("lyricist", "text", "txt", "wm/writer", "iwri", "writer"),
    "artist": ("artist", "performer", "author", "album_artist"),
}
_LYRICS3_BYTES = 1 << 20  # its size field has six digits


class Tags(NamedTuple):
    title: str | None
    lyrics: str | None
    credits: dict[str, str]  # only of the roles that are named


def read_tags(container: InputContainer, stream: AudioStream, path: Path) -> Tags:
    """Ogg keeps the file's tags on its stream. Elsewhere a stream's title names only the track."""
    name = container.format.name
    tags = {key.lower(): text for key, text in (stream.metadata | container.metadata).items()}
    if name != "ogg" and "title" not in map(str.lower, container.metadata):
        tags.pop("title", None)
    has_id3 = name in ("mp3", "aac", "aiff", "wav")

    def named(*keys: str) -> str | None:
        lines = (printable(_repaired(tags.get(key, ""), has_id3)).strip() for key in keys)
        return next((line for line in lines if line and not _PLACEHOLDER.fullmatch(line)), None)

    credits = {role: who for role, keys in _CREDIT_TAGS.items() if (who := named(*keys))}
    texts = [_repaired(text, has_id3) for key, text in tags.items() if _LYRICS.fullmatch(key)]
    lyrics = max(texts, key=len, default="") or (_lyrics3(path) if name == "mp3" else "")
    lyrics = lyrics.replace("\r\n", "\n").replace("\r", "\n").strip()
    return Tags(named("title"), lyrics or None, credits)


def track_name(stream: AudioStream) -> str:
    tags = {key.lower(): text for key, text in stream.metadata.items()}
    return printable(_repaired(tags.get("title") or tags.get("name") or "", False)).strip()


def skip_id3(file: BinaryIO) -> None:
    """Move past any ID3v2 tags that start here."""
    while len(header := file.read(10)) == 10 and header.startswith(b"ID3"):
        file.seek(file.tell() + _id3_size(header) + 10 * bool(header[5] & 0x10))
    file.seek(file.tell() - len(header))


def sound_end(path: Path) -> int:
    """The offset at which the tags begin that follow a raw stream, in whatever order."""
    with path.open("rb") as file:
        end = file.seek(0, SEEK_END)
        while 0 < (size := _closing_tag_size(_before(file, end, 5200))) <= end:
            end -= size
    return end


def _closing_tag_size(tail: bytes) -> int:
    if tail[-32:].startswith(b"APETAGEX"):
        return int.from_bytes(tail[-20:-16], "little") + 32 * bool(tail[-9] & 0x80)
    if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
        return int(tail[-15:-9]) + 15
    if tail.endswith(b"LYRICSEND") and b"LYRICSBEGIN" in tail:
        return len(tail) - tail.rindex(b"LYRICSBEGIN")
    if tail[-10:].startswith(b"3DI"):
        return _id3_size(tail[-10:]) + 20
    if tail[-128:].startswith(b"TAG"):
        return 355 if tail[-355:].startswith(b"TAG+") else 128
    return 0


def _id3_size(header: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[9:5:-1]))


def _before(file: BinaryIO, end: int, count: int) -> bytes:
    return file.read(end - file.seek(max(end - count, 0)))


def _lyrics3(path: Path) -> str:
    """The words in a Lyrics3 tag, which FFmpeg does not read."""
    with path.open("rb") as file:
        file.seek(sound_end(path))
        rest = file.read(_LYRICS3_BYTES).partition(b"LYRICSBEGIN")[2]
    if b"LYRICS200" not in rest:
        return decode_text(rest.partition(b"LYRICSEND")[0])
    while rest[3:8].isdigit() and not rest.startswith(b"LYR"):
        rest = rest[8 + int(rest[3:8]) :]
    return decode_text(rest[8 : 8 + int(rest[3:8])]) if rest[3:8].isdigit() else ""


def _repaired(text: str, has_id3: bool) -> str:
    """ID3v1 and RIFF name no encoding, and taggers put any code page in ID3v2's "Latin-1"."""
    if re.search("[\udc80-\udcff]", text):
        return decode_text(text.encode("utf-8", "surrogateescape"))
    if has_id3 and max(text, default="") <= "\xff":
        return decode_text(text.encode("latin-1"))
    return text
