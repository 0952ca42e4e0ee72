"""Repeat signs, endings and jumps, and the order in which they have the printed bars played."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Jump = Literal["D.S.", "D.C."]

JUMPS: tuple[Jump, ...] = ("D.S.", "D.C.")
MAX_PASSES = 32


@dataclass(frozen=True, kw_only=True)
class Signs:
    """What one printed bar says about the way through the song."""

    bar: int  # an index among the printed bars
    opens_repeat: bool = False
    segno: bool = False
    coda: bool = False  # the coda begins with it
    ending: tuple[int, ...] = ()  # the passes that take it, if it is under a bracket
    times: int = 0  # if it closes with a repeat sign, how often the passage is played
    to_coda: bool = False  # these three stand at its end
    fine: bool = False
    jump: Jump | None = None


RoadMap = tuple[Signs, ...]


def playing_order(road_map: Sequence[Signs], count: int) -> list[int]:
    """The index of each bar that is played, of `count` printed ones.

    After a jump, what was repeated before is played once, with its last ending. No bar is played
    more than about `MAX_PASSES` times, whatever the signs say.
    """
    given = {each.bar: each for each in road_map}
    signs = [given.get(bar) or Signs(bar=bar) for bar in range(count)]
    passes = _passes_of_endings(signs)
    order: list[int] = []
    bar, start, turn, jumped_from = 0, 0, 1, -1
    while bar < count:
        here, is_return = signs[bar], bar <= jumped_from
        leaves_endings = bar > 0 and signs[bar - 1].ending and not here.ending
        if bar != start and (here.opens_repeat or leaves_endings):
            start, turn = bar, 1
        if here.ending and (passes[bar] if is_return else turn) not in here.ending:
            bar += 1
            continue
        order.append(bar)
        if here.times and not is_return and turn < min(passes.get(bar, here.times), MAX_PASSES):
            bar, turn = start, turn + 1
        elif is_return and here.fine:
            break
        elif is_return and here.to_coda:
            later = (each.bar for each in signs[bar + 1 :] if each.coda)
            bar = start = next(later, jumped_from + 1)
        elif here.jump and bar > jumped_from:
            segnos = [each.bar for each in signs[: bar + 1] if each.segno and here.jump == "D.S."]
            bar, turn, jumped_from = max(segnos, default=0), 1, bar
        else:
            bar += 1
            if (here.times and not here.ending) or bar == jumped_from + 1:
                start, turn = bar, 1
    return order


def closing_words(here: Signs, road_map: Sequence[Signs]) -> dict[str, str]:
    """What is printed over the end of a bar, by the field that it stands for."""
    goal = " al Fine" * any(each.fine for each in road_map)
    goal = " al Coda" if any(each.to_coda for each in road_map) else goal
    words = {
        "times": f"{here.times}×" * (here.times > 2 and not here.ending),
        "to_coda": "To Coda" * here.to_coda,
        "fine": "Fine" * here.fine,
        "jump": here.jump + goal if here.jump else "",
    }
    return {name: text for name, text in words.items() if text}


def ending_label(passes: Sequence[int]) -> str:
    """Such as `1.`, `1, 2.` or a range, for a bracket or a verse."""
    is_range = len(passes) > 2 and passes[-1] - passes[0] == len(passes) - 1
    return (f"{passes[0]}–{passes[-1]}" if is_range else ", ".join(map(str, passes))) + "."


def _passes_of_endings(signs: Sequence[Signs]) -> dict[int, int]:
    """For each bar under a bracket, how many passes its set of endings makes."""
    sets: list[list[Signs]] = []
    for here in signs:
        if here.ending:
            before = sets[-1][-1] if sets else None
            is_new = not before or before.bar != here.bar - 1 or here.opens_repeat
            sets += [[]] * is_new
            sets[-1].append(here)
    # A last ending that repeats implies one more pass, which goes on without a bracket.
    counts = [max(max(each.ending) + bool(each.times) for each in own) for own in sets]
    return {each.bar: count for own, count in zip(sets, counts, strict=True) for each in own}
