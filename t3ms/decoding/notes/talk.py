"""Telling talk and rap from singing, a phrase at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.music.notes import Note
from t3ms.music.viterbi import viterbi_switching


@dataclass(frozen=True)
class TalkOptions:
    """Costs are in logits times seconds of sound.

    Args:
        doubt: Taken off the model's logit, because losing a sung note is the worse mistake.
        doubt_with_band: In its place where a band plays. Real rap's logits lie around zero.
        surest: No note's logit counts for more than this.
        change_cost: Of going from singing to talk, or back, without a rest.
        change_cost_after_rest: The same across a rest of `rest_s` or more.
    """

    doubt: float = 0.5
    doubt_with_band: float = -0.6
    surest: float = 5.0
    change_cost: float = 4.0
    change_cost_after_rest: float = 1.2
    rest_s: float = 0.5


_OPTIONS = TalkOptions()


def mark_spoken(
    notes: Sequence[Note],
    logits: Array,
    has_band: NDArray[np.bool_] | None = None,
    options: TalkOptions = _OPTIONS,
) -> tuple[Note, ...]:
    """Mark the notes that are spoken, by Viterbi over each frame's logit that the voice talks."""
    emissions, rests_s, previous_end_s = np.zeros((len(notes), 2)), [], -np.inf
    for note, emission in zip(notes, emissions, strict=True):
        frames = logits[round(note.onset * FRAME_RATE) : round(note.offset * FRAME_RATE) + 1]
        is_accompanied = has_band is not None and has_band[int(note.onset * FRAME_RATE)]
        doubt = options.doubt_with_band if is_accompanied else options.doubt
        logit = np.clip(frames.mean() - doubt, -options.surest, options.surest)
        emission[1] = logit * note.duration
        rests_s.append(note.onset - previous_end_s)
        previous_end_s = note.offset
    costs = (options.change_cost, options.change_cost_after_rest)
    path = viterbi_switching(emissions, np.interp(rests_s, (0, options.rest_s), costs))
    return tuple(replace(note, spoken=bool(state)) for note, state in zip(notes, path, strict=True))


def without_talk(notes: Sequence[Note], has_band: NDArray[np.bool_]) -> tuple[Note, ...]:
    """Leave out the spoken notes that no band accompanies. The others are rap."""
    return tuple(n for n in notes if not n.spoken or has_band[int(n.onset * FRAME_RATE)])
