"""The large model as a teacher: its notes for a recording, and its frames for a student."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import expit

from t3ms.audio.spectra import FRAME_RATE, compress
from t3ms.datasets.alignment import FrameActivations
from t3ms.datasets.cache import Cache, frames_at
from t3ms.datasets.excerpts import Excerpt
from t3ms.decoding.notes.encoding import CompactEncoding
from t3ms.decoding.notes.windows import decode_notes
from t3ms.errors import InputError
from t3ms.listening.notes.compact import STEPS_PER_FRAME, window_vectors
from t3ms.listening.notes.front_end import Frames, run_front_end
from t3ms.listening.notes.runtime import graph_stages
from t3ms.listening.notes.tokens import WINDOW_STEPS
from t3ms.listening.weights import load_weights
from t3ms.models.architectures import build_network
from t3ms.models.large import LargeModel
from t3ms.models.network import Example
from t3ms.models.syllables import SPEECH_FEATURES
from t3ms.music.notes import Note


class Teacher:
    """It works from the cache, so that the pretrained encoder runs once on each recording."""

    def __init__(self, name_or_path: str | Path, cache: Cache) -> None:
        self._weights, self._cache = load_weights(name_or_path), cache
        network = build_network(self._weights)
        if not isinstance(network, LargeModel):
            raise InputError(f"{self._weights.path}: is not a large model, so it cannot teach")
        self._network = network
        self._kind = f"lessons-{cache.identity(self._weights.path)}"

    def notes(self, audio: Path) -> tuple[Note, ...]:
        """The notes that it hears, all taken as sung."""
        frames, design = self._frames(audio), self._network.design
        encoded = CompactEncoding(graph_stages(self._weights, design, 1), design, frames, ())
        encoded.tells_talk = False
        notes = decode_notes(encoded, len(self._cache.spectra(audio)) / FRAME_RATE)
        return tuple(replace(note, value=None) for note in notes)

    def activations(self, audio: Path) -> FrameActivations:
        """Its onsets, voicing and pitch at each step, before any note is decoded."""
        frames, steps = self._frames(audio), len(self._cache.spectra(audio)) * STEPS_PER_FRAME
        windows = window_vectors(frames, range(0, steps, WINDOW_STEPS))
        with torch.no_grad():
            events = self._network.encode(torch.from_numpy(windows))[3].numpy()
        onsets, _, voicing = np.concatenate(events, axis=1)[:, :steps]
        pitches = self._network.design.pitches
        salience = np.zeros((steps, 128), np.float32)
        by_step = np.exp(frames.log_salience).repeat(STEPS_PER_FRAME, axis=0)
        salience[:, pitches.start : pitches.stop] = by_step[:steps]
        return FrameActivations(onsets, voicing, salience)

    def lesson(self, audio: Path) -> NDArray[np.float16]:
        """For each frame, the speech head's projected features and then its event probabilities.

        The features are standardised over the recording, which takes out who is singing.
        """

        def compute() -> NDArray[np.float32]:
            heard, projected = self._speech_head(audio)
            projected -= projected.mean(axis=0)
            events = expit(heard[:, SPEECH_FEATURES:-1])
            return np.hstack([projected / (projected.std() + 1e-6), events])

        return self._cache.array(audio, self._kind, compute)

    def teach(self, example: Example, audio: Path, excerpt: Excerpt, soft_share: float) -> None:
        """Give the example features to imitate, and blend `soft_share` of our events into its."""
        if excerpt.frames is None:
            return
        lesson = self.lesson(audio)
        example["imitated"] = frames_at(lesson[:, :SPEECH_FEATURES], excerpt.frames)
        steps = np.arange(len(excerpt.frames) * STEPS_PER_FRAME) / STEPS_PER_FRAME
        steps -= excerpt.label_shift_s * FRAME_RATE
        at = np.interp(steps, np.arange(len(excerpt.frames)), excerpt.frames) * STEPS_PER_FRAME
        first = max(int(at[0]) // STEPS_PER_FRAME, 0)
        nearby = lesson[first : first + 2 * len(excerpt.frames), SPEECH_FEATURES:]
        by_step = nearby.reshape(-1, len(example["events"]))
        soft = frames_at(by_step, at - first * STEPS_PER_FRAME).T
        example["events"] += np.float32(soft_share) * (soft - example["events"])

    def _frames(self, audio: Path) -> Frames:
        features = compress(self._cache.spectra(audio).astype(np.float32))
        with torch.no_grad():  # torch runs the front end, because it can do so in bfloat16
            frames = run_front_end(self._network.stages().front, self._network.design, features)
        return replace(frames, speech=self._speech_head(audio)[0], speech_say=1.0)

    def _speech_head(self, audio: Path) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        speech = torch.tensor(self._cache.speech(audio, self._network))
        with torch.no_grad():
            heard, projected = self._network.speech(speech[None].float())
        return heard[0].numpy(), projected[0].float().numpy()
