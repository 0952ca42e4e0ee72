"""Edit distance, and the alignment that gives it."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

Matching = list[tuple[int, int]]  # indices into the reference and the estimate


def error_rate(ref_items: Sequence[Hashable], est_items: Sequence[Hashable]) -> float | None:
    """Substitutions, deletions and insertions, in percent of the reference; None if it is empty."""
    if not ref_items:
        return None
    codes: dict[Hashable, int] = {}
    ref, est = (
        np.array([codes.setdefault(i, len(codes)) for i in s]) for s in (ref_items, est_items)
    )
    row = np.arange(len(est) + 1)
    for item in ref:
        row = _next_row(row, est != item, 1)
    return 100 * int(row[-1]) / len(ref)


def align(costs: NDArray[np.int64], gap_cost: int) -> Matching:
    """The pairs of the cheapest alignment, given what pairing [reference, estimate] costs."""
    table = [gap_cost * np.arange(costs.shape[1] + 1)]
    for row in costs:
        table.append(_next_row(table[-1], row, gap_cost))
    ref, est = costs.shape
    pairs = []
    while ref and est:
        if table[ref][est] == table[ref - 1][est - 1] + costs[ref - 1, est - 1]:
            ref, est = ref - 1, est - 1
            pairs.append((ref, est))
        elif table[ref][est] == table[ref - 1][est] + gap_cost:
            ref -= 1
        else:
            est -= 1
    return pairs[::-1]


def _next_row(row: NDArray[np.int64], costs: NDArray[np.int64], gap_cost: int) -> NDArray[np.int64]:
    direct = np.r_[row[0] + gap_cost, np.minimum(row[:-1] + costs, row[1:] + gap_cost)]
    gaps = gap_cost * np.arange(len(row))
    return np.asarray(np.minimum.accumulate(direct - gaps) + gaps)
