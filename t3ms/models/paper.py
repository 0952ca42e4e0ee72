"""The model of the T3MS paper (Table II), on the `transformers` encoder-decoder blocks."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from transformers import PegasusConfig, PegasusModel

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import Array, compress
from t3ms.listening.interface import NextToken, Tokens
from t3ms.listening.notes.tokens import (
    EOS,
    MAX_TOKENS,
    PAD,
    SOS,
    STEPS_PER_SECOND,
    VOCABULARY_SIZE,
    WINDOW_STEPS,
    Layout,
)
from t3ms.models.network import Batch, Example, TokenNetwork, token_loss
from t3ms.models.stft import magnitudes
from t3ms.music.notes import Note, Performance

WINDOW_SAMPLES = 2048


class PaperModel(TokenNetwork):
    """A plain Transformer from a linear STFT to tokens.

    Pegasus is the library's pre-norm Transformer with sinusoidal positions; none of its trained
    weights are used.

    Args:
        width: Of embeddings, queries, keys and values.
        encoder_layers: 12 in the paper.
        decoder_layers: 8 in the paper.
        heads: Of attention.
        feed_forward: The paper does not give it; this is the usual four times the width.
        dropout: The probability.
        sample_rate: In Hz. The hop is always 10 ms.
        layout: `full`, or the ablations `note_level` (no values) and `symbolic` (no times).
        starts_from_positions: Start each time token's embedding and output from the encoder's
            position code for that time, and not from noise. A short run needs this to learn times.
    """

    architecture = "paper"

    def __init__(
        self,
        width: int = 512,
        encoder_layers: int = 12,
        decoder_layers: int = 8,
        heads: int = 8,
        feed_forward: int = 2048,
        dropout: float = 0.1,
        sample_rate: int = SAMPLE_RATE,
        layout: str = "full",
        starts_from_positions: bool = False,
    ) -> None:
        super().__init__(
            width=width,
            encoder_layers=encoder_layers,
            decoder_layers=decoder_layers,
            heads=heads,
            feed_forward=feed_forward,
            dropout=dropout,
            sample_rate=sample_rate,
            layout=layout,
        )
        if layout not in Layout.__members__ or sample_rate % STEPS_PER_SECOND:
            raise ValueError(f"no model has layout {layout!r} and sample rate {sample_rate}")
        self.sample_rate, self.layout = sample_rate, Layout[layout]
        config = PegasusConfig(
            vocab_size=VOCABULARY_SIZE,
            d_model=width,
            encoder_layers=encoder_layers,
            decoder_layers=decoder_layers,
            encoder_attention_heads=heads,
            decoder_attention_heads=heads,
            encoder_ffn_dim=feed_forward,
            decoder_ffn_dim=feed_forward,
            dropout=dropout,
            activation_function="relu",
            max_position_embeddings=max(WINDOW_STEPS, MAX_TOKENS),
            scale_embedding=True,
            pad_token_id=PAD,
            eos_token_id=EOS,
            forced_eos_token_id=None,
            decoder_start_token_id=SOS,
        )
        blocks = PegasusModel(config)
        self.encoder, self.decoder = blocks.encoder, blocks.decoder
        del self.encoder.embed_tokens  # it is given spectra
        self.embed_spectrum = nn.Linear(WINDOW_SAMPLES // 2 + 1, width)
        self.output = nn.Linear(width, VOCABULARY_SIZE)
        if starts_from_positions:
            positions = self.encoder.embed_positions.weight.detach()[:WINDOW_STEPS]
            with torch.no_grad():
                self.decoder.embed_tokens.weight[:WINDOW_STEPS] = positions / width**0.5
                self.output.weight[:WINDOW_STEPS] = 3 * (positions - positions.mean(0)) / width**0.5

    def features(self, samples: Samples) -> Array:
        """One window's log magnitudes (512, 1025), at a standard loudness."""
        hop = self.sample_rate // STEPS_PER_SECOND
        window = np.zeros(WINDOW_STEPS * hop, np.float32)
        window[: len(samples)] = samples[: len(window)]
        return compress(magnitudes(window, WINDOW_SAMPLES, hop))[:-1]

    def encode(self, features: Tensor) -> Tensor:
        memory: Tensor = self.encoder(inputs_embeds=self.embed_spectrum(features))[0]
        return memory

    def example(self, features: Array, labels: Performance) -> Example:
        return self.token_example(labels) | {"features": features}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        memory = self.encode(batch["features"])
        states = self.decoder(batch["inputs"], encoder_hidden_states=memory, use_cache=False)[0]
        return {"tokens": token_loss(self.output(states).float().log_softmax(-1), batch)}

    def encode_recording(self, samples: Samples, beats: Sequence[float]) -> "PaperEncoding":
        return PaperEncoding(self, samples)


class PaperEncoding:
    min_hazard: float | None = None

    def __init__(self, model: PaperModel, samples: Samples) -> None:
        self._model, self._samples, self.layout = model, samples, model.layout

    def open_windows(self, start_steps: Sequence[int]) -> NextToken:
        model = self._model
        hop = model.sample_rate // STEPS_PER_SECOND
        features = np.stack([model.features(self._samples[step * hop :]) for step in start_steps])
        memory = model.encode(torch.from_numpy(features).to(model.device))
        cache, seen = None, 0

        def next_token(tokens: Tokens) -> Array:
            nonlocal cache, seen
            new = torch.from_numpy(tokens[:, seen:]).to(model.device)
            step = model.decoder(new, encoder_hidden_states=memory, cache=cache, use_cache=True)
            cache, seen = step.cache, tokens.shape[1]
            log_probs = model.output(step.last_hidden_state[:, -1]).float().log_softmax(-1)
            return np.asarray(log_probs.cpu())

        return next_token

    def describe(self, notes: Sequence[Note]) -> tuple[Note, ...]:
        return tuple(notes)
