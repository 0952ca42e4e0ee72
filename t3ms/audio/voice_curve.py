"""The lead voice's pitch from moment to moment, measured in a recording near a score's notes.

A voice alone is followed by its period, as Praat does. In a mix there is no one period, so the
voice is followed by its harmonics, less what the band holds steady.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import excerpt, pitch_to_hz
from t3ms.music.curve import CURVE_RATE, PitchCurve
from t3ms.music.notes import Note

Floats = NDArray[np.float32]

_HOP = SAMPLE_RATE // CURVE_RATE
_STEP = 0.2  # semitones between the pitches that are tried
_LOWEST, _HIGHEST = 33, 99  # MIDI
_LONGEST_FRAMES = 20 * CURVE_RATE  # of a stretch that is followed at once
_PROBED_NOTES, _PROBE_SAMPLES = 60, 1024  # which tell the octave, and whether the voice is alone


@dataclass(frozen=True)
class Following:
    """Costs are in units of a typical frame's salience."""

    window_samples: int
    margin_s: float  # the voice is sought this long before and after each note
    reach: float  # semitones from the note
    pull: float  # the cost in each frame for each semitone away from the note
    leap_cost: float  # for each semitone between frames
    faintest: float  # a frame with less salience has no pitch


@dataclass(frozen=True)
class CurveOptions:
    alone: Following = Following(768, 0.3, 8.0, 0.01, 0.04, 0.45)
    mixed: Following = Following(1536, 0.04, 4.0, 0.14, 0.6, 0.2)
    min_periodicity: float = 0.9  # of a typical note, if the voice is alone
    # Of a typical note's level, in a note and between notes: what is softer is an echo or a hum.
    min_levels: tuple[float, float] = (0.03, 0.15)
    harmonics: int = 12
    compression: float = 0.8  # the power to which magnitudes are raised
    band_removed: float = 0.9  # not all, as a note that is held or repeated is steady too
    band_s: float = 1.0  # either side of a frame, in which the band's steady sound is measured


CURVE = CurveOptions()


def voice_curve(
    samples: Samples, notes: Sequence[Note], options: CurveOptions = CURVE
) -> PitchCurve:
    """The pitch throughout `samples` (at 16 kHz), where these sorted notes are sung."""
    pitches = np.full(len(samples) // _HOP + 1, np.nan)
    notes = [note for note in notes if 0 <= note.onset * CURVE_RATE < len(pitches) - 1]
    if not notes or not samples.any():
        return PitchCurve(pitches)
    probed = notes[:: len(notes) // _PROBED_NOTES + 1]
    end_s = len(samples) / SAMPLE_RATE
    middles = [round(CURVE_RATE * (note.onset + min(note.offset, end_s)) / 2) for note in probed]
    probes = np.concatenate([_frames(samples, at, at + 1, _PROBE_SAMPLES) for at in middles])
    if shift := _octave_shift(probes, probed, options):
        notes = [replace(note, pitch=note.pitch + shift, sung_pitch=None) for note in notes]
    periodicity = _periodicity(probes, np.arange(_LOWEST + 3, _HIGHEST - 12, _STEP)).max(1)
    is_alone = np.median(periodicity) >= options.min_periodicity
    following = options.alone if is_alone else options.mixed
    is_rest = np.isnan(_expected(notes, len(pitches), 0)[0])
    softest = np.take(options.min_levels, is_rest.astype(int)) * np.median(probes.std(1))
    lows, highs = _expected(notes, len(pitches), following.margin_s)
    for first, stop in _stretches(~np.isnan(lows)):
        low, high = lows[first:stop, None], highs[first:stop, None]
        edges = low.min() - following.reach, high.max() + following.reach
        lowest, highest = np.clip(edges, _LOWEST, _HIGHEST)
        tried = np.arange(lowest, highest, _STEP)
        if len(tried) < 3:
            continue
        if is_alone:
            frames = _frames(samples, first, stop, following.window_samples)
            salience = _periodicity(frames, tried) * (frames.std(1) > softest[first:stop])[:, None]
        else:
            salience = _harmonic_sums(_above_band(samples, first, stop, options), tried, options)
        away = np.maximum(low - tried, tried - high).clip(0)
        if not is_alone:
            salience /= max(float((salience * (away < 1)).max(1).mean()), 1e-9)
        gains = salience.clip(0) - following.pull * away - (away > following.reach)
        path = _smoothest_path(gains.astype(np.float32), following.leap_cost * _STEP)
        places, heights = _peaks(salience, path)
        found = tried[0] + _STEP * places
        pitches[first:stop] = np.where(heights >= following.faintest, found, np.nan)
    return PitchCurve(pitches)


def _expected(notes: Sequence[Note], count: int, margin_s: float) -> tuple[Floats, Floats]:
    """The lowest and highest note near each frame, between which a voice may glide; or NaN."""
    lows, highs = np.full((2, count), np.nan, np.float32)
    for note in notes:
        first = max(round((note.onset - margin_s) * CURVE_RATE), 0)
        near = slice(first, round((note.offset + margin_s) * CURVE_RATE) + 1)
        lows[near] = np.fmin(lows[near], note.heard_pitch)
        highs[near] = np.fmax(highs[near], note.heard_pitch)
    return lows, highs


def _stretches(is_sung: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(is_sung, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges.tolist():
        for start in range(first, stop, _LONGEST_FRAMES):
            yield start, min(start + _LONGEST_FRAMES, stop)


def _frames(samples: Samples, first: int, stop: int, size: int) -> Floats:
    """Windowed, and centred on the frames from `first` to `stop`."""
    sound = excerpt(samples, first * _HOP - size // 2, (stop - first - 1) * _HOP + size)
    frames = sliding_window_view(sound, size)[::_HOP]
    window = np.hanning(size).astype(np.float32)
    return np.asarray((frames - frames.mean(1, keepdims=True)) * window)


def _periodicity(frames: Floats, pitches: NDArray[np.float64]) -> Floats:
    """The autocorrelation at each pitch's period, corrected for the window (Boersma 1993)."""
    size = 2 * frames.shape[1]
    lags = SAMPLE_RATE / pitch_to_hz(pitches)
    cosines = np.cos(2 * np.pi / size * np.outer(np.arange(size // 2 + 1), lags)).astype(np.float32)

    def correlations(windowed: Floats) -> Floats:
        power = np.abs(np.fft.rfft(windowed, size)).astype(np.float32) ** 2
        power[:, 0] /= 2
        return np.asarray(power @ cosines / (power.sum(1, keepdims=True) + 1e-20))

    window = np.hanning(frames.shape[1]).astype(np.float32)
    return correlations(frames) / correlations(window[None])


def _magnitudes(frames: Floats) -> Floats:
    return np.abs(np.fft.rfft(frames, 4 * frames.shape[1])).astype(np.float32)


def _above_band(samples: Samples, first: int, stop: int, options: CurveOptions) -> Floats:
    """Magnitudes, less their median over the seconds around."""
    around, block = round(options.band_s * CURVE_RATE), CURVE_RATE // 2
    size = options.mixed.window_samples
    levels = _magnitudes(_frames(samples, first, stop, size))
    before = _frames(samples, first - around, first, size)[::5]
    after = _frames(samples, stop, stop + around, size)[::5]
    sparse = np.concatenate([_magnitudes(before), levels[::5], _magnitudes(after)])
    for start in range(0, len(levels), block):
        band = np.median(sparse[start // 5 : (start + block + 2 * around) // 5], axis=0)
        levels[start : start + block] -= options.band_removed * band
    return levels.clip(0)


def _harmonic_sums(levels: Floats, pitches: NDArray[np.float64], options: CurveOptions) -> Floats:
    """Noise and drums fill the gaps between harmonics too, which so count against a pitch."""
    bins_per_hz = 2 * (levels.shape[1] - 1) / SAMPLE_RATE
    comb = np.zeros((levels.shape[1] + 1, len(pitches)), np.float32)
    for multiple in np.arange(1, options.harmonics + 1, 0.5):
        bins = np.rint(multiple * bins_per_hz * pitch_to_hz(pitches)).astype(int)
        comb[bins.clip(0, len(comb) - 1), np.arange(len(pitches))] += -0.7 if multiple % 1 else 1
    return np.asarray(levels**options.compression @ comb[:-1])


def _octave_shift(probes: Floats, notes: Sequence[Note], options: CurveOptions) -> int:
    """Notes that were not heard in the recording may be written an octave or two from it."""
    if any(note.sung_pitch is not None for note in notes):
        return 0
    levels, written = _magnitudes(probes), np.array([float(note.pitch) for note in notes])

    def salience(shift: int) -> float:
        near = (_harmonic_sums(levels, written + shift + off, options) for off in (-0.3, 0, 0.3))
        return float(np.max([sums.diagonal() for sums in near], axis=0).sum())

    return max((0, -12, 12, -24, 24), key=salience)


def _smoothest_path(gains: Floats, step_cost: float) -> NDArray[np.int64]:
    """The column for each row that gains most in all, less the cost of its leaps (Viterbi).

    That cost is linear, so the best arrival at every column takes only two running maxima.
    """
    slope = step_cost * np.arange(gains.shape[1], dtype=np.float32)
    totals = gains.copy()
    for before, row in pairwise(totals):
        rising = np.maximum.accumulate(before + slope) - slope
        falling = np.maximum.accumulate((before - slope)[::-1])[::-1] + slope
        row += np.maximum(rising, falling)
    path = [int(totals[-1].argmax())]
    for row in totals[-2::-1]:
        path.append(int((row - np.abs(slope - slope[path[-1]])).argmax()))
    return np.array(path[::-1])


def _peaks(salience: Floats, path: NDArray[np.int64]) -> tuple[NDArray[np.float64], Floats]:
    """The fractional column and height of the peak beside the path, which cuts its corners."""
    rows, last = np.arange(len(path))[:, None], salience.shape[1] - 2
    beside = (path[:, None] + np.arange(-2, 3)).clip(1, last)
    tops = beside[rows[:, 0], salience[rows, beside].argmax(1)]
    left, top, right = salience[rows, tops[:, None] + np.arange(-1, 2)].T
    offsets = (right - left) / np.maximum(2 * (2 * top - left - right), 1e-9)
    return tops + offsets.clip(-1, 1), top
