"""Transformer layers that know positions only as distances, so no window edge is special."""

import torch
from torch import Tensor, nn

from t3ms.listening.notes.pointer import SLOPES

HEADS = len(SLOPES)


def distance_bias(distances: Tensor) -> Tensor:
    """(batch, queries, keys) in frames -> a bias for each head, from near- to far-sighted."""
    slopes = torch.tensor(SLOPES, device=distances.device)
    return -distances.abs()[:, None] * slopes[:, None, None]


class Attention(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.query = nn.Linear(width, width)
        self.key_value = nn.Linear(width, 2 * width)
        self.output = nn.Linear(width, width)

    def keys_and_values(self, source: Tensor) -> Tensor:
        """(batch, length, width) -> (batch, 2 * HEADS, length, width / HEADS)."""
        return _split_heads(self.key_value(source), 2 * HEADS)

    def forward(self, states: Tensor, bias: Tensor, keys_values: Tensor | None = None) -> Tensor:
        """Attend to `keys_values`, or to the states themselves, and add the result to them."""
        normed = self.norm(states)
        if keys_values is None:
            keys_values = self.keys_and_values(normed)
        queries = _split_heads(self.query(normed), HEADS)
        keys, values = keys_values[:, :HEADS], keys_values[:, HEADS:]
        scale = (self.query.out_features // HEADS) ** -0.5
        scores = (queries * scale) @ keys.transpose(2, 3) + bias.to(queries.dtype)
        mixed = scores.softmax(-1).to(values.dtype) @ values
        added: Tensor = self.output(mixed.transpose(1, 2).flatten(2))
        return states + added


class FeedForward(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, states: Tensor) -> Tensor:
        added: Tensor = self.layers(states)
        return states + added


class EncoderLayer(nn.Module):
    """A convolution comes first, because distances alone cannot tell before from after."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.convolution = nn.Conv1d(width, width, 5, padding=2)
        self.attention = Attention(width)
        self.feed_forward = FeedForward(width)

    def forward(self, states: Tensor, bias: Tensor) -> Tensor:
        states = states + self.convolution(self.norm(states).transpose(1, 2)).relu().transpose(1, 2)
        encoded: Tensor = self.feed_forward(self.attention(states, bias))
        return encoded


class DecoderLayer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.to_tokens = Attention(width)
        self.to_frames = Attention(width)
        self.feed_forward = FeedForward(width)

    def forward(
        self, states: Tensor, token_bias: Tensor, frame_bias: Tensor, frames: Tensor, past: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The new states, and the keys and values of the tokens so far."""
        own = self.to_tokens.keys_and_values(self.to_tokens.norm(states))
        present = torch.cat([past, own], dim=2)
        states = self.to_frames(self.to_tokens(states, token_bias, present), frame_bias, frames)
        return self.feed_forward(states), present


def _split_heads(vectors: Tensor, heads: int) -> Tensor:
    return vectors.reshape(vectors.shape[0], vectors.shape[1], heads, -1).transpose(1, 2)
