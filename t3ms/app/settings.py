"""The edits of a song as a whole, or from a bar on."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from t3ms.app.arguments import Command, Edit
from t3ms.app.folded import is_folded_with
from t3ms.arranging.requantising import with_meter, with_tempo
from t3ms.errors import InputError
from t3ms.formats import fields
from t3ms.music.credits import CREDITS
from t3ms.music.edits import bars, effects, marks, pacing, splicing, swing
from t3ms.music.edits.effects import Effect
from t3ms.music.score import MAX_CAPO, PAPERS, Score, end_of, on_grid

_INSTANT = Fraction(1, 24)  # sixteenths: less than anything that can be written


def _downbeat(score: Score, command: Command) -> Score:
    edit = bars.start_bar if command.is_from_bar else bars.shift_barlines
    return edit(score, round(command.position))


def _credit(score: Score, command: Command) -> Score:
    role = fields.choice(command.text("role"), "role", "the edit", CREDITS)
    changed: dict[str, Any] = {role: command.text("text").strip()}
    return replace(score, **changed)


def _fold(score: Score, command: Command) -> Score:
    if "with" not in command.given:
        return marks.set_fold(score, command.position, 0 if command.given.get("apart") else None)
    other = on_grid(command.number("with", 0, float(end_of(score))))
    folded = marks.fold_with(score, command.position, other)
    if not is_folded_with(folded, command.position, other):
        raise InputError(
            "these two sections cannot be printed as one. Their keys, meters or your corrections"
            " differ, or repeat signs and one jump cannot lead from one to the other."
        )
    return folded


def _insert_bar(score: Score, command: Command) -> Score:
    start = score.timeline.bar_at(command.position).start
    return replace(splicing.insert_bar(score, start), road_map=())


def _remove_bars(score: Score, command: Command) -> Score:
    first, last = command.span
    start, end = score.timeline.bar_at(first).start, score.timeline.bar_at(last - _INSTANT).end
    return replace(splicing.remove_bars(score, start, end), road_map=())


def _tempo(command: Command) -> float:
    return command.number("tempo", bars.MIN_TEMPO, bars.MAX_TEMPO)


SETTINGS: dict[str, Edit] = {
    "title": lambda s, c: replace(s, title=c.text("text").strip()),
    "credit": _credit,
    "section": lambda s, c: marks.set_section(s, c.position, c.text("text")),
    "fold": _fold,
    "key": lambda s, c: bars.set_key(s, c.text("text"), c.start),
    "meter": lambda s, c: with_meter(s, c.text("text"), c.start),
    "tempo": lambda s, c: pacing.mark_tempo(s, _tempo(c), c.start),
    "rhythm": lambda s, c: with_tempo(s, _tempo(c), c.start),
    "scale": lambda s, c: bars.scale_tempo(s, Fraction(2) ** c.direction, c.start),
    "swing": lambda s, c: swing.set_swing(s, not s.swing),
    "downbeat": _downbeat,
    "insert": _insert_bar,
    "remove": _remove_bars,
    "transpose": lambda s, c: bars.transpose_from(s, c.semitones, c.start),
    "capo": lambda s, c: replace(s, capo=c.whole("fret", 0, MAX_CAPO)),
    "paper": lambda s, c: replace(
        s, paper=fields.choice(c.text("text"), "paper", "the edit", PAPERS)
    ),
}


def effects_of_setting(command: Command, after: Score) -> list[Effect]:
    before, name = command.score, command.given.get("do")
    if name in ("insert", "remove"):
        return effects.effects_of_splicing(before, after)
    if name == "key":
        return effects.respelled_chords(before, after)
    if name == "tempo":
        return []
    is_cut = name == "downbeat" and command.is_from_bar
    return effects.effects_of_new_bars(
        before, after, round(command.position) if is_cut else command.start
    )
