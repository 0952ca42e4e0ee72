"""A recording in memory."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

SAMPLE_RATE = 16_000


@dataclass(frozen=True)
class Recording:
    samples: Samples
    sample_rate: int = SAMPLE_RATE
    title: str | None = None  # from the file's tags
    lyrics: str | None = None  # from the tags too: plain lines, or LRC
    track: int | None = None  # which sound track, from 1, if the file has several
    source: str = ""  # that track in words, for the result line
    credits: dict[str, str] = field(default_factory=dict)  # from the tags: a name for each role

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate


def beside(mix: NDArray[Any], voice: NDArray[Any]) -> NDArray[Any]:
    """A mix and its separated voice as two columns, for the models that listen to both."""
    return np.column_stack([mix, np.pad(voice[: len(mix)], (0, max(len(mix) - len(voice), 0)))])
