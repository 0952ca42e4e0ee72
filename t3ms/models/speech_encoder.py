"""Whisper's encoder, for windows of any length and with every layer's output.

The attribute names are those of the tensors in OpenAI's published weights.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import gelu, layer_norm, scaled_dot_product_attention

from t3ms.listening.speech.encoder import ENCODER_POSITIONS, HEAD_WIDTH, MEL_BANDS


class _Attention(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.q_proj, self.v_proj, self.out_proj = (nn.Linear(width, width) for _ in range(3))
        self.k_proj = nn.Linear(width, width, bias=False)

    def forward(self, states: Tensor) -> Tensor:
        queries, keys, values = (
            project(states).reshape(*states.shape[:2], -1, HEAD_WIDTH).transpose(1, 2)
            for project in (self.q_proj, self.k_proj, self.v_proj)
        )
        mixed = scaled_dot_product_attention(queries, keys, values)
        added: Tensor = self.out_proj(mixed.transpose(1, 2).flatten(2))
        return added


class _Layer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.self_attn_layer_norm, self.final_layer_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.self_attn = _Attention(width)
        self.fc1, self.fc2 = nn.Linear(width, 4 * width), nn.Linear(4 * width, width)

    def forward(self, states: Tensor) -> Tensor:
        states = states + self.self_attn(self.self_attn_layer_norm(states))
        encoded: Tensor = states + self.fc2(gelu(self.fc1(self.final_layer_norm(states))))
        return encoded


class SpeechEncoder(nn.Module):
    def __init__(self, width: int, layers: int) -> None:
        super().__init__()
        self.width = width
        self.conv1 = nn.Conv1d(MEL_BANDS, width, 3, padding=1)
        self.conv2 = nn.Conv1d(width, width, 3, stride=2, padding=1)
        self.embed_positions = nn.Embedding(ENCODER_POSITIONS, width)
        self.layers = nn.ModuleList(_Layer(width) for _ in range(layers))

    def forward(self, mel: Tensor, first_position: int = 0) -> tuple[Tensor]:
        """(batch, bands, 2 * frames) -> (batch, frames, layers * width), normalised by layer."""
        states = gelu(self.conv2(gelu(self.conv1(mel)))).transpose(1, 2)
        states = states + self.embed_positions.weight[first_position:][: states.shape[1]]
        outputs = []
        for layer in self.layers:
            states = layer(states)
            outputs.append(layer_norm(states, (self.width,)))
        return (torch.cat(outputs, dim=-1),)
