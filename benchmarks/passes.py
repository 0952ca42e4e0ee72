"""What each pass of decoding and arranging adds: the figures with it, less those without it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from benchmarks.common import argument_parser, print_table
from benchmarks.trials import BAND_SETS, SOLO_SETS, Trials, add_trial_options
from t3ms.decoding.fitted import with_settings
from t3ms.metrics.summary import mean_metrics, paired_difference

_LEAST_SHOWN = 0.002
_SUNG_SETS = ("Hooktheory", "ST500")
_UNSUNG_SETS = ("Hooktheory", "GTZAN", "Generated")


@dataclass(frozen=True)
class Pass:
    purpose: str
    off: Mapping[str, object]  # the settings that switch it off
    sets: Sequence[str]  # in which it can change anything


PASSES = {
    "level": Pass("Doubles or halves the beat", {"decoding.beats.level": None}, BAND_SETS),
    "sure-tempo": Pass(
        "Leaves a clear pulse at its tempo", {"decoding.beats.level.sure_strength": 1}, BAND_SETS
    ),
    "offbeats": Pass(
        "Drops weak beats as eighths", {"decoding.beats.offbeat_strength": 0}, BAND_SETS
    ),
    "faint-beats": Pass(
        "Lifts a faint pulse", {"decoding.beats.min_peak_logit": -math.inf}, _UNSUNG_SETS
    ),
    "bars-by-chords": Pass(
        "Begins bars where chords change", {"decoding.beats.bars.chord_weight": 0}, _UNSUNG_SETS
    ),
    "bars-by-novelty": Pass(
        "Ends odd bars where the sound changes",
        {"decoding.beats.bars.novelty_weight": 0},
        _UNSUNG_SETS,
    ),
    "holds": Pass(
        "Waits through a fermata", {"decoding.beats.bars.hold_cost": math.inf}, _UNSUNG_SETS
    ),
    "two-four": Pass(
        "Halves bars of four", {"decoding.beats.bars.two_share": math.inf}, _UNSUNG_SETS
    ),
    "chord-repeats": Pass(
        "Lets repeats vote on chords", {"decoding.chords.repeats": None}, _UNSUNG_SETS
    ),
    "chord-changes": Pass(
        "Changes chord where a change is heard", {"decoding.chords.heard_change": 0}, _UNSUNG_SETS
    ),
    "clear-onsets": Pass(
        "Keeps onsets that the encoder hears", {"decoding.notes.max_onset_doubt": 99}, _SUNG_SETS
    ),
    "pitch-choice": Pass(
        "Chooses pitches by scale, line and repeats", {"decoding.notes.pitch": None}, _SUNG_SETS
    ),
    "talk": Pass(
        "Tells talk from singing", {"decoding.notes.talk": None}, (*_SUNG_SETS, *SOLO_SETS)
    ),
    "solo-delay": Pass(
        "Moves a lone voice's onsets later", {"decoding.notes.solo_delay_s": 0}, SOLO_SETS
    ),
    "tuning": Pass(
        "Follows the singer's or band's tuning",
        {"arranging.follows_tuning": False},
        (*_SUNG_SETS, *SOLO_SETS[1:]),
    ),
    "rhythm-prior": Pass(
        "Prefers usual rhythms", {"arranging.band_rhythm.prior_weight": 0}, _SUNG_SETS
    ),
    "value-tokens": Pass(
        "Heeds the decoder's values",
        {"arranging.uses_value_tokens": False},
        (*_SUNG_SETS, "SingReal"),
    ),
    "key-profile": Pass(
        "Hears the key in the spectrum", {"arranging.uses_pitch_profile": False}, _UNSUNG_SETS
    ),
}


def gains(trials: Trials, each: Pass) -> Iterator[str]:
    """In bold where the paired 95 % interval leaves out 0."""
    without = with_settings(trials.shipped, each.off)
    for name in each.sets:
        before, after = trials.run(without, name), trials.run(trials.shipped, name)
        shown = []
        for metric in after[0] if after else ():
            gain = paired_difference(before, after, metric)
            if gain and abs(gain.mean) >= _LEAST_SHOWN:
                bold = "**" * bool(gain.ci95 and gain.songs > 2 and math.prod(gain.ci95) > 0)
                shown.append(f"{metric} {bold}{gain.mean:+.3f}{bold}")
        if shown:
            yield f"{name}: {', '.join(shown)}"


def main() -> None:
    parser = argument_parser(__doc__)
    add_trial_options(parser)
    parser.add_argument("--passes", nargs="*", choices=list(PASSES), default=list(PASSES))
    args = parser.parse_args()
    trials = Trials(args)

    def figures(name: str) -> list[object]:
        songs = trials.run(trials.shipped, name)
        means = (f"{k} {v:.3f}" for k, v in mean_metrics(songs).items() if v is not None)
        return [name, len(songs), ", ".join(means)]

    print_table(["Set", "Songs", "With every pass"], map(figures, (*BAND_SETS, *SOLO_SETS)))
    rows = (
        [f"`{name}`", PASSES[name].purpose, ". ".join(gains(trials, PASSES[name])) or "Nothing"]
        for name in args.passes
    )
    print_table(["Pass", "What it does", "What it adds"], rows)


if __name__ == "__main__":
    main()
