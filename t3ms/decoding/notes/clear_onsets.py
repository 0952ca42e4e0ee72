"""Keeping the decoder from passing over onsets that the encoder hears clearly.

Over a band, a window with no notes so far looks to the decoder like an interlude, so it doubts the
next onset too. With an unfamiliar voice, that can go on for a whole song.
"""

import numpy as np

from t3ms.audio.spectra import Array
from t3ms.listening.interface import NextToken, Tokens
from t3ms.listening.notes.tokens import EOS, SOS, VALUES, WINDOW_STEPS

_FREE_STEPS = 10  # after a note's end, where only the decoder knows that it has used an onset


def keeping_clear_onsets(next_token: NextToken, onset_logits: Array, max_doubt: float) -> NextToken:
    """`onset_logits` are the encoder's, shaped (windows, steps). `max_doubt` is log-odds."""

    def kept(tokens: Tokens) -> Array:
        log_probs = next_token(tokens)
        for sequence, row, logits in zip(tokens.tolist(), log_probs, onset_logits, strict=True):
            if sequence[-1] == SOS or VALUES.start <= sequence[-1] < VALUES.stop:
                _raise_odds(row, logits - max_doubt, sequence[-2] if len(sequence) > 1 else 0)
        return log_probs

    return kept


def _raise_odds(log_probs: Array, floors: Array, now: int) -> None:
    """Each step's odds of holding the next onset, if none came before it, get a floor."""
    times = slice(now, WINDOW_STEPS)
    # The chance that nothing has happened by the end of each step.
    later = np.logaddexp.accumulate(np.append(log_probs[EOS], log_probs[times][:0:-1]))[::-1]
    odds, floor = log_probs[times] - later, floors[times]
    odds[_FREE_STEPS + 1 :] = np.maximum(odds, floor)[_FREE_STEPS + 1 :]
    survived = -np.logaddexp(0, odds).cumsum()
    log_probs[times] = odds + survived
    if len(survived):
        log_probs[EOS] = survived[-1]
