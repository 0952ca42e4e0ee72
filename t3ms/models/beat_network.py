"""The beat and downbeat head: dilated convolutions that see about ten seconds either way.

It shares its spectra with the compact model but not its 5.12 s windows, which hold too few bars.
"""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.decoding.beats.tracking import track_beats
from t3ms.listening.beats.features import BEAT_COLUMNS, BEAT_FEATURES, beat_features, beat_spectra
from t3ms.listening.interface import Decoding, Progress
from t3ms.models.network import Batch, Example, Network
from t3ms.music.notes import Performance

_DILATIONS = (1, 2, 4, 8, 16, 32, 64, 3, 11, 27, 81)
_SPREAD_S = 0.025


class BeatNetwork(Network):
    """With `hears_band`, it also says at each frame whether any instrument plays."""

    architecture = "beats"
    excerpt_s = 16.0

    def __init__(self, channels: int = 48, hears_band: bool = False) -> None:
        super().__init__(channels=channels, hears_band=hears_band)
        self.stem = nn.Conv1d(BEAT_FEATURES, channels, 3, padding=1)
        self.blocks = nn.ModuleList(
            nn.Sequential(
                nn.Conv1d(channels, channels, 5, padding=2 * dilation, dilation=dilation),
                nn.BatchNorm1d(channels),
                nn.ReLU(),
                nn.Dropout1d(0.1),
                nn.Conv1d(channels, channels, 1),
            )
            for dilation in _DILATIONS
        )
        self.heads = nn.Conv1d(channels, 2, 1)
        self.band = nn.Conv1d(channels, 1, 1) if hears_band else None

    def forward(self, features: Tensor) -> tuple[Tensor]:
        """(batch, frames, BEAT_FEATURES) -> logits (batch, rows, frames): beat, downbeat, band."""
        states = self.stem(features.transpose(1, 2)).relu()
        for block in self.blocks:
            states = states + 0.5 * block(states)
        logits = self.heads(states).float() - 2
        return (torch.cat([logits, self.band(states).float()], 1) if self.band else logits,)

    def example(self, features: Array, labels: Performance) -> Example:
        """A song with no beats in its labels, such as a solo voice, teaches it to keep still."""
        frames_s = np.arange(len(features)) / FRAME_RATE
        targets = [
            np.exp(-0.5 * (_distances(frames_s, times) / _SPREAD_S).clip(max=8) ** 2)
            for times in (labels.beats, labels.downbeats)
        ]
        spectra = features if features.shape[1:] == (BEAT_COLUMNS,) else beat_spectra(features)
        return {
            "features": beat_features(spectra),
            "targets": np.array(targets, np.float32),
            "has_band": np.full(len(features), bool(labels.beats), np.float32),
        }

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        (logits,) = self(batch["features"])
        errors = binary_cross_entropy_with_logits(logits[:, :2], batch["targets"], reduction="none")
        losses = {"beats": 4 * errors[:, 0].mean(), "downbeats": 8 * errors[:, 1].mean()}
        if self.band:
            losses["band"] = 0.4 * binary_cross_entropy_with_logits(logits[:, 2], batch["has_band"])
        return losses

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        spectra = beat_spectra(self.features(samples))
        features = torch.from_numpy(beat_features(spectra)).to(self.device)
        with torch.no_grad():
            return track_beats(self(features[None])[0][0].cpu().numpy())


def _distances(frames_s: NDArray[np.float64], times_s: Sequence[float]) -> NDArray[np.float64]:
    """From each frame to the nearest of the times."""
    return np.asarray(np.abs(frames_s[:, None] - np.array(times_s)).min(axis=1, initial=np.inf))
