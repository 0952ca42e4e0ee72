"""`python -m t3ms.training.keys CORPORA`: fit the weights that judge a passage's key."""

import argparse
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from t3ms.arranging.building import build_score
from t3ms.arranging.keys.evidence import (
    CHORD_ROWS,
    KEYS,
    KINDS,
    MELODY_ROWS,
    PROFILE_ROWS,
    ROW,
    ROWS,
    WEIGHTS_FILE,
    Floats,
    KeyEvidence,
    compressed,
    evidence_of,
    for_every_key,
)
from t3ms.arranging.options import ScoreOptions
from t3ms.datasets.sets.lead_sheets import openewld_sheet, pop909_numbers, pop909_sheet
from t3ms.files.atomic import write_atomically
from t3ms.formats.annotations import load_key
from t3ms.formats.hooktheory import load_clip
from t3ms.music.key import Key
from t3ms.music.score import Score
from t3ms.training.evidence_cache import EvidenceCache

_OF_MELODY = [ROW[name] for name in (*MELODY_ROWS, "first note", "last note")]
_OF_PROFILE = [ROW[name] for name in PROFILE_ROWS]
_OF_SEVENTHS = [ROW[name] for name in CHORD_ROWS if "seventh" in name]


@dataclass(frozen=True)
class FitOptions:
    excerpts: int = 8  # of each passage in one key
    recording_share: float = 0.55  # of the loss: the lead sheets have little rock, blues or funk
    excerpt_s: tuple[float, float] = (10.0, 60.0)
    whole_share: float = 0.25
    no_melody_share: float = 0.3
    no_sevenths_share: float = 0.4
    most_wrong_notes: float = 0.2  # the share that is moved by a semitone
    rarest_share: float = 0.01  # added to every degree's, as transcriptions have errors
    usual_weight: float = 0.25  # the weights decay toward so much of the usual shares' logarithms
    profile_weight: float = 1.0  # the length of each mode's template
    decay: float = 0.02  # on the squared distance from those, against the mean loss


@dataclass(frozen=True)
class Passage:
    """Bars that are in one key."""

    evidence: KeyEvidence
    key: Key
    is_recording: bool = False


def passages_of(score: Score) -> Iterator[Passage]:
    whole, keys = evidence_of(score), score.timeline.keys
    edges = np.searchsorted(whole.starts, [*(float(at) for at, _ in keys), np.inf])
    for (_, key), span in zip(keys, pairwise(edges), strict=True):
        part = slice(*span)
        if whole.seconds[part].any():
            yield Passage(
                KeyEvidence(whole.starts[part], whole.seconds[part], whole.rows[part]), key
            )


def fit_weights(passages: Sequence[Passage], options: FitOptions) -> dict[str, object]:
    """How usual each degree is, and the weights that judge a passage with chords."""
    rng = np.random.default_rng(0)
    excerpts = [(rows, each) for each in passages for rows in _excerpts(each, options, rng)]
    rows = np.array([rows for rows, _ in excerpts])
    truth = np.array([each.key.tonic + 12 * each.key.minor for _, each in excerpts])
    is_real = np.array([each.is_recording for _, each in excerpts], int)
    shares = np.array([1 - options.recording_share, options.recording_share])[is_real]
    shares /= np.bincount(is_real)[is_real]
    for group, share in (
        (_OF_MELODY, options.no_melody_share),
        (_OF_SEVENTHS, options.no_sevenths_share),
    ):
        rows[np.flatnonzero(rng.random(len(rows)) < share)[:, None], group] = 0
    usual = _usual([each for each in passages if not each.is_recording], options)
    prior = options.usual_weight * usual
    # Rows that the regression does not see keep their prior.
    rows[:, _OF_PROFILE] = 0
    recordings = [each for each in passages if each.is_recording]
    prior[:, _OF_PROFILE] = options.profile_weight * _templates(recordings)
    return {
        "usual": _by_name(usual),
        "passage": _fitted(compressed(rows), truth, shares, prior, options.decay),
    }


def _usual(passages: Sequence[Passage], options: FitOptions) -> Floats:
    """(modes, rows, degrees): the log ratio of each degree's share to an even one.

    The kinds of chord are counted together, as one of them sounds at a time.
    """
    counts, logs = np.zeros((2, 2, len(ROWS), 12))
    for each in passages:
        counts[int(each.key.minor)] += np.roll(each.evidence.pooled(), -each.key.tonic, axis=1)
    for names in (("sung",), KINDS, ("bass",)):
        group = [ROW[name] for name in names]
        shares = counts[:, group] / counts[:, group].sum(axis=(1, 2), keepdims=True)
        shares += options.rarest_share / len(group)
        logs[:, group] = np.log(shares / shares.mean(axis=(0, 2), keepdims=True))
    return logs


def _templates(recordings: Sequence[Passage]) -> Floats:
    """(modes, registers, degrees): the mean spectrum in each mode, drawn toward that of both.

    So few recordings did better this way than in the regression.
    """
    sums, counts = np.zeros((2, len(PROFILE_ROWS), 12)), np.zeros((2, 1, 1))
    for each in recordings:
        sums[int(each.key.minor)] += np.roll(
            each.evidence.pooled()[_OF_PROFILE], -each.key.tonic, 1
        )
        counts[int(each.key.minor)] += 1
    means = sums / counts + (sums / counts).mean(axis=0)
    return np.asarray(means / np.linalg.norm(means, axis=(1, 2), keepdims=True))


def _excerpts(passage: Passage, options: FitOptions, rng: np.random.Generator) -> Iterator[Floats]:
    elapsed_s = np.cumsum(passage.evidence.seconds)
    for _ in range(options.excerpts):
        length_s = np.inf if rng.random() < options.whole_share else rng.uniform(*options.excerpt_s)
        start_s = rng.uniform(0, max(elapsed_s[-1] - length_s, 0))
        first, last = np.searchsorted(elapsed_s, [start_s, start_s + length_s])
        rows = passage.evidence.pooled(first, last + 1)
        wrong = 0 if passage.is_recording else rng.uniform(0, options.most_wrong_notes)
        sung = rows[_OF_MELODY]
        rows[_OF_MELODY] += wrong * ((np.roll(sung, 1, 1) + np.roll(sung, -1, 1)) / 2 - sung)
        yield rows


def _fitted(
    rows: Floats, truth: Floats, shares: Floats, prior: Floats, decay: float
) -> dict[str, object]:
    """Logistic regression over the keys. Each excerpt has its share of the loss."""
    flat, wanted = rows.reshape(len(rows), -1), np.eye(len(KEYS))[truth.astype(int)]
    sources = for_every_key(np.arange(prior.size, dtype=float).reshape(prior.shape)).astype(int)
    is_minor = np.array([key.minor for key in KEYS])

    def loss(packed: Floats) -> tuple[float, Floats]:
        weights, bias, away = packed[:-1], packed[-1], packed[:-1] - prior.ravel()
        logs = log_softmax(flat @ weights[sources] + bias * is_minor, axis=1)
        errors = (np.exp(logs) - wanted) * shares[:, None]
        slopes = np.bincount(sources.ravel(), (flat.T @ errors).ravel()) + decay * away
        value = -(logs * wanted).sum(axis=1) @ shares + decay * away @ away / 2
        return value, np.r_[slopes, errors[:, is_minor].sum()]

    packed = minimize(loss, np.r_[prior.ravel(), 0], jac=True, method="L-BFGS-B", tol=1e-5).x
    return {**_by_name(packed[:-1].reshape(prior.shape)), "minor bias": round(packed[-1], 2)}


def _by_name(weights: Floats) -> dict[str, dict[str, list[float]]]:
    return {
        mode: {name: row.tolist() for name, row in zip(ROWS, table, strict=True) if row.any()}
        for mode, table in zip(("major", "minor"), weights.round(2) + 0.0, strict=True)
    }


def _sheets(corpora: Path) -> Iterable[Score]:
    """Every other song is enough for so few weights."""
    pop = (pop909_sheet(corpora, name) for name in pop909_numbers(corpora, kept_out=False)[::2])
    standards = map(openewld_sheet, sorted((corpora / "openewld").glob("*.mxl"))[::4])
    return filter(None, (*pop, *standards))


def labelled_keys(corpora: Path, split: str) -> Iterator[tuple[Path, str]]:
    """The clips of GTZAN and Hooktheory that are in a major or a minor key."""
    for path in sorted((corpora / "gtzan" / split).glob("*.key")):
        yield path.with_suffix(".opus"), load_key(path)
    for path in sorted((corpora / "hooktheory" / split).glob("*.json")):
        if key := load_clip(path).labels.key:
            yield path.with_suffix(".opus"), key


def recorded_passages(clips: Iterable[tuple[Path, str]]) -> Iterator[Passage]:
    """As we hear them, with all our errors."""
    cache = EvidenceCache()
    for audio, key in clips:
        heard = cache.heard(audio)
        evidence = evidence_of(build_score(heard, ScoreOptions()), heard.pitch_profile)
        if evidence.seconds.any():
            yield Passage(evidence, Key.parse(key), is_recording=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "corpora", type=Path, help="holds pop909, pop909_cl, openewld, gtzan and hooktheory"
    )
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS_FILE)
    args = parser.parse_args()
    passages = [each for score in _sheets(args.corpora) for each in passages_of(score)]
    passages += recorded_passages(labelled_keys(args.corpora, "train"))
    weights = fit_weights(passages, FitOptions())
    write_atomically(args.output, json.dumps(weights, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
