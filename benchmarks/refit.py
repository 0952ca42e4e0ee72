"""Refit the settings that depend on the weights, and write them to `t3ms/decoding/fitted.json`."""

import json
from collections.abc import Iterator, Mapping
from operator import attrgetter

from benchmarks.common import argument_parser, print_table
from benchmarks.trials import Settings, Trials, add_trial_options
from t3ms.decoding.fitted import FITTED_FILE, with_settings
from t3ms.files.atomic import write_atomically
from t3ms.metrics.summary import mean_metrics

# For each network: the values to try, and the weight of each set's figures in the choice.
_VALUES = {
    "beats": {"level.margin": (0.0, 0.5, 1.0, 2.0), "bars.chord_weight": (1.0, 2.0, 3.0)},
    "chords": {"heard_change": (0.0, 0.15, 0.3), "rare_doubt": (1.5, 3.0)},
    "notes": {
        "min_hazard": (0.4, 0.45, 0.5, 0.55, 0.6, 0.65),
        "pitch.heard": (0.84, 1.3, 2.0),
        "max_onset_doubt": (1.0, 1.6, 2.5),
    },
}
_AIMS = {
    "beats": {name: {"beats": 0.3, "downbeats": 0.2} for name in ("Hooktheory", "GTZAN")},
    "chords": {"Hooktheory": {"chords": 1.0}},
    "notes": {
        "Hooktheory": {"notes": 0.6, "clean bars": 0.2, "stray": -0.1},
        "ST500": {"onset+pitch": 0.4},
    },
}
_MIN_GAIN = 0.002  # the sets are small, so a setting stays unless another is clearly better


def merit(
    trials: Trials, settings: Settings, aims: Mapping[str, Mapping[str, float]]
) -> tuple[float, str]:
    """The weighted sum of the figures, and those figures in words."""
    total, words = 0.0, []
    for name, weights in aims.items():
        means = mean_metrics(trials.run(settings, name))
        total += sum(weight * (means.get(metric) or 0) for metric, weight in weights.items())
        words += [f"{name} {metric} {means.get(metric) or 0:.3f}" for metric in weights]
    return total, ", ".join(words)


def refit(trials: Trials, chosen: dict[str, dict[str, float]]) -> Iterator[list[object]]:
    """One setting at a time, for each network in `chosen`, which is filled in. Yields each try."""
    settings = trials.shipped
    for network, own in chosen.items():
        for name, values in _VALUES[network].items():
            path = f"decoding.{network}.{name}"
            now, merits = attrgetter(path)(settings), {}
            for value in sorted({now, *values}):
                total, words = merit(trials, with_settings(settings, {path: value}), _AIMS[network])
                merits[value] = total + _MIN_GAIN * (value == now)
                yield [f"{network}.{name}", value, total, words]
            own[name] = max(merits, key=merits.__getitem__)
            settings = with_settings(settings, {path: own[name]})


def main() -> None:
    parser = argument_parser(__doc__)
    add_trial_options(parser)
    parser.add_argument("--networks", nargs="+", choices=list(_VALUES), default=list(_VALUES))
    parser.add_argument("--dry-run", action="store_true", help="only print")
    args = parser.parse_args()
    trials = Trials(args)
    chosen: dict[str, dict[str, float]] = {name: {} for name in _VALUES if name in args.networks}
    print_table(["Setting", "Value", "Merit", "Figures"], refit(trials, chosen))
    by_file = {trials.architecture if name == "notes" else name: v for name, v in chosen.items()}
    print(f"\nChosen: {by_file}")
    if not args.dry_run:
        stored = json.loads(FITTED_FILE.read_text("utf-8")) | by_file
        write_atomically(FITTED_FILE, json.dumps(stored, indent=1, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
