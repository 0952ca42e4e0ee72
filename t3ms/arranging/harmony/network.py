"""Which triad suits each beat of a melody, by a small bidirectional LSTM.

Pitches and roots count semitones above the major tonic of the key signature, so that one network
serves every key, and a major key mistaken for its relative minor costs little.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.arranging.lstm import run_network
from t3ms.audio.spectra import Array
from t3ms.listening.weights import load_weights
from t3ms.music.chords import Tones
from t3ms.music.score import Score

ARCHITECTURE = "harmony"
TRIADS = 24  # a major one on each root, and then a minor one
PITCH_COLUMNS = 6 * 12  # the features begin with six sets of twelve pitch classes
MINOR_COLUMN = -1
_LONGEST_STEP = 6  # sixteenths: a longer beat is taken in quarters

Whole = NDArray[np.int64]


@dataclass(frozen=True)
class Steps:
    """The beats of the bars in which a melody lies."""

    starts: Whole  # positions
    ends: Whole
    bars: Whole  # the index of each one's bar
    strengths: Whole  # 4 on a downbeat, 3 in mid-bar, and otherwise 2
    tonics: Whole  # the pitch class of the signature's major tonic
    is_minor: NDArray[np.bool_]

    @classmethod
    def of(cls, score: Score) -> "Steps":
        timeline, last, rows = score.timeline, score.notes[-1], []
        first = timeline.bar_at(score.notes[0].position).index
        for bar in timeline.bars(last.position + last.value)[first:]:
            step = bar.meter.beat if bar.meter.beat <= _LONGEST_STEP else 4
            for at in range(bar.start, bar.end, step):
                key, strength = timeline.key_at(at), bar.meter.strength(at - bar.start)
                rows.append((at, at + step, bar.index, strength, 7 * key.fifths % 12, key.minor))
        starts, ends, bars, strengths, tonics, minors = np.array(rows, np.int64).T
        return cls(starts, ends, bars, strengths.clip(2), tonics, minors > 0)

    def __len__(self) -> int:
        return len(self.starts)


def triad_of(label: str, tonic: int = 0) -> int | None:
    """The major or minor triad that a chord is built on, if any."""
    tones = Tones.parse(label)
    if tones is None or tones.degrees & {(5, -1), (5, 1)}:
        return None
    thirds = [third in tones.degrees for third in ((3, 0), (3, -1))]
    return (7 * tones.root - tonic) % 12 + 12 * thirds.index(True) if any(thirds) else None


def beat_features(score: Score, steps: Steps) -> Array:
    """The network's input (steps, features)."""
    sung, on_beat, longest, struck = np.zeros((4, len(steps), 12))
    lengths = steps.ends - steps.starts
    for note in (note for note in score.notes if not note.spoken):
        start, end = float(note.position), float(note.position + note.value)
        first = int(np.searchsorted(steps.ends, start, "right"))
        for at in range(first, int(np.searchsorted(steps.starts, end))):
            degree = (note.pitch - steps.tonics[at]) % 12
            sung[at, degree] += (min(end, steps.ends[at]) - max(start, steps.starts[at])) / lengths[
                at
            ]
            on_beat[at, degree] += start <= steps.starts[at]
            struck[at, degree] = max(struck[at, degree], at == first)
            longest[at, degree] = max(longest[at, degree], np.log1p((end - start) / 4))

    def shares(groups: Whole) -> Array:
        sums = np.zeros((groups.max() + 1, 12))
        np.add.at(sums, groups, sung)
        return np.asarray(np.sqrt(sums / sums.sum(axis=1, keepdims=True).clip(1e-3))[groups])

    beats_in_bar = np.bincount(steps.bars)[steps.bars]
    is_pickup = not sung[: max(beats_in_bar[0] // 2, 1)].any()
    columns: list[ArrayLike] = [
        sung,
        on_beat,
        longest,
        struck,
        shares(steps.bars),
        shares(np.cumsum(steps.strengths > 2)),
        np.eye(3)[steps.strengths - 2],
        np.eye(4)[(steps.bars - steps.bars[0] - is_pickup) % 4],
        np.eye(4)[(steps.bars[-1] - steps.bars).clip(max=3)],
        np.column_stack(
            [
                np.diff(steps.bars, append=-1) != 0,
                steps.bars - steps.bars[0] <= is_pickup,
                beats_in_bar == 3,
                lengths == 6,
                1 - sung.sum(axis=1),
                steps.is_minor,
            ]
        ),
    ]
    return np.hstack(columns).astype(np.float32)


def triad_chances(
    score: Score, steps: Steps, tensors: Mapping[str, Array] | None = None
) -> tuple[Array, Array]:
    """For each step: the chance of each triad, with its root from C, and that a new one begins."""
    logits = run_network(tensors or _shipped(), beat_features(score, steps)[None])[0]
    triads = np.arange(TRIADS)
    relative = (triads - steps.tonics[:, None]) % 12 + triads // 12 * 12
    from scipy.special import expit, softmax  # slow to load, and seldom needed

    chances = np.take_along_axis(softmax(logits[:, :TRIADS], axis=1), relative, axis=1)
    return chances, expit(logits[:, TRIADS])


@cache
def _shipped() -> dict[str, Array]:
    return load_weights(ARCHITECTURE).tensors
