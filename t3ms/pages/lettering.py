"""Text on engraved pages.

Verovio measures only Latin letters, and sets flats and tempo notes in a music font that no viewer
has. So it is given stand-ins of the right width, and the real text is put into its SVG afterwards.
"""

import html
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

from t3ms.files.text import printable
from t3ms.notation.lyrics import is_wide

# Every one of these has the widths of Times, by which Verovio lays the text out.
FONTS = "Times, 'Times New Roman', 'Liberation Serif', 'Nimbus Roman', FreeSerif, serif"
TEXT_MM, CHORD_MM = 3.78, 4.2  # font sizes; syllables and headings are text
# Stand-ins are from Unicode's private planes. Verovio gives any unknown character half an em.
PADDING, DOUBT_MARK, _HEADING_MARK = map(chr, range(0x100000, 0x100003))
_FIRST_CHORD_MARK = 0x100100  # and one more for each index
_DOUBTFUL = f'font-size="{100 * TEXT_MM:.0f}px" class="doubtful" font-style="italic">'
_UNKNOWN_EM = 0.5
_SCRIPT_WIDTHS = {
    "DEVANAGARI": 0.65,
    "BENGALI": 0.65,
    "TAMIL": 0.95,
    "THAI": 0.6,
}  # a letter, in ems
_SCRIPT_WIDTHS |= dict.fromkeys(("MALAYALAM", "TELUGU", "KANNADA", "SINHALA", "MYANMAR"), 0.9)
_DISGUISES = {ord(sign): 0xF0000 + ord(sign) for sign in "♭♯♮‿_"}
_REVEALED = {mask: chr(sign) for sign, mask in _DISGUISES.items()} | {ord(PADDING): ""}
_REVEALED[_DISGUISES[ord("‿")]] = "\u035c\u00a0"  # the same tie, in a form that text fonts have
_NOTE_GLYPHS = {16: "ECA2", 8: "ECA3", 4: "ECA5", 2: "ECA7", 1: "ECA9"}  # by sixteenths
_DOT_GLYPH = "ECB7"
SIGN_GLYPHS = {"segno": "E047", "coda": "E048"}
_EM = 100 * TEXT_MM  # in the SVG's units
_BOX_EM, _GAP_EM, _NOTE_EM, _SIGN_EM = 0.3, 0.9, 0.5, 1.5
_HEADING = re.compile(
    rf'<g id="\w+" class="reh"[^>]*>(?:<rect[^>]*>)?<text x="(-?\d+)" y="(-?\d+)"'
    rf"[^{_HEADING_MARK}]*?{_HEADING_MARK}(\d+).*?</text></g>"
)
_CHORD = re.compile(
    r'class="harm"(><text[^>]*><tspan[^>]*><tspan) font-size="\d+px">([\U00100100-\U0010fffd])'
)
_STAFF_END = re.compile(r'class="staff"[^>]*><path d="M-?\d+ -?\d+ L(-?\d+)')
_SMALL_WORDS = re.compile(
    r'(class="(?:syl|label)"[^>]*><text[^>]*><tspan[^>]*><tspan )font-size="\d+px"'
)
_CHORD_PLACE = re.compile(r'class="harm"[^>]*><text x="(-?\d+)" y="(-?\d+)"')
_SMALLEST_NAME = 0.7  # of the usual size, for a section's name that is longer than a line


@dataclass(frozen=True)
class Heading:
    """What stands over the start of a bar, from left to right, above any chords."""

    section: str | None = None
    tempo: tuple[int, int] | None = None  # the beat in sixteenths, and beats a minute
    remark: str | None = None
    sign: str | None = None  # a segno or a coda, which stands first
    closing: str | None = None  # such as `D.S. al Coda`, which stands over the end of the bar
    name_size: float = 1.0

    @property
    def width_em(self) -> float:
        return _drawn(self)[1]

    def within(self, line_em: float) -> "Heading":
        """A long name is set smaller, and only then cut."""
        if self.section is None:
            return self
        room_em = max(line_em - 6 - replace(self, section="").width_em, 4) / 1.1
        name = "".join(wrapped(self.section, room_em / _SMALLEST_NAME, 1))
        return replace(self, section=name, name_size=min(room_em / (width_em(name) or 1), 1))

    def stand_in(self, number: int, longest_em: float) -> str:
        """Verovio centres a rehearsal mark, so twice the width keeps the right half free."""
        reach_em = min(max(self.width_em, 9 * bool(self.closing)), longest_em)
        return f"{_HEADING_MARK}{number}|" + PADDING * round(2 * reach_em / _UNKNOWN_EM)


def stand_in(text: str, size_mm: float = TEXT_MM) -> str:
    """Text that Verovio leaves alone, and for which it makes enough room."""
    measured_em = sum(_advances("Times").get(character, _UNKNOWN_EM) for character in text)
    shortfall_em = width_em(text) * size_mm / TEXT_MM - measured_em
    return directed(text).translate(_DISGUISES) + PADDING * round(shortfall_em / _UNKNOWN_EM + 0.1)


def has_other_script(text: str) -> bool:
    """Than Latin, Greek and Cyrillic."""
    return re.search("[\u0530-\u1dff\u2c80-\U000effff]", text) is not None


def is_right_to_left(text: str) -> bool:
    """By its first letter, as for Hebrew and Arabic."""
    kinds = (unicodedata.bidirectional(character) for character in text)
    return next((kind for kind in kinds if kind in ("L", "R", "AL")), "L") != "L"


def directed(text: str) -> str:
    """Text from right to left is marked so, or its punctuation would stand on the wrong side."""
    return f"\u202b{text}\u202c" if is_right_to_left(text) else text


def chord_stand_in(symbol: str, index: int) -> str:
    """The chord's group will have `index` as its `data-chord`."""
    return chr(min(_FIRST_CHORD_MARK + index, 0x10FFFD)) + stand_in(symbol, CHORD_MM)


def width_em(text: str, font: str = "Times") -> float:
    """In Times. Other scripts are guessed at, generously."""
    advances = _advances(font)

    def guess(character: str) -> float:
        if is_wide(character) or unicodedata.category(character) in ("Mn", "Cf"):
            return float(is_wide(character))
        if width := _SCRIPT_WIDTHS.get(unicodedata.name(character, "?").split()[0]):
            return width
        base = unicodedata.normalize("NFD", character)[0]
        return advances.get(base, 0.75 if character.isupper() else 0.56)

    return sum(advances.get(character) or guess(character) for character in text)


def wrapped(text: str, line_em: float, most_lines: int) -> list[str]:
    """Lines that fit, broken at spaces where there are any. What is left over becomes `…`."""
    lines: list[str] = []
    rest = " ".join(printable(text).split())[:1000]
    while rest and len(lines) < most_lines:
        end = len(rest)
        if width_em(rest) > line_em:
            end = next(end for end in range(1, end + 1) if width_em(rest[: end + 1]) > line_em - 1)
            end = space if (space := rest.rfind(" ", 0, end + 1)) > end / 2 else end
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines[:-1], lines[-1] + "…"] if rest else lines


def finish_lettering(page: str, headings: Sequence[Heading]) -> str:
    """Replace the stand-ins in a page of Verovio's SVG."""

    def heading(match: re.Match[str]) -> str:
        own = headings[int(match[3])]
        drawing, width = _drawn(own)
        x, y = int(match[1]) - _EM / 2, int(match[2]) - _EM / 5
        if own.closing:
            drawing += _closing(own, page, match.end(), (x, y), width)
        return f'<g transform="translate({x:.0f} {y:.0f})">{drawing}</g>'

    def chord(match: re.Match[str]) -> str:
        index, size = ord(match[2]) - _FIRST_CHORD_MARK, 100 * CHORD_MM
        return f'class="harm" data-chord="{index}"{match[1]} font-size="{size:.0f}px">'

    page = _CHORD.sub(chord, page)
    page = _SMALL_WORDS.sub(rf'\1font-size="{_EM:.0f}px"', page)
    page = re.sub(f'font-size="\\d+px">{DOUBT_MARK}', _DOUBTFUL, page)
    page = _HEADING.sub(heading, page).replace(
        'font-family="Times, serif"', f'font-family="{FONTS}"'
    )
    return re.sub("[\U000f0000-\U00100000]", lambda match: match[0].translate(_REVEALED), page)


def _drawn(heading: Heading) -> tuple[str, float]:
    """SVG from the left end of the baseline, and its width in ems."""
    parts, x = [], 0.0
    if heading.sign:
        parts.append(
            f'<g class="{heading.sign}">{_glyph(SIGN_GLYPHS[heading.sign], x, 0.7, 0.25)}</g>'
        )
        x += _SIGN_EM + _GAP_EM / 2
    if heading.sign == "coda" and heading.section is None:
        heading = replace(heading, section="Coda")
    if heading.section is not None:
        name_em = heading.name_size * width_em(heading.section, "Times-bold")
        width = max(1.03 * name_em, 0.7) + 2 * _BOX_EM
        box = (
            f'x="{x * _EM:.0f}" y="{-_EM:.0f}" width="{width * _EM:.0f}" height="{1.35 * _EM:.0f}"'
        )
        label = _text(x + width / 2, heading.section, ' text-anchor="middle"', heading.name_size)
        parts.append(f'<g class="reh"><rect {box} fill="none" stroke-width="20"/>{label}</g>')
        x += width + _GAP_EM
    if heading.tempo:
        beat, bpm = heading.tempo
        is_dotted = beat % 3 == 0
        plain = beat * 2 // 3 if is_dotted else beat
        signs = _glyph(_NOTE_GLYPHS[plain], x)
        x += _NOTE_EM if plain in (4, 8) else 1.5 * _NOTE_EM
        signs += _glyph(_DOT_GLYPH, x) if is_dotted else ""
        x += 0.2 + 0.2 * is_dotted
        parts.append(f'<g class="tempo">{signs}{_text(x, f"= {bpm}")}</g>')
        x += width_em(f"= {bpm}", "Times-bold") + _GAP_EM
    if heading.remark:
        parts.append(f'<g class="dir">{_text(x, heading.remark)}</g>')
        x += width_em(heading.remark) + _GAP_EM
    return "".join(parts), x


def _closing(
    heading: Heading, page: str, at: int, origin: tuple[float, float], taken_em: float
) -> str:
    """Words that end at the barline of the measure around `at`, as low as the chords let them."""
    words, system = heading.closing or "", page.rfind('class="system"', 0, at)
    staff = _STAFF_END.search(page, page.rfind('class="measure"', 0, at))
    has_sign = words.endswith("To Coda")
    width = width_em(words, "Times-bold") + has_sign * _SIGN_EM
    end = max((int(staff[1]) - origin[0]) / _EM if staff else 0, taken_em + width)
    line = page[system:].split('class="system"')[1]
    chords = [((int(x) - origin[0]) / _EM, int(y)) for x, y in _CHORD_PLACE.findall(line)]
    is_free = not any(end - width - 4 < x < end for x, _ in chords) and "voltaBracket" not in line
    lower = max(chords[0][1] - origin[1] - 0.3 * _EM, 0) if chords and is_free else 0
    end -= has_sign * _SIGN_EM
    sign = _glyph(SIGN_GLYPHS["coda"], end + 0.3, 0.55, 0.2) * has_sign
    text = _text(end, words, ' text-anchor="end" font-weight="bold" font-style="italic"')
    return f'<g class="jump" transform="translate(0 {lower:.0f})">{text}{sign}</g>'


def _text(x_em: float, text: str, more: str = "", size: float = 1.0) -> str:
    place = f'x="{x_em * _EM:.0f}" font-size="{size * _EM:.0f}px"'
    return f"<text {place}{more}>{html.escape(directed(text))}</text>"


def _glyph(code: str, x_em: float, scale: float = 0.5, y_em: float = -1 / 6) -> str:
    place = f"translate({x_em * _EM:.0f} {y_em * _EM:.0f}) scale({scale})"
    return f'<g transform="{place}" stroke-width="0">{outline(code)}</g>'


def outline(code: str) -> str:
    """A path from Verovio's music font, so that no font needs to have it. A staff is 1000 high."""
    return str(re.findall(r"<path .*?/>", _resource(f"Leipzig/{code}.xml"), re.DOTALL)[0])


@cache
def _advances(font: str) -> dict[str, float]:
    glyphs = re.findall(r'<g c="(\w+)"[^>]*h-a-x="([\d.]+)"', _resource(f"text/{font}.xml"))
    return {chr(int(code, 16)): float(advance) / 2048 for code, advance in glyphs}


@cache
def _resource(name: str) -> str:
    return (files("verovio") / "data" / name).read_text(encoding="utf-8")
