"""How far to trust what Whisper heard while it was led by the written words."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from t3ms.listening.speech.whisper.recognition import Transcript

LEAST_TRUST = 0.2  # of the last word of a window


@dataclass(frozen=True)
class TrustOptions:
    """A gain is the nats by which the sound speaks for a token. Wrong text gains about 0."""

    highest: float = 0.85
    chance_gain: float = 0.6  # what the search reaches by choosing among places
    sure_gain: float = 2.5
    reach: int = 3  # tokens to either side, over which gains are averaged
    refuted_gain: float = -3.0
    # A line that comes again gains nothing, as the text expects it. It is trusted by its chances,
    # in a window that gains this much elsewhere.
    clear_gain: float = 1.5
    stale_tokens: int = (
        6  # in which the decoder must have moved on, or it is only going by the text
    )
    least_advance_s: float = 0.2


def trust_in(transcript: Transcript, options: TrustOptions = TrustOptions()) -> NDArray[np.float64]:
    """For each token, roughly the chance that it is sung there."""
    if not transcript.gains:
        return np.zeros(0)
    gains, chances = np.array(transcript.gains), np.array(transcript.log_probabilities)
    span = options.chance_gain, options.sure_gain
    by_gain = np.interp(_smoothed(gains, options.reach), span, (0, 1))
    is_clear = np.interp(gains.mean(), (options.chance_gain, options.clear_gain), (0, 1))
    by_chance = is_clear * np.exp(_smoothed(chances, options.reach))
    own = np.interp(gains, (options.refuted_gain, 0), (0, 1))
    is_new = _advances(np.array(transcript.times_s), options)
    return np.asarray(options.highest * np.maximum(by_gain, by_chance) * own * is_new)


def trusted_count(transcript: Transcript) -> int:
    """The number of tokens up to the last that is trusted."""
    trusted = np.flatnonzero(trust_in(transcript) >= LEAST_TRUST)
    return int(trusted[-1]) + 1 if len(trusted) else 0


def _advances(times_s: NDArray[np.float64], options: TrustOptions) -> NDArray[np.bool_]:
    steady_s = np.median(sliding_window_view(np.pad(times_s, 2, "edge"), 5), axis=1)
    earlier_s = np.r_[np.full(options.stale_tokens, -np.inf), np.maximum.accumulate(steady_s)]
    return np.asarray(steady_s > earlier_s[: len(times_s)] + options.least_advance_s)


def _smoothed(values: NDArray[np.float64], reach: int) -> NDArray[np.float64]:
    kernel = np.hanning(2 * reach + 5)[2:-2]
    sums, weights = (np.convolve(v, kernel)[reach:-reach] for v in (values, np.ones(len(values))))
    return np.asarray(sums / weights)
