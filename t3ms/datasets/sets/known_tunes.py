"""MIR-QBSH's amateurs, each of whose heard notes is given its place in the tune that they sing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from t3ms.conversion import load_score
from t3ms.formats.midi.events import Meta, read_midi
from t3ms.metrics.edits import Matching, align
from t3ms.music.meter import Meter
from t3ms.music.notes import Note
from t3ms.music.score import Score

_KEPT_OUT_EVERY = 4  # tunes, which are then measured and never trained on
_MIN_NOTES = 6
_MIN_PAIRED_SHARE = 0.8
_GAP_COST = 1.0
_SEMITONE_COST, _WORST_PITCH_COST = 0.5, 1.6
_LENGTH_COST = 0.5  # for each unit of the log ratio of a sung length to the written one


@dataclass(frozen=True)
class KnownClip:
    """The pairing is model-labelled; the tune is the data set's."""

    number: int  # of the tune
    tune: Score
    notes: tuple[Note, ...]
    pairs: Matching  # indices into the tune's notes and into those that were heard

    @property
    def is_kept_out(self) -> bool:
        return self.number % _KEPT_OUT_EVERY == 0


def known_clips(folder: Path, hear: Callable[[Path], Sequence[Note]]) -> Iterator[KnownClip]:
    """Those clips of `train` or `valid` whose tune has bars, and which follow it closely."""
    for audio in sorted(folder.glob("*.opus")):
        tune = tune_of(audio)
        if tune and (pairs := follow_tune_closely(tune, notes := tuple(hear(audio)))):
            yield KnownClip(int(audio.stem.partition("tune")[2]), tune, notes, pairs)


def tune_of(clip: Path) -> Score | None:
    """The tune that a clip sings, if it has bars."""
    number = clip.stem.partition("tune")[2]
    return _barred_tune(clip.parent.with_name("tunes") / f"{number}.mid")


def follow_tune_closely(tune: Score, notes: Sequence[Note]) -> Matching:
    """As `follow_tune`, but no pairs for notes that are too few, or stray too often."""
    pairs = follow_tune(tune, notes) if len(notes) >= _MIN_NOTES else []
    is_close = pairs and len(pairs) >= _MIN_PAIRED_SHARE * max(len(notes), pairs[-1][0] + 1)
    return pairs if is_close else []


@cache
def _barred_tune(path: Path) -> Score | None:
    if not read_midi(path).metas(Meta.METER):
        return None
    tune = load_score(path)
    return tune if Meter.parse(tune.time_signature).bar >= 12 else None


def follow_tune(tune: Score, notes: Sequence[Note]) -> Matching:
    """Pair the notes with the tune's, from its start, in whichever key and tempo fit best."""
    written = tune.notes[: 2 * len(notes)]
    steps = np.array([n.heard_pitch for n in notes]) - np.array([[n.pitch] for n in written])
    values = np.log(np.diff([float(n.position) for n in written]))
    lengths = np.log(np.diff([n.onset for n in notes]))
    stretch = lengths - values[:, None] - lengths.mean() + values[: len(lengths)].mean()
    length_costs = _LENGTH_COST * np.pad(np.abs(stretch), ((0, 1), (0, 1)))
    usual = np.median(steps[: len(notes)])
    trials = []
    for shift in usual + np.arange(-2, 2.1, 0.5):
        pitch_costs = np.minimum(_SEMITONE_COST * np.abs(steps - shift), _WORST_PITCH_COST)
        cost, pairs = _align_with_opening(pitch_costs + length_costs)
        trials.append((cost, [pair for pair in pairs if pitch_costs[pair] < _WORST_PITCH_COST]))
    return min(trials)[1]


def _align_with_opening(costs: NDArray[np.float64]) -> tuple[float, Matching]:
    """The cheapest alignment of all the columns with the first rows, however many, and its cost."""
    gaps = _GAP_COST * np.arange(costs.shape[1] + 1)
    totals, ends = gaps, [gaps[-1]]
    for row in costs:
        direct = np.minimum(np.r_[np.inf, totals[:-1] + row], totals + _GAP_COST)
        totals = np.minimum.accumulate(direct - gaps) + gaps
        ends.append(totals[-1])
    whole = np.rint(1000 * costs[: np.argmin(ends)]).astype(np.int64)
    return float(min(ends)), align(whole, round(1000 * _GAP_COST))
