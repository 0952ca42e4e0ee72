"""Telling talk and rap from singing, a phrase at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.music.notes import Note


@dataclass(frozen=True)
class TalkOptions:
    """Costs are in logits times seconds of sound.

    Args:
        doubt: Taken off the model's logit, because losing a sung note is the worse mistake.
        doubt_with_band: In its place where a band plays. Real rap's logits lie around zero.
        surest: No note's logit counts for more than this.
        change_cost: Of going from singing to talk, or back, without a rest.
        change_cost_after_rest: The same across a rest of `rest_s` or more.
        band_reach_s: How far to either side of a frame a band is listened for.
    """

    doubt: float = 0.5
    doubt_with_band: float = -0.6
    surest: float = 5.0
    change_cost: float = 4.0
    change_cost_after_rest: float = 1.2
    rest_s: float = 0.5
    band_reach_s: float = 1.5


_OPTIONS = TalkOptions()


def mark_spoken(
    notes: Sequence[Note],
    logits: Array,
    has_band: NDArray[np.bool_] | None = None,
    options: TalkOptions = _OPTIONS,
) -> tuple[Note, ...]:
    """Mark the notes that are spoken, by Viterbi over each frame's logit that the voice talks."""
    scores, came_by_change, previous_end_s = np.zeros(2), [], -np.inf
    for note in notes:
        frames = logits[round(note.onset * FRAME_RATE) : round(note.offset * FRAME_RATE) + 1]
        is_accompanied = has_band is not None and has_band[int(note.onset * FRAME_RATE)]
        doubt = options.doubt_with_band if is_accompanied else options.doubt
        logit = np.clip(frames.mean() - doubt, -options.surest, options.surest)
        costs = (options.change_cost, options.change_cost_after_rest)
        changed = scores[::-1] - np.interp(note.onset - previous_end_s, (0, options.rest_s), costs)
        came_by_change.append(changed > scores)
        scores = np.maximum(scores, changed) + np.array([0, logit * note.duration])
        previous_end_s = note.offset
    spoken, marked = bool(scores[1] > scores[0]), []
    for note, by_change in zip(reversed(notes), reversed(came_by_change), strict=True):
        marked.append(replace(note, spoken=spoken))
        spoken ^= bool(by_change[int(spoken)])
    return tuple(reversed(marked))


def band_frames(logits: Array, options: TalkOptions = _OPTIONS) -> NDArray[np.bool_]:
    """Whether a band plays at each frame, by the mean of the model's logits around it."""
    reach = round(options.band_reach_s * FRAME_RATE)
    padded = np.pad(logits.clip(-options.surest, options.surest), reach, "reflect")
    return np.convolve(padded, np.ones(2 * reach + 1), "valid") > 0


def without_talk(notes: Sequence[Note], has_band: NDArray[np.bool_]) -> tuple[Note, ...]:
    """Leave out the spoken notes that no band accompanies. The others are rap."""
    return tuple(n for n in notes if not n.spoken or has_band[int(n.onset * FRAME_RATE)])
