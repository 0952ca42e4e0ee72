"""Writing repeat signs, endings and jumps, in the form that both music21 and MuseScore play."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from t3ms.formats.musicxml.marks import direction
from t3ms.formats.musicxml.notes import add
from t3ms.music.road_map import Signs, closing_words, ending_label

_SOUNDS: dict[str | None, dict[str, str]] = {
    "D.S.": {"dalsegno": "segno"},
    "D.C.": {"dacapo": "yes"},
    "fine": {"fine": "yes"},
    "to_coda": {"tocoda": "coda"},
}


def opening_signs(here: Signs, before: Signs) -> list[Element]:
    """What stands before a bar's notes."""
    barline, signs = Element("barline", location="left"), []
    if here.opens_repeat:
        add(barline, "bar-style", "heavy-light")
    if here.ending and (here.ending != before.ending or before.times):
        add(barline, "ending", ending_label(here.ending), number=_numbers(here), type="start")
    if here.opens_repeat:
        add(barline, "repeat", direction="forward")
    for name in ("segno", "coda"):
        if getattr(here, name):
            signs.append(direction(name, None))
            add(signs[-1], "sound", **{name: name})
    return [barline] * bool(len(barline)) + signs


def closing_signs(
    here: Signs, after: Signs, road_map: Sequence[Signs], style: str | None
) -> list[Element]:
    """What stands after them. `style` is that of the barline, if no sign needs another."""
    signs = []
    for kind, words in closing_words(here, road_map).items():
        signs.append(direction("words", words, justify="right", font_weight="bold"))
        if kind == "jump":
            add(signs[-1], "sound", **_SOUNDS[here.jump])
        elif kind in _SOUNDS:
            add(signs[-1], "sound", **_SOUNDS[kind])
    if here.times or here.fine:
        style = "light-heavy"
    elif here.jump:
        style = "light-light"
    elif after.opens_repeat:
        style = None
    barline = Element("barline", location="right")
    if style:
        add(barline, "bar-style", style)
    if here.ending and (here.ending != after.ending or here.times):
        kind = "stop" if here.times or style == "light-heavy" else "discontinue"
        add(barline, "ending", number=_numbers(here), type=kind)
    if here.times:
        times = len(here.ending) + 1 if here.ending else here.times
        add(barline, "repeat", direction="backward", **({"times": str(times)} if times > 2 else {}))
    return signs + [barline] * bool(len(barline))


def _numbers(here: Signs) -> str:
    return ", ".join(map(str, here.ending))
