"""Means over songs, and how far they can be trusted."""

from collections.abc import Sequence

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
