"""`t3ms evaluate`."""

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from t3ms.cli.pairing import paired_songs
from t3ms.errors import InputError
from t3ms.guard import report
from t3ms.metrics.annotated import annotated_metrics
from t3ms.metrics.as_written import SHARES
from t3ms.metrics.harmony import CHORD_METRICS, KEY_METRICS
from t3ms.metrics.songs import Pitch
from t3ms.metrics.summary import (
    Difference,
    bootstrap_interval,
    known_values,
    mean_metrics,
    paired_difference,
)
from t3ms.metrics.timed import Metrics

_FRACTIONS = ("_f", "_accuracy", "_mse", *CHORD_METRICS, *KEY_METRICS, *SHARES)


@dataclass
class _System:
    """One estimate's results."""

    songs: dict[str, Metrics] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)  # among several files of one name
    failed: bool = False

    @property
    def mean(self) -> Metrics:
        return mean_metrics(list(self.songs.values()))

    @property
    def intervals(self) -> dict[str, tuple[float, float] | None]:
        rows = list(self.songs.values())
        return {name: bootstrap_interval(known_values(rows, name)) for name in rows[0]}

    def document(self) -> dict[str, object]:
        known = {"mean": self.mean, "songs": self.songs, "ci95": self.intervals}
        return known | {"missing": self.missing, "files": self.choices}


def run(args: Namespace) -> int:
    first = _scored(args.reference, args.estimate, args.pitch)
    if not first.songs:
        return 1
    if other_path := getattr(args, "other", None):
        other = _scored(args.reference, other_path, args.pitch)
        return _compare(first, other, args)
    if args.json:
        print(json.dumps(first.document(), indent=1))
    else:
        print(f"{_songs(len(first.songs))}, {len(first.missing)} missing")
        print("\n".join([*first.choices, *_table(first.mean, first.intervals)]))
    return int(first.failed)


def _compare(first: _System, other: _System, args: Namespace) -> int:
    names = [name for name in first.songs if name in other.songs]
    if not names:
        raise InputError(f"{args.other}: has no song in common with {args.estimate}")
    rows = [[system.songs[name] for name in names] for system in (first, other)]
    differences = {name: paired_difference(rows[0], rows[1], name) for name in first.mean}
    if args.json:
        plain = {name: each and vars(each) for name, each in differences.items()}
        result = first.document() | {"other": other.document(), "difference": plain}
        print(json.dumps(result, indent=1))
    else:
        print(f"{_songs(len(names))}. A is {args.estimate}, and B is {args.other}")
        choices = dict.fromkeys([*first.choices, *other.choices])
        print("\n".join([*choices, *_paired_table(differences)]))
    return int(first.failed or other.failed)


def _scored(reference_path: str, estimate_path: str, pitch: Pitch) -> _System:
    references, estimates, choices = paired_songs(Path(reference_path), Path(estimate_path))
    system = _System(choices=choices)
    for name, load_reference in references.items():
        reference = estimate = None
        try:
            reference = load_reference()
            estimate = estimates[name]() if name in estimates else None
        except InputError as error:
            report(error)
            system.failed = True
        if reference is not None:
            system.songs[name] = annotated_metrics(reference, estimate, pitch)
            system.missing += [name] * (estimate is None)
    if system.missing:
        listed = ", ".join(system.missing)
        report(f"{estimate_path}: missing, and scored as zero: {listed}", "warning")
        _null_like_the_rest(system.songs, system.missing)
    if system.songs and (unmatched := [name for name in estimates if name not in references]):
        report(f"{reference_path}: has no reference for: {', '.join(unmatched)}", "warning")
    return system


def _null_like_the_rest(songs: dict[str, Metrics], missing: list[str]) -> None:
    """A missing song must not put a 0 where the system's files could not have had any score."""
    present = [metrics for name, metrics in songs.items() if name not in missing]
    for metric, mean in mean_metrics(present).items():
        for name in missing if mean is None else ():
            songs[name][metric] = None


def _table(mean: Metrics, intervals: dict[str, tuple[float, float] | None]) -> Iterator[str]:
    yield f"\n{'':22}{'mean':>8}{'95 % interval':>18}{'precision':>11}{'recall':>8}"
    for name, value in mean.items():
        if value is None or name.endswith(("_p", "_r")):
            continue
        label, digits = _label(name)
        interval = " to ".join(f"{edge:.{digits}f}" for edge in intervals[name] or ())
        row = f"{label:24}{value:6.{digits}f}{interval:>18}"
        if (precision := mean.get(f"{name[:-2]}_p")) is not None and name.endswith("_f"):
            row += f"{precision:11.3f}{mean[f'{name[:-2]}_r']:8.3f}"
        yield row.rstrip()
    yield from _unsupported([name for name, value in mean.items() if value is None])


def _paired_table(differences: dict[str, Difference | None]) -> Iterator[str]:
    yield f"\n{'':24}{'A':>7}{'B':>8}{'B - A':>9}{'95 % interval':>20}{'songs':>7}"
    for name, each in differences.items():
        if each is None or name.endswith(("_p", "_r")):
            continue
        label, digits = _label(name)
        interval = " to ".join(f"{edge:+.{digits}f}" for edge in each.ci95 or ())
        is_clear = each.ci95 is not None and each.ci95[0] * each.ci95[1] > 0
        means = f"{each.first:7.{digits}f}{each.second:8.{digits}f}{each.mean:+9.{digits}f}"
        yield f"{label:24}{means}{interval:>20}{each.songs:7}{'  *' * is_clear}"
    yield "\n* The interval leaves out 0."
    yield from _unsupported([name for name, each in differences.items() if each is None])


def _label(name: str) -> tuple[str, int]:
    """With the digits that its values are given to."""
    return (name, 3) if name.endswith(_FRACTIONS) else (f"{name} (%)", 1)


def _unsupported(names: Sequence[str]) -> Iterator[str]:
    if listed := ", ".join(name for name in names if not name.endswith(("_p", "_r"))):
        yield f"\nThese files do not support: {listed}"


def _songs(count: int) -> str:
    return f"{count} song{'s' * (count != 1)}"
