"""SVG pages as PDF and PNG. Typst draws them: its wheel has fonts and needs no system library."""

import html
import json
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from tempfile import TemporaryDirectory
from typing import Any

import typst

from t3ms.errors import InputWarning
from t3ms.files.text import printable
from t3ms.formats.musicxml.writing import PAPER_MM
from t3ms.music.score import Paper
from t3ms.notation.lyrics import is_wide
from t3ms.pages.lettering import FONTS
from t3ms.pages.shaping import lifted

_PIXELS_PER_INCH = 150
_SCRIPTS = ("Devanagari", "Bengali", "Tamil", "Thai", "Hebrew", "Telugu", "Kannada", "Malayalam")
# Left to itself, Typst takes any font that has a letter, even one that cannot join it to the next.
_TEXT_FONTS = [
    *("Libertinus Serif", "Noto Naskh Arabic", "Noto Sans Arabic"),
    *(f"Noto {style} {script}" for style in ("Serif", "Sans") for script in _SCRIPTS),
    *("Nirmala UI", "Leelawadee UI", "Times New Roman"),  # Windows
    *(
        "Kohinoor Devanagari",
        "Kohinoor Bangla",
        "Tamil Sangam MN",
        "Thonburi",
        "Geeza Pro",
    ),  # macOS
    "Noto Serif CJK SC",
]
# The pages and the title go in as data, so no text of a user's is ever read as Typst.
_DOCUMENT = b"""
#set document(title: sys.inputs.title, date: none)
#set page(width: float(sys.inputs.width) * 1mm, height: auto, margin: 0mm)
#set text(font: json(bytes(sys.inputs.fonts)))
#let lettered(it) = context {
  let words = box(text(
    it.text, size: it.size * 1mm, top-edge: "baseline", bottom-edge: "baseline",
    weight: if it.is_bold { "bold" } else { "regular" },
    style: if it.is_italic { "italic" } else { "normal" },
    dir: if it.is_right_to_left { rtl } else { ltr },
  ))
  let width = measure(words).width
  let share = (start: 0, middle: 0.5, end: 1).at(it.anchor)
  let x = it.x * 1mm - share * width
  place(top + left, dx: x, dy: it.y * 1mm, box(width: width + 0.1pt, words))
}
#for (index, labels) in json(bytes(sys.inputs.labels)).enumerate() {
  page({
    image(bytes(sys.inputs.at(str(index))), format: "svg", width: 100%)
    labels.map(lettered).join()
  })
}
"""
_SAMPLE = b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.text"
_SURELY_PRINTED = re.compile("[\x00-\u017f♭♯♮\u035c\u202b\u202c–—‘’“”…●]")


def pdf_of(pages: Sequence[str], title: str, paper: Paper = "a4") -> bytes:
    return bytes(_print(pages, title, paper, format="pdf"))


def pngs_of(pages: Sequence[str], paper: Paper = "a4") -> list[bytes]:
    images = _print(pages, "", paper, format="png", ppi=_PIXELS_PER_INCH)
    return images if isinstance(images, list) else [images]


def missing_glyph(pages: Sequence[str]) -> str | None:
    """A character of the pages' text that no installed font has, if there is one."""
    text = html.unescape(re.sub("<[^>]*>", "", "".join(pages)))
    suspects = sorted(set(_SURELY_PRINTED.sub("", text)))
    if not suspects or _can_print(suspects):
        return None
    while len(suspects) > 1:
        half = len(suspects) // 2
        suspects = suspects[half:] if _can_print(suspects[:half]) else suspects[:half]
    return suspects[0]


def warn_of_missing_glyph(pages: Sequence[str], name: object) -> None:
    if character := missing_glyph(pages):
        described = unicodedata.name(character, "")
        font = f"Noto Sans {described.split()[0].title()}" if described else "a font that has it"
        if unicodedata.category(character) == "So":
            font = "Noto Emoji or Noto Sans Symbols"
        elif is_wide(character) and described:
            font = "Noto Serif CJK (fonts-noto-cjk on Debian and Ubuntu)"
        message = f"{name}: no font has {character!r}, so it is printed as a box; install {font}"
        warnings.warn(message, InputWarning, stacklevel=2)


def _can_print(characters: Sequence[str]) -> bool:
    """Typst has no way to ask this, but PDF/A forbids the box that stands for a missing glyph."""
    try:
        _compile(_SAMPLE, {"text": " ".join(characters)}, format="pdf", pdf_standards=["a-2b"])
    except typst.TypstError:
        return False
    return True


def _print(pages: Sequence[str], title: str, paper: Paper, **options: Any) -> Any:
    """Typst's own serif is used, so that a page looks the same on every computer."""
    serif = 'font-family="Libertinus Serif, serif"'
    parted = [lifted(page.replace(f'font-family="{FONTS}"', serif)) for page in pages]
    inputs = {str(index): drawing for index, (drawing, _) in enumerate(parted)}
    inputs |= {
        "labels": json.dumps([list(map(asdict, labels)) for _, labels in parted]),
        "fonts": json.dumps(_TEXT_FONTS),
        "title": printable(title),
        "width": str(PAPER_MM[paper][0]),
    }
    return _compile(_DOCUMENT, inputs, **options)


def _compile(source: bytes, inputs: dict[str, str], **options: Any) -> Any:
    with TemporaryDirectory() as empty:
        options |= {"root": empty, "sys_inputs": inputs}
        return typst.compile(source, **options)
