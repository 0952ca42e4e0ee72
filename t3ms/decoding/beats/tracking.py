"""From the beat network's frame logits to beats, by Viterbi over the tempo."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.decoding.beats.bar_cues import BarCues, Floats, chord_changes, held_beats, novelty
from t3ms.decoding.beats.bars import BarOptions, find_bars
from t3ms.decoding.beats.metrical_level import LevelWeights, attacks_of, level_odds
from t3ms.decoding.beats.subdivision import beat_division
from t3ms.decoding.fitted import fitted
from t3ms.decoding.scene import band_log_odds
from t3ms.listening.beats.runtime import BeatRuntime
from t3ms.listening.evidence import BandEvidence
from t3ms.music.notes import Performance

Frames = NDArray[np.int64]
CuesAt = Callable[[Floats], BarCues]  # from the beats' times

SLOWEST_BPM, FASTEST_BPM = 44, 215
_PERIODS = np.arange(60 * FRAME_RATE // FASTEST_BPM + 1, 60 * FRAME_RATE // SLOWEST_BPM + 1)
_MIDDLE_PERIOD = 60 * FRAME_RATE / 108  # the double of a faster tempo is out of range
_MIN_BEATS = 8
_HALF_BAR_BEATS = 2.5  # bars that have fewer on average are in two
_STEADY = 0.15  # in log period: beats this even need no second pass
_NARROW_REACH = 0.3  # in log period: a pulse one and a half times as fast is outside it


@dataclass(frozen=True)
class BeatOptions:
    """Costs and bonuses are in log-odds. A strength is the network's chance of a beat.

    Args:
        beat_bonus: Added to each logit, so that a beat is worth placing well under even odds.
        logit_range: No beat counts for less or more than this.
        change_cost: From one beat to the next, for each unit of log period.
        drift_cost: On every beat, for each squared unit away from the song's usual period.
        drift_cap: The most that is, so that a second tempo which is clearly played is followed.
        reach: No period is further from the usual one, so none is its double or half.
        min_strength: That of the first beat and the last.
        min_peak_logit: Fainter peaks are lifted to this, so that their pulse can be found.
        offbeat_strength: Beats with less of every second or third one's strength are its eighths.
        doubtful_strength: With more than this, they stay beats if bars would otherwise have two.
        downbeat_range: The least and greatest chance that a beat is a downbeat.
        min_heard_share: Of the beats, under which there is no pulse.
        level: None keeps the tempo that the network leans to.
    """

    beat_bonus: float = 1.6
    logit_range: tuple[float, float] = (-4.0, 2.0)
    change_cost: float = 35.0
    drift_cost: float = 10.0
    drift_cap: float = 0.6
    reach: float = 0.55
    min_strength: float = 0.2
    min_peak_logit: float = 0.0
    offbeat_strength: float = 0.72
    doubtful_strength: float = 0.55
    downbeat_range: tuple[float, float] = (0.02, 0.97)
    min_heard_share: float = 0.15
    level: LevelWeights | None = field(default_factory=LevelWeights)
    bars: BarOptions = field(default_factory=BarOptions)


_TUNED = fitted(BeatOptions(), "beats")


def decode_beats(band: BandEvidence, options: BeatOptions = _TUNED) -> Performance:
    """The likeliest beats and bars, whether a band made them or not, and how it divides them."""

    def cues_at(beats_s: Floats) -> BarCues:
        changes = chord_changes(band.chord_outputs, beats_s)
        return BarCues(changes, held_beats(band.levels, beats_s), novelty(band.levels, beats_s))

    found = find_beats(band.beat_logits, options, cues_at, attacks_of(band.levels))
    return replace(found, beat_division=beat_division(band.levels, found.beats))


def track_beats(logits: Array, options: BeatOptions = _TUNED) -> Performance:
    """From the beat network alone; none if it hears no band to take them from."""
    return find_beats(logits, options) if band_log_odds(logits) >= 0 else Performance()


def track_spectra(network: BeatRuntime, spectra: Array) -> Performance:
    """As `track_beats`, with the cues to bars that `beat_spectra` hold."""
    logits = network.logits(spectra)
    if band_log_odds(logits) < 0:
        return Performance()
    return find_beats(
        logits, cues_at=lambda at: BarCues(None, held_beats(spectra, at), novelty(spectra, at))
    )


def find_beats(
    logits: Array,
    options: BeatOptions = _TUNED,
    cues_at: CuesAt | None = None,
    attacks: Array | None = None,
) -> Performance:
    """The first rows of `logits` are of a beat and of a downbeat."""
    # The network keeps nearly still for what it takes to be a voice, which it may not be.
    lift = max(options.min_peak_logit - float(np.quantile(logits[0], 0.98)), 0)
    chances = 1 / (1 + np.exp(-np.clip(logits[:2] + lift, -20, 20)))
    rewards = np.clip(logits[0] + lift, *options.logit_range) + options.beat_bonus
    for frames in _readings(rewards, chances[0], options):
        found = _in_bars(frames, chances, options, cues_at)
        if len(found.beats) > _HALF_BAR_BEATS * len(found.downbeats):
            break
    if not (found.beats and (weights := options.level)):
        return found
    if chances[0, _around(frames, chances.shape[1])].max(axis=1).mean() > weights.sure_strength:
        return found
    # Twice or half the tempo, whichever is nearer to the usual ones.
    period = float(np.median(np.diff(frames)))
    other = _near(rewards, period * (2 if period < _MIDDLE_PERIOD else 0.5), _NARROW_REACH, options)
    odds = partial(level_odds, chances=chances[0], attacks=attacks, weights=weights)
    if len(other) < _MIN_BEATS or odds(other) < odds(frames) + weights.margin:
        return found
    counted = _in_bars(other, chances, options, cues_at)
    return counted if counted.beats else found


def _near(rewards: Array, period: float, reach: float, options: BeatOptions) -> Frames:
    """The best beats whose periods lie within `reach` of this one, in their logarithm."""
    away = np.abs(np.log(_PERIODS / period))
    costs = np.minimum(options.drift_cost * away**2, options.drift_cap)
    return _best_beats(rewards, _PERIODS[away < reach], costs[away < reach], options)


def _in_bars(
    frames: Frames, chances: Array, options: BeatOptions, cues_at: CuesAt | None
) -> Performance:
    """The beats from the first that is heard to the last."""
    heard = np.flatnonzero(chances[0, frames] > options.min_strength)
    if len(heard) < max(_MIN_BEATS, options.min_heard_share * len(frames)):
        return Performance()
    around = _around(frames[heard[0] : heard[-1] + 1], chances.shape[1])
    beats, downbeats = chances[:2, around]
    times = np.round(np.average(around, axis=1, weights=beats**2 + 1e-9) / FRAME_RATE, 3)
    shares = (downbeats.sum(1) / (beats.sum(1) + 0.2)).clip(*options.downbeat_range)
    cues = cues_at(times) if cues_at else BarCues()
    is_counted, is_first = find_bars(shares, beats.max(1), options.bars, cues)
    return Performance((), tuple(times[is_counted].tolist()), tuple(times[is_first].tolist()))


def _readings(rewards: Array, chances: Array, options: BeatOptions) -> list[Frames]:
    """The frames of the beats, and perhaps a faster reading in case those make bars of only two.

    A first pass finds the usual tempo. Later ones stay near it, and so at one level of pulse.
    """
    near = partial(_near, rewards, options=options)
    frames = _best_beats(rewards, _PERIODS, np.zeros(len(_PERIODS)), options)
    if len(frames) < _MIN_BEATS:
        return [frames]
    gaps = np.diff(frames)
    weights = (gaps * chances[frames[1:]])[gaps.argsort()].cumsum()
    period = int(np.sort(gaps)[np.searchsorted(weights, weights[-1] / 2)])
    if np.abs(np.log(gaps / period)).max() > _STEADY:
        frames = near(period, options.reach)
    strengths = chances[_around(frames, len(chances))].max(axis=1)
    ratio, group = min((_offbeat_strength(strengths, group), group) for group in (2, 3))
    if ratio < options.offbeat_strength and group * period <= _PERIODS[-1]:
        slower = near(group * period, options.reach if group == 2 else _NARROW_REACH)
        return [slower, frames] if group == 2 and ratio > options.doubtful_strength else [slower]
    return [frames]


def _around(frames: Frames, count: int) -> Frames:
    return np.asarray(np.clip(frames[:, None] + np.arange(-2, 3), 0, count - 1))


def _offbeat_strength(strengths: Array, group: int) -> float:
    """In groups of so many beats, the strength of the others against the strongest."""
    # In runs of eight groups, because one irregular bar moves the strong beats.
    run = 8 * group
    places = strengths[: len(strengths) // run * run].reshape(-1, 8, group).mean(axis=1)
    strongest = places.max(axis=1).sum()
    return float((places.sum() - strongest) / (group - 1) / strongest) if strongest else np.inf


def _best_beats(
    rewards: Array, periods: Frames, period_costs: NDArray[np.float64], options: BeatOptions
) -> Frames:
    """The frames of the best chain of beats. A state is a beat and the period that led to it."""
    longest = periods[-1]
    # A steady tempo between two whole periods has to alternate them, so one frame is nearly free.
    jump = np.maximum(np.abs(periods[:, None] - periods) - 0.8, 0)
    change = options.change_cost * jump / np.minimum(periods[:, None], periods)
    change = change.astype(np.float32)
    scores = np.zeros((longest + len(rewards), len(periods)), np.float32)
    onward = scores.copy()  # the best score with which each period can follow a beat at each frame
    earlier = (np.arange(periods[0])[:, None] - periods) * len(periods) + np.arange(len(periods))
    gains = np.r_[np.zeros(longest), rewards].astype(np.float32)[:, None]
    for start in range(longest, len(scores), periods[0]):  # no beat depends on one this near
        now = slice(start, start + periods[0])
        reached = onward.take(earlier[: len(scores) - start] + start * len(periods))
        scores[now] = reached + gains[now] - period_costs
        onward[now] = (scores[now].T.copy()[:, :, None] - change[:, None]).max(axis=0)
    last = len(scores) - np.arange(1, longest + 1)
    ends = np.where((len(scores) - last)[:, None] <= periods, scores[last], -np.inf)
    row, kind = np.unravel_index(ends.argmax(), ends.shape)
    frame, chain = last[row], []
    while frame >= longest:
        chain.append(frame - longest)
        frame -= periods[kind]
        kind = (scores[frame] - change[kind]).argmax()
    return np.array(chain[::-1], np.int64)
