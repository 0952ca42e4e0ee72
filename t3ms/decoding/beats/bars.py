"""Which beats begin bars, by Viterbi over each bar's length and the place in it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from t3ms.decoding.beats.bar_cues import BarCues, Floats
from t3ms.music.viterbi import viterbi

_STATES = [(length, place) for length in (2, 3, 4, 5) for place in range(length)]
_PLACES = np.array([place for _, place in _STATES])
_IS_FIRST = _PLACES == 0


@dataclass(frozen=True)
class BarOptions:
    """Costs are in log-odds.

    Args:
        change_cost: Of going from bars of one length to another, or back.
        odd_cost: Of each bar that does not have the song's usual length.
        halves_cost: Added for a second odd bar of two in a row, as the two are one bar of four.
        long_cost: Added for a bar of five beats.
        waltz_cost: On each beat of a song in three, which is rarer than four.
        hold_cost: Of leaving out a beat that is not heard, because the band waits on a fermata.
        faint: The chance under which a beat is not heard.
        chord_weight: Of the log of the chord changes that are expected on a beat.
        chord_floor: Added to those, since a chord often holds over a barline.
        novelty_weight: Of the novelty where an odd bar ends, as a section mostly begins there.
        usual_novelty: At the start of a section. Less than this speaks against an odd bar.
        two_share: Bars of four are halved if the third beat is this likely a downbeat, against
            the first.
    """

    change_cost: float = 5.0
    odd_cost: float = 2.0
    halves_cost: float = 6.0
    long_cost: float = 3.5
    waltz_cost: float = 0.05
    hold_cost: float = 2.0
    faint: float = 0.25
    chord_weight: float = 2.0
    chord_floor: float = 0.1
    novelty_weight: float = 1.0
    usual_novelty: float = 0.8
    two_share: float = 0.87


def find_bars(
    shares: Floats, strengths: Floats, options: BarOptions, cues: BarCues
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Whether each beat is counted at all, and whether it is a downbeat.

    `strengths` are the chances of the beats, and `shares` those that each, if one, begins a bar.
    """
    odds = np.log(shares / (1 - shares))
    if cues.changes is not None:
        odds += options.chord_weight * np.log(cues.changes + options.chord_floor)
    if cues.is_held is not None:
        strengths = np.where(cues.is_held, strengths.clip(max=0.8 * options.faint), strengths)
    # A beat that is not heard says little about its place.
    odds = (odds - odds.mean()) * np.minimum(strengths / (2 * options.faint), 1)
    holds = np.where(strengths < options.faint, -options.hold_cost, -np.inf)
    openings = np.zeros(len(odds))
    if cues.novelty is not None:
        openings += options.novelty_weight * (cues.novelty - options.usual_novelty)
    evidence = np.column_stack([odds, holds, openings])
    score, places = _best_places(evidence, 4, options)
    in_three = _best_places(evidence, 3, options)
    if in_three[0] - options.waltz_cost * len(odds) > score:
        places = in_three[1]
    elif _mean(shares[places == 2]) > options.two_share * _mean(shares[places == 0]):
        places = _best_places(evidence, 2, options)[1]
    return places >= 0, places == 0


def _mean(shares: Floats) -> float:
    return float(shares.sum() / max(len(shares), 1))


def _best_places(
    evidence: Floats, usual: int, options: BarOptions
) -> tuple[float, NDArray[np.int64]]:
    """The score of bars that mostly have `usual` beats, and each beat's place: -1 in a hold.

    Each beat has three log-odds: that it is a downbeat, that it is held through, and that an odd
    bar ends before it.
    """
    steps = np.full((len(_STATES), len(_STATES)), -np.inf)  # [from, to]
    for now, (length, place) in enumerate(_STATES):
        if place:
            steps[now - 1, now] = 0
            continue
        cost = options.odd_cost * (length != usual) + options.long_cost * (length > 4)
        for before, (earlier, last) in enumerate(_STATES):
            if last == earlier - 1:
                steps[before, now] = -cost - options.change_cost * (earlier != length)
                steps[before, now] -= options.halves_cost * (earlier == length == 2 != usual)
    is_odd = np.array([length != usual for length, _ in _STATES])
    resumes = np.outer(is_odd, [state == (usual, 0) for state in _STATES])

    def transitions(step: int) -> Floats:
        odds, hold, opening = evidence[step - 1]
        scores: Floats = steps + opening * resumes + odds * _IS_FIRST
        np.fill_diagonal(scores, hold)
        return scores

    ends = np.zeros((len(evidence) + 1, len(_STATES)))  # the first row is before the first beat
    ends[[0, -1]] = -options.change_cost * is_odd
    score, path = viterbi(ends, transitions)
    return score, np.where(np.diff(path), _PLACES[path[1:]], -1)
