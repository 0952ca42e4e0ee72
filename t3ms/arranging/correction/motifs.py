"""What the song itself sings in other places that have the same notes around them."""

import numpy as np
from numpy.typing import NDArray

from t3ms.music.likeness import likeness
from t3ms.music.score import Score

_PROBES = np.array([-16, -12, -10, -8, -6, -4, -2, -1, 2, 4, 6, 8, 10, 12, 16])  # sixteenths
_RING = 2  # sixteenths for which a note still counts after its end
_REACH = 1000  # notes on each side: a whole song, but not a whole concert
_FULL_VOTE_LIKENESS, _SHARPNESS = 0.7, 8.0


def motif_votes(score: Score, candidates: NDArray[np.int64]) -> NDArray[np.float64]:
    """For pitches [note, candidate]: every other note votes for its own, by how like its
    surroundings are and by its confidence."""
    notes, timeline = score.notes, score.timeline
    pitches = np.array([note.pitch for note in notes])
    starts, ends = np.array([(n.position, n.position + n.value) for n in notes], np.float64).T
    stress = np.array([min(timeline.strength(note.position), 2) for note in notes])
    sure = np.array([1.0 if note.confidence is None else note.confidence for note in notes])
    sure *= [not note.spoken for note in notes]
    probed = starts[:, None] + _PROBES + 0.5
    sounding = np.searchsorted(starts, probed, side="right") - 1
    is_sung = (sounding >= 0) & (probed < ends[sounding] + _RING)
    around = np.where(is_sung, pitches[sounding], np.nan)
    is_other = sounding != np.arange(len(notes))[:, None]  # a note is no witness for itself
    votes = np.zeros(candidates.shape)
    for index in range(len(notes)):
        near = np.arange(max(index - _REACH, 0), min(index + _REACH, len(notes)))
        near = near[(near != index) & (stress[near] == stress[index])]
        counts = is_other[near] & is_other[index]
        theirs, own = (np.where(counts, around[each], np.nan) for each in (near, index))
        alike = likeness(theirs, own, doubt=2)
        weights = sure[near] * np.exp(_SHARPNESS * (alike - _FULL_VOTE_LIKENESS))
        votes[index] = weights @ (pitches[near, None] == candidates[index])
    return votes
