"""The compact model's front end: convolutions over time and pitch.

Their weights are shared across pitch, which is what lets a few hours of singing suffice.
"""

import math

import numpy as np
import torch
from torch import Tensor, nn

from t3ms.audio.spectra import BINS, BINS_PER_SEMITONE, LOWEST_PITCH, WINDOW_SAMPLES
from t3ms.listening.notes.designs import LOWEST_SUNG_PITCH
from t3ms.models.timbre import Timbre

HARMONICS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10)
_HARMONIC_STARTS = [
    round((LOWEST_SUNG_PITCH - LOWEST_PITCH + 12 * math.log2(harmonic)) * BINS_PER_SEMITONE)
    for harmonic in HARMONICS
]


class _Residual(nn.Sequential):
    """A convolution whose output is added to its input, and rectified."""

    def __init__(self, channels: int, kernel: tuple[int, int], dilation: tuple[int, int]) -> None:
        padding = (dilation[0] * (kernel[0] // 2), dilation[1] * (kernel[1] // 2))
        super().__init__(
            nn.Conv2d(channels, channels, kernel, padding=padding, dilation=dilation, bias=False),
            nn.BatchNorm2d(channels),
        )

    def forward(self, cells: Tensor) -> Tensor:
        if self[1].training:
            added: Tensor = super().forward(cells)
            return (cells + added).relu()
        # As one convolution, which saves several passes over the cells in torch and ONNX alike.
        layer, norm = self
        assert isinstance(layer, nn.Conv2d) and isinstance(norm, nn.BatchNorm2d)
        kernel, bias = _folded(layer, norm)
        identity = np.zeros([layer.out_channels, layer.in_channels, *layer.kernel_size], np.float32)
        identity[:, :, identity.shape[2] // 2, identity.shape[3] // 2] = np.eye(layer.in_channels)
        kernel = kernel + torch.from_numpy(identity).to(kernel.device)
        return nn.functional.conv2d(cells, kernel, bias, 1, layer.padding, layer.dilation).relu_()


def _folded(layer: nn.Conv2d, norm: nn.BatchNorm2d) -> tuple[Tensor, Tensor]:
    """The kernel and bias of a convolution followed by a normalisation with fixed statistics."""
    assert norm.running_mean is not None and norm.running_var is not None
    gain = norm.weight / (norm.running_var + norm.eps).sqrt()
    return layer.weight * gain[:, None, None, None], norm.bias - norm.running_mean * gain


class PitchMap(nn.Module):
    def __init__(self, channels: int, width: int, pitches: range) -> None:
        super().__init__()
        self.bins = len(pitches) * BINS_PER_SEMITONE
        stacked = len(HARMONICS) * len(WINDOW_SAMPLES)
        self.stem = nn.Sequential(
            nn.Conv2d(stacked, channels, (3, 3), (1, BINS_PER_SEMITONE), (1, 0), bias=False),
            nn.BatchNorm2d(channels),
        )
        self.register_bias = nn.Parameter(torch.zeros(channels, 1, len(pitches)))
        self.early = nn.ModuleList(_Residual(channels, (3, 3), (d, 1)) for d in (1, 2))
        self.octaves = _Residual(channels, (1, 5), (1, 12))
        self.timbre = Timbre(channels)
        self.context = nn.Sequential(
            nn.Conv1d(2 * channels, 2 * channels, 5, padding=4, dilation=2),
            nn.ReLU(),
            nn.Conv1d(2 * channels, channels, 5, padding=12, dilation=6),
        )
        self.late = nn.ModuleList(_Residual(channels, (3, 3), (d, 1)) for d in (4, 8, 1))
        self.heads = nn.Linear(channels, 2)
        self.project = nn.Linear(3 * channels + 2, width)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """(batch, frames, 2, BINS) -> vectors (batch, frames, width), and two maps of
        (batch, frames, pitches): the log-probability of each pitch, and the semitones from it to
        the sung pitch.
        """
        padded = nn.functional.pad(features, (0, _HARMONIC_STARTS[-1] + self.bins - BINS))
        padded = padded.transpose(1, 2)
        stack = torch.cat([padded[..., s : s + self.bins] for s in _HARMONIC_STARTS], dim=1)
        cells = self.stem(stack.contiguous(memory_format=torch.channels_last)).relu()
        cells = cells + self.register_bias.to(cells.dtype)
        for layer in (*self.early, self.octaves):
            cells = layer(cells)

        timbre = self.timbre(features)
        context = self.context(torch.cat([_strongest(cells), timbre], dim=1))
        cells = cells + context[..., None]
        for layer in self.late:
            cells = layer(cells)

        by_pitch = cells.permute(0, 2, 3, 1)
        salience, deviation = self.heads(by_pitch).float().unbind(-1)
        log_salience = salience.log_softmax(-1)
        weights = log_salience.exp()
        melody = (weights[:, :, None].to(by_pitch.dtype) @ by_pitch)[:, :, 0]
        # Pooling hides which pitch was pooled, so say how much it has moved since 2 frames ago.
        earlier = nn.functional.pad(weights, (0, 0, 2, 0))[:, :-2]
        motion = torch.stack([(weights * earlier).sum(-1), (weights * weights).sum(-1)], dim=-1)
        others = torch.cat([_strongest(cells), timbre], dim=1).transpose(1, 2)
        return self.project(torch.cat([melody, others, motion], dim=-1)), log_salience, deviation


def _strongest(cells: Tensor) -> Tensor:
    """The maximum over pitch. Pooling is several times faster than `amax` in this layout."""
    return nn.functional.max_pool2d(cells, (1, int(cells.shape[-1])))[..., 0]
