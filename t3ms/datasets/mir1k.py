"""Model-labelled notes for MIR-1K, whose clean voices come with true pitch but no notes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from t3ms.audio import beside, load_audio
from t3ms.errors import InputError
from t3ms.features import SILENT_RMS, loudness
from t3ms.models.interface import Model
from t3ms.notes import Note, monophonic

PITCH_RATE = 50  # lines a second in a pitch file
_MIN_VOICED_SHARE = 0.4
_MIN_MISSED_FRAMES = 9
_RELEASE_S = 0.04
_VIBRATO_FRAMES = 9
_BACKING_GAIN = 0.25
_BAND_LEAD_S = 0.02  # with a band, the model puts notes this much earlier, as MIR-ST500 does


def label_song(voice: Path, model: Model) -> tuple[Note, ...]:
    """With a quiet band behind it, the model cuts notes as the annotators of pop songs do."""
    samples = load_audio(voice).samples
    backing = beside(samples, load_audio(_companion(voice, "backing")).samples)[:, 1]
    gain = _BACKING_GAIN * loudness(samples) / max(loudness(backing), SILENT_RMS)
    heard = model.perform(samples + np.float32(gain) * backing)
    notes = heard.retimed(lambda time_s: round(time_s + _BAND_LEAD_S, 3)).notes
    return correct_notes(notes, np.loadtxt(_companion(voice, "pitch")))


def _companion(voice: Path, folder: str) -> Path:
    found = sorted((voice.parent.parent / folder).glob(f"{voice.stem}.*"))
    if not found:
        raise InputError(f"{voice}: has no file in the folder `{folder}` beside its own")
    return found[0]


def correct_notes(heard: Sequence[Note], pitches: NDArray[np.float64]) -> tuple[Note, ...]:
    """Keep the model's boundaries, and take all else from `pitches` (MIDI, 0 where unvoiced).

    Notes without a voice are dropped, and steady singing without a note gets one.
    """
    notes = []
    unclaimed = pitches > 0
    for note in heard:
        first, last = round(note.onset * PITCH_RATE), round(note.offset * PITCH_RATE)
        voiced = first + np.flatnonzero(pitches[first:last])
        if len(voiced) >= max(_MIN_VOICED_SHARE * (last - first), 2):
            offset = min(note.offset, (int(voiced[-1]) + 1) / PITCH_RATE + _RELEASE_S)
            notes.append(_with_pitch(replace(note, offset=offset, value=None), pitches[voiced]))
            unclaimed[max(first - 3, 0) : last + 3] = False
    for is_missed, run in groupby(range(len(pitches)), key=lambda frame: bool(unclaimed[frame])):
        frames = list(run)
        if is_missed and len(frames) >= _MIN_MISSED_FRAMES and pitches[frames].std() < 0.8:
            note = Note(frames[0] / PITCH_RATE, (frames[-1] + 1) / PITCH_RATE, 0)
            notes.append(_with_pitch(note, pitches[frames]))
    return monophonic(notes)


def _with_pitch(note: Note, pitches: NDArray[np.float64]) -> Note:
    """The pitch that is reached: singers slide up to a note and fall off it, so not the median."""
    steady = uniform_filter1d(pitches, _VIBRATO_FRAMES, mode="reflect")
    sung = round(float(np.quantile(steady[len(steady) // 5 :], 0.75)), 2)
    return replace(note, pitch=round(sung), sung_pitch=sung, confidence=None)
