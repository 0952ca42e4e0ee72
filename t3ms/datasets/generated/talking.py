"""Talk, with one spoken note for each syllable: from speech synthesisers, and from real singers."""

import io
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import soundfile
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from t3ms.audio.reading import from_array
from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.datasets.generated.contours import smooth_noise
from t3ms.datasets.generated.resinging import Voice
from t3ms.datasets.remeasuring import CURVE_RATE, middle_pitch, pitch_curve
from t3ms.errors import InputError
from t3ms.music.notes import Note

_PIPER_VOICES = (
    "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx",
    "en/en_US/john/medium/en_US-john-medium.onnx",
)
_ESPEAK_LANGUAGES = ("en-us", "en-us", "en-gb", "en-gb-scotland", "de", "es", "fr-fr", "it")
_ESPEAK_VARIANTS = ("", "", "+m1", "+m2", "+m3", "+m4", "+m7", "+f1", "+f2", "+f3", "+f4", "+klatt")
_SHORTEST_SYLLABLE_FRAMES = 5


def read_by_espeak(text: str, rng: Generator) -> Samples:
    if not shutil.which("espeak-ng"):
        raise InputError("espeak-ng: is not installed, and making talk needs it")
    voice = rng.choice(_ESPEAK_LANGUAGES) + rng.choice(_ESPEAK_VARIANTS)
    command = ["espeak-ng", "--stdout", "--stdin", "-v", voice]
    command += ["-s", str(rng.integers(130, 230)), "-p", str(rng.integers(25, 75))]
    wave = subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout
    return from_array(*soundfile.read(io.BytesIO(wave), dtype="float32")).samples


def read_by_piper(text: str, rng: Generator) -> Samples:
    """A neural voice, played faster or slower so that it stands for many speakers."""
    sentences = list(_piper(str(rng.choice(_PIPER_VOICES))).synthesize(text))
    wave = np.concatenate([sentence.audio_float_array for sentence in sentences])
    rate = 100 * round(sentences[0].sample_rate * np.exp(rng.uniform(-0.18, 0.18)) / 100)
    return from_array(wave, rate).samples


@cache
def _piper(name: str) -> Any:
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    files = (hf_hub_download("rhasspy/piper-voices", file) for file in (name, f"{name}.json"))
    return PiperVoice.load(*files)


def spoken_syllables(samples: Samples) -> tuple[Note, ...]:
    """A note for each voiced stretch between two dips in the loudness of clean speech."""
    curve = pitch_curve(samples)
    hop = SAMPLE_RATE // CURVE_RATE
    level_db = 10 * np.log10(uniform_filter1d(samples**2, 4 * hop)[::hop].clip(min=1e-9))
    voiced = curve[: len(level_db)] > 0
    dips = find_peaks(-level_db, prominence=3, distance=9)[0]
    edges = np.union1d(np.flatnonzero(np.diff(voiced, prepend=False, append=False)), dips)
    notes = []
    for first, last in pairwise(edges.tolist()):
        note = Note(first / CURVE_RATE, last / CURVE_RATE, 0, spoken=True)
        pitch = middle_pitch(curve, note)
        if pitch and last - first >= _SHORTEST_SYLLABLE_FRAMES:
            notes.append(replace(note, pitch=round(pitch)))
    return tuple(notes)


def talk(voice: Voice, sung: Sequence[Note], rng: Generator) -> Samples:
    """A singer's syllables at the pace of speech, on a pitch that never settles."""
    syllable_s = rng.uniform(0.09, 0.17)
    knots = [(0.0, max(sung[0].onset - 0.3, 0))]  # the new time and the old
    for note in sung:
        rest_s = note.onset - knots[-1][1]
        onset = knots[-1][0] + (min(rest_s, 0.5) if rest_s > 0.25 else min(rest_s, 0.07))
        length_s = min(note.duration, syllable_s * rng.uniform(0.6, 1.6))
        knots += [(onset, note.onset), (onset + length_s, note.offset)]
    new_s, old_s = np.array(knots).T
    frames = np.interp(np.arange(0, new_s[-1] + 0.1, 1 / CURVE_RATE), new_s, old_s) * CURVE_RATE
    count = len(frames)
    sinking = gaussian_filter1d(-(np.arange(count) / rng.uniform(120, 260) % 1), 5)
    accents = smooth_noise(count, 5, rng) + 0.8 * smooth_noise(count, 14, rng)
    own = float(np.median([note.heard_pitch for note in sung]))
    pitch = max(own - rng.uniform(2, 9), 45) + 4 * sinking + rng.uniform(1.2, 2.2) * accents
    return voice.synthesise(frames, pitch.clip(min=37))
