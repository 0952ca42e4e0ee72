"""A real voice made to sing another tune, by the WORLD vocoder, so that its labels are exact.

Its syllables stay. Their vowels are stretched to hold runs, in any range and with any vibrato.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import pitch_to_hz
from t3ms.datasets.generated.contours import Manner, ScaleWalk, sung_curve
from t3ms.datasets.remeasuring import CURVE_RATE, Curve, pitch_curve
from t3ms.music.notes import Note

_ATTACK_S, _RELEASE_S = 0.06, 0.05  # of a syllable, which are never stretched
_LONGEST_REST_S = 0.7
_RANGE = (42, 79)  # of a tune's centre
_RUN_LENGTHS = (2, 2, 2, 3, 3, 4, 6, 9, 16, 28)


@dataclass(frozen=True)
class Voice:
    """A recording taken apart, with `CURVE_RATE` frames a second."""

    pitch: Curve
    envelope: NDArray[np.float64]
    breathiness: NDArray[np.float64]

    @classmethod
    def of(cls, samples: Samples) -> "Voice":
        import pyworld

        curve, wave = pitch_curve(samples), samples.astype(np.float64)
        hz, times_s = pitch_to_hz(curve) * (curve > 0), np.arange(len(curve)) / CURVE_RATE
        return cls(
            curve,
            pyworld.cheaptrick(wave, hz, times_s, SAMPLE_RATE),
            pyworld.d4c(wave, hz, times_s, SAMPLE_RATE, threshold=0),
        )

    def synthesise(self, frames: NDArray[np.float64], pitch: Curve) -> Samples:
        """The sound of these frames of the recording, at a new pitch wherever they are voiced."""
        import pyworld

        at = frames.round().astype(int).clip(0, len(self.pitch) - 1)
        envelope = gaussian_filter1d(self.envelope[at], 0.6, axis=0)
        hz = pitch_to_hz(pitch) * (self.pitch[at] > 0)
        wave = pyworld.synthesize(
            hz, envelope, self.breathiness[at], SAMPLE_RATE, 1000 / CURVE_RATE
        )
        return np.asarray(wave, np.float32)


def resing(voice: Voice, sung: Sequence[Note], rng: Generator) -> tuple[Samples, tuple[Note, ...]]:
    """New singing and its notes, from a voice and the notes that it sang."""
    own = float(np.median([note.heard_pitch for note in sung]))
    centre = round(float(np.clip(own + rng.uniform(-16, 14), *_RANGE))) + rng.normal(0, 0.12)
    tune, run_chance = ScaleWalk(centre, 6 if centre < 46 else 8, rng), rng.choice([0, 0.25, 0.6])
    pace, run_note_s = np.exp(rng.uniform(-0.3, 0.4)), rng.uniform(0.11, 0.3)
    knots = [(0.0, max(sung[0].onset - 0.4, 0))]  # the new time and the old
    notes: list[Note] = []
    for syllable, following in pairwise([*sung, sung[-1]]):
        onset = knots[-1][0] + min(syllable.onset - knots[-1][1], _LONGEST_REST_S)
        is_held = _is_held_vowel(voice, syllable)
        lengths_s = [syllable.duration * (max(pace, 0.2 / syllable.duration) if is_held else 1)]
        if is_held and rng.random() < run_chance:
            counts = rng.choice([1, 1, 1, 1, 1, 2, 4], rng.choice(_RUN_LENGTHS))
            lengths_s = (run_note_s * counts * rng.uniform(0.9, 1.1, len(counts))).tolist()
            lengths_s[0] += _ATTACK_S / 2
        edges = (onset + np.cumsum([0, *lengths_s])).tolist()
        is_joined = bool(notes) and onset - notes[-1].offset < 0.015
        for index, (start, end) in enumerate(pairwise(edges)):
            pitch = round(tune.next_pitch(index > 0 or is_joined) + rng.normal(0, 0.08), 2)
            notes.append(Note(start, end, round(pitch), sung_pitch=pitch))
        knots.append((onset, syllable.onset))
        if is_held:
            knots.append((onset + _ATTACK_S, syllable.onset + _ATTACK_S))
            knots.append((edges[-1] - _RELEASE_S, syllable.offset - _RELEASE_S))
        knots.append((edges[-1], syllable.offset))
        if following.onset - syllable.offset > _LONGEST_REST_S:  # keep both ends of a long rest
            knots.append((edges[-1] + 0.3, syllable.offset + 0.3))
            knots.append((edges[-1] + 0.301, following.onset - 0.3))
    knots.append((knots[-1][0] + 0.5, knots[-1][1] + 0.1))
    new_s, old_s = np.array(knots).T
    frames = np.interp(np.arange(0, new_s[-1], 1 / CURVE_RATE), new_s, old_s) * CURVE_RATE
    curve = sung_curve(notes, len(frames), Manner.random(rng), rng)
    return voice.synthesise(frames, curve), tuple(notes)


def _is_held_vowel(voice: Voice, note: Note) -> bool:
    """Whether the note's middle is voiced throughout and even enough to be stretched."""
    middle = slice(*(round(s * CURVE_RATE) for s in (note.onset + _ATTACK_S, note.offset - 0.04)))
    if note.duration < 0.19 or not voice.pitch[middle].all():
        return False
    powers = voice.envelope[middle].sum(axis=1)
    return len(powers) > 0 and bool(powers.min() > 0.04 * powers.max())
