"""Where a score's key changes, and what each key is."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from t3ms.arranging.keys.evidence import KEYS, Floats, KeyEvidence
from t3ms.music.key import Key
from t3ms.music.viterbi import viterbi

_FIFTHS = np.array([key.fifths for key in KEYS])
_MINOR = np.array([key.minor for key in KEYS])


@dataclass(frozen=True)
class KeyOptions:
    """Costs are log-odds."""

    step_up_cost: float = 10.0  # a semitone or a tone, as for a last chorus
    step_down_cost: float = 13.0
    fifth_cost: float = 34.0  # songs visit these keys without a new signature
    other_cost: float = 20.0
    relative_cost: float = 8.0  # the signature stays, so it is not written
    other_mode_cost: float = 4.0
    unaccompanied_share: float = 0.45  # of a step's cost and bonus, as a melody alone says less
    section_discount: float = 3.0  # off a change where a section begins
    section_bonus: float = 7.0  # for moving a change to such a place
    later_bonus: float = 1.0  # for each bar by which it comes later
    reach_bars: int = 3
    fewest_bars: int = 3
    signature_odds: float = 2.0  # for the signature that fits a passage's bars best
    trusted_s: float = 40.0  # that counts from this length on, as a short clip may be a vamp
    short_clip_factor: float = 2.0  # on the costs in such a clip, with a band
    same_mode_odds: float = 2.0  # log-odds that a new signature keeps the mode


def find_keys(
    evidence: KeyEvidence, sections: Collection[int] = (), options: KeyOptions = KeyOptions()
) -> dict[int, Key]:
    """Each key by the position at which it begins. `sections` are positions too."""
    if not evidence.seconds.any():
        return {0: Key()}
    by_bar = evidence.bar_scores()
    share = 1 if evidence.has_band else options.unaccompanied_share
    costs = _change_costs(share, options)
    if evidence.has_band and evidence.seconds.sum() < options.trusted_s:
        costs *= options.short_clip_factor
    at_section = np.where(np.isin(evidence.starts, list(sections)), share, 0.0)
    path = _best_path(by_bar, costs, options.section_discount * at_section)
    edges = _edges(
        path, by_bar, options.section_bonus * at_section, share * options.later_bonus, options
    )
    if len(edges) > 2:  # the recording's profile then mixes its keys
        evidence = replace(evidence, profile=())
    # A whole passage is judged better than its bars are, as its first and last sounds count.
    scores = np.array([evidence.passage_scores(*span) for span in pairwise(edges)])
    for own, span in zip(scores, pairwise(edges), strict=True):
        fits = by_bar[slice(*span)].sum(axis=0)
        trust = np.clip(evidence.seconds[slice(*span)].sum() / options.trusted_s - 1, 0, 1)
        trust = 1 if len(scores) > 1 else trust
        own += options.signature_odds * trust * (_FIFTHS[fits.argmax()] == _FIFTHS)
    by_mode = scores.reshape(-1, 2, 12).max(axis=2)
    leaning = np.tanh((by_mode[:, 1] - by_mode[:, 0]) / 2)
    others = np.convolve(leaning, [1, 0, 1])[1:-1].clip(-1, 1)
    chosen = (scores + options.same_mode_odds * others[:, None] * _MINOR).argmax(axis=1)
    passages = zip(evidence.starts[edges[:-1]].tolist(), (KEYS[k] for k in chosen), strict=True)
    return dict(next(run) for _, run in groupby(passages, key=lambda pair: pair[1].fifths))


def _change_costs(step_share: float, options: KeyOptions) -> Floats:
    """(from, to), by the semitones that the signature's scale moves."""
    by_step = np.full(12, options.other_cost)
    by_step[[1, 2]], by_step[[10, 11]] = options.step_up_cost, options.step_down_cost
    by_step[[1, 2, 10, 11]] *= step_share
    by_step[[5, 7]] = options.fifth_cost
    steps = 7 * (_FIFTHS - _FIFTHS[:, None]) % 12
    is_other_mode = _MINOR[:, None] != _MINOR
    costs = by_step[steps] + options.other_mode_cost * is_other_mode
    return np.asarray(np.where(steps == 0, options.relative_cost * is_other_mode, costs))


def _best_path(scores: Floats, costs: Floats, discounts: Floats) -> list[int]:
    """Viterbi over (bars, keys). Each bar has its discount on a new signature."""
    is_written = _FIFTHS[:, None] != _FIFTHS
    path = viterbi(scores, lambda bar: discounts[bar] * is_written - costs)[1]
    return [int(key) for key in path]


def _edges(
    path: list[int], scores: Floats, bonuses: Floats, later_bonus: float, options: KeyOptions
) -> list[int]:
    """The bars at which signatures begin, and the end.

    The chords that lead to a new key already fit it, but a musician writes it where it arrives.
    """
    found = [0, *(np.flatnonzero(np.diff(_FIFTHS[path])) + 1).tolist(), len(path)]
    edges = [0]
    for before, bar, after in zip(found, found[1:], found[2:], strict=False):
        if after - bar < options.fewest_bars and after < len(path):
            continue  # it only leads to the next
        if after <= edges[-1] + 1:
            continue
        old = path[bar - 1 if bar - before >= options.fewest_bars else max(before - 1, 0)]
        bars = np.arange(max(bar - options.reach_bars, edges[-1] + 1), after)
        staying = scores[bars, old] - scores[bars, path[bar]]
        merits = np.cumsum(staying) - staying + bonuses[bars]
        merits += later_bonus * (bars - bar).clip(max=options.reach_bars)
        edges.append(int(bars[merits.argmax()]))
    return [*edges, len(path)]
