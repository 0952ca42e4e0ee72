"""`python -m t3ms.training.rhythm_prior CORPORA`: count the rhythms that the decoder expects."""

import argparse
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from t3ms.arranging.rhythm.prior import MAX_EXTRA_BARS, PRIOR_FILE, TICKS, bar_slots
from t3ms.datasets.generated.restyling import (
    can_restyle,
    offbeat_share,
    with_even_eighths,
    with_triplets,
)
from t3ms.datasets.sets.melodies import Tune, arranged_melodies, folk_melodies, nearest_ticks
from t3ms.datasets.sets.sheet_melodies import lead_sheet_melodies, lead_sheet_split
from t3ms.files.atomic import write_atomically
from t3ms.formats.hsd import load_hsd
from t3ms.music.meter import Meter

_QUARTER = 4 * TICKS
_MIN_NOTES = 1000
_SHEET_METERS = ("4/4", "3/4", "2/4")
_MIN_OFFBEAT_SHARE = 0.12  # of a melody's notes: with fewer, swing would hardly be heard
_TRIPLET_SHARE = 0.35
# Which written meters teach each of ours, and the factor on their values.
_TEACHERS: dict[str, dict[str, float]] = {
    "4/4": {"4/4": 1, "2/4": 2, "4/2": 0.5},
    "3/4": {"3/4": 1, "3/8": 2, "3/2": 0.5},
    "6/8": {"6/8": 1, "6/4": 0.5},
    "2/4": {"2/4": 1, "4/4": 1},
    "12/8": {"12/8": 1, "6/8": 1},
}


def count_rhythms(melodies: Iterable[Tune]) -> dict[str, dict[str, object]]:
    melodies = list(melodies)
    tables: dict[str, dict[str, object]] = {}
    for name, teachers in _TEACHERS.items():
        meter = Meter.parse(name)
        slots, bar = bar_slots(meter), meter.bar * TICKS
        steps: Counter[tuple[int, ...]] = Counter()
        first, last = np.zeros((2, len(slots)), int)
        for melody in melodies:
            if melody.time_signature in teachers:
                quarters = melody.quarters * teachers[melody.time_signature]
                ticks = np.unique(nearest_ticks(quarters, not meter.is_compound))
                at = np.searchsorted(slots, ticks % bar).tolist()
                extra = np.minimum((np.diff(ticks) - 1) // bar, MAX_EXTRA_BARS).tolist()
                steps.update(zip(at, at[1:], at[2:], extra[1:], strict=False))
                first[at[0]] += 1
                last[at[-1]] += 1
        if steps.total() >= _MIN_NOTES:
            rows = [[*index, count] for index, count in sorted(steps.items()) if count > 1]
            tables[name] = {"first": first.tolist(), "last": last.tolist(), "steps": rows}
    return tables


def lead_sheet_counts(melodies: Sequence[Tune]) -> dict[str, object]:
    """The tables of the styles that lead sheets teach: as they are, swung, and with triplets."""
    rng = np.random.default_rng(0)
    even = [with_even_eighths(melody) for melody in melodies if can_restyle(melody)]
    styles = {
        "standard": melodies,
        "swing": [melody for melody in even if offbeat_share(melody) >= _MIN_OFFBEAT_SHARE],
        "triplets": [with_triplets(melody, _TRIPLET_SHARE, rng) for melody in even],
    }
    return {
        style: {
            name: table for name, table in count_rhythms(tunes).items() if name in _SHEET_METERS
        }
        for style, tunes in styles.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds pop909, rwc_pop, hsd and openewld")
    parser.add_argument("-o", "--output", type=Path, default=PRIOR_FILE)
    args = parser.parse_args()
    # HSD has no barlines, so it says only how common each length is.
    songs = map(load_hsd, sorted((args.corpora / "hsd").glob("*.lrc")))
    lengths = [round(TICKS * (note.value or 0)) for song in songs for note in song.notes]
    pop = chain(*(arranged_melodies(args.corpora / name) for name in ("pop909", "rwc_pop")))
    sheets = list(lead_sheet_melodies(lead_sheet_split(args.corpora / "openewld")[0]))
    counts = {"pop": count_rhythms(pop), "folk": count_rhythms(folk_melodies())}
    prior = {
        "intervals": np.bincount(np.minimum(lengths, 4 * _QUARTER + 1)).tolist(),
        "counts": counts | lead_sheet_counts(sheets),
    }
    write_atomically(args.output, json.dumps(prior, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
