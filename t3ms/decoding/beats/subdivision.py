"""Whether a band divides its beats in halves, long and short, or in thirds."""

from collections.abc import Sequence

import numpy as np

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.listening.beats.features import BANDS
from t3ms.music.notes import BeatDivision

_PARTS = 24  # of a beat
_AUDIBLE = 0.08  # of the attack on the beat
_MIDDLE_SHARE = 0.25  # of the attack on the last third, which the middle one must have


def beat_division(spectra: Array, beats_s: Sequence[float]) -> BeatDivision | None:
    """By where the bands of `beat_spectra` rise between the beats; None if nothing is played."""
    if len(beats_s) < 2:
        return None
    attacks = attacks_in_a_beat(spectra, beats_s)
    half, middle, late = attacks[12], attacks[8], attacks[15:18].max()
    if max(half, late) < _AUDIBLE:
        return None
    if half >= late or attacks[18] > late:
        return "even"
    return (
        "triple" if middle > max(_MIDDLE_SHARE * late, _AUDIBLE / 2, half, attacks[6]) else "swung"
    )


def attacks_in_a_beat(spectra: Array, beats_s: Sequence[float]) -> Array:
    """The mean rise at each 24th of a beat, from 0 for the least to 1 for the greatest."""
    rises = np.maximum(np.diff(spectra[:, :BANDS], axis=0), 0).sum(axis=1, dtype=np.float32)
    parts = np.arange((len(beats_s) - 1) * _PARTS) / _PARTS
    frames = np.interp(parts, np.arange(len(beats_s)), beats_s) * FRAME_RATE
    attacks = np.interp(frames, np.arange(len(rises)) + 1, rises).reshape(-1, _PARTS).mean(axis=0)
    # The marked beat may lie a little before or after its attack.
    attacks = np.roll(attacks, -max(range(-2, 3), key=lambda part: attacks[part])) - attacks.min()
    return np.asarray(attacks / (attacks.max() + 1e-9), np.float32)
