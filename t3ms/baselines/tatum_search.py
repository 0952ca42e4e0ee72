"""From frame probabilities to tatums: greedily, or by the hidden semi-Markov model."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

LogProbs = NDArray[np.floating]
Symbol = tuple[int, ...]  # metrical position (or value - 1), pitch, onset flag


def greedy_symbols(is_blank: NDArray[np.bool_], labels: Sequence[LogProbs]) -> list[Symbol]:
    """The likeliest symbol of each frame, with repeats joined and blanks dropped."""
    best = zip(*(each.argmax(-1).tolist() for each in labels), strict=True)
    frames = (None if blank else symbol for blank, symbol in zip(is_blank, best, strict=True))
    return [symbol for symbol, _ in groupby(frames) if symbol]


def duration_transitions(durations: NDArray[np.int64], stiffness: float) -> NDArray[np.float64]:
    """log p(next duration | duration), shaped [duration, next]: equation 22."""
    scores = -stiffness * np.abs(durations / durations[:, None] - 1)
    return np.asarray(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True))


def hsmm_symbols(
    labels: Sequence[LogProbs], durations: range, stiffness: float, tatum_cost: float = 0.0
) -> tuple[list[Symbol], float]:
    """The best tatums and their log score. Positions count round the bar, and tempo changes little.

    The first tatum starts at the first frame, and the last may be cut short by the end.
    `tatum_cost` is minus the log of the uniform choice of a pitch and an onset flag.
    """
    frames, places = labels[0].shape
    lengths = np.array(durations)
    transitions = duration_transitions(lengths, stiffness)
    totals = [
        np.cumsum(np.pad(each, ((1, 0), (0, 0))), axis=0, dtype=np.float64) for each in labels
    ]
    # [start, place, duration]: the best path that ends with this tatum, and the duration before.
    scores = np.full((frames, places, len(lengths)), -np.inf)
    previous = np.zeros(scores.shape, np.uint8)
    for start in range(frames):
        reached = np.zeros(scores.shape[1:])
        if start:
            ended = scores[np.maximum(start - lengths, 0), :, np.arange(len(lengths))]
            ended[start < lengths] = -np.inf
            options = np.roll(ended.T, 1, axis=0)[:, :, None] + transitions
            reached, previous[start] = options.max(axis=1), options.argmax(axis=1)
        place, *others = (
            each[np.minimum(start + lengths, frames)] - each[start] for each in totals
        )
        scores[start] = reached + place.T + sum(each.max(axis=1) for each in others) - tatum_cost

    final = np.where((np.arange(frames)[:, None] + lengths >= frames)[:, None], scores, -np.inf)
    start, at, kind = map(int, np.unravel_index(final.argmax(), final.shape))
    symbols = []
    while True:
        end = min(start + durations[kind], frames)
        symbols.append((at, *(int((each[end] - each[start]).argmax()) for each in totals[1:])))
        if not start:
            return symbols[::-1], float(final.max())
        kind = int(previous[start, at, kind])
        start, at = start - durations[kind], (at - 1) % places
