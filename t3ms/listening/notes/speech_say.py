"""How far the large model's speech head is trusted in a recording.

It can be sure of the wrong thing in a voice unlike any speech, and would then outvote every note.
`own` are the encoder's event logits and `heard` are the head's, each with a row for each frame.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from t3ms.audio.spectra import Array

ONSET, VOICING = 0, 2  # their columns among the events


@dataclass(frozen=True)
class SayOptions:
    """A say is a share of the head's usual weight.

    Args:
        when_alone: The say with no band, where the encoder is the better judge.
        in_a_hall: The say where the encoder hears dried spectra, and the head does not.
        sure_voicing: A logit over which one of the two is sure of a voice, or under minus which it
            is sure of none.
        max_denied: Of the frames in which the encoder is sure of a voice, the share in which the
            head may be sure of none.
        min_sure_frames: With fewer, they may be a lead instrument's, and rightly outvoted.
        clear_onset: A logit over which the encoder hears an onset clearly, or under minus which
            the head denies it.
        max_denied_onsets: Of those clear onsets at which the head hears a voice, the share that it
            may deny. In real songs it denies under a fifth.
        min_clear_onsets: With fewer, that share tells nothing.
        reach_frames: By which the two may place one onset apart.
    """

    when_alone: float = 0.5
    in_a_hall: float = 0.25
    sure_voicing: float = 1.5
    max_denied: float = 0.5
    min_sure_frames: int = 150
    clear_onset: float = 0.5
    max_denied_onsets: float = 0.35
    min_clear_onsets: int = 8
    reach_frames: int = 3


_TUNED = SayOptions()


def speech_say(
    own: Array, heard: Array, is_alone: bool, in_hall: bool, options: SayOptions = _TUNED
) -> float:
    if denies_the_voice(own, heard, options) or denies_the_onsets(own, heard, options):
        return 0.0
    if in_hall:
        return options.in_a_hall
    return options.when_alone if is_alone else 1.0


def denies_the_voice(own: Array, heard: Array, options: SayOptions = _TUNED) -> bool:
    """Whether the head takes the singer for no voice, as it does with some synthetic ones."""
    is_denied = heard[own[:, VOICING] > options.sure_voicing, VOICING] < -options.sure_voicing
    return len(is_denied) > options.min_sure_frames and bool(is_denied.mean() > options.max_denied)


def denies_the_onsets(own: Array, heard: Array, options: SayOptions = _TUNED) -> bool:
    """Whether the head hears the voice but not where its notes begin, as in a tune on one vowel."""

    def highest_nearby(logits: Array) -> Array:
        padded = np.pad(logits, options.reach_frames, "edge")
        highest: Array = sliding_window_view(padded, 2 * options.reach_frames + 1).max(axis=1)
        return highest

    onsets = own[:, ONSET]
    is_clear = (onsets == highest_nearby(onsets)) & (onsets > options.clear_onset)
    is_sung = highest_nearby(heard[:, VOICING]) > 0  # and so not a lead instrument's
    is_denied = highest_nearby(heard[:, ONSET])[is_clear & is_sung] < -options.clear_onset
    if len(is_denied) < options.min_clear_onsets:
        return False
    return bool(is_denied.mean() > options.max_denied_onsets)
