"""CRNN-CTC audio-to-score: a spectrogram straight to the characters of a score."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import ctc_loss

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import Array, compress
from t3ms.baselines.beam_search import beam_search
from t3ms.baselines.targets import written_note
from t3ms.listening.interface import Decoding, Progress
from t3ms.models.network import Batch, Example, Network
from t3ms.models.stft import magnitudes
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.notes import Performance
from t3ms.music.score import Score, ScoreNote, on_grid
from t3ms.notation.characters import ALPHABET, parse_text, score_text

_WINDOW_SAMPLES, _HOP_SAMPLES = 1024, 256
_BEAM_WIDTH = 10
_PIECE_S = 30  # it learns from incipits, so a longer recording is read a piece at a time


class CrnnCTC(Network):
    """Two convolutions and three bidirectional GRUs, as in Deep Speech 2.

    Args:
        channels: Of the convolutions.
        kernels: Frequencies and frames of each. The first halves both, and the second frequency.
        width: Of each direction of the GRUs.
        frequencies: How many STFT bins are used, from the lowest; 513 is all.
        window: Of the STFT: `hamming`, as in the paper, or `hann`.
    """

    architecture = "crnn-ctc"
    excerpt_s = math.inf
    first_spectra: ClassVar = {"window": "hann"}

    def __init__(
        self,
        channels: int = 32,
        kernels: Sequence[Sequence[int]] = ((41, 11), (21, 11)),
        width: int = 1024,
        frequencies: int = 513,
        window: str = "hamming",
    ) -> None:
        sizes = [list(kernel) for kernel in kernels]
        super().__init__(
            channels=channels, kernels=sizes, width=width, frequencies=frequencies, window=window
        )
        if window not in ("hamming", "hann"):
            raise ValueError(f"window {window!r}: should be 'hamming' or 'hann'")
        self.frequencies = frequencies
        self.convolutions = nn.Sequential()
        for inputs, (high, long), stride in zip((1, channels), sizes, (2, 1), strict=True):
            layer = nn.Conv2d(inputs, channels, (long, high), (stride, 2), (long // 2, high // 2))
            self.convolutions.extend([layer, nn.BatchNorm2d(channels), nn.Hardtanh(0, 20)])
        inputs_of = (channels * ((frequencies + 3) // 4), 2 * width, 2 * width)
        self.recurrent = nn.ModuleList(
            nn.GRU(size, width, batch_first=True, bidirectional=True) for size in inputs_of
        )
        self.norms = nn.ModuleList(nn.BatchNorm1d(2 * width) for _ in inputs_of)
        self.output = nn.Linear(2 * width, 1 + len(ALPHABET))

    @property
    def gives_times(self) -> bool:
        return False

    def features(self, samples: Samples) -> Array:
        spectra = magnitudes(samples, _WINDOW_SAMPLES, _HOP_SAMPLES, str(self.settings["window"]))
        return compress(spectra[:, : self.frequencies])

    def forward(self, features: Tensor) -> Tensor:
        """(batch, frames, frequencies) -> log-probabilities (batch, frames / 2, 1 + characters)."""
        states = self.convolutions(features[:, None]).transpose(1, 2).flatten(2)
        for layer, norm in zip(self.recurrent, self.norms, strict=True):
            states = norm(layer(states)[0].transpose(1, 2)).transpose(1, 2)
        log_probs: Tensor = self.output(states).float().log_softmax(-1)
        return log_probs

    def example(self, features: Array, labels: Performance) -> Example:
        targets = [1 + ALPHABET.index(sign) for sign in score_text(labelled_score(labels))]
        lengths = [(len(features) + 1) // 2, len(targets)]
        return {"features": features, "targets": np.array(targets), "lengths": np.array(lengths)}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        log_probs = self(batch["features"]).transpose(0, 1)
        frames, characters = batch["lengths"].T.contiguous()
        return {
            "ctc": ctc_loss(log_probs, batch["targets"], frames, characters, zero_infinity=True)
        }

    def read(self, samples: Samples) -> str:
        with torch.no_grad():
            log_probs = self(torch.from_numpy(self.features(samples))[None].to(self.device))
        classes = beam_search(log_probs[0].cpu().numpy(), _BEAM_WIDTH)
        return "".join(ALPHABET[each - 1] for each in classes)

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        pieces = np.array_split(samples, 1 + len(samples) // (_PIECE_S * self.sample_rate))
        score = parse_text(" ".join(map(self.read, pieces)))
        notes = tuple(written_note(float(n.position), float(n.value), n.pitch) for n in score.notes)
        return Performance(notes, time_signature=score.time_signature, key=score.key)


def labelled_score(labels: Performance) -> Score:
    """The score that labels were made from: their first beat is its first downbeat."""
    meter = Meter.parse(labels.time_signature or "4/4")
    beats_s = labels.beats if len(labels.beats) > 1 else (0.0, 0.5)
    counts = meter.beat * np.arange(len(beats_s))
    notes, free = [], on_grid(0)
    for note in labels.notes:
        start, end = map(on_grid, extrapolate([note.onset, note.offset], beats_s, counts).tolist())
        value = on_grid(note.value or 0) or max(end - start, on_grid(1))
        notes.append(ScoreNote(pitch=note.pitch, position=max(start, free), value=value))
        free = notes[-1].position + value
    return Score(notes=tuple(notes), time_signature=str(meter), key=labels.key or "C major")
