"""Lines of music on sheets of paper: the size of the staff, and where the pages turn.

Verovio engraves each line alone, so that its height is known, and the pages are put together here.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise
from xml.etree.ElementTree import Element, tostring

from t3ms.formats.musicxml.writing import PAPER_MM
from t3ms.music.score import Paper, Score
from t3ms.notation.folding.folding import sheet_of
from t3ms.notation.folding.sheet import Sheet
from t3ms.pages.engraving import FLOWING, engrave, engrave_copy
from t3ms.pages.lettering import FONTS
from t3ms.pages.line_breaks import MEASURED
from t3ms.pages.printer_copy import in_lines, unbroken_copy
from t3ms.pages.title_block import UNITS, running_head, title_block

MARGIN_MM, TOP_MM, BOTTOM_MM = 13.0, 11.0, 10.0
STAFF_SIZES_MM = (7.2, 6.9, 6.6, 6.3, 6.0)  # the last has words of 9 points
_VEROVIO_STAFF_MM = 7.2
_BARS_IN_A_LINE = 3.5  # on average, since a section's last line may be short
_OVERHANG = 30  # tenths of a millimetre beside a line, for what sticks out
_LEAST_GAP_MM, _MOST_GAP_MM = 2.0, 7.0
_MID_SECTION_COST = 0.08  # of a page turn there, against the squared share of a page left empty
_SPACING = {"spacingLinear": 0.2, "lyricTopMinMargin": 3.5}
_BAR = re.compile(r'<g id="bar(\d+)".*?class="staff"[^>]*><path d="M(\d+) \d+ L(\d+)')
_LINE = re.compile(
    r'<svg[^>]*viewBox="0 0 \d+ (\d+)".*?(?:<defs>(.*?)</defs>|<defs ?/>).*?(<style.*?</style>).*?'
    r'<g class="page-margin"[^>]*>(.*)</g></svg></svg>',
    re.DOTALL,
)


@dataclass(frozen=True)
class _Line:
    height_mm: float  # on paper
    glyphs: list[str]
    style: str
    drawing: str


def paper_pages(music: Score | Sheet) -> list[str]:
    """A score is folded first, unless its `form` is `full`."""
    sheet = music if isinstance(music, Sheet) else sheet_of(music)
    score, (staff_mm, lines) = sheet.score, laid_out(sheet)
    turns = _turns(lines, _rooms_mm(score))
    return [
        _page(score, lines[first:stop], staff_mm / _VEROVIO_STAFF_MM, number, len(turns) - 1)
        for number, (first, stop) in enumerate(pairwise(turns), 1)
    ]


def laid_out(sheet: Sheet) -> tuple[float, list[_Line]]:
    """The largest staff that has about four bars to a line, or a smaller one if it saves a page."""
    score, rooms_mm = sheet.score, _rooms_mm(sheet.score)
    width_mm = PAPER_MM[score.paper][0] - 2 * MARGIN_MM
    root, headings = unbroken_copy(sheet, width_mm)
    _measure(root)

    @cache
    def broken(size: float) -> Element:
        return in_lines(root, sheet, width_mm * _VEROVIO_STAFF_MM / size)

    def line_count(size: float) -> int:
        return len(broken(size).findall("part/measure/print")) + 1

    def engraved(size: float) -> list[_Line]:
        scale = size / _VEROVIO_STAFF_MM
        layout = FLOWING | _SPACING | {f"pageMargin{side}": _OVERHANG for side in ("Left", "Right")}
        layout |= {
            "pageMarginTop": 0,
            "pageMarginBottom": 0,
            "systemMaxPerPage": 1,
            "breaks": "line",
        }
        layout["pageWidth"] = round(10 * width_mm / scale) + 2 * _OVERHANG
        return [
            _line(svg, scale) for svg in engrave_copy(broken(size), headings, sheet.score, layout)
        ]

    fewest = max(line_count(STAFF_SIZES_MM[-1]), sheet.bar_count / _BARS_IN_A_LINE)
    size = next(size for size in STAFF_SIZES_MM if line_count(size) <= 1.05 * fewest + 0.5)
    lines = engraved(size)
    pages = _page_count([line.height_mm for line in lines], rooms_mm)
    for smaller in (each for each in STAFF_SIZES_MM if each < size and pages > 1):
        usual_mm = sum(line.height_mm for line in lines) / len(lines) * smaller / size
        if _page_count([0.95 * usual_mm] * line_count(smaller), rooms_mm) < pages:
            tried = engraved(smaller)
            if _page_count([line.height_mm for line in tried], rooms_mm) < pages:
                size, lines = smaller, tried
                break
    return size, lines


def _rooms_mm(score: Score) -> list[float]:
    """The height that is left for music on the first page, and on later ones."""
    width_mm, height_mm = PAPER_MM[score.paper]
    width_mm -= 2 * MARGIN_MM
    heads = title_block(score, width_mm), running_head(score, width_mm, 2, 2)
    return [height_mm - TOP_MM - BOTTOM_MM - height for _, height in heads]


def page_svg(paper: Paper, drawing: str, preamble: str = "", name: str = "page") -> str:
    """A white page. `drawing` counts from the corner of the margins, in hundredths of a mm."""
    width, height = (round(10 * side) for side in PAPER_MM[paper])
    corner = f"translate({MARGIN_MM * UNITS:.0f} {TOP_MM * UNITS:.0f})"
    return (
        f'<svg viewBox="0 0 {width} {height}" xmlns="http://www.w3.org/2000/svg" id="{name}">'
        f'<rect width="100%" height="100%" style="fill:#fff;stroke:none"/>{preamble}'
        f'<svg class="definition-scale" color="black" font-family="{FONTS}"'
        f' viewBox="0 0 {10 * width} {10 * height}">'
        f'<g class="page-margin" transform="{corner}">{drawing}</g></svg></svg>'
    )


def _measure(root: Element) -> None:
    """Note the width that Verovio gives each bar in one endless line. The first has a clef."""
    measures = root.findall("part/measure")
    for index, measure in enumerate(measures):
        measure.set("id", f"bar{index}")
    (line,) = engrave(tostring(root, encoding="unicode"), _SPACING | {"breaks": "none"}, None)
    for index, left, right in _BAR.findall(line):
        if index != "0":
            measures[int(index)].set(MEASURED, str((int(right) - int(left)) / UNITS))
    for measure in measures:
        del measure.attrib["id"]


def _line(svg: str, scale: float) -> _Line:
    match = _LINE.search(svg)
    if not match:
        raise RuntimeError("Verovio's SVG has a form that t3ms does not know")
    glyphs = re.findall(r"<g id=.*?</g>", match[2] or "", re.DOTALL)
    return _Line(scale * int(match[1]) / 10 + _LEAST_GAP_MM, glyphs, match[3], match[4])


def _page_count(heights_mm: Sequence[float], rooms_mm: Sequence[float]) -> int:
    pages, left_mm = 1, rooms_mm[0]
    for height in heights_mm:
        if height > left_mm:
            pages, left_mm = pages + 1, rooms_mm[1]
        left_mm -= height
    return pages


def _turns(lines: Sequence[_Line], rooms_mm: Sequence[float]) -> list[int]:
    """The lines that start the fewest pages, at sections if that leaves them full; and the end."""
    tops = [0.0, *accumulate(line.height_mm for line in lines)]
    best: list[tuple[float, list[int]]] = [(0.0, [0])]
    for stop in range(1, len(lines) + 1):
        options: list[tuple[float, list[int]]] = []
        for first in reversed(range(stop)):
            spare = 1 - (tops[stop] - tops[first]) / rooms_mm[bool(first)]
            if spare < 0 and options:
                break
            cost = 10 + spare**2 * (0.2 if stop == len(lines) else 1)
            cost += _MID_SECTION_COST * (first > 0 and 'class="reh"' not in lines[first].drawing)
            options.append((best[first][0] + cost, [*best[first][1], stop]))
        best.append(min(options))
    return best[-1][1]


def _page(score: Score, lines: Sequence[_Line], scale: float, number: int, pages: int) -> str:
    width_mm, height_mm = PAPER_MM[score.paper]
    width_mm -= 2 * MARGIN_MM
    drawing, y = title_block(score, width_mm)
    if number > 1:
        drawing, y = running_head(score, width_mm, number, pages)
    spare_mm = height_mm - TOP_MM - BOTTOM_MM - y - sum(line.height_mm for line in lines)
    gap_mm = min(max(spare_mm / len(lines), 0), _MOST_GAP_MM)
    for line in lines:
        place = f"translate(0 {(y + gap_mm / 2) * UNITS:.0f}) scale({scale:.4f})"
        drawing += f'<g transform="{place}">{line.drawing}</g>'
        y += line.height_mm + gap_mm
    glyphs = "".join(dict.fromkeys(glyph for line in lines for glyph in line.glyphs))
    name = re.search(r"#(\w+) ", lines[0].style)  # Verovio's style sheet names the page
    preamble = f"<defs>{glyphs}</defs>{lines[0].style}"
    return page_svg(score.paper, drawing, preamble, name[1] if name else "page")
