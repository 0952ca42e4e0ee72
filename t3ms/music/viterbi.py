"""The likeliest sequence of states. All scores are logarithms, and add up."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Scores = NDArray[np.floating[Any]]
States = NDArray[np.int64]


def viterbi(emissions: Scores, transitions: Callable[[int], Scores]) -> tuple[float, States]:
    """The best path's score and its states.

    `emissions` are shaped (steps, states). `transitions(step)` is shaped (from, to), for the move
    into each step but the first.
    """
    sources = np.zeros(emissions.shape, np.int16)
    totals = emissions[0]
    for step in range(1, len(emissions)):
        choices = totals[:, None] + transitions(step)
        sources[step] = choices.argmax(axis=0)
        totals = choices.max(axis=0) + emissions[step]
    path = np.full(len(emissions), totals.argmax(), np.int64)
    for step in range(len(emissions) - 1, 0, -1):
        path[step - 1] = sources[step, path[step]]
    return float(totals.max()), path


def viterbi_switching(emissions: Scores, costs: Scores) -> States:
    """As `viterbi`, where any change of state into a step has that step's cost.

    Its time grows with the number of states, and not with their square.
    """
    totals = np.zeros(emissions.shape[1])
    leaders, stays = np.zeros(len(emissions), np.int64), np.zeros(emissions.shape, np.bool_)
    for step, cost in enumerate(costs):
        leaders[step] = leader = totals.argmax()
        stays[step] = totals >= totals[leader] - cost
        totals = np.maximum(totals, totals[leader] - cost) + emissions[step]
    path, state = np.zeros(len(emissions), np.int64), totals.argmax()
    for step in reversed(range(len(emissions))):
        path[step] = state
        state = state if stays[step, state] else leaders[step]
    return path
