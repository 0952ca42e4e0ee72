"""Random melodies, and the pitch curves with which singers, whistlers and talkers perform them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from t3ms.datasets.remeasuring import CURVE_RATE, Curve
from t3ms.music.notes import Note

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 4, 7, 9), (0, 2, 3, 5, 7, 8, 11), tuple(range(12)))
_SCALE_CHANCES = (0.6, 0.2, 0.12, 0.08)
_LEAPS = (0, 1, 2, 3, 4, 7)  # in steps of the scale
_LEAP_CHANCES = (0.2, 0.48, 0.18, 0.06, 0.06, 0.02)


class ScaleWalk:
    """An endless walk on a scale, within `reach` semitones of a pitch."""

    def __init__(self, centre: float, reach: int, rng: Generator) -> None:
        scale, tonic = _SCALES[rng.choice(len(_SCALES), p=_SCALE_CHANCES)], rng.integers(12)
        self._pitches = [centre + s for s in range(-reach, reach + 1) if (s - tonic) % 12 in scale]
        self._at, self._direction, self._rng = len(self._pitches) // 2, 1, rng

    def next_pitch(self, slurred: bool) -> float:
        """A slurred note always moves, since nothing else would show that it begins."""
        leap = int(self._rng.choice(_LEAPS, p=_LEAP_CHANCES)) or int(slurred)
        leap = min(leap, len(self._pitches) // 2)
        if self._rng.random() < 0.35 or not self._holds(self._at + leap * self._direction):
            self._direction *= -1
        if not self._holds(self._at + leap * self._direction):
            self._direction *= -1
        self._at += leap * self._direction
        return self._pitches[self._at]

    def _holds(self, index: int) -> bool:
        return 0 <= index < len(self._pitches)


@dataclass(frozen=True)
class Manner:
    """How one performer gets from note to note. Depths are in semitones."""

    glide_s: float
    vibrato_depth: float
    vibrato_hz: float
    vibrato_delay_s: float
    scoop_chance: float
    wander_depth: float

    @classmethod
    def random(cls, rng: Generator) -> "Manner":
        return cls(
            glide_s=float(np.exp(rng.uniform(np.log(0.004), np.log(0.04)))),
            vibrato_depth=rng.choice([0, rng.uniform(0.1, 0.5), rng.uniform(0.5, 1.4)]),
            vibrato_hz=rng.uniform(4.6, 7),
            vibrato_delay_s=rng.choice([0, rng.uniform(0.1, 0.35)]),
            scoop_chance=rng.choice([0, 0.15, 0.5]),
            wander_depth=rng.uniform(0, 0.1),
        )


def sung_curve(notes: Sequence[Note], frames: int, manner: Manner, rng: Generator) -> Curve:
    """A pitch at every frame, rests included, whose centre in each note is the note's."""
    times_s = np.arange(frames) / CURVE_RATE
    curve, depth = np.full(frames, notes[0].heard_pitch), np.zeros(frames)
    previous_end_s = -1.0
    for note in notes:
        is_detached = note.onset - previous_end_s > 0.02
        change_s = max((previous_end_s + note.onset) / 2, note.onset - 0.1)
        later = slice(max(round(change_s * CURVE_RATE), 0), None)
        since_s = (times_s[later] - note.onset).clip(min=0)
        curve[later] = note.heard_pitch
        if is_detached and rng.random() < manner.scoop_chance:
            scoop_s = min(rng.uniform(0.02, 0.09), note.duration / 6)
            curve[later] -= rng.uniform(0.5, 3.5) * np.exp(-since_s / scoop_s)
        # A run is too quick for a wide vibrato, which would hide its notes from any listener.
        widest = manner.vibrato_depth if is_detached or note.duration > 0.35 else 0.3
        growth = (since_s + 1e-3) / (manner.vibrato_delay_s + 1e-3)
        depth[later] = min(manner.vibrato_depth, widest) * (growth.clip(max=1) ** 2)
        previous_end_s = note.offset
    rate_hz = manner.vibrato_hz * (1 + 0.04 * smooth_noise(frames, 30, rng))
    vibrato = gaussian_filter1d(depth, 2) * np.sin(2 * np.pi * rate_hz.cumsum() / CURVE_RATE)
    wander = manner.wander_depth * smooth_noise(frames, 4, rng)
    return np.asarray(gaussian_filter1d(curve, manner.glide_s * CURVE_RATE) + vibrato + wander)


def smooth_noise(frames: int, spread_frames: float, rng: Generator) -> Curve:
    """Noise with a deviation of 1, which changes over about `spread_frames`."""
    noise = gaussian_filter1d(rng.normal(size=frames), spread_frames)
    return np.asarray(noise / (noise.std() + 1e-9))
