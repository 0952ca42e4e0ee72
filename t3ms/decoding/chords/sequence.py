"""From the chord network's frames to the chords that a player would write, by Viterbi on beats."""

from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import Array
from t3ms.decoding.chords.repeats import RepeatOptions, with_repeats
from t3ms.decoding.fitted import fitted
from t3ms.listening.chords.classes import CLASSES, KINDS, ROOTS, SAME_TRIAD, TRIADS, class_of
from t3ms.listening.chords.features import CHORD_FRAME_S, FIRST_FRAME_S
from t3ms.music.chords import NO_CHORD, Chord
from t3ms.music.notes import Performance
from t3ms.music.viterbi import viterbi_switching

# The bass notes, other than the root, that players often see under each kind of chord.
_INVERSIONS = {
    "maj": ("3", "5", "b7", "2"),
    "min": ("b3", "5", "b7"),
    "7": ("3", "5"),
    "maj7": ("5",),
    "min7": ("4",),
}
_PROGRESSION_CHORDS = 4
_SEMITONES = {"1": 0, "2": 2, "b3": 3, "3": 4, "4": 5, "5": 7, "b7": 10}

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class ChordOptions:
    """How evidence is weighed against a plain page. Evidence is in log-odds times seconds."""

    bar_cost: float = 0.15  # of a change at a barline
    half_bar_cost: float = 0.4
    beat_cost: float = 0.8
    unmeasured_cost: float = 1.0  # of a change where there are no bars
    heard_change: float = 0.15  # taken off a cost, for each log-odds of a change being heard there
    detail: float = 0.4  # the weight of the seventh and the bass, against the triad's
    # Log-odds by which the network understates a seventh, on songs that it was not trained on.
    seventh_shortfall: float = 0.6
    seventh_doubt: float = 0.3  # log-odds against any seventh, once that is made up
    slash_doubt: float = 0.3  # and against a bass that is not the root
    rare_doubt: float = 1.5  # and against a triad that is neither major nor minor
    silence_doubt: float = 0.7  # and against stopping the chords
    unmeasured_step_s: float = 0.32
    clear_triad: tuple[float, float] = (0.45, 0.65)  # shares over which it overrules "no chord"
    sure_chance: float = 0.9  # of there being a chord, in a frame that counts as accompanied
    min_accompanied_s: float = 8.0  # held to the range of shares of the recording below
    min_accompanied_shares: tuple[float, float] = (0.04, 0.3)
    repeats: RepeatOptions | None = field(default_factory=RepeatOptions)


_TUNED = fitted(ChordOptions(), "chords")


def decode_chords(
    outputs: Array, band: Performance, options: ChordOptions = _TUNED
) -> tuple[Chord, ...]:
    """Timed chords that change only on `band`'s beats, or anywhere if it has none there.

    `band` holds the sung notes too. A voice alone gets no chords. They are spelled without
    regard to the key.
    """
    chances = chord_chances(outputs, bool(band.notes and not band.beats), options)
    is_sure = has_chords(chances, options)
    if not (is_sure or band.beats):
        return ()
    edges, costs = _steps(band, len(outputs) * CHORD_FRAME_S, options)
    middles_s = FIRST_FRAME_S + np.arange(len(outputs)) * CHORD_FRAME_S
    costs -= options.heard_change * (np.interp(edges[:-1], middles_s, outputs[:, -1]) + 2).clip(-3)
    means = _means(chances, edges)
    means = with_repeats(means, options.repeats) if options.repeats else means
    evidence = _evidence(means, options) * np.diff(edges)[:, None]
    path = viterbi_switching(evidence, costs.clip(min=0.1))
    starts = [*np.flatnonzero(np.diff(path, prepend=-1)), len(path)]
    labels, times = _states()[0], edges.round(3).tolist()
    chords = [
        Chord(onset=times[start], offset=times[end], label=labels[path[start]])
        for start, end in pairwise(starts)
    ]
    sounding = [index for index, chord in enumerate(chords) if chord.sounds]
    # A hum or a test tone sounds like one sure chord, and a drum kit like a doubtful one or two.
    if len(sounding) < ((1 if band.beats else 2) if is_sure else _PROGRESSION_CHORDS):
        return ()
    return tuple(chords[sounding[0] : sounding[-1] + 1])


def chord_chances(outputs: Array, may_be_a_voice: bool, options: ChordOptions = _TUNED) -> Array:
    """The outputs' chances. Unless a voice may have made it, a clear triad overrules "no chord".

    The network can take an unfamiliar plain timbre for a lone voice, and still hear its chord.
    """
    if may_be_a_voice:
        return np.exp(outputs[:, :-1])
    logs = outputs[:, : CLASSES - 1]
    chords = np.exp(logs - logs.max(axis=1, keepdims=True))
    chords /= chords.sum(axis=1, keepdims=True)
    clearest = (chords.reshape(-1, 12, len(KINDS)) @ SAME_TRIAD).max(axis=(1, 2))
    most = np.interp(clearest, options.clear_triad, (1, 0.01))
    silence = np.minimum(np.exp(outputs[:, CLASSES - 1]), most).astype(np.float32)[:, None]
    return np.hstack([chords * (1 - silence), silence, np.exp(outputs[:, CLASSES:-1])])


def has_chords(chances: Array, options: ChordOptions = _TUNED) -> bool:
    """A lone voice in a lively room hints at a chord now and then, but seldom surely."""
    is_sure = 1 - chances[:, CLASSES - 1] > options.sure_chance
    needed = options.min_accompanied_s / (len(chances) * CHORD_FRAME_S)
    return bool(is_sure.mean() >= np.clip(needed, *options.min_accompanied_shares))


def _steps(band: Performance, end_s: float, options: ChordOptions) -> tuple[Floats, Floats]:
    """The times between which a chord holds, and the cost of a change at each but the last."""
    beats = np.array([time_s for time_s in band.beats if 0 <= time_s < end_s])
    step_s = options.unmeasured_step_s
    if len(beats) < 2:
        edges = np.append(np.arange(0, end_s - 1e-3, step_s), end_s)
        return edges, np.full(len(edges) - 1, options.unmeasured_cost)
    costs = np.full(len(beats), options.beat_cost if band.downbeats else options.unmeasured_cost)
    firsts = np.flatnonzero(np.isin(beats, band.downbeats))
    for first, after in pairwise([*firsts, len(beats)]):
        costs[first] = options.bar_cost
        if after - first in (2, 4, 6):
            costs[(first + after) // 2] = options.half_bar_cost
    # A free introduction and a last chord that rings on have no beats, but they have chords.
    before = np.arange(beats[0], 0, -(beats[1] - beats[0]))[:0:-1]
    later = np.arange(beats[-1], end_s, beats[-1] - beats[-2])[1:]
    costs = np.pad(costs, (len(before), len(later)), constant_values=options.unmeasured_cost)
    return np.concatenate([before, beats, later, [end_s]]), costs


def _means(chances: Array, edges: Floats) -> Array:
    """The mean of the frames between each two times."""
    at = (edges - FIRST_FRAME_S) / CHORD_FRAME_S + 0.5
    whole = at.astype(int).clip(0, len(chances) - 1)
    totals = chances.cumsum(axis=0, dtype=np.float64)[whole]
    totals += chances[whole] * (at - whole - 1)[:, None]
    return np.asarray(np.diff(totals, axis=0) / np.diff(at).clip(min=1e-6)[:, None], np.float32)


@cache
def _states() -> tuple[tuple[str, ...], NDArray[np.int64], NDArray[np.int64]]:
    """Each label that can be written, with `N` last; and the class and the bass of the others."""
    chords = [
        (root, kind, bass)
        for root in range(12)
        for kind in KINDS
        for bass in ("1", *_INVERSIONS.get(kind, ()))
    ]
    labels = (f"{ROOTS[root]}:{kind}/{bass}".removesuffix("/1") for root, kind, bass in chords)
    return (
        (*labels, NO_CHORD),
        np.array([class_of(root, kind) for root, kind, _ in chords]),
        np.array([(root + _SEMITONES[bass]) % 12 for root, _, bass in chords]),
    )


def _evidence(chances: Array, options: ChordOptions) -> Array:
    """Log-odds (steps, states). A triad gets the chances of all its sevenths, so that doubt
    about the seventh never costs the chord; its plainest form is then written.
    """
    _, classes, basses = _states()
    roots, kinds = np.divmod(classes, len(KINDS))
    triads = np.array([TRIADS[kind] for kind in KINDS])
    by_kind = chances[:, : CLASSES - 1].reshape(-1, 12, len(KINDS)).clip(min=0) + 2e-4
    by_triad = by_kind @ SAME_TRIAD
    for_seventh = options.seventh_shortfall - options.seventh_doubt
    detail = np.log(by_kind / by_triad) + for_seventh * (triads != np.array(KINDS))
    details = detail[:, roots, kinds] + np.log(chances[:, CLASSES:][:, basses].clip(min=0) + 0.02)
    details -= options.slash_doubt * (basses != roots)
    is_rare = ~np.isin(triads[kinds], ("maj", "min"))
    chords = np.log(by_triad)[:, roots, kinds] - options.rare_doubt * is_rare
    chords += options.detail * details
    silence = np.log(chances[:, CLASSES - 1].clip(min=0) + 2e-4) - options.silence_doubt
    return np.column_stack([chords, silence]).astype(np.float32)
