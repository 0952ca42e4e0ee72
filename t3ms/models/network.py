"""The base of every trainable network, and what the two token models have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import Array, spectral_features
from t3ms.decoding.notes.windows import decode_notes
from t3ms.listening.interface import Decoding, EncodedRecording, Progress
from t3ms.listening.notes import tokens
from t3ms.listening.notes.tokens import EOS, PAD, SOS, VALUES, Layout
from t3ms.music.notes import MAX_VALUE, Performance

Example = dict[str, NDArray[Any]]
Batch = dict[str, Tensor]

_TYPICAL_SIXTEENTH_STEPS = 16


class Network(nn.Module, ABC):
    """A model as training sees it. `settings` are the arguments that build it again."""

    architecture: ClassVar[str]
    excerpt_s: float = tokens.WINDOW_S  # infinite for a network that learns from whole recordings
    sample_rate: int = SAMPLE_RATE
    voice_stem: str | None = None
    steps_done = 0  # training sets it, for losses whose weight changes
    # The settings of its spectra, each with the value that a file means by leaving it out.
    first_spectra: ClassVar[Mapping[str, str]] = {}

    def __init__(self, **settings: object) -> None:
        super().__init__()
        self.settings = settings

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    @property
    def gives_times(self) -> bool:
        """Whether the notes from `predict` have real onsets and offsets."""
        return True

    def compile_for_training(self) -> None:
        """Compile whatever gains from it; by default, nothing."""

    def keep_spectra(self, stored: Mapping[str, object]) -> None:
        """Listen to the spectra on which weights with these settings were trained."""
        for name, first in self.first_spectra.items():
            self.settings[name] = stored.get(name, first)

    def random_span(
        self, labels: Performance, length_s: float, rng: np.random.Generator
    ) -> tuple[float, float] | None:
        """The start and end in seconds of a stretch to learn from; None if any excerpt will do."""
        return None

    def features(self, samples: Samples) -> Array:
        """The network's input, with frames on the first axis."""
        return spectral_features(samples)

    @abstractmethod
    def example(self, features: Array, labels: Performance) -> Example:
        """Inputs and targets for one excerpt. Times in `labels` count from the excerpt's start."""

    @abstractmethod
    def losses(self, batch: Batch) -> dict[str, Tensor]:
        """Named terms, whose sum is minimised."""

    @abstractmethod
    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        """Transcribe a whole recording."""


class TokenNetwork(Network):
    """An encoder-decoder that emits T3MS tokens."""

    layout: Layout = Layout.full

    @property
    def gives_times(self) -> bool:
        return self.layout is not Layout.symbolic

    @abstractmethod
    def encode_recording(self, samples: Samples, beats: Sequence[float]) -> EncodedRecording: ...

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        with torch.no_grad():
            encoded = self.encode_recording(samples, beats)
            notes = decode_notes(encoded, len(samples) / self.sample_rate, decoding, progress)
        return Performance(notes)

    def token_example(self, labels: Performance) -> Example:
        """`inputs` from SOS on, and `targets` up to EOS, in which PAD is an unlabelled value.

        The decoder never meets PAD when it runs, so `inputs` hold a guess from the duration.
        """
        events = list(tokens.note_events(labels.notes))
        guessed = list(events)
        for index in range(1, len(events), 2):
            steps = events[index].step - events[index - 1].step
            guess = min(max(round(steps / _TYPICAL_SIXTEENTH_STEPS), 1), MAX_VALUE)
            guessed[index] = replace(events[index], value=events[index].value or guess)
        inputs = [SOS, *tokens.encode(guessed, layout=self.layout)][: tokens.MAX_TOKENS]
        targets = [*tokens.encode(events, layout=self.layout), EOS][: tokens.MAX_TOKENS]
        return {
            "inputs": np.array(inputs),
            "targets": np.array(targets),
            "is_token": np.ones(len(targets), np.float32),  # 0 where a batch is padded
        }


def token_loss(log_probs: Tensor, batch: Batch) -> Tensor:
    """Cross-entropy over (windows, tokens, 676). Any value is right where none is labelled."""
    targets = batch["targets"]
    exact = log_probs.gather(-1, targets[..., None])[..., 0]
    chosen = torch.where(targets == PAD, log_probs[..., VALUES].logsumexp(-1), exact)
    return -(chosen * batch["is_token"]).sum() / batch["is_token"].sum()
