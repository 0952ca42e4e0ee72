"""The written pitches of a singer who is not at A = 440 Hz, or does not stay there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.keys.melody import MAJOR_SHARES, MINOR_SHARES
from t3ms.music.key import Key
from t3ms.music.notes import Note
from t3ms.music.viterbi import viterbi


@dataclass(frozen=True)
class TuningOptions:
    """How a singer's or a band's tuning is followed."""

    steps: int = 10  # tunings that are tried in each semitone
    sung_spread: float = 0.34  # semitones by which a note misses its degree
    drift_cost: float = 1.1  # log-odds, for each step of tuning between two notes
    drift_power: float = 1.5  # several steps at once cost more than in proportion
    step_up_cost: float = 6.0  # log-odds, for a new key a semitone or a tone higher
    step_down_cost: float = 7.5
    other_key_cost: float = 10.0
    mid_phrase_cost: float = 4.0  # more, for a new key that follows no breath
    breath_s: float = 0.15
    most_sunk: float = 0.75  # semitones between a new key as it is sung and as it is written
    min_band_detuning: float = 0.22  # semitones; a band nearer to A = 440 Hz is taken to be at it


_TUNED = TuningOptions()


def retune(
    notes: Sequence[Note],
    accompanied: bool,
    key: Key | None = None,
    options: TuningOptions = _TUNED,
) -> tuple[Note, ...]:
    """Choose each written pitch from the sung one.

    A band holds one tuning, and near 440 Hz the model's own pitches stand. A lone singer starts
    anywhere, drifts and may change key, so the scale is followed by Viterbi and each note takes its
    likeliest degree. Spoken notes have no say, and keep their pitches.
    """
    if any(note.spoken for note in notes):
        pitched = iter(retune([n for n in notes if not n.spoken], accompanied, key, options))
        return tuple(note if note.spoken else next(pitched) for note in notes)
    if not notes or any(note.sung_pitch is None for note in notes):
        return tuple(notes)
    sung = np.array([note.heard_pitch for note in notes])
    durations = np.array([note.duration for note in notes])
    if accompanied:
        tuning = np.angle(durations.clip(max=1) @ np.exp(2j * np.pi * sung)) / (2 * np.pi)
        if abs(tuning) < options.min_band_detuning:
            return tuple(notes)
        written = np.rint(sung - tuning)
    else:
        written = _follow_scale(sung, np.array([n.onset for n in notes]), durations, key, options)
    pitches = written.clip(0, 127).astype(int).tolist()
    return tuple(replace(note, pitch=pitch) for note, pitch in zip(notes, pitches, strict=True))


def _follow_scale(
    sung: NDArray[np.float64],
    onsets: NDArray[np.float64],
    durations: NDArray[np.float64],
    key: Key | None,
    options: TuningOptions,
) -> NDArray[np.float64]:
    tonics = np.arange(12 * options.steps) / options.steps
    above = sung[:, None] - tonics
    degrees = np.floor(above)[..., None] + np.arange(-1, 3)  # [note, tonic, candidate]
    spread = options.sung_spread * (1 + 0.05 / durations.clip(min=0.08))[:, None, None]
    near = np.log(np.exp(-0.5 * ((above[..., None] - degrees) / spread) ** 2) + 1e-3)
    gaps_s = np.r_[0, np.diff(onsets) - durations[:-1]]
    paths = []
    for minor in (key.minor,) if key else (False, True):
        fits = near + np.log(MINOR_SHARES if minor else MAJOR_SHARES)[degrees.astype(int) % 12]
        score, steps, leaps = _tonics(np.log(np.exp(fits).sum(-1)), gaps_s, options)
        at = np.arange(len(sung)), steps % len(tonics)
        chosen = degrees[at][at[0], fits[at].argmax(-1)] - 12 * (steps // len(tonics))
        paths.append((score - minor, chosen, steps / options.steps, leaps))
    _, chosen, tonic, leaps = max(paths, key=lambda path: path[0])
    named = _named(tonic, leaps, options)
    if key and abs(off := (key.tonic - named[0] + 6) % 12 - 6) <= 1:
        named += off
    return np.asarray(chosen + named)


def _tonics(
    fits: NDArray[np.float64], gaps_s: NDArray[np.float64], options: TuningOptions
) -> tuple[float, NDArray[np.int64], NDArray[np.int64]]:
    """The best path through [note, tonic], which drifts by steps and changes key by semitones.

    Returns its score, its tonics in steps and not wrapped at the octave, and the semitones by which
    the key changes at each note.
    """
    choices = [(0, drift) for drift in range(-3, 4)]
    choices += [(leap, drift) for leap in range(-5, 7) if leap for drift in (-2, 0, 2)]
    leaps, drifts = np.array(choices).T
    moves = leaps * options.steps + drifts
    costs = np.select(
        [leaps == 0, np.isin(leaps, (1, 2)), np.isin(leaps, (-1, -2))],
        [0, options.step_up_cost, options.step_down_cost],
        options.other_key_cost,
    )
    drifting = np.where(leaps, np.abs(drifts) / 2, np.abs(drifts) ** options.drift_power)
    costs = costs + options.drift_cost * drifting
    tonics = np.arange(fits.shape[1])
    choice = np.full(len(tonics), len(moves))  # by the step between two tonics; the last is none
    choice[moves] = np.arange(len(moves))
    after_breath, in_phrase = (
        -np.append(each, np.inf)[choice[tonics - tonics[:, None]]]
        for each in (costs, costs + options.mid_phrase_cost * (leaps != 0))
    )
    score, path = viterbi(
        fits, lambda note: after_breath if gaps_s[note] >= options.breath_s else in_phrase
    )
    taken = choice[np.diff(path)]
    unwrapped = np.r_[0, moves[taken].cumsum()]
    return score, unwrapped + path[-1] - unwrapped[-1], np.r_[0, leaps[taken]]


def _named(
    tonics: NDArray[np.float64], leaps: NDArray[np.int64], options: TuningOptions
) -> NDArray[np.int64]:
    """The written tonic at each note, from the sung one in semitones."""
    named = np.zeros(len(tonics), np.int64)
    for first, stop in pairwise([0, *np.flatnonzero(leaps), len(tonics)]):
        # Singers take their note at the start and sink later, so the first half names the key.
        sung = float(np.median(tonics[first : (first + stop) // 2 + 1]))
        meant = named[first - 1] + leaps[first]
        # One who has sunk, and then finds the pitch again, has not changed key.
        is_meant = first and abs(sung - meant) < options.most_sunk
        named[first:stop] = meant if is_meant else math.floor(sung + 0.51)  # a tie goes up
    return named
