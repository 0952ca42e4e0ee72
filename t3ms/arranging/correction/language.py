"""The corrector's stored models: two of melodies in C major or A minor, and one of errors."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.correction.vocabulary import (
    PITCH_CLASSES,
    PLACES,
    REST,
    WORDS,
    Words,
    transposed,
)
from t3ms.audio.spectra import Array
from t3ms.listening.weights import load_weights

ARCHITECTURE = "corrector"


@dataclass(frozen=True)
class Models:
    """Log-probabilities, unless said otherwise."""

    first: Array  # [word]
    following: Array  # [word, next word]
    pitch_errors: Array  # [written - true, modulo 36]
    place_errors: Array  # [written - true, modulo 16]
    steps: Array  # of moving 0, 1 or 2 true words on: an insertion, neither, or a deletion
    length_ratio: Array  # [0]: true words for each written one
    # The LSTM's weights, with the embedding already multiplied in. Word 592 starts a melody.
    lstm_inputs: Array
    lstm_recurrent: Array
    lstm_output: Array
    lstm_bias: Array

    def markov(self, words: Words) -> float:
        return float(self.first[words[0]] + self.following[words[:-1], words[1:]].sum())

    def lstm(self, words: Words) -> float:
        hidden = cell = np.zeros(len(self.lstm_recurrent))
        states = []
        for word in (WORDS, *words[:-1]):
            gates = (self.lstm_inputs[word] + hidden @ self.lstm_recurrent).reshape(4, -1)
            enter, keep, _, show = 0.5 + 0.5 * np.tanh(gates / 2)
            cell = keep * cell + enter * np.tanh(gates[2])
            hidden = show * np.tanh(cell)
            states.append(hidden)
        logits = np.array(states) @ self.lstm_output + self.lstm_bias
        return float((logits[np.arange(len(words)), words] - np.log(np.exp(logits).sum(-1))).sum())

    def key_of(self, words: Words) -> int:
        """The semitones from C major or A minor up to the melody's key."""
        return max(range(12), key=lambda key: self.markov(transposed(words, -key)))

    def emissions(self, words: Words) -> NDArray[np.float64]:
        """[written word, true word]. A rest and a note are never taken for each other."""
        pitch, place = np.divmod(words[:, None], PLACES)
        true_pitch, true_place = np.divmod(np.arange(WORDS), PLACES)
        pitches = np.where(
            pitch == REST, 0.0, self.pitch_errors[(pitch - true_pitch) % PITCH_CLASSES]
        )
        both = pitches.astype(np.float64) + self.place_errors[(place - true_place) % PLACES]
        return np.where((pitch == REST) == (true_pitch == REST), both, -np.inf)


@cache
def shipped_models() -> Models:
    return Models(**load_weights(ARCHITECTURE).tensors)
