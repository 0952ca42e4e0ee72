"""Mending the pitches of doubtful notes, by how the model errs and how melodies go."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.accompaniment import is_accompanied
from t3ms.arranging.correction.context import pitch_facts
from t3ms.arranging.correction.motifs import motif_votes
from t3ms.music.score import Score

Floats = NDArray[np.float64]

WEIGHTS_FILE = Path(__file__).with_name("doubtful.json")
STEPS = np.arange(-2, 3)  # semitones from a written pitch to those that it may stand for
_TUNING_REACH = 12  # notes on each side, from which the singer's own tuning is taken


@dataclass(frozen=True)
class MendingWeights:
    context: Floats  # for the outcomes of `pitch_facts`, fitted on true melodies
    # For the terms of `evidence`, fitted on transcriptions of each kind.
    with_band: Floats
    alone: Floats


@dataclass(frozen=True)
class MendingOptions:
    doubtful_below: float = 0.8  # a note's confidence
    least_odds: float = 1.5  # of another pitch against the written one


@cache
def shipped_weights() -> MendingWeights:
    stored = json.loads(WEIGHTS_FILE.read_text())
    return MendingWeights(**{name: np.array(weights) for name, weights in stored.items()})


def mend_doubtful(
    score: Score,
    weights: MendingWeights | None = None,
    options: MendingOptions = MendingOptions(),
) -> Score:
    """Only pitches change. A note with no confidence is a person's, and stays."""
    if not score.notes:
        return score
    weights = weights or shipped_weights()
    errors = weights.with_band if is_accompanied(score) else weights.alone
    logits = evidence(score, weights.context) @ errors
    log_odds = logits.max(axis=1) - logits[:, STEPS == 0][:, 0]
    notes, mended = list(score.notes), set[int]()
    for index in np.argsort(-log_odds).tolist():
        note = notes[index]
        pitch = note.pitch + int(STEPS[logits[index].argmax()])
        is_doubtful = note.confidence is not None and note.confidence < options.doubtful_below
        # Each was judged beside its neighbours as written, so two in a row cannot both move.
        is_free = not note.spoken and not mended & {index - 1, index + 1} and 0 <= pitch <= 127
        if is_doubtful and is_free and log_odds[index] > np.log(options.least_odds):
            notes[index] = replace(note, pitch=pitch)
            mended.add(index)
    return replace(score, notes=tuple(notes))


def evidence(score: Score, context_weights: Floats) -> Floats:
    """[note, step, term]: what speaks for each note's true pitch being so many `STEPS` away."""
    notes = score.notes
    written = np.array([note.pitch for note in notes])
    candidates, moves = written[:, None] + STEPS, STEPS != 0
    sure = np.array([[1.0 if note.confidence is None else note.confidence] for note in notes])
    lengths_s = np.array([[(note.offset or 0.3) - (note.onset or 0)] for note in notes])
    leaning = _leaning(score)[:, None]
    neighbours = np.r_[-1, written[:-1]][:, None], np.r_[written[1:], -1][:, None]
    terms = [
        context_weights[pitch_facts(score, candidates)].sum(axis=-1),
        np.log(motif_votes(score, candidates) + 0.1),
        np.abs(STEPS) == 1,
        np.abs(STEPS) == 2,
        moves * np.log(1 - sure.clip(0.2, 0.99)),
        moves * np.log(lengths_s.clip(0.05, 1)),
        np.sign(STEPS) * leaning.clip(-0.6, 0.6),
        np.abs(STEPS - leaning),
        # A note that slides from or to a neighbour is often given that neighbour's pitch.
        *(moves * (written[:, None] == each) for each in neighbours),
        *(candidates == each for each in neighbours),
    ]
    return np.stack(np.broadcast_arrays(*terms), axis=-1).astype(np.float64)


def _leaning(score: Score) -> Floats:
    """Semitones from each written pitch to the sung one, beyond what the notes around it show."""
    away = np.array([n.sung_pitch for n in score.notes], np.float64)
    away -= [note.pitch for note in score.notes]
    known, leaning = np.flatnonzero(np.isfinite(away)), np.zeros(len(away))
    for at, index in enumerate(known):
        around = known[max(at - _TUNING_REACH, 0) : at + _TUNING_REACH + 1]
        leaning[index] = away[index] - np.median(away[around])
    return leaning.clip(-2, 2)
