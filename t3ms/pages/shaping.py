"""Taking the text in other scripts out of a page's SVG, for Typst to set.

Its drawing of SVG text neither joins Indian and Thai letters rightly, nor changes font in mid-line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from t3ms.pages.lettering import has_other_script, is_right_to_left

_SVG = "http://www.w3.org/2000/svg"
_STEP = re.compile(r"(translate|scale)\(([-\d.]+)[, ]*([-\d.]*)\)")
_UNITS = 100  # in a millimetre
_BOLD_CLASSES = ("reh", "tempo", "ending")  # by Verovio's style sheet


@dataclass(frozen=True)
class Label:
    """Lengths are in mm, from the page's top left corner to the baseline."""

    text: str
    x: float
    y: float
    size: float
    anchor: str  # start, middle or end
    is_bold: bool
    is_italic: bool
    is_right_to_left: bool


def lifted(page: str) -> tuple[str, list[Label]]:
    """The page without that text, and the text."""
    if not has_other_script(page) or 'class="definition-scale"' not in page:
        return page, []
    root = ElementTree.fromstring(page.replace(f' xmlns="{_SVG}"', "", 1))
    labels = list(_labels(root, 0, 0, 1 / _UNITS, False))
    root.set("xmlns", _SVG)
    return ElementTree.tostring(root, encoding="unicode"), labels


def _labels(group: Element, x: float, y: float, scale: float, is_bold: bool) -> Iterator[Label]:
    for kind, first, second in _STEP.findall(group.get("transform", "")):
        if kind == "scale":
            scale *= float(first)
        else:
            x, y = x + scale * float(first), y + scale * float(second or 0)
    is_bold |= group.get("class") in _BOLD_CLASSES
    for child in list(group):
        if child.tag != "text":
            yield from _labels(child, x, y, scale, is_bold)
        elif has_other_script(text := "".join(child.itertext())):
            group.remove(child)
            style = {name: value for each in child.iter() for name, value in each.items()}
            yield Label(
                text.strip("\u202b\u202c"),
                x + scale * float(style.get("x", 0)),
                y + scale * float(style.get("y", 0)),
                scale * float(style["font-size"].removesuffix("px")),
                style.get("text-anchor", "start"),
                is_bold or style.get("font-weight") == "bold",
                style.get("font-style") == "italic",
                is_right_to_left(text),
            )
