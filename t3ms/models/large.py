"""The large T3MS model: the compact one, whose encoder also hears a pretrained speech encoder."""

import hashlib
from dataclasses import replace
from functools import lru_cache
from typing import Literal, Self

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import dropout

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import Array
from t3ms.audio.whisper_mel import log_mel
from t3ms.errors import InputError
from t3ms.listening.notes.compact import STEPS_PER_FRAME
from t3ms.listening.notes.front_end import Frames
from t3ms.listening.speech.encoder import (
    MEL_BANDS,
    MELS_PER_FRAME,
    SPEECH_WINDOW_FRAMES,
    load_encoder_tensors,
    speech_blocks,
    speech_gain,
)
from t3ms.models.compact import CompactModel, event_loss, spoken_loss
from t3ms.models.frame_stack import FrameStack
from t3ms.models.network import Batch
from t3ms.models.pointer import FRAME_EVENTS
from t3ms.models.speech_encoder import SpeechEncoder
from t3ms.models.speech_tuning import speech_tuning, tuned
from t3ms.models.syllables import SPEECH_FEATURES

EVENT_COLUMNS = STEPS_PER_FRAME * len(FRAME_EVENTS)
_DILATIONS = (1, 2, 4, 8, 1, 2)
_DROPPED_INPUTS, _DROPPED_CHANNELS = 0.3, 0.15


class SpeechHead(nn.Module):
    """Finds syllables in the speech encoder's features."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.project = nn.Linear(features, SPEECH_FEATURES)
        self.stack = FrameStack(SPEECH_FEATURES, _DILATIONS, _DROPPED_CHANNELS)
        self.heads = nn.Linear(SPEECH_FEATURES, EVENT_COLUMNS + 1)
        with torch.no_grad():
            self.heads.bias.copy_(torch.tensor([-2.5, -2.5, 0.0] * STEPS_PER_FRAME + [-2.0]))

    def forward(self, speech: Tensor) -> tuple[Tensor, Tensor]:
        """(batch, frames, features) -> what the encoder hears of each frame, which is its states,
        its event logits and its logit of talk side by side; and the projected features.
        """
        if self.training:
            speech = speech * dropout(
                speech.new_ones(len(speech), 1, speech.shape[2]), _DROPPED_INPUTS
            )
        projected = self.project(speech)
        states = self.stack(projected)
        return torch.cat([states.float(), self.heads(states).float()], dim=-1), projected


class LargeModel(CompactModel):
    """The speech head and the encoder each judge where notes begin and end, and are averaged.

    Args:
        channels: Of the pitch map.
        width: Of the Transformer.
        encoder_layers: Of the Transformer.
        decoder_layers: Of the Transformer.
        speech_model: A Whisper model's name on Hugging Face, or its folder.
        speech_width: The width of its encoder.
        speech_layers: How many of its encoder's layers are run and heard.
        learns: `speech` trains the speech head alone, and `tuning` our changes to the speech
            encoder with it. The other two leave those changes as they are: `all` trains all the
            rest, and `transformer` spares the compact model's front end.
        speech_rank: Of those changes; 0 for none.
    """

    architecture = "large"

    def __init__(
        self,
        channels: int = 32,
        width: int = 128,
        encoder_layers: int = 2,
        decoder_layers: int = 2,
        speech_model: str = "openai/whisper-base",
        speech_width: int = 512,
        speech_layers: int = 6,
        learns: Literal["speech", "tuning", "transformer", "all"] = "all",
        speech_rank: int = 0,
    ) -> None:
        super().__init__(channels, width, encoder_layers, decoder_layers)
        del self.settings["design"]
        self.settings |= {
            "speech_model": speech_model,
            "speech_width": speech_width,
            "speech_layers": speech_layers,
            "speech_rank": speech_rank,
        }
        self.speech_model, self.learns = speech_model, learns
        self.speech_size = (speech_width, speech_layers)
        self.speech = SpeechHead(speech_width * speech_layers)
        self.tuning = speech_tuning(speech_width, speech_layers, speech_rank)
        self.from_speech = nn.Linear(SPEECH_FEATURES, width)
        for tensor in self.from_speech.parameters():
            nn.init.zeros_(tensor)
        # Two judges seldom peak at the same step, so the mean of their logits is too low.
        self.event_bias = nn.Parameter(torch.tensor([0.5, 0.5, 0.0] * STEPS_PER_FRAME))
        if learns != "all":
            self.requires_grad_(learns == "transformer")
            self.front.requires_grad_(False)
            self.syllables.requires_grad_(False)
            self.voice_head.requires_grad_(False)
            self.speech.requires_grad_(True)
        self.tuning.requires_grad_(self.hears_mel)

    @property
    def hears_mel(self) -> bool:
        """Whether training runs the speech encoder on each excerpt, and not once on each song."""
        return self.learns == "tuning"

    def features(self, samples: Samples) -> Array:
        """If it `hears_mel`, that spectrum, shaped (frames, 2, bands)."""
        if not self.hears_mel:
            return super().features(samples)
        mel = log_mel(samples * speech_gain(samples), MEL_BANDS).T
        return mel[: len(mel) // MELS_PER_FRAME * MELS_PER_FRAME].reshape(
            -1, MELS_PER_FRAME, MEL_BANDS
        )

    def speech_identity(self) -> str:
        """A name that changes when `speech_features` do."""
        digest = hashlib.sha256(f"{self.speech_model} {self.speech_size}".encode())
        for tensor in self.tuning.state_dict().values():
            digest.update(tensor.cpu().numpy().tobytes())
        return digest.hexdigest()[:12]

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        self.front.train(mode and self.learns == "all")  # its batch statistics are frozen too
        return self

    def speech_features(self, samples: Samples) -> Array:
        """The pretrained encoder's output, shaped (frames, layers * width)."""

        def encode(mel: Array) -> Array:
            features = self._speech_encoder(torch.from_numpy(mel).to(self.device))
            return features.half().cpu().numpy()

        with torch.no_grad():
            return np.concatenate(list(speech_blocks(encode, samples)))

    def _speech_encoder(self, mel: Tensor, first_position: int = 0) -> Tensor:
        encoder = pretrained_encoder(self.speech_model, *self.speech_size).to(self.device)
        with tuned(encoder, self.tuning):
            features: Tensor = encoder(mel, first_position)[0]
        return features

    def frames(self, samples: Samples) -> Frames:
        features = torch.from_numpy(self.speech_features(samples)).to(self.device)
        speech = self.speech(features[None].float())[0][0].cpu().numpy()
        return replace(super().frames(samples), speech=speech, speech_say=1.0)

    def _encode(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        """The speech head's outputs stand beside the front end's in `vectors`."""
        own, states, events, _ = vectors.split(
            [self.from_speech.out_features, SPEECH_FEATURES, EVENT_COLUMNS, 1], dim=-1
        )
        memory, own_events = super()._encode(own + self.from_speech(states))
        return memory, (own_events + events) / 2 + self.event_bias

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        heard, _ = self.speech(self._in_working_precision(self._batch_speech(batch)))
        losses = {
            "speech_events": event_loss(heard[..., SPEECH_FEATURES:-1], batch),
            "speech_spoken": spoken_loss(heard[..., -1], batch),
        }
        if self.learns in ("speech", "tuning"):
            return losses
        # The head knows its training songs by heart, and the encoder must not lean on that.
        return losses | self._losses(batch, heard.detach())

    def _batch_speech(self, batch: Batch) -> Tensor:
        if not self.hears_mel:
            return batch["speech"]
        if batch["features"].shape[-1] != MEL_BANDS:
            raise InputError("learns: `tuning` needs sound, which SoundRemixAugmentation gives")
        # An excerpt is shorter than the encoder's window, and may stand anywhere in it.
        position = int(torch.randint(SPEECH_WINDOW_FRAMES - batch["features"].shape[1] + 1, ()))
        return self._speech_encoder(batch["features"].flatten(1, 2).transpose(1, 2), position)


@lru_cache(maxsize=1)
def pretrained_encoder(name_or_folder: str, width: int, layers: int) -> SpeechEncoder:
    encoder, tensors = SpeechEncoder(width, layers), load_encoder_tensors(name_or_folder)
    try:
        encoder.load_state_dict({k: torch.from_numpy(tensors[k]) for k in encoder.state_dict()})
    except (KeyError, RuntimeError) as error:
        raise InputError(
            f"{name_or_folder}: is not a Whisper model with {layers} layers of width {width}"
        ) from error
    return encoder.eval().requires_grad_(False)
