"""Viterbi over metrical position and tempo, for a voice with no band and one given prior.

It is a hidden semi-Markov model that moves a note at a time. A state is the slots of the last two
notes and the tempo; what is observed is the time between their onsets. Given a slot and a tempo,
that time leaves little doubt about the slot before, so only the likeliest few are kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.rhythm.prior import MAX_EXTRA_BARS, TICKS, RhythmPrior
from t3ms.arranging.rhythm.timing import Intervals, TimingOptions, interval_fits
from t3ms.audio.spectra import Array
from t3ms.music.swing import swung

_CHUNK_NOTES = 24  # whose fits are worked out at once
_NEVER = np.float32(-1e9)


@dataclass(frozen=True)
class SearchOptions:
    """How the tempo may move, and what the prior counts for. Costs are natural log-odds."""

    tempo_step: float = 0.035  # between the tempos that are searched, in log BPM
    drift_costs: tuple[float, ...] = (2.0, 4.5)  # of moving 1 or 2 steps from note to note
    jump_cost: float = 9.0  # of a new tempo, which starts with a note on a downbeat
    longest_jump: int = 17  # steps: too few to double or halve the tempo
    prior_weight: float = 0.55  # below 1, as a tune's repeats are not fresh evidence
    survivors: int = 2  # how many slots before are kept for each slot and tempo


@dataclass(frozen=True)
class Reading:
    """One way to understand a singer."""

    prior: RhythmPrior
    timing: TimingOptions
    swing: float  # the share of a quarter that its first eighth takes; a half if they are even
    by_slot: Array  # [note, slot]: log-odds from anything but the timing and the prior


@dataclass(frozen=True)
class Tempos:
    """Those that are searched: `steps` to either side of a centre, which each interval has."""

    centres_bpm: NDArray[np.float64]
    steps: int
    pull: float  # cost on each interval, for each squared log BPM from its centre
    may_jump: bool = False
    pins: NDArray[np.float64] | float = 0.0  # more such cost, for each interval


@dataclass(frozen=True)
class Path:
    ticks: NDArray[np.int64]  # of each note, from a downbeat
    bpms: NDArray[np.float64]  # of each interval
    jumps: tuple[int, ...]  # the intervals with which a new tempo starts
    log_likelihood: float


@dataclass(frozen=True)
class _Survivors:
    """The best ways to reach each [rank, tempo, slot] of one note."""

    scores: Array
    befores: NDArray[np.int64]  # the slot of the note before


def best_path(
    intervals: Intervals, reading: Reading, tempos: Tempos, options: SearchOptions
) -> Path:
    prior, size = reading.prior, len(reading.prior.slots)
    offsets = options.tempo_step * np.arange(-tempos.steps, tempos.steps + 1)
    bpms = tempos.centres_bpm[:, None] * np.exp(offsets)
    tick_s = (60 / bpms / (prior.meter.beat * TICKS)).astype(np.float32)
    pulls = np.outer(np.full(len(bpms), tempos.pull) + tempos.pins, offsets**2).astype(np.float32)
    moves = _move_scores(len(offsets), tempos.may_jump, options)
    # Row `size` is for the first note, whose slot before is left open.
    following = np.concatenate([prior.following, prior.following.max(axis=0, keepdims=True)])
    following *= options.prior_weight

    first = np.tile(prior.first + reading.by_slot[0], (1, len(offsets), 1))
    history, total = [_Survivors(first, np.full(first.shape, size))], 0.0
    for index, fit in enumerate(_fits(intervals, reading, tick_s), 1):
        scores = _moved(_continued(history[-1], following), moves, tempos.may_jump, options)
        scores += fit
        kept = _survivors(scores, options.survivors)
        reached = kept.scores + (reading.by_slot[index] - pulls[index - 1, :, None])
        total += float(reached.max())
        history.append(_Survivors(reached - reached.max(), kept.befores))

    ends = history[-1].scores + prior.last
    rank, tempo, slot = np.unravel_index(ends.argmax(), ends.shape)
    slots, steps = [slot], []
    for earlier, later in zip(history[-2::-1], history[::-1], strict=False):
        before = later.befores[rank, tempo, slot]
        slots.append(before)
        steps.append(tempo)
        choices = (
            earlier.scores[..., before] + following[earlier.befores[..., before], before, slot]
        )
        choices += moves[int(before == 0), tempo]
        (rank, tempo), slot = np.unravel_index(choices.argmax(), choices.shape), before
    at, chosen = np.array(slots[::-1]), np.array(steps[::-1], np.int64)
    rows, bar = np.arange(len(chosen)), prior.meter.bar * TICKS
    spare = intervals.seconds / tick_s[rows, chosen] - _sung_gaps(reading)[at[:-1], at[1:]]
    lengths = prior.gaps[at[:-1], at[1:]] + bar * np.rint(spare / bar).clip(0).astype(np.int64)
    jumps = 1 + np.flatnonzero(np.abs(np.diff(chosen)) > len(options.drift_costs))
    ticks = prior.slots[at[0]] + np.r_[0, lengths.cumsum()]
    return Path(ticks, bpms[rows, chosen], tuple(jumps.tolist()), total + float(ends.max()))


def _sung_gaps(reading: Reading) -> Array:
    """`RhythmPrior.gaps` as they sound."""
    slots = reading.prior.slots
    delays = swung(slots / TICKS, reading.swing) * TICKS - slots
    return np.asarray((reading.prior.gaps + delays - delays[:, None]).round(3), np.float32)


def _fits(intervals: Intervals, reading: Reading, tick_s: Array) -> Iterator[Array]:
    """For each interval, the log-odds [tempo, slot, next slot] of its length."""
    prior, size = reading.prior, len(reading.prior.slots)
    gaps, index = np.unique(_sung_gaps(reading).ravel(), return_inverse=True)
    extra_bars = prior.extra_bars.reshape(size * size, -1)
    within_bar, rows = extra_bars[:, 0].copy(), np.arange(size * size) * extra_bars.shape[1]
    for start in range(0, len(intervals), _CHUNK_NOTES):
        chunk = slice(start, start + _CHUNK_NOTES)
        fits, bars = interval_fits(
            intervals[chunk], gaps, prior.meter.bar * TICKS, tick_s[chunk], reading.timing
        )
        for fit, added in zip(fits, np.minimum(bars, MAX_EXTRA_BARS), strict=True):
            scores = fit.take(index, axis=1)
            slow = len(added) - np.count_nonzero(added.any(axis=1))  # tempos that add no bar
            scores[:slow] += within_bar
            scores[slow:] += extra_bars.take(rows + added[slow:].take(index, axis=1))
            yield scores.reshape(-1, size, size)


def _move_scores(count: int, may_jump: bool, options: SearchOptions) -> Array:
    """Log-odds [whether on a downbeat, tempo, tempo before]."""
    apart = np.abs(np.arange(count) - np.arange(count)[:, None])
    costs = np.array([0, *options.drift_costs, np.inf])
    drifts = -costs[np.minimum(apart, len(costs) - 1)]
    jumps = np.where(may_jump & (apart <= options.longest_jump), -options.jump_cost, -np.inf)
    return np.stack([drifts, np.maximum(drifts, jumps)]).astype(np.float32)


def _continued(survivors: _Survivors, following: Array) -> Array:
    """Log-odds [tempo, slot, next slot], by the prior alone."""
    size = following.shape[-1]
    scores = following.reshape(-1, size).take(survivors.befores * size + np.arange(size), axis=0)
    scores += survivors.scores[..., None]
    return np.asarray(scores.max(axis=0))


def _moved(scores: Array, moves: Array, may_jump: bool, options: SearchOptions) -> Array:
    moved = scores.copy()
    for steps, cost in enumerate(options.drift_costs, 1):
        costed = scores - np.float32(cost)
        np.maximum(moved[steps:], costed[:-steps], out=moved[steps:])
        np.maximum(moved[:-steps], costed[steps:], out=moved[:-steps])
    if may_jump:
        moved[:, 0] = (scores[:, 0, :, None] + moves[1][:, None]).max(axis=0).T
    return moved


def _survivors(scores: Array, count: int) -> _Survivors:
    tempos, size, _ = scores.shape
    rows = np.ascontiguousarray(scores.transpose(0, 2, 1)).reshape(-1, size)
    starts, best, befores = np.arange(len(rows)) * size, [], []
    for _ in range(count):
        befores.append(rows.argmax(axis=1))
        best.append(rows.take(starts + befores[-1]))
        rows.put(starts + befores[-1], _NEVER)
    return _Survivors(np.reshape(best, (-1, tempos, size)), np.reshape(befores, (-1, tempos, size)))
