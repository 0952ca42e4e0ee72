"""Where in the bar each note of a lone voice seems to stand, by a bidirectional LSTM.

The prior in `prior.py` conditions only on the places of the last two notes, and ignores pitch.
This network reads the timing and pitch of up to 64 notes at once, so it keeps its place in the bar
when a singer cuts a long note short.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.arranging.lstm import run_network
from t3ms.arranging.rhythm.prior import bar_slots
from t3ms.audio.spectra import Array
from t3ms.listening.weights import load_weights
from t3ms.music.meter import Meter
from t3ms.music.notes import Note

ARCHITECTURE = "barlines"
METERS = (Meter(4, 4), Meter(3, 4), Meter(6, 8))
CLASSES = sum(len(bar_slots(meter)) for meter in METERS)
LAYERS = 3
MAX_NOTES = 64  # in one window
_FLOOR = 1e-4  # the network may be sure, and wrong
_SCALE = np.array([2.0, -2, 1.5, -2, 2, 1, -1.5, 2, -2, 1.5, -2, 0.7])  # of a major key


@cache
def classes_of(meter: Meter) -> slice:
    """The network's classes are the slots of each meter in turn."""
    start = sum(len(bar_slots(other)) for other in METERS[: METERS.index(meter)])
    return slice(start, start + len(bar_slots(meter)))


def note_features(onsets_s: NDArray[np.float64], pitches: NDArray[np.int64]) -> Array:
    """The network's input (notes, features), from at least two onsets and MIDI pitches.

    Each row codes the time to the next note, the scale degree and the melodic step, so it does
    not depend on the key.
    """
    lengths = np.log(np.maximum(np.diff(onsets_s), 0.03))
    timing = np.hstack(
        [
            bumps(lengths, -2.4, 1.2, 16),
            bumps(lengths - np.median(lengths), -1.6, 2.2, 24),
            bumps(np.diff(lengths, prepend=lengths[0]), -1.8, 1.8, 19),
        ]
    )
    order = np.arange(len(pitches))
    columns: list[ArrayLike] = [
        np.vstack([timing, np.zeros_like(timing[:1])]),
        np.eye(12)[scale_degrees(pitches)],
        np.eye(19)[np.diff(pitches, prepend=pitches[0]).clip(-9, 9) + 9],
        bumps(pitches - pitches.mean(), -9, 9, 7),
        np.column_stack([order == 0, order == order[-1]]),
    ]
    return np.hstack(columns).astype(np.float32)


def slot_chances(notes: Sequence[Note]) -> dict[Meter, Array]:
    """For each of `METERS`, the log-probability [note, slot] of that meter and that slot."""
    if len(notes) < 2:
        return {}
    onsets_s, pitches = np.array([n.onset for n in notes]), np.array([n.pitch for n in notes])
    size = min(len(notes), MAX_NOTES)
    starts = [*range(0, len(notes) - size, MAX_NOTES // 2), len(notes) - size]
    spans = np.array(starts)[:, None] + np.arange(size)
    features = np.stack([note_features(onsets_s[span], pitches[span]) for span in spans])
    logits = run_network(_shipped(), features)
    heard = np.exp(logits - np.logaddexp.reduce(logits, axis=-1, keepdims=True))
    trust = np.hanning(size + 2)[1:-1, None] + 0.1  # least at the edges, which lack context
    chances = np.zeros((len(notes), CLASSES), np.float32)
    np.add.at(chances, spans, trust * (heard + _FLOOR))
    logs = np.log(chances / chances.sum(axis=1, keepdims=True))
    return {meter: logs[:, classes_of(meter)] for meter in METERS}


def scale_degrees(pitches: NDArray[np.int64]) -> NDArray[np.int64]:
    """Semitones above the tonic of the major key that fits best."""
    tonic = _SCALE[(pitches - np.arange(12)[:, None]) % 12].sum(axis=1).argmax()
    return np.asarray((pitches - tonic) % 12)


def bumps(values: NDArray[np.float64], low: float, high: float, count: int) -> Array:
    """Each value as weights on the nearest of `count` evenly spaced points."""
    at = (values.clip(low, high) - low) / (high - low) * (count - 1)
    weights: Array = np.exp(-((at[:, None] - np.arange(count)) ** 2))
    return weights


@cache
def _shipped() -> dict[str, Array]:
    return load_weights(ARCHITECTURE).tensors
