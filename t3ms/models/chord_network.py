"""The chord network. It treats the twelve roots alike, so a chord learned is learned in every key.

Each pitch class has a state of its own, which hears the other eleven by their intervals above it.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, dropout, pad

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import BINS_PER_SEMITONE, LOWEST_PITCH, Array, spectral_features
from t3ms.decoding.chords.sequence import decode_chords
from t3ms.listening.chords.classes import CLASSES, KINDS, SAME_TRIAD, bass_of, classes_of
from t3ms.listening.chords.features import (
    CHORD_FRAME_S,
    FIRST_FRAME_S,
    band_tuning,
    chord_frames,
    shifted,
)
from t3ms.listening.chords.runtime import WINDOW_FRAMES, whole_recording
from t3ms.listening.interface import Decoding, Progress
from t3ms.models.network import Batch, Example, Network
from t3ms.music.chords import pitch_classes
from t3ms.music.notes import Performance

_LOWEST_C, _OCTAVES = 24, 8  # the MIDI pitches that are heard
_SHAPES = 6  # of the spectrum around one semitone
_TONES_WEIGHT = 1.5
_DILATIONS = (1, 2, 4, 8, 1, 3)


class _AcrossPitch(nn.Module):
    """Every pitch class hears all twelve, in order from itself upward."""

    def __init__(self, channels: int, shared: int, outputs: int) -> None:
        super().__init__()
        self.show = nn.Linear(channels, shared, bias=False)
        self.hear = nn.Parameter(torch.randn(outputs, 12 * shared) / (12 * shared) ** 0.5)
        intervals = (torch.arange(12) - torch.arange(12)[:, None]) % 12
        self.register_buffer("intervals", intervals, persistent=False)

    def forward(self, states: Tensor) -> Tensor:
        # One circulant matrix costs less than twelve rotated copies of the states.
        by_interval = self.hear.reshape(len(self.hear), 12, -1)
        matrix = by_interval[:, self.get_buffer("intervals")].transpose(0, 1).flatten(2)
        heard: Tensor = self.show(states).flatten(2) @ matrix.flatten(0, 1).T
        return heard.reshape(states.shape[0], states.shape[1], 12, len(self.hear))


class _Block(nn.Module):
    def __init__(self, channels: int, shared: int, dilation: int, hears_window: bool) -> None:
        super().__init__()
        self.dilation = dilation
        self.norm = nn.LayerNorm(channels)
        self.across_time = nn.Linear(3 * channels, channels)
        self.across_pitch = _AcrossPitch(channels, shared, channels)
        # The whole window tells the key, and what the instruments sound like.
        self.window = _AcrossPitch(channels, shared, channels) if hears_window else None
        self.out = nn.Linear(channels, channels)

    def forward(self, states: Tensor, dropped: float) -> Tensor:
        normal, step = self.norm(states), self.dilation
        padded = pad(normal, (0, 0, 0, 0, step, step))
        around = torch.cat([padded[:, : -2 * step], normal, padded[:, 2 * step :]], dim=-1)
        heard = self.across_time(around) + self.across_pitch(normal)
        if self.window:
            heard = heard + self.window(normal.mean(dim=1, keepdim=True))
        changed: Tensor = states + self.out(_without_some(heard.relu(), dropped))
        return changed


def _without_some(states: Tensor, share: float) -> Tensor:
    """Dropout of channels for a whole excerpt, since frames and roots would fill in for another."""
    if not share:
        return states
    return states * dropout(states.new_ones(len(states), 1, 1, states.shape[-1]), share)


class ChordNetwork(Network):
    """Hears each frame's chord and bass note, and whether the chord changes there.

    Args:
        channels: Of each pitch class's state.
        shared: The channels that a pitch class shows to the others.
        learns_tones: Whether training also asks which notes are in the chord. That teaches it to
            hear an inversion by its notes, rather than to guess the chord from its bass.
        dropout: The share of each block's channels that training leaves out.
    """

    architecture = "chords"
    excerpt_s = WINDOW_FRAMES * CHORD_FRAME_S

    def __init__(
        self, channels: int = 32, shared: int = 8, learns_tones: bool = False, dropout: float = 0.0
    ) -> None:
        super().__init__(
            channels=channels, shared=shared, learns_tones=learns_tones, dropout=dropout
        )
        self._dropout = dropout
        self.shapes = nn.Linear(3 * BINS_PER_SEMITONE, _SHAPES)
        self.own = nn.Linear(_OCTAVES * _SHAPES, channels)
        self.overtones = _AcrossPitch(_OCTAVES * _SHAPES, 2 * shared, channels)
        self.blocks = nn.ModuleList(
            _Block(channels, shared, step, n % 2 == 1) for n, step in enumerate(_DILATIONS)
        )
        self.norm = nn.LayerNorm(channels)
        self.by_root = nn.Linear(channels, len(KINDS) + 1)
        self.overall = nn.Linear(channels, 2)
        self.tones = nn.Linear(channels, 1) if learns_tones else None

    def forward(self, frames: Tensor) -> tuple[Tensor]:
        """Tuned frames (batch, frames, BINS) -> (batch, frames, OUTPUTS).

        Those are log-probabilities of the classes and of the bass notes, and a change's logit.
        """
        return (self._outputs(self._states(frames)),)

    def _states(self, frames: Tensor) -> Tensor:
        batch, count = frames.shape[0], frames.shape[1]
        semitones = pad(frames, (0, BINS_PER_SEMITONE)).reshape(batch, count, -1, BINS_PER_SEMITONE)
        first = _LOWEST_C - LOWEST_PITCH
        near = [semitones[:, :, first + step : first + step + 12 * _OCTAVES] for step in (-1, 0, 1)]
        middle = torch.cat(near, dim=-1)
        peaks = 4 * middle - 3 * middle.mean(dim=-1, keepdim=True)
        shapes = self.shapes(peaks).relu().reshape(batch, count, _OCTAVES, 12, _SHAPES)
        by_class = shapes.transpose(2, 3).flatten(3)
        heard = (self.own(by_class) + self.overtones(by_class)).relu()
        for block in self.blocks:
            heard = block(heard, self._dropout * self.training)
        states: Tensor = self.norm(heard)
        return states

    def _outputs(self, states: Tensor) -> Tensor:
        by_root, overall = self.by_root(states), self.overall(states.mean(dim=2))
        classes = torch.cat([by_root[..., :-1].flatten(2), 4 * overall[..., :1]], dim=-1)
        outputs = [classes.log_softmax(-1), by_root[..., -1].log_softmax(-1), 4 * overall[..., 1:]]
        return torch.cat(outputs, dim=-1)

    def features(self, samples: Samples) -> Array:
        frames = chord_frames(spectral_features(samples))
        return shifted(frames, -band_tuning(frames))

    def example(self, features: Array, labels: Performance) -> Example:
        """Time without a chord in the labels, such as all of a solo voice, has no chord."""
        times_s = FIRST_FRAME_S + np.arange(len(features)) * CHORD_FRAME_S
        fair = np.tile(classes_of("N"), (len(features), 1))
        basses = np.ones((len(features), 12), np.bool_)
        tones = np.zeros((len(features), 12), np.float32)
        changes, last = np.zeros(len(features), np.float32), None
        for chord in labels.chords:
            onset, offset, bass = chord.onset or 0, chord.offset or 0, bass_of(chord.label)
            during = (onset <= times_s) & (times_s < offset)
            fair[during] = classes_of(chord.label)
            basses[during] = True if bass is None else np.arange(12) == bass
            tones[during] = np.isin(np.arange(12), pitch_classes(chord.label))
            if last not in (None, chord.label):
                changes += (1 - np.abs(times_s - onset) / CHORD_FRAME_S).clip(min=0)
            last = chord.label
        kinds = fair[:, :-1].reshape(len(fair), 12, len(KINDS)) @ SAME_TRIAD
        return {
            "features": features,
            "classes": fair,
            "triads": np.column_stack([kinds.reshape(len(fair), -1), fair[:, -1]]),
            "basses": basses,
            "tones": tones,
            "changes": changes.clip(max=1),
        }

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        states = self._states(batch["features"])
        outputs = self._outputs(states)
        classes, basses = outputs[..., :CLASSES], outputs[..., CLASSES:-1]

        def miss(log_chances: Tensor, name: str) -> Tensor:
            return -((log_chances.exp() * batch[name]).sum(-1) + 1e-4).log().mean()

        losses = {
            "classes": 0.6 * miss(classes, "classes"),
            "triads": 0.6 * miss(classes, "triads"),
            "basses": 0.4 * miss(basses, "basses"),
            "changes": binary_cross_entropy_with_logits(outputs[..., -1], batch["changes"]),
        }
        if self.tones:
            logits, tones = self.tones(states)[..., 0], batch["tones"]
            errors = binary_cross_entropy_with_logits(logits, tones, reduction="none")
            losses["tones"] = _TONES_WEIGHT * (errors * tones.amax(-1, keepdim=True)).mean()
        return losses

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        def run(windows: Array) -> Array:
            with torch.no_grad():
                return np.asarray(self(torch.from_numpy(windows).to(self.device))[0].cpu())

        outputs = whole_recording(run, self.features(samples))
        return Performance(chords=decode_chords(outputs, Performance(beats=tuple(beats))))
