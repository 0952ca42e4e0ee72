"""The compact model's decoder in NumPy, a token at a time.

`models.pointer.PointerDecoder` defines it, for all the tokens of a batch at once. Here whatever a
window's tokens share is computed once, and only the head that gives the next token is run.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from t3ms.audio.spectra import Array
from t3ms.listening.interface import NextToken, Tokens
from t3ms.listening.notes.tokens import (
    EOS,
    MAX_TOKENS,
    PAD,
    PITCHES,
    SOS,
    VALUES,
    VOCABULARY_SIZE,
    WINDOW_STEPS,
)
from t3ms.music.notes import MAX_VALUE

NEVER = -1e4
DISTANCE_KNOTS = (0, 1, 2, 4, 7, 11, 17, 26, 40, 64, 110, 200)  # steps
PULSES = (1, 2, 4)  # sixteenths
SLOPES = (1 / 4, 1 / 12, 1 / 40, 1 / 200)  # of each attention head's bias, for each frame away
_HEADS = len(SLOPES)
_FEW_ROWS = 6
_TIME, _PITCH, _VALUE, _START = range(4)  # the kinds of token
_OUTPUTS = ("pointer", "pulse_query", "opens_note", "pitch_sharpness", "value_prior")
_CANDIDATES = np.arange(1, MAX_VALUE + 1, dtype=np.float32)

Tensors = Mapping[str, NDArray[Any]]


class _Linear:
    """The named layers side by side, after the layer norm `norm` if there is one.

    The decoder's states are kept at a mean of zero, which no layer norm can tell. So a layer whose
    output is added to them is `centred`.
    """

    def __init__(self, tensors: Tensors, *names: str, norm: str = "", centred: bool = False):
        self.matrix = np.concatenate([tensors[f"{name}.weight"] for name in names]).T
        self.bias = np.concatenate([tensors[f"{name}.bias"] for name in names])
        self._normalises = bool(norm)
        if norm:
            self.bias = self.bias + tensors[f"{norm}.bias"] @ self.matrix
            self.matrix = self.matrix * tensors[f"{norm}.weight"][:, None]
        if centred:
            self.matrix, self.bias = _centred(self.matrix), _centred(self.bias)
        self.matrix = np.ascontiguousarray(self.matrix)  # the quicker order for a single row

    def __call__(self, rows: Array) -> Array:
        # BLAS rearranges the matrix for a product with several rows, which a few do not repay.
        is_few = len(rows) <= _FEW_ROWS
        outputs: Array = (rows[:, None] @ self.matrix)[:, 0] if is_few else rows @ self.matrix
        if self._normalises:
            outputs /= np.sqrt(np.vecdot(rows, rows) / rows.shape[1] + 1e-5)[:, None]
        outputs += self.bias
        return outputs


class _Layer:
    def __init__(self, tensors: Tensors, name: str) -> None:
        tokens, frames = f"{name}.to_tokens", f"{name}.to_frames"
        self._own = _Linear(
            tensors, f"{tokens}.query", f"{tokens}.key_value", norm=f"{tokens}.norm"
        )
        self._from_tokens = _Linear(tensors, f"{tokens}.output", centred=True)
        self._query = _Linear(tensors, f"{frames}.query", norm=f"{frames}.norm")
        self._from_frames = _Linear(tensors, f"{frames}.output", centred=True)
        feed = f"{name}.feed_forward.layers"
        self._hidden = _Linear(tensors, f"{feed}.1", norm=f"{feed}.0")
        self._fed = _Linear(tensors, f"{feed}.3", centred=True)

    def add_to(
        self, states: Array, token_bias: Array, frame_bias: Array, frames: Array, tokens: Array
    ) -> None:
        """`frames` and `tokens` are keys and values. Those of the new tokens are filled in."""
        own = _by_head(self._own(states), 3 * _HEADS)
        tokens[:, -len(states) :] = own[_HEADS:]
        states += self._from_tokens(_attend(own[:_HEADS], tokens, token_bias))
        queries = _by_head(self._query(states), _HEADS)
        states += self._from_frames(_attend(queries, frames, frame_bias))
        states += self._fed(np.maximum(self._hidden(states), 0))


class Pointer:
    """The decoder's weights, from a model's `tensors`, whose pitch map covers `pitches`."""

    def __init__(self, tensors: Tensors, pitches: range) -> None:
        own = {
            k.removeprefix("decoder."): a for k, a in tensors.items() if k.startswith("decoder.")
        }
        self.pitches = pitches
        steps = np.arange(WINDOW_STEPS + 1, dtype=np.float32)[:, None]
        self.ramps = np.minimum(steps / np.maximum(DISTANCE_KNOTS, 1), 1, dtype=np.float32)
        self.ramps[:, 0] = 1
        self.kinds, self.values = own["kinds.weight"], own["values.weight"]
        self.elapsed, self.with_band = _Linear(own, "elapsed")(self.ramps), own["with_band"]
        count = len({name.split(".")[1] for name in own if name.startswith("layers.")})
        self.layers = [_Layer(own, f"layers.{index}") for index in range(count)]
        self.outputs = _Linear(own, *_OUTPUTS, norm="norm")
        ends = np.cumsum([len(own[f"{name}.bias"]) for name in _OUTPUTS]).tolist()
        self.parts = dict(zip(_OUTPUTS, map(slice, [0, *ends], ends), strict=False))
        self.value_fit = _Linear(own, "value_fit.0"), _Linear(own, "value_fit.2")
        self.token_bias = _distance_bias(MAX_TOKENS + 1, 2, is_causal=True)
        self.frame_bias = _distance_bias(WINDOW_STEPS // 2, 1, is_causal=False)

    def open(self, encoded: Sequence[Array], log_salience: Array, grid: Array) -> NextToken:
        """For a batch of windows. The arrays are described in `PointerDecoder.forward`."""
        states, keys, attended, events = encoded
        by_window = zip(
            states, keys, attended.swapaxes(0, 1), events, log_salience, grid, strict=True
        )
        windows = [_Window(self, *arrays) for arrays in by_window]

        def next_token(tokens: Tokens) -> Array:
            log_probs = np.full((len(windows), VOCABULARY_SIZE), NEVER, np.float32)
            for window, sequence, row in zip(windows, tokens.tolist(), log_probs, strict=True):
                if sequence[-1] != PAD:  # or else this window has ended
                    window.predict(sequence, row)
            return log_probs

        return next_token


class _Place(NamedTuple):
    """A token, and the latest time token with it and before it."""

    token: int = SOS
    kind: int = _START
    kind_before: int = _START
    now: int = 0
    before: int = 0

    def then(self, token: int) -> "_Place":
        kind = (token >= PITCHES.start) + (token >= VALUES.start) + (token >= SOS)
        return _Place(token, kind, self.kind, max(self.now, token * (kind == _TIME)), self.now)


class _Window:
    def __init__(
        self,
        pointer: Pointer,
        frame_states: Array,
        keys: Array,
        attended: Array,
        events: Array,
        log_salience: Array,
        grid: Array,
    ) -> None:
        self._pointer, self._attended, self._grid = pointer, attended, grid
        self._has_beats = bool(grid[-1] > grid[0])
        self._frame_states = frame_states + pointer.with_band if self._has_beats else frame_states
        self._salience = np.exp(log_salience)
        angles = grid[:-1] * np.array([[2 * np.pi / pulse] for pulse in PULSES], np.float32)
        self._pulses = np.vstack([np.cos(angles), np.sin(angles)]) * np.float32(
            0.3 * self._has_beats
        )
        self._keys, self._events = np.vstack([keys, events]), events
        self._cache = np.empty((*attended.shape[:2], MAX_TOKENS + 1, attended.shape[3]), np.float32)
        self._places: list[_Place] = []  # of the tokens that have been read
        self._guessed: Array | None = None  # the outputs for the last of them, if it was a guess
        self._mean_salience = lru_cache(1)(partial(_mean_salience, self._salience, events))

    def predict(self, tokens: Sequence[int], log_probs: Array) -> None:
        """Fill in the log-probabilities of what the grammar lets follow `tokens`."""
        outputs, place = self._read(tokens), self._places[len(tokens) - 1]
        head = {name: outputs[part] for name, part in self._pointer.parts.items()}
        if place.kind != _TIME:
            self._times(place, head["pointer"], head["pulse_query"], log_probs)
            return
        if place.kind_before != _PITCH:
            log_probs[PITCHES] = self._pitches(place, head["pitch_sharpness"])
        if place.kind_before != _VALUE:
            log_probs[VALUES] = self._values(place, head["value_prior"])
        if place.kind_before == _START:  # only this time may be either an onset or an offset
            log_probs[PITCHES] += _log_sigmoid(head["opens_note"])
            log_probs[VALUES] += _log_sigmoid(-head["opens_note"])

    def _read(self, tokens: Sequence[int]) -> Array:
        """The heads' outputs for the last token.

        Two tokens take hardly longer than one, so a guess at the next is read along with it.
        """
        places, guessed, self._guessed = self._places, self._guessed, None
        if guessed is not None:
            if len(places) == len(tokens) and places[-1].token == tokens[-1]:
                return guessed
            places.pop()
        known = len(places)
        for token in tokens[known:]:
            places.append((places[-1] if places else _Place()).then(token))
        if (guess := self._guess(places[-1])) is None:
            outputs: Array = self._pointer.outputs(self._states(known)[-1:])[0]
        else:
            places.append(places[-1].then(guess))
            outputs, self._guessed = self._pointer.outputs(self._states(known)[-2:])
        return outputs

    def _guess(self, place: _Place) -> int | None:
        """The pitch after an onset, or the value after an offset."""
        if place.kind == _TIME and place.kind_before == _VALUE:
            index = int(self._mean_salience(place.now).argmax())
            return PITCHES.start + self._pointer.pitches[index]
        if place.kind == _TIME and place.kind_before == _PITCH and self._has_beats:
            return VALUES.start + min(self._sixteenths(place)[1], MAX_VALUE) - 1
        return None

    def _states(self, first: int) -> Array:
        """Run the layers over the tokens from the index `first` on."""
        pointer, new, count = self._pointer, self._places[first:], len(self._places)
        frames = [min(place.now // 2, len(self._frame_states) - 1) for place in new]
        rows = [
            pointer.kinds[4 * place.kind + place.kind_before]
            + pointer.values[(place.token - VALUES.start + 1) * (place.kind == _VALUE)]
            + self._frame_states[frame]
            + pointer.elapsed[place.now - place.before]
            for place, frame in zip(new, frames, strict=True)
        ]
        states = _centred(np.array(rows))
        biases = pointer.token_bias[:, first:count, :count], pointer.frame_bias[:, frames]
        for layer, attended, cache in zip(pointer.layers, self._attended, self._cache, strict=True):
            layer.add_to(states, *biases, attended, cache[:, :count])
        return states

    def _sixteenths(self, place: _Place) -> tuple[float, int]:
        """The length on the grid of the note that ends here: exactly, and between grid points."""
        onset, offset = float(self._grid[place.before]), float(self._grid[place.now])
        return offset - onset, max(round(offset) - round(onset), 1)

    def _times(self, place: _Place, pointing: Array, pulse_query: Array, log_probs: Array) -> None:
        in_note, count, pitches = place.kind == _PITCH, len(self._keys), self._pointer.pitches
        hazard = pointing[:count] @ self._keys + self._events[int(in_note)] - np.float32(1.5)
        hazard += pulse_query @ self._pulses
        if in_note:
            pitch = min(max(place.token - PITCHES.start - pitches[0], 0), len(pitches) - 1)
            hazard += pointing[count] * self._salience[:, pitch].repeat(2)
        first = place.now + in_note
        by_distance = self._pointer.ramps[int(in_note) : WINDOW_STEPS - place.now]
        hazard = hazard[first:] + by_distance @ pointing[count + 1 :]
        hazard = np.minimum(np.maximum(hazard, -30), 30)
        survived = -np.log1p(np.exp(hazard)).cumsum()
        log_probs[first:WINDOW_STEPS] = hazard + survived
        log_probs[EOS] = survived[-1] if len(survived) else 0

    def _pitches(self, place: _Place, sharpness: Array) -> Array:
        mean = self._mean_salience(place.now)
        log_probs, pitches = np.full(128, -30, np.float32), self._pointer.pitches
        log_probs[pitches.start : pitches.stop] = _log_softmax(
            np.log(mean + 1e-5) * (1.5 + sharpness)
        )
        return log_probs

    def _values(self, place: _Place, prior: Array) -> Array:
        cues = np.zeros((7, MAX_VALUE), np.float32)
        logits = prior[:MAX_VALUE]
        if place.kind_before == _PITCH:  # the whole note lies in this window
            steps = place.now - place.before
            cues[4] = np.log((steps + 1) / 16 / _CANDIDATES) - prior[MAX_VALUE]
            cues[5], cues[6] = np.abs(cues[4]), 1
            if self._has_beats:
                exact, snapped = self._sixteenths(place)
                excess = _CANDIDATES - exact
                cues[0] = snapped == _CANDIDATES
                cues[1] = np.minimum(np.maximum(excess, -3), 3)
                cues[2], cues[3] = np.minimum(np.abs(excess), 4), 1
            logits = logits + (2 * cues[0] - cues[2] if self._has_beats else -2 * cues[5])
        hidden, fit = self._pointer.value_fit
        return _log_softmax(logits + fit(np.maximum(hidden(cues.T), 0))[:, 0])


def _mean_salience(salience: Array, events: Array, onset_step: int) -> Array:
    """The pitch map, averaged from an onset for as long as its note is likely to last."""
    ahead = np.arange(-onset_step, WINDOW_STEPS - onset_step, 2, dtype=np.float32)
    ends = np.exp(np.minimum(events[1, ::2], 30) - 0.5) * (ahead > 6)
    weights = (1 / (1 + ends)).cumprod() * np.minimum(np.maximum((ahead + 2) / 8, 0), 1) + 1e-6
    mean: Array = weights @ salience / weights.sum()
    return mean


def _distance_bias(length: int, stretch: int, is_causal: bool) -> Array:
    """Shaped (heads, queries, keys), as a view of one row for each head."""
    ahead = np.arange(1 - length, length)
    rows = -stretch * np.outer(SLOPES, np.abs(ahead))
    rows = np.where(is_causal & (ahead > 0), NEVER, rows).astype(np.float32)
    return sliding_window_view(rows, length, axis=1)[:, ::-1]


def _by_head(rows: Array, heads: int) -> Array:
    return rows.reshape(len(rows), heads, -1).swapaxes(0, 1)


def _attend(queries: Array, keys_values: Array, bias: Array) -> Array:
    """Queries (heads, rows, width of a head) -> (rows, width)."""
    scores = (queries * queries.shape[2] ** -0.5) @ keys_values[:_HEADS].swapaxes(1, 2)
    scores += bias
    scores -= scores.max(2, keepdims=True)
    np.exp(scores, out=scores)
    mixed: Array = scores @ keys_values[_HEADS:] / scores.sum(2, keepdims=True)
    return mixed.swapaxes(0, 1).reshape(queries.shape[1], -1)


def _centred(values: Array) -> Array:
    centred: Array = values - values.sum(-1, keepdims=True) / values.shape[-1]
    return centred


def _log_sigmoid(logits: Array) -> Array:
    log_chances: Array = -np.logaddexp(0, -logits)
    return log_chances


def _log_softmax(logits: Array) -> Array:
    shifted = logits - logits.max()
    log_chances: Array = shifted - np.log(np.exp(shifted).sum())
    return log_chances
