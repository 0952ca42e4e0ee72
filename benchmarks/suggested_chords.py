"""Suggested chords against the written ones, in lead sheets that were kept out of training."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import argument_parser, print_table
from t3ms.arranging.harmony.network import triad_of
from t3ms.arranging.harmony.suggesting import with_suggested_chords
from t3ms.conversion import load_score
from t3ms.datasets.sets.lead_sheets import pop909_numbers, pop909_sheet
from t3ms.datasets.sets.sheet_melodies import lead_sheet_split
from t3ms.music.score import Score

NO_CHORD, OTHER_CHORD = -1, -2  # the second is diminished, augmented or suspended


def sung_triads(score: Score) -> NDArray[np.int64]:
    """Under each sung sixteenth."""
    sung = [
        at + 0.5
        for n in score.notes
        for at in range(round(n.position), round(n.position + n.value))
    ]
    triads = [NO_CHORD] + [
        NO_CHORD if not c.sounds else OTHER_CHORD if (triad := triad_of(c.label)) is None else triad
        for c in score.chords
    ]
    return np.array(triads)[np.searchsorted([float(c.position) for c in score.chords], sung)]


def changes_a_bar(scores: Sequence[Score]) -> float:
    """Of triad, since a seventh that is added is no change to one who plays triads."""
    triads = ([triad_of(chord.label) for chord in score.chords] for score in scores)
    bars = (len({score.timeline.bar_at(n.position).index for n in score.notes}) for score in scores)
    return sum(a != b for each in triads for a, b in pairwise(each)) / sum(bars)


def row(sheets: Sequence[Score]) -> list[object]:
    sheets = [sheet for sheet in sheets if sheet.notes and sheet.chords]
    suggested = [with_suggested_chords(replace(sheet, chords=())) for sheet in sheets]
    written = list(map(sung_triads, sheets))
    tonics = [s.timeline.key_at(0).tonic + 12 * s.timeline.key_at(0).minor for s in sheets]
    true, own = np.concatenate(written), np.concatenate(list(map(sung_triads, suggested)))
    tonic = np.repeat(tonics, list(map(len, written)))
    shares = (float((true == each)[true != NO_CHORD].mean()) for each in (own, tonic))
    return [len(sheets), *shares, changes_a_bar(suggested), changes_a_bar(sheets)]


def main() -> None:
    corpora = argument_parser(__doc__).parse_args().corpora
    sheets = list(map(load_score, lead_sheet_split(corpora / "openewld")[1]))
    pop = (pop909_sheet(corpora, number) for number in pop909_numbers(corpora, kept_out=True))
    print_table(
        ["Kept out of", "songs", "triad right", "the tonic's", "changes a bar", "as written"],
        [["OpenEWLD", *row(sheets)], ["POP909-CL", *row(list(filter(None, pop)))]],
    )


if __name__ == "__main__":
    main()
