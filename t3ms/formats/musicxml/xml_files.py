"""Opening `.musicxml` and `.mxl` files from anywhere, safely."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from t3ms.errors import InputError
from t3ms.files.code_pages import guess_encoding
from t3ms.files.text import MAX_FILE_BYTES, decode_text, read_bytes

_CONTAINER = "META-INF/container.xml"
_MOST_TAGS = 2_000_000  # a symphony has fewer; each takes time, and memory many times its size
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)["']""")


def read_xml(path: Path) -> Element:
    """The root element of the file, or of the score inside it if it is an archive."""
    content = read_bytes(path)
    return _parse(_unpack(content, path) if content.startswith(b"PK") else content, path)


def _parse(content: bytes, path: Path) -> Element:
    if content.count(b"<") > _MOST_TAGS:
        raise InputError(f"{path}: holds over the limit of {_MOST_TAGS:,} XML tags")
    try:
        root: Element = ElementTree.fromstring(_text(content).strip())
    except DefusedXmlException as error:
        raise InputError(f"{path}: declares XML entities, which are not expanded") from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: is not XML that can be read: {error}") from error
    return root


def _text(content: bytes) -> str:
    """Expat knows no multi-byte code pages, and editors save anew without mending the header."""
    declared = _DECLARED_ENCODING.match(content)
    name = declared[1].decode().lower() if declared else "utf"
    if not name.startswith("utf") and guess_encoding(content) != "utf-8":
        with suppress(UnicodeDecodeError, LookupError):
            return content.decode("cp1252" if name == "iso-8859-1" else name)
    return decode_text(content)


def _unpack(content: bytes, path: Path) -> bytes:
    def member(archive: zipfile.ZipFile, name: str) -> bytes:
        with archive.open(name) as file:
            return file.read(MAX_FILE_BYTES)  # the sizes that an archive states may be false

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(info.file_size for info in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{path}: unpacks to over the limit of {MAX_FILE_BYTES >> 20} MB")
            container = member(archive, _CONTAINER) if _CONTAINER in archive.namelist() else b""
            return member(archive, _score_name(archive.namelist(), container, path))
    except (zipfile.BadZipFile, zlib.error, LookupError, RuntimeError, EOFError, OSError) as error:
        raise InputError(f"{path}: is not a compressed MusicXML file that can be read") from error


def _score_name(names: list[str], container: bytes, path: Path) -> str:
    """The member that the container names, or if it is broken or wrong, the only score."""
    try:
        listed = [
            each.get("full-path") for each in _parse(container, path).iterfind(".//{*}rootfile")
        ]
    except InputError:
        listed = []
    if listed and listed[0] in names:
        return listed[0]
    scores = [
        name
        for name in names
        if name.lower().endswith((".xml", ".musicxml"))
        and not name.startswith(("META-INF/", "__MACOSX/"))
    ]
    if len(scores) > 1 and container:
        raise InputError(f"{path}: holds {len(scores)} scores, and does not say which is meant")
    return scores[0]
