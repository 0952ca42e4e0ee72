"""Telling that a lone voice was recorded in a church or a hall, and taking the tail off it."""

from dataclasses import dataclass

import numpy as np

from t3ms.audio.spectra import FRAME_RATE, Array, Spectra, compress, excerpt, expand

_VOICE_BINS = slice(60, 270)  # about 75 Hz to 4 kHz
_SAMPLE_FRAMES, _SAMPLES = 20 * FRAME_RATE, 6  # the stretches by which a recording is judged


@dataclass(frozen=True)
class DryingOptions:
    """Fitted on training clips of PJS, in simulated rooms that ring for 1.5 to 3.5 s."""

    delay_frames: int = 7  # what has rung for this long is the room's
    steepest_share: float = 0.015  # of the falls in level after a loud moment
    min_dry_fall_db: float = 17.0  # over that delay; even those fall by less in a hall
    memory: float = 0.7  # of the tail's estimate, from frame to frame
    memory_frames: int = 10
    strength: float = 1.3
    min_power_kept: float = 0.07
    gain: float = 1.5  # which brings the loudness back


_TUNED = DryingOptions()


def is_reverberant(spectra: Spectra | Array, options: DryingOptions = _TUNED) -> bool:
    """Whether no harmonic ever stops short. With a band playing that is true of any room."""
    starts = range(0, len(spectra), max(_SAMPLE_FRAMES, len(spectra) // _SAMPLES))
    parts = [spectra[start : start + _SAMPLE_FRAMES][:, 0, _VOICE_BINS] for start in starts]
    powers = [_smoothed(_smoothed(expand(part) ** 2, 0), 1) for part in parts]
    before = np.concatenate([each[: -options.delay_frames] for each in powers])
    after = np.concatenate([each[options.delay_frames :] for each in powers])
    is_loud = before > np.quantile(before, 0.9) if len(before) > FRAME_RATE else None
    if is_loud is None or not is_loud.any():
        return False
    steepest = np.quantile(after[is_loud] / before[is_loud], options.steepest_share)
    return bool(steepest > 10 ** (-options.min_dry_fall_db / 10))


class DriedSpectra(Spectra):
    """Spectra less the power that rings on from earlier frames, so that short notes stand out."""

    def __init__(self, spectra: Spectra, options: DryingOptions = _TUNED) -> None:
        self._wet, self._options = spectra, options
        self._frames, self.is_silent = len(spectra), spectra.is_silent

    def __getitem__(self, frames: slice) -> Array:
        first, last, _ = frames.indices(len(self))
        return dried(self._wet, first, max(last - first, 0), self._options)


def dried(wet: Spectra | Array, first: int, count: int, options: DryingOptions = _TUNED) -> Array:
    """`count` frames of `DriedSpectra`, from the frame `first` on."""
    past = options.delay_frames + options.memory_frames
    magnitudes = expand(excerpt(wet, first - past, past + count + 1))
    powers = _smoothed(magnitudes**2, 2)
    tail = np.zeros((count, *powers.shape[1:]), np.float32)
    for age in range(options.memory_frames):
        weight = options.strength * (1 - options.memory) * options.memory**age
        tail += weight * powers[options.memory_frames - age :][:count]
    kept = 1 - tail / (_smoothed(powers[past - 1 :], 0)[1:-1] + 1e-12)
    gains = options.gain * np.sqrt(kept.clip(min=options.min_power_kept))
    return compress(magnitudes[past:-1] * gains)


def _smoothed(values: Array, axis: int) -> Array:
    """The mean of each value and its two neighbours."""
    moved = np.moveaxis(values, axis, 0)
    padded = np.concatenate([moved[:1], moved, moved[-1:]])
    means: Array = (padded[:-2] + padded[1:-1] + padded[2:]) / np.float32(3)
    return np.moveaxis(means, 0, axis)
