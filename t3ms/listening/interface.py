"""What decoding needs from a model. It is all NumPy, so that transcribing can do without torch."""

from collections.abc import Callable, Sequence
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import Array
from t3ms.listening.notes.tokens import Layout
from t3ms.music.notes import Note

Decoding = Literal["overlap", "batch"]
Progress = Callable[[float], None]  # called with the share of the work that is done
Tokens = NDArray[np.int64]

# Token sequences (windows, length), from SOS on -> log-probabilities (windows, 676) of the next.
# Each call extends the sequences of the call before, so a model may cache keys and values.
NextToken = Callable[[Tokens], Array]


class EncodedRecording(Protocol):
    """One recording, as a model has taken it in."""

    layout: Layout
    # A time is the first peak of its distribution that is this likely. None: the likeliest token.
    min_hazard: float | None

    def open_windows(self, start_steps: Sequence[int]) -> NextToken:
        """Encode the 5.12 s windows that begin at these 10 ms steps."""
        ...

    def describe(self, notes: Sequence[Note]) -> tuple[Note, ...]:
        """The decoded notes with `sung_pitch` and `spoken`, as far as the model can tell them."""
        ...


def part_of(progress: Progress | None, first: float, last: float) -> Progress | None:
    """For a step of the work, which takes it from the share `first` to `last`."""
    return progress and (lambda share: progress(first + share * (last - first)))
