"""A score's `road_map` as JSON's types."""

from collections.abc import Sequence
from typing import Any

from t3ms.errors import InputError
from t3ms.formats.fields import MAX_SIXTEENTHS, choice, number
from t3ms.music.road_map import JUMPS, MAX_PASSES, RoadMap, Signs

_FLAGS = ("opens_repeat", "segno", "coda", "to_coda", "fine")


def road_map_entries(road_map: Sequence[Signs]) -> list[dict[str, Any]]:
    """Each names only the signs that its bar has."""
    return [{name: v for name, v in vars(each).items() if v or name == "bar"} for each in road_map]


def parse_road_map(listed: object, where: str) -> RoadMap:
    listed = listed or []
    if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
        raise InputError(f"{where}: the road map is not a list of objects")
    return tuple(_signs(each, f"{where}: road map {at}") for at, each in enumerate(listed, 1))


def _signs(entry: dict[str, Any], where: str) -> Signs:
    passes = entry.get("ending") or []
    if not isinstance(passes, list | tuple):
        raise InputError(f"{where}: the ending is not a list of numbers")
    return Signs(
        bar=round(number(entry.get("bar"), "bar", where, 0, MAX_SIXTEENTHS)),
        ending=tuple(round(number(each, "ending", where, 1, MAX_PASSES)) for each in passes),
        times=round(number(entry.get("times") or 0, "count of passes", where, 0, MAX_PASSES)),
        jump=choice(entry["jump"], "jump", where, JUMPS) if entry.get("jump") else None,
        **{name: choice(entry.get(name) or False, name, where, (False, True)) for name in _FLAGS},
    )
