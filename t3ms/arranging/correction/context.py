"""How well a pitch suits its place: the local key, the chord, its neighbours and the song."""

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.accompaniment import without_suggested_chords
from t3ms.music.chords import pitch_classes
from t3ms.music.score import Score

Ints = NDArray[np.int64]

_SCALE = np.isin(np.arange(12), (0, 2, 4, 5, 7, 9, 11))
_WIDEST, _WIDEST_IN_PAIRS = 12, 5  # semitones; wider intervals count as these
_LONG = 4  # sixteenths
_USE_EDGES = (1e-9, 0.01, 0.03, 0.08)  # shares of the song's other notes in the same key

# Each fact about a pitch has this many outcomes, and each outcome has a weight.
FACT_SIZES = {
    "degree in the mode": 2 * 12,
    "fit with the chord, by stress, length and scale": 4 * 3 * 2 * 2,
    "interval from the note before, by degree": 12 * (2 * _WIDEST + 1) + 1,
    "interval to the note after, by degree": 12 * (2 * _WIDEST + 1) + 1,
    "both intervals": (2 * _WIDEST_IN_PAIRS + 1) ** 2 + 1,
    "the same as two notes before, or after": 4,
    "use elsewhere in the song, by scale": (len(_USE_EDGES) + 1) * 2,
}


def pitch_facts(score: Score, candidates: Ints) -> Ints:
    """Indices into the weights, shaped [note, candidate, fact], for pitches [note, candidate].

    Each candidate is judged with every other note as it is written.
    """
    timeline, notes = score.timeline, score.notes
    keys = [timeline.key_at(note.position) for note in notes]
    fifths, minor = np.array([(key.fifths, key.minor) for key in keys]).T[..., None]
    written = np.array([note.pitch for note in notes])
    degree = (candidates - 7 * fifths) % 12
    in_scale = _SCALE[degree]
    stress = np.array([[min(max(timeline.strength(n.position) - 1, 0), 2)] for n in notes])
    is_long = np.array([[note.value >= _LONG] for note in notes])

    def interval(notes_on: int) -> tuple[Ints, NDArray[np.bool_]]:
        """To a neighbour's pitch, and whether there is such a neighbour."""
        at = np.arange(len(notes)) + notes_on
        exists = (at >= 0) & (at < len(notes))
        return written[at.clip(0, len(notes) - 1), None] - candidates, exists[:, None]

    def by_degree(steps: Ints, exists: NDArray[np.bool_]) -> Ints:
        return np.asarray((1 + 12 * (steps.clip(-_WIDEST, _WIDEST) + _WIDEST) + degree) * exists)

    (back, has_back), (on, has_on) = interval(-1), interval(1)
    near_back, near_on = (
        steps.clip(-_WIDEST_IN_PAIRS, _WIDEST_IN_PAIRS) + _WIDEST_IN_PAIRS for steps in (back, on)
    )
    echoes = [(steps == 0) & exists for steps, exists in (interval(-2), interval(2))]
    facts = [
        degree + 12 * minor,
        ((_chord_fit(score, candidates) * 3 + stress) * 2 + is_long) * 2 + in_scale,
        by_degree(back, has_back),
        by_degree(on, has_on),
        (1 + near_back * (2 * _WIDEST_IN_PAIRS + 1) + near_on) * (has_back & has_on),
        2 * echoes[0] + echoes[1],
        2 * np.digitize(_use(written, fifths[:, 0], candidates), _USE_EDGES) + in_scale,
    ]
    return np.asarray(np.stack(facts, axis=-1) + np.cumsum([0, *FACT_SIZES.values()])[:-1])


def _chord_fit(score: Score, candidates: Ints) -> Ints:
    """0 with no chord, 1 in it, 2 a semitone over one of its notes, and otherwise 3."""
    score = without_suggested_chords(score)
    tones = np.zeros((len(score.chords) + 1, 12), bool)
    for row, chord in zip(tones[1:], score.chords, strict=True):
        row[list(pitch_classes(chord.label))] = True
    # By its middle, since a note that is pushed ahead of the beat belongs to the chord to come.
    middles = [float(note.position) + min(float(note.value), 8) / 2 for note in score.notes]
    starts = [float(chord.position or 0) for chord in score.chords]
    own = tones[np.searchsorted(starts, middles, side="right")]
    inside, over = (np.take_along_axis(own, (candidates - s) % 12, axis=1) for s in (0, 1))
    return np.asarray(np.select([inside, over], [1, 2], 3) * own.any(axis=1, keepdims=True))


def _use(written: Ints, fifths: Ints, candidates: Ints) -> NDArray[np.float64]:
    """The share of the other notes under the same signature that have each candidate's class."""
    signature = np.unique(fifths, return_inverse=True)[1]
    counts = np.zeros((signature.max() + 1, 12))
    np.add.at(counts, (signature, written % 12), 1)
    others = counts[signature] - np.eye(12)[written % 12]
    shares = others / others.sum(axis=1, keepdims=True).clip(min=1)
    return np.take_along_axis(shares, candidates % 12, axis=1)
