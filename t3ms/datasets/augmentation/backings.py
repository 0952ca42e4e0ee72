"""Choosing the accompaniment that an augmentation puts behind a voice."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from t3ms.datasets.sources import LabelledSong, Source


class Backings:
    """The recordings of `sources`, and the aligned backings of those `songs` that have one."""

    def __init__(
        self, sources: Sequence[Source] = (), songs: Sequence[tuple[Source, LabelledSong]] = ()
    ) -> None:
        self._weights = np.array([source.weight for source in sources])
        self._by_source = [[song.audio for song in source.songs()] for source in sources]
        self._own = {song.audio: source.backing_of(song) for source, song in songs}

    def recordings(self) -> list[Path]:
        """All that can be chosen."""
        shared = (path for paths in self._by_source for path in paths)
        return [*shared, *filter(None, self._own.values())]

    def own(self, song: LabelledSong) -> Path | None:
        return self._own[song.audio]

    def draw(self, rng: Generator) -> Path:
        """A source by its weight, and then any of its recordings."""
        chances = self._weights / self._weights.sum()
        paths = self._by_source[rng.choice(len(chances), p=chances)]
        return paths[rng.integers(len(paths))]
