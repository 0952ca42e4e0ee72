"""Moving written notes, which are timed by the beats, to where a model hears them sung.

The labels say which notes there are, even where the model hears no voice. The model says only
when they sound and in which octave, so a clip that it finds hard still has much to teach.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from t3ms.audio.spectra import Array
from t3ms.listening.notes.tokens import STEPS_PER_SECOND
from t3ms.music.notes import Note, monophonic

Steps = NDArray[np.int64]

_LAGS = np.arange(-20, 21)  # steps by which all of a clip's labels may be early or late
_SHIFTS = np.arange(-12, 13)  # steps by which one onset may then move
_SHIFT_SPREAD_STEPS = 3.5  # how far from its written time a singer usually begins a note
_SHORTEST_STEPS = 6
_PITCH_WEIGHT = 0.6  # of each step's chance of the note's pitch, against an onset's logit
_OFFSET_PULL = 0.25  # of the written end of a note, in logits of voicing for each step


@dataclass(frozen=True)
class FrameActivations:
    """What a model hears in a recording, with a row for each step of 10 ms."""

    onset_logits: Array
    voicing_logits: Array
    salience: Array  # the chance of each of the 128 MIDI pitches


@dataclass(frozen=True)
class Alignment:
    """`agreement` is the mean chance that the model gives the notes' pitch classes, and `rival`
    the best that another transposition gets. Wrong labels do no better than their rival.
    """

    notes: tuple[Note, ...]
    agreement: float
    rival: float


def align(written: Sequence[Note], heard: FrameActivations) -> Alignment:
    pitches = np.array([note.pitch for note in written])
    spans = np.rint([[n.onset * STEPS_PER_SECOND, n.offset * STEPS_PER_SECOND] for n in written])
    spans = spans.astype(np.int64)
    chroma = np.pad(heard.salience, ((0, 0), (0, 4))).reshape(-1, 11, 12).sum(axis=1)
    classes = _Totals(chroma)

    def fit(lag: int) -> float:
        onsets = expit(heard.onset_logits.take(spans[:, 0] + lag, mode="clip"))
        return classes.mean(spans + lag, pitches % 12) + float(onsets.mean())

    spans = spans + max(map(int, _LAGS), key=fit)
    shares = [classes.mean(spans, (pitches + step) % 12) for step in range(12)]
    salience = _Totals(heard.salience)
    octaves = [step for step in range(-60, 61, 12) if min(pitches) + step >= 0]
    octaves = [step for step in octaves if max(pitches) + step < 128]
    pitches += max(octaves, key=lambda step: salience.mean(spans, pitches + step))
    onsets = _onsets(spans, pitches % 12, heard.onset_logits, classes)
    offsets = _offsets(spans, onsets, heard.voicing_logits)
    notes = (
        replace(note, onset=on / STEPS_PER_SECOND, offset=off / STEPS_PER_SECOND, pitch=pitch)
        for note, on, off, pitch in zip(
            written, onsets.tolist(), offsets, pitches.tolist(), strict=True
        )
        if off > 0
    )
    kept = monophonic(replace(note, onset=max(note.onset, 0)) for note in notes)
    return Alignment(kept, shares[0], max(shares[1:]))


class _Totals:
    """Running sums down each column, so that any span's sum costs one subtraction."""

    def __init__(self, rows: Array) -> None:
        self._sums = np.pad(rows, ((1, 0), (0, 0))).cumsum(axis=0, dtype=np.float64)

    def before(self, steps: Steps, columns: Steps) -> NDArray[np.float64]:
        return np.asarray(self._sums[steps.clip(0, len(self._sums) - 1), columns])

    def mean(self, spans: Steps, columns: Steps) -> float:
        """Over the spans, each of which counts alike."""
        sums = self.before(spans[:, 1], columns) - self.before(spans[:, 0], columns)
        return float((sums / np.diff(spans)[:, 0].clip(min=1)).mean())


def _onsets(spans: Steps, classes: Steps, onset_logits: Array, chroma: _Totals) -> Steps:
    """The best rising onsets: each at a peak, near its written time, and where its pitch begins."""
    places = spans[:, :1] + _SHIFTS
    scores = onset_logits.take(places, mode="clip") - 0.5 * (_SHIFTS / _SHIFT_SPREAD_STEPS) ** 2
    # Between joined notes, a later onset gives its steps to the note before.
    is_joined = spans[1:, :1] - spans[:-1, 1:] < _SHORTEST_STEPS
    earlier, later = (chroma.before(places[1:], c[:, None]) for c in (classes[:-1], classes[1:]))
    scores[1:] += _PITCH_WEIGHT * is_joined * (earlier - later)
    best, origins = scores[0], []
    for index in range(1, len(spans)):
        squeezed = (_SHORTEST_STEPS - (places[index, :, None] - places[index - 1])).clip(min=0)
        reached = best - 10.0 * squeezed
        origins.append(reached.argmax(axis=1))
        best = reached.max(axis=1) + scores[index]
    path = [int(best.argmax())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return places[np.arange(len(spans)), path[::-1]]


def _offsets(spans: Steps, onsets: Steps, voicing_logits: Array) -> list[int]:
    """People write a note on through the breath after it, so it ends where the voice does."""
    inside = np.concatenate([voicing_logits.take(np.arange(*span), mode="clip") for span in spans])
    # A voice that the model hardly hears is judged against its own level.
    voicing = (voicing_logits + max(1.5 - float(np.median(inside)), 0)).clip(-3, 3)
    offsets = []
    for (_, written), onset, following in zip(spans, onsets, [*onsets[1:], 10**9], strict=True):
        first = onset + max((written - onset) // 2, _SHORTEST_STEPS)
        steps = np.arange(first, max(min(following, written + _SHIFTS[-1]), first))
        gains = voicing.take(steps, mode="clip") + np.where(steps < written, 1, -1) * _OFFSET_PULL
        offsets.append(int(first + np.append(0, gains.cumsum()).argmax()))
    return offsets
