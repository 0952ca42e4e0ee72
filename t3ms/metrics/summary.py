"""Means over songs, and how far they can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from t3ms.metrics.timed import Metrics


def bootstrap_interval(
    values: Sequence[float], level: float = 0.95, resamples: int = 2000, seed: int = 0
) -> tuple[float, float] | None:
    """The percentile interval of the mean, from resampled songs; None for fewer than two."""
    if len(values) < 2:
        return None
    means = np.random.default_rng(seed).choice(values, (resamples, len(values))).mean(axis=1)
    low, high = np.quantile(means, [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)


def known_values(songs: Sequence[Metrics], name: str) -> list[float]:
    return [value for song in songs if (value := song.get(name)) is not None]


def mean_metrics(songs: Sequence[Metrics]) -> Metrics:
    """Each metric's mean over the songs that support it, or None if none does."""
    columns = {name: known_values(songs, name) for name in (songs[0] if songs else ())}
    return {name: sum(values) / len(values) if values else None for name, values in columns.items()}


@dataclass(frozen=True)
class Difference:
    """Two systems' means over the same songs, and the mean by which the second is higher."""

    first: float
    second: float
    mean: float
    ci95: tuple[float, float] | None
    songs: int


def paired_difference(
    first: Sequence[Metrics], second: Sequence[Metrics], name: str
) -> Difference | None:
    """Over the songs that support the metric on both sides.

    Each song is resampled with both its scores, so how hard it is does not widen the interval.
    """
    both = ((a.get(name), b.get(name)) for a, b in zip(first, second, strict=True))
    pairs = [(a, b) for a, b in both if a is not None and b is not None]
    if not pairs:
        return None
    before, after = np.mean(pairs, axis=0).tolist()
    interval = bootstrap_interval([b - a for a, b in pairs])
    return Difference(before, after, after - before, interval, len(pairs))
