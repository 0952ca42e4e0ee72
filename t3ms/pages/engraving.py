"""Engraving with Verovio, as SVG."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from xml.etree import ElementTree

import verovio

from t3ms.formats.musicxml.writing import musicxml_tree
from t3ms.music.score import Score, ScoreNote
from t3ms.notation.bars import write_bars
from t3ms.notation.clefs import clef_for
from t3ms.notation.folding.sheet import Sheet, as_sheet, in_full
from t3ms.pages.lettering import Heading, finish_lettering, has_other_script
from t3ms.pages.printer_copy import printer_copy
from t3ms.pages.verovio_data import data_folder

A4 = {"pageWidth": 2100, "pageHeight": 2970}  # tenths of a millimetre
FLOWING = {"header": "none", "adjustPageHeight": True, "pageMarginTop": 20, "pageMarginBottom": 20}
_STYLE = {
    "svgViewBox": True,
    "svgFormatRaw": True,
    "svgRemoveXlink": True,
    "smuflTextFont": "none",
    "footer": "none",
    "xmlIdSeed": 1,
    "multiRestStyle": "block",
    "spacingSystem": 8,
    "lyricSize": 4.2,
    "lyricWordSpace": 1.6,
    "lyricTopMinMargin": 2.5,
    "lyricVerseCollapse": True,
    "harmDist": 2.0,
}
# Its `smart` breaks would pass over ours inside an ending, or after a wide heading.
_OUR_BREAKS = {"breaks": "line", "minLastJustification": 0.4}
# Verovio lets beams touch the words, and knows nothing of taller scripts than Latin.
_LATIN_DROP, _TALL_DROP, _TALL_LEADING = 50, 130, {"lyricHeightFactor": 1.25}
_HALF_TIE = re.compile(
    r'<g id="n\d+-\d+((?:-stop|-start)+)".*?class="notehead".*?translate\((\d+), (\d+)\).*?</g>'
)
_HEAD_WIDTH, _HALF_TIE_WIDTH = 230, 420  # in the SVG's units
_ATTRIBUTES = ["verse@n", "measure@n", "rest@dur", "rest@dots"]  # by which pages find things
_USUAL_MARGIN = 50  # Verovio's own


def engrave_score(music: Score | Sheet, layout: Mapping[str, object]) -> list[str]:
    """The lead sheet as SVG pages. `layout` holds Verovio's options, such as the page's size.

    Each notehead's group has `data-note`, the index of its note, and holds its syllable. Each
    chord's has `data-chord`, its index in the score's chords, and each syllable's `data-verse`.
    A score is engraved in full. Of a sheet, the indices are among its printed notes and chords.
    """
    sheet = as_sheet(music)
    return engrave_copy(*printer_copy(sheet, line_mm(layout)), sheet.score, layout)


def line_mm(layout: Mapping[str, object]) -> float:
    margins = (layout.get(f"pageMargin{side}", _USUAL_MARGIN) for side in ("Left", "Right"))
    width = float(str(layout.get("pageWidth", A4["pageWidth"])))
    return (width - sum(map(float, map(str, margins)))) / 10


def engrave_copy(
    root: ElementTree.Element,
    headings: Sequence[Heading],
    score: Score,
    layout: Mapping[str, object],
) -> list[str]:
    """The pages of the score's `printer_copy`."""
    xml = ElementTree.tostring(root, encoding="unicode")
    is_tall = any(has_other_script(note.lyric or "") for note in score.notes)
    own = {**(_OUR_BREAKS if "<print " in xml else {}), **(_TALL_LEADING if is_tall else {})}
    pages = engrave(xml, {**own, **layout}, headings)
    if suggested := {str(at) for at, chord in enumerate(score.chords) if chord.suggested}:

        def slanted(match: re.Match[str]) -> str:
            return match[0] + ' font-style="italic"' * (match[1] in suggested)

        pages = [re.sub(r'data-chord="(\d+)"', slanted, page) for page in pages]
    drop = f'transform="translate(0 {_TALL_DROP if is_tall else _LATIN_DROP})"'
    return [re.sub(r'(?=class="(syl|label)\b)', f"{drop} ", page) for page in pages]


def engrave_excerpt(
    score: Score,
    notes: Sequence[ScoreNote],
    colours: Mapping[int, str],
    layout: Mapping[str, object],
) -> str:
    """The bars that hold these notes of the score, bare. `colours` go by the index in `notes`."""
    first_bar = score.timeline.bar_at(notes[0].position if notes else 0).index
    end = notes[-1].position + notes[-1].value if notes else 0
    bare = replace(
        score,
        notes=tuple(replace(note, lyric=None) for note in notes),
        changes=tuple(change for change in score.changes if change.position < end),
        chords=(),
        sections=(),
    )
    bars = write_bars(bare, pickup=False)[first_bar:]
    root = musicxml_tree(in_full(bare), bars, clef_for(score))
    for measure in root.iter("measure"):
        measure[:] = [each for each in measure if each.find("sound") is None]
    for index, colour in colours.items():
        for head in root.iter("note"):
            if head.get("id", "").startswith(f"n{index}-"):
                head.set("color", colour)
    return engrave(ElementTree.tostring(root, encoding="unicode"), layout)[0]


def engrave(
    xml: str, layout: Mapping[str, object], headings: Sequence[Heading] | None = ()
) -> list[str]:
    """MusicXML -> pages. With None for `headings`, the stand-ins stay."""
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(data_folder())  # its default holds for one thread only
    toolkit.setOptions({**_STYLE, **layout, "svgAdditionalAttribute": _ATTRIBUTES})
    if not toolkit.loadData(xml):
        raise RuntimeError("Verovio refused MusicXML that t3ms wrote")
    pages = (toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount()))
    if headings is None:
        return list(pages)
    return [finish_lettering(_name_notes(page), headings) for page in pages]


def sheet_pages(score: Score) -> list[str]:
    """Pages of the score's paper, folded unless its `form` is `full`."""
    from t3ms.pages.paging import paper_pages  # which is built on this module

    return paper_pages(score)


def notebook_html(score: Score) -> str:
    pages = "".join(sheet_pages(score))
    return f'<div style="background:#fff;color:#000;max-width:860px">{pages}</div>'


def _name_notes(page: str) -> str:
    page = _HALF_TIE.sub(_with_half_ties, page)
    page = re.sub(r'class="verse" data-n=', 'class="verse" data-verse=', page)
    return re.sub(r'<g id="n(\d+)-[-\w]+"', r'<g data-note="\1"', page)


def _with_half_ties(match: re.Match[str]) -> str:
    """For a note that is tied from or to one that is elsewhere on the page."""
    x, y, width = int(match[2]), int(match[3]), _HALF_TIE_WIDTH
    starts = {"stop": x - width, "start": x + _HEAD_WIDTH}
    arc = f"q{width // 2} 200 {width} 0q{-width // 2} 130 {-width} 0z"
    paths = (f'<path d="M{starts[side]} {y + 90}{arc}"/>' for side in match[1].split("-")[1:])
    return f'{match[0]}<g class="tie">{"".join(paths)}</g>'
