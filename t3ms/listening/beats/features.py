"""What the beat network listens to: a spectrum, its rises, and how much the harmony changes."""

import numpy as np

from t3ms.audio.spectra import BINS_PER_SEMITONE, LOWEST_PITCH, SEMITONES, Array

BANDS = SEMITONES // 2  # of a whole tone each
BASS_PITCH = 30  # the lowest whose harmony counts
_REGISTERS = ((0, 24), (24, 60))  # bass, and chords: whole octaves up from `BASS_PITCH`
_CHANGE_FRAMES = (6, 15, 40, 90)
BEAT_COLUMNS = BANDS + _REGISTERS[-1][1]
BEAT_FEATURES = 2 * BANDS + len(_REGISTERS) * len(_CHANGE_FRAMES)


def beat_spectra(features: Array) -> Array:
    """Compressed spectra (frames, 2, BINS) -> (frames, BEAT_COLUMNS), each frame by itself.

    The columns are the short window's bands, and then the long window's semitones.
    """
    group = 2 * BINS_PER_SEMITONE
    bands = sum(features[:, 1, offset::group] for offset in range(group)) / np.float32(group)
    semitones = features[:, 0, 1::BINS_PER_SEMITONE][:, BASS_PITCH - LOWEST_PITCH :]
    return np.hstack([bands, semitones[:, : BEAT_COLUMNS - BANDS]])


def beat_features(spectra: Array) -> Array:
    """`beat_spectra` -> (frames, BEAT_FEATURES): the bands, their rises, and the changes."""
    bands, semitones = spectra[:, :BANDS], spectra[:, BANDS:]
    rises = 4 * np.maximum(np.diff(bands, axis=0, prepend=bands[:1]), 0)
    peaks = semitones * semitones * semitones  # rather than the floor
    changes = []
    for low, high in _REGISTERS:
        chroma = sum(peaks[:, at : at + 12] for at in range(low, high, 12))
        changes += _changes(np.asarray(chroma))
    return np.column_stack([bands, rises, *changes]).astype(np.float32, copy=False)


def _changes(chroma: Array) -> list[Array]:
    """How unlike the pitch classes after each frame are to those before it, over each span."""
    reach = max(_CHANGE_FRAMES)
    centred = chroma - chroma.mean(axis=1, keepdims=True)
    totals = np.pad(centred, ((reach + 1, reach), (0, 0))).cumsum(axis=0, dtype=np.float64)
    changes = []
    for frames in _CHANGE_FRAMES:
        near = totals[reach - frames : len(totals) - reach + frames]
        sums = (near[frames:] - near[:-frames]).astype(np.float32)
        sums /= _lengths(sums)[:, None] + 0.01 * frames
        changes.append(2 * _lengths(sums[: len(chroma)] - sums[frames : frames + len(chroma)]))
    return changes


def _lengths(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))
