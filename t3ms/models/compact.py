"""The compact T3MS model: the one that ships, and that trains on two CPU cores."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, smooth_l1_loss

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import BANDS, FRAME_RATE, Array, spectral_features
from t3ms.decoding.fitted import fitted
from t3ms.decoding.notes.encoding import CompactEncoding, NoteOptions
from t3ms.listening.interface import NextToken, Tokens
from t3ms.listening.notes.compact import (
    STEPS_PER_FRAME,
    WINDOW_FRAMES,
    Stages,
    window_grid,
)
from t3ms.listening.notes.designs import DESIGNS, LATEST_DESIGN
from t3ms.listening.notes.front_end import Frames, Stage, run_front_end
from t3ms.listening.notes.tokens import STEPS_PER_SECOND, WINDOW_STEPS
from t3ms.models.attention import EncoderLayer, distance_bias
from t3ms.models.network import Batch, Example, TokenNetwork, token_loss
from t3ms.models.pitch_map import PitchMap
from t3ms.models.pointer import FRAME_EVENTS, PointerDecoder
from t3ms.models.syllables import SPEECH_FEATURES, Syllables
from t3ms.music.notes import Performance

_EVENT_SPREAD_S = 0.02  # about how far annotators disagree
_EVENT_WEIGHTS = (6.0, 4.0, 1.0)
_IMITATION_WEIGHT = 2.0
_UNKNOWN = -1.0  # in place of a target


class CompactModel(TokenNetwork):
    """A pitch-equivariant front end, a Transformer encoder, and a pointing Transformer decoder.

    Args:
        channels: Of the pitch map.
        width: Of the Transformer.
        encoder_layers: Of the Transformer.
        decoder_layers: Of the Transformer.
        design: 1 is the first release's, which ends at D sharp 6 and cannot tell talk.
    """

    architecture = "compact"

    def __init__(
        self,
        channels: int = 32,
        width: int = 128,
        encoder_layers: int = 2,
        decoder_layers: int = 2,
        design: int = LATEST_DESIGN,
    ) -> None:
        super().__init__(
            channels=channels,
            width=width,
            encoder_layers=encoder_layers,
            decoder_layers=decoder_layers,
            design=design,
        )
        if design not in DESIGNS:
            raise ValueError(f"design {design}: should be one of {list(DESIGNS)}")
        self.design = DESIGNS[design]
        self.front = PitchMap(channels, width, self.design.pitches)
        self._training_front: Callable[[Tensor], Sequence[Tensor]] = self._front_end
        self.encoder = nn.ModuleList(EncoderLayer(width) for _ in range(encoder_layers))
        self.norm = nn.LayerNorm(width)
        self.frame_heads = nn.Linear(width, STEPS_PER_FRAME * len(FRAME_EVENTS))
        self.voice_head = nn.Linear(width, BANDS)
        self.decoder = PointerDecoder(width, decoder_layers, self.design.pitches)
        if self.design.follows_syllables:
            self.syllables = Syllables(width)
        with torch.no_grad():
            self.frame_heads.bias.copy_(torch.tensor([-2.5, -2.5, 0.0] * STEPS_PER_FRAME))

    def compile_for_training(self) -> None:
        self._training_front = torch.compile(self._front_end, dynamic=False)

    def front_end(self, features: Tensor) -> Sequence[Tensor]:
        """Spectra -> `PitchMap`'s outputs and, from design 2, the logits of talk and of a band."""
        return self._front_end(features)[:5]

    def _front_end(self, features: Tensor) -> Sequence[Tensor]:
        vectors, log_salience, deviation = self.front(features)
        if not self.design.follows_syllables:
            return vectors, log_salience, deviation
        vectors, *others = self.syllables(features, vectors, log_salience)
        return vectors, log_salience, deviation, *others

    def encode(self, vectors: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The front end's vectors (batch, 256, width) -> the decoder's view of the window."""
        memory, events = self._encode(vectors)
        return *self.decoder.prepare(memory), _by_step(events)

    def _encode(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        """The encoder's states, and the logits of each frame's events."""
        frames = torch.arange(vectors.shape[1], device=vectors.device).float()
        bias = distance_bias((frames[:, None] - frames)[None])
        for layer in self.encoder:
            vectors = layer(vectors, bias)
        memory = self.norm(vectors)
        return memory, self.frame_heads(memory)

    def stages(self) -> Stages:
        def on_arrays(stage: Callable[..., Sequence[Tensor]]) -> Stage:
            return lambda *arrays: [
                output.float().cpu().numpy()
                for output in stage(*(torch.from_numpy(a).to(self.device) for a in arrays))
            ]

        def decode(encoded: Sequence[Array], log_salience: Array, grid: Array) -> NextToken:
            step, past = on_arrays(self.decoder), encoded[2][..., :0, :]

            def next_token(tokens: Tokens) -> Array:
                nonlocal past
                log_probs, past = step(tokens, *encoded, log_salience, grid, past)
                return log_probs[:, -1]

            return next_token

        return Stages(on_arrays(self.front_end), on_arrays(self.encode), decode)

    def frames(self, samples: Samples) -> Frames:
        return run_front_end(self.stages().front, self.design, spectral_features(samples))

    def encode_recording(self, samples: Samples, beats: Sequence[float]) -> CompactEncoding:
        options = fitted(NoteOptions(), self.architecture)
        return CompactEncoding(self.stages(), self.design, self.frames(samples), beats, options)

    def example(self, features: Array, labels: Performance) -> Example:
        """`voice`, `has_band` and `imitated` are left unknown, for the caller to fill in."""
        steps_s = np.arange(WINDOW_STEPS) / STEPS_PER_SECOND
        frames_s = np.arange(WINDOW_FRAMES) / FRAME_RATE
        events = np.zeros((len(FRAME_EVENTS), WINDOW_STEPS), np.float32)
        pitch, is_fractional, is_spoken = np.zeros((3, WINDOW_FRAMES), np.float32)
        for note in labels.notes:
            for row, time_s in zip(events, (note.onset, note.offset), strict=False):
                np.maximum(row, np.exp(-0.5 * ((steps_s - time_s) / _EVENT_SPREAD_S) ** 2), out=row)
            events[2, (steps_s >= note.onset) & (steps_s < note.offset)] = 1
            inside = (frames_s >= note.onset) & (frames_s < note.offset)
            pitch[inside], is_fractional[inside] = note.heard_pitch, note.sung_pitch is not None
            is_spoken[inside] = note.spoken
        return self.token_example(labels) | {
            "features": features[:WINDOW_FRAMES],
            "grid": window_grid(labels.beats),
            "events": events,
            "pitch": pitch,
            "is_fractional": is_fractional,
            "is_spoken": is_spoken,
            "voice": np.full((WINDOW_FRAMES, BANDS), _UNKNOWN, np.float32),
            "has_band": np.full(1, _UNKNOWN, np.float32),
            "imitated": np.zeros((WINDOW_FRAMES, SPEECH_FEATURES), np.float32),
        }

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        return self._losses(batch)

    def _losses(self, batch: Batch, beside: Tensor | None = None) -> dict[str, Tensor]:
        """`beside` is joined to the front end's vectors."""
        front = self._training_front if self.training else self._front_end
        features = self._in_working_precision(batch["features"])
        vectors, log_salience, deviation, *of_syllables = front(features)
        vectors = vectors if beside is None else torch.cat([vectors, beside], dim=-1)
        memory, events = self._encode(vectors)
        prepared = self.decoder.prepare(memory)
        no_past = prepared[-1][..., :0, :].detach()
        log_probs, _ = self.decoder(
            batch["inputs"], *prepared, _by_step(events), log_salience, batch["grid"], no_past
        )

        away = batch["pitch"][..., None] - log_salience.new_tensor(self.design.pitches)
        # A pitch within 0.3 semitones is that note; between two notes it is shared.
        share = ((0.7 - away.abs()) / 0.4).clamp(0, 1) * (1 - 0.8 * batch["is_spoken"][..., None])
        near = (away.abs() < 1.2) * batch["is_fractional"][..., None]
        error = smooth_l1_loss(deviation, away, reduction="none", beta=0.1)
        losses = {
            "tokens": token_loss(log_probs, batch),
            "events": event_loss(events, batch),
            "pitch": -(share * log_salience).sum() / share.sum().clamp(min=1),
            "deviation": 2 * (error * near).sum() / near.sum().clamp(min=1),
            "voice": 3 * _envelope_loss(self.voice_head(memory).float(), batch["voice"]),
        }
        if of_syllables:
            spoken, band, states = of_syllables
            error = self.syllables.speech_head(states).float() - batch["imitated"]
            known = batch["imitated"].any(-1, keepdim=True)
            losses["imitation"] = _IMITATION_WEIGHT * (error.square() * known).mean()
            losses["spoken"] = spoken_loss(spoken, batch)
            has_band = batch["has_band"].expand_as(band)
            errors = binary_cross_entropy_with_logits(band, has_band, reduction="none")
            losses["band"] = 0.3 * (errors * (has_band != _UNKNOWN)).mean()
        return losses

    @staticmethod
    def _in_working_precision(inputs: Tensor) -> Tensor:
        """Casting a large input once is cheaper than leaving it to each layer that takes it."""
        device = inputs.device.type
        is_mixed = torch.is_autocast_enabled(device)
        return inputs.to(torch.get_autocast_dtype(device) if is_mixed else torch.float32)


def event_loss(events: Tensor, batch: Batch) -> Tensor:
    """Of each frame's event logits, against the example's `events`."""
    errors = binary_cross_entropy_with_logits(_by_step(events), batch["events"], reduction="none")
    return (errors.mean((0, 2)) * errors.new_tensor(_EVENT_WEIGHTS)).sum()


def spoken_loss(logits: Tensor, batch: Batch) -> Tensor:
    """Only frames inside notes are asked whether they are talk."""
    in_note = (batch["pitch"] > 0).float()
    errors = binary_cross_entropy_with_logits(logits, batch["is_spoken"], reduction="none")
    return (errors * in_note).mean()


def _by_step(events: Tensor) -> Tensor:
    """(batch, frames, 2 steps * 3 events) -> (batch, 3 events, steps)."""
    return events.reshape(-1, WINDOW_STEPS, len(FRAME_EVENTS)).transpose(1, 2).float()


def _envelope_loss(estimate: Tensor, envelope: Tensor) -> Tensor:
    """Hearing the voice through the band needs no labels. Its changes count twice its level."""
    error = (estimate - envelope) * (envelope != _UNKNOWN)
    return error.abs().mean() + 2 * (error[:, 2:] - error[:, :-2]).abs().mean()
