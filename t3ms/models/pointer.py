"""The compact model's decoder, whose time tokens point at the encoder's frames.

`inference.pointer` runs the same weights without torch, so a change here needs one there.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn.functional import logsigmoid, pad

from t3ms.listening.notes.compact import STEPS_PER_FRAME, WINDOW_FRAMES
from t3ms.listening.notes.pointer import DISTANCE_KNOTS, NEVER, PULSES
from t3ms.listening.notes.tokens import PITCHES, SOS, TIMES, VALUES, WINDOW_STEPS
from t3ms.models.attention import DecoderLayer, distance_bias
from t3ms.music.notes import MAX_VALUE

FRAME_EVENTS = ("onset", "offset", "voicing")
KEY_WIDTH = 16


class PointerDecoder(nn.Module):
    def __init__(self, width: int, layers: int, pitches: range) -> None:
        super().__init__()
        self.pitches = pitches
        self.kinds = nn.Embedding(16, width)  # of a token and the one before it
        self.values = nn.Embedding(MAX_VALUE + 1, width)
        self.frame_state = nn.Linear(width, width)
        self.elapsed = nn.Linear(len(DISTANCE_KNOTS), width)
        self.layers = nn.ModuleList(DecoderLayer(width) for _ in range(layers))
        self.norm = nn.LayerNorm(width)
        self.keys = nn.Linear(width, STEPS_PER_FRAME * KEY_WIDTH)
        self.pointer = nn.Linear(width, KEY_WIDTH + len(FRAME_EVENTS) + 1 + len(DISTANCE_KNOTS))
        self.with_band = nn.Parameter(torch.zeros(width))
        self.pulse_query = nn.Linear(width, 2 * len(PULSES))
        self.opens_note = nn.Linear(width, 1)
        self.pitch_sharpness = nn.Linear(width, 1)
        self.value_prior = nn.Linear(width, MAX_VALUE + 1)
        self.value_fit = nn.Sequential(nn.Linear(7, 24), nn.ReLU(), nn.Linear(24, 1))
        for quiet in (self.pointer, self.pitch_sharpness, self.kinds, self.values):
            nn.init.normal_(quiet.weight, std=0.01)
        for silent in self.pulse_query.parameters():
            nn.init.zeros_(silent)
        steps = torch.arange(WINDOW_STEPS + 1.0)[:, None]
        ramps = (steps / torch.tensor(DISTANCE_KNOTS).clamp(min=1)).clamp(max=1)
        ramps[:, 0] = 1
        self.ramps: Tensor
        self.register_buffer("ramps", ramps, persistent=False)

    def prepare(self, memory: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """What every step of a window shares: frame states, pointer keys, and attention keys."""
        keys = self.keys(memory).reshape(-1, WINDOW_STEPS, KEY_WIDTH).transpose(1, 2)
        layers = (layer for layer in self.layers if isinstance(layer, DecoderLayer))
        attended = [layer.to_frames.keys_and_values(memory) for layer in layers]
        return self.frame_state(memory), keys, torch.stack(attended)

    def forward(
        self,
        tokens: Tensor,
        frame_states: Tensor,
        keys: Tensor,
        attended: Tensor,
        events: Tensor,
        log_salience: Tensor,
        grid: Tensor,
        past: Tensor,
    ) -> tuple[Tensor, Tensor]:
        """Log-probabilities (batch, new tokens, 676) of the token after each, and the next `past`.

        `past` (layers, batch, 2 * heads, old tokens, width / heads) caches the keys and values of
        the first of `tokens`, and the rest are new.

        `events` (batch, 3, steps) are the frame heads' logits. `grid` (batch, steps + 1) counts
        sixteenths at each step, and is 0 throughout where no beat is known.
        """
        kind = sum((tokens >= edge).long() for edge in (PITCHES.start, VALUES.start, SOS))
        assert isinstance(kind, Tensor)
        order = torch.arange(tokens.shape[1], device=tokens.device)
        seen = order[:, None] >= order
        now = (seen * (tokens * (kind == 0))[:, None]).amax(-1)  # times never go back
        before, kind_before = pad(now, (1, 0))[:, :-1], pad(kind, (1, 0), value=3)[:, :-1]
        queries = order[past.shape[3] :]
        tokens, kind, kind_before, now, before = (
            each[:, past.shape[3] :] for each in (tokens, kind, kind_before, now, before)
        )
        frame = (now // STEPS_PER_FRAME).clamp(max=WINDOW_FRAMES - 1)
        rows = torch.arange(tokens.shape[0], device=tokens.device)[:, None]
        has_beats = (grid[:, -1:] > grid[:, :1])[..., None]
        states = (
            self.kinds(4 * kind + kind_before)
            + self.values((tokens - VALUES.start + 1) * (kind == 2))
            + frame_states[rows, frame]
            + self.elapsed(self.ramps[now - before])
            + has_beats * self.with_band
        )
        token_bias = distance_bias(2.0 * (queries[:, None] - order)[None])
        token_bias = token_bias.masked_fill(queries[:, None] < order, NEVER)
        frames = torch.arange(WINDOW_FRAMES, device=tokens.device)
        frame_bias = distance_bias((frames - frame[..., None]).float())
        present = []
        for index, layer in enumerate(self.layers):
            states, cached = layer(states, token_bias, frame_bias, attended[index], past[index])
            present.append(cached)

        # Hazards are summed over hundreds of steps, which needs more digits than bfloat16 has.
        with torch.autocast(tokens.device.type, enabled=False):
            states = self.norm(states.float())
            ahead = torch.arange(WINDOW_STEPS, device=tokens.device) - now[..., None]
            on_pulse = 0.3 * self.pulse_query(states) @ (_pulses(grid) * has_beats)
            times, end = self._times(
                states, tokens, kind, ahead, keys.float(), events, log_salience, on_pulse
            )
            opens = (
                self.opens_note(states)
                + 12 * ((kind_before == 2).float() - (kind_before == 1).float())[..., None]
            )
            pitches = logsigmoid(opens) + self._pitches(states, ahead, events, log_salience)
            whole = (kind_before == 1)[..., None]
            values = logsigmoid(-opens) + self._values(
                states, grid[rows, before], grid[rows, now], now - before, whole, whole & has_beats
            )
        after_time = (kind == 0)[..., None]
        never = torch.full_like(end, NEVER)
        log_probs = torch.cat(
            [
                pad(times, (0, TIMES.stop - WINDOW_STEPS), value=NEVER).masked_fill(
                    after_time, NEVER
                ),
                torch.cat([pitches, values], dim=-1).masked_fill(~after_time, NEVER),
                never,
                end.masked_fill(after_time, NEVER),
                never,
            ],
            dim=-1,
        )
        return log_probs, torch.stack(present)

    def _times(
        self,
        states: Tensor,
        tokens: Tensor,
        kind: Tensor,
        ahead: Tensor,
        keys: Tensor,
        events: Tensor,
        log_salience: Tensor,
        on_pulse: Tensor,
    ) -> tuple[Tensor, Tensor]:
        """Each step's logit is the hazard that the next event falls there; surviving all is EOS."""
        query, gates, pitch_gate, by_distance = self.pointer(states).split(
            [KEY_WIDTH, len(FRAME_EVENTS), 1, len(DISTANCE_KNOTS)], dim=-1
        )
        in_note = (kind == 1)[..., None]
        # Begin as the frame heads' peak picker, and learn the rest.
        gates = gates + torch.cat([~in_note, in_note, torch.zeros_like(in_note)], dim=-1).float()
        rows = torch.arange(tokens.shape[0], device=tokens.device)[:, None]
        pitch = (tokens - PITCHES.start - self.pitches[0]).clamp(0, len(self.pitches) - 1)
        still_sung = log_salience.transpose(1, 2)[rows, pitch].exp() * in_note
        still_sung = torch.stack([still_sung] * STEPS_PER_FRAME, dim=-1).flatten(2)
        hazard = (
            query @ keys
            + gates @ events
            + pitch_gate * still_sung
            + (by_distance @ self.ramps.T).gather(-1, ahead.clamp(min=0))
            + on_pulse
            - 1.5
        )
        possible = ahead >= in_note.long()
        hazard = hazard.clamp(-30, 30)
        survives = logsigmoid(-hazard) * possible
        survived = survives.cumsum(-1)
        # log h = logit + log(1 - h), and `survived` already holds this step's log(1 - h).
        return (hazard + survived).masked_fill(~possible, NEVER), survived[..., -1:]

    def _pitches(self, states: Tensor, ahead: Tensor, events: Tensor, salience: Tensor) -> Tensor:
        """The pitch map, averaged from the onset for as long as the note is likely to last."""
        ahead = ahead[..., ::STEPS_PER_FRAME]
        ends = events[:, None, 1, ::STEPS_PER_FRAME].detach().clamp(-30, 30)
        lasting = (logsigmoid(0.5 - ends) * (ahead > 6)).cumsum(-1).exp()
        weights = lasting * ((ahead + 2) / 8).clamp(0, 1) + 1e-6
        mean = (weights / weights.sum(-1, keepdim=True)) @ salience.exp()
        logits = (mean + 1e-5).log() * (1.5 + self.pitch_sharpness(states))
        margins = (self.pitches[0], 128 - self.pitches[-1] - 1)
        return pad(logits.log_softmax(-1), margins, value=-30.0)

    def _values(
        self,
        states: Tensor,
        onset: Tensor,
        offset: Tensor,
        steps: Tensor,
        whole: Tensor,
        gridded: Tensor,
    ) -> Tensor:
        """Score each value by how it fits the grid, if `gridded`, and its duration, if `whole`."""
        candidates = torch.arange(1.0, MAX_VALUE + 1, device=states.device)
        prior, log_sixteenth = self.value_prior(states).split([MAX_VALUE, 1], dim=-1)
        snapped = (offset.round() - onset.round()).clamp(min=1)[..., None]
        exact = (offset - onset)[..., None]
        stretch = ((steps[..., None] + 1) / 16).log() - log_sixteenth - candidates.log()
        ones = torch.ones_like(stretch)
        cues = [
            gridded * (candidates == snapped).float(),
            gridded * (candidates - exact).clamp(-3, 3),
            gridded * (candidates - exact).abs().clamp(max=4),
            gridded * ones,
            whole * stretch,
            whole * stretch.abs(),
            whole * ones,
        ]
        fit = self.value_fit(torch.stack(cues, dim=-1))[..., 0]
        logits: Tensor = prior + fit + 2 * cues[0] - cues[2] - 2 * cues[5] * ~gridded
        return logits.log_softmax(-1)


def _pulses(grid: Tensor) -> Tensor:
    """Where each step lies in its sixteenth, eighth and beat, shaped (batch, 6, steps)."""
    angles = torch.stack([grid[:, :-1] * (2 * math.pi / pulse) for pulse in PULSES], dim=1)
    return torch.cat([angles.cos(), angles.sin()], dim=1)
