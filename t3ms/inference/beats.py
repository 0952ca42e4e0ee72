"""From the beat network's frame logits to beats, by Viterbi over the tempo."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.inference.bar_cues import BarCues, Floats
from t3ms.inference.bars import BarOptions, find_bars
from t3ms.music.notes import Performance

Frames = NDArray[np.int64]
CuesAt = Callable[[Floats], BarCues]  # from the beats' times

SLOWEST_BPM, FASTEST_BPM = 44, 215
_PERIODS = np.arange(60 * FRAME_RATE // FASTEST_BPM + 1, 60 * FRAME_RATE // SLOWEST_BPM + 1)
_MIN_BEATS = 8
_HALF_BAR_BEATS = 2.5  # bars that have fewer on average are in two
_STEADY = 0.15  # in log period: beats this even need no second pass
_DOTTED = (0.75, 1.5)  # a dotted eighth and a dotted quarter, in beats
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
        longest_riff_s: An opening in dotted beats that lasts longer has a tempo of its own.
        heard: The strength of the first beat and the last.
        faint_logit: Peaks under this are lifted to even odds, so that their pulse can be found.
        offbeat_strength: Beats with less of every second or third one's strength are its eighths.
        doubtful_strength: With more than this, they stay beats if bars would otherwise have two.
        downbeat_range: The least and greatest chance that a beat is a downbeat.
        band_share: Of the recording, in which instruments must play for there to be a band.
        band_strength: Of the clearer beats, which speaks neither for a band nor against.
        strength_weight: Log-odds of a band for each unit of strength above that.
        unsung_odds: Added for a recording in which nobody sings.
        second_opinion: Shares of the recording in which the note model hears a band, and the
            log-odds that each adds.
    """

    beat_bonus: float = 1.6
    logit_range: tuple[float, float] = (-4.0, 2.0)
    change_cost: float = 35.0
    drift_cost: float = 10.0
    drift_cap: float = 0.6
    reach: float = 0.55
    longest_riff_s: float = 12.0
    heard: float = 0.2
    faint_logit: float = -1.0
    offbeat_strength: float = 0.72
    doubtful_strength: float = 0.55
    downbeat_range: tuple[float, float] = (0.02, 0.97)
    band_share: float = 0.15
    band_strength: float = 0.6
    strength_weight: float = 8.0
    unsung_odds: float = 5.0
    second_opinion: tuple[tuple[float, float], ...] = ((0.0, -1.0), (0.15, 0.0), (0.6, 1.5))
    bars: BarOptions = field(default_factory=BarOptions)


_TUNED = BeatOptions()


@dataclass(frozen=True)
class Pulse:
    """The likeliest beats, and the log-odds that they are a band's rather than a lone singer's."""

    found: Performance
    band_odds: float

    def band(
        self, has_band: NDArray[np.bool_] | None = None, options: BeatOptions = _TUNED
    ) -> Performance:
        """The beats, or none. `has_band` is what the note model heard in each frame, if it ran."""
        shares, odds = zip(*options.second_opinion, strict=True)
        added = 0.0 if has_band is None else np.interp(has_band.mean(), shares, odds)
        return self.found if self.band_odds + added > 0 else Performance()

    def without_singer(self, has_chords: bool, options: BeatOptions = _TUNED) -> Performance:
        """The beats, or none, where nobody sings and so no singer can have made the pulse."""
        is_band = has_chords or self.band_odds + options.unsung_odds > 0
        return self.found if is_band else Performance()


def track_beats(logits: Array, options: BeatOptions = _TUNED) -> Performance:
    """Beats and downbeats from the network's rows; none if there is no band to take them from."""
    return find_pulse(logits, options).band(None, options)


def find_pulse(
    logits: Array, options: BeatOptions = _TUNED, cues_at: CuesAt | None = None
) -> Pulse:
    """`logits` have a row each for a beat, a downbeat and, in later networks, a band."""
    # The network keeps nearly still for what it takes to be a voice, which it may not be.
    peak = float(np.quantile(logits[0], 0.98))
    lift = -peak if peak < options.faint_logit else 0.0
    chances = 1 / (1 + np.exp(-np.clip(logits[:2] + lift, -20, 20)))
    for frames in _readings(logits[0] + lift, chances[0], options):
        found, strengths = _in_bars(frames, chances, options, cues_at)
        if len(found.beats) > _HALF_BAR_BEATS * len(found.downbeats):
            break
    if not found.beats:
        return Pulse(found, -np.inf)
    instruments = np.quantile(logits[2], 1 - options.band_share) if len(logits) > 2 else 0.0
    strength = np.quantile(strengths, 0.75) * np.exp(-lift)
    pulse = options.strength_weight * (strength - options.band_strength)
    return Pulse(found, float(instruments + pulse))


def _in_bars(
    frames: Frames, chances: Array, options: BeatOptions, cues_at: CuesAt | None
) -> tuple[Performance, Array]:
    """The beats from the first that is heard to the last, and their strengths."""
    heard = np.flatnonzero(chances[0, frames] > options.heard)
    if len(heard) < max(_MIN_BEATS, options.band_share * len(frames)):
        return Performance(), np.zeros(0, np.float32)
    around = _around(frames[heard[0] : heard[-1] + 1], chances.shape[1])
    beats, downbeats = chances[:2, around]
    times = np.round(np.average(around, axis=1, weights=beats**2 + 1e-9) / FRAME_RATE, 3)
    shares = (downbeats.sum(1) / (beats.sum(1) + 0.2)).clip(*options.downbeat_range)
    cues = cues_at(times) if cues_at else BarCues()
    is_counted, is_first = find_bars(shares, beats.max(1), options.bars, cues)
    found = Performance((), tuple(times[is_counted].tolist()), tuple(times[is_first].tolist()))
    return found, beats.max(1)


def _readings(logits: Array, chances: Array, options: BeatOptions) -> list[Frames]:
    """The frames of the beats, and perhaps a faster reading in case those make bars of only two.

    A first pass finds the usual tempo. Later ones stay near it, and so at one level of pulse.
    """
    rewards = np.clip(logits, *options.logit_range) + options.beat_bonus

    def near(period: float, reach: float) -> Frames:
        away = np.abs(np.log(_PERIODS / period))
        costs = np.minimum(options.drift_cost * away**2, options.drift_cap)
        return _best_beats(rewards, _PERIODS[away < reach], costs[away < reach], options)

    frames = _best_beats(rewards, _PERIODS, np.zeros(len(_PERIODS)), options)
    if len(frames) < _MIN_BEATS:
        return [frames]
    gaps = np.diff(frames)
    weights = (gaps * chances[frames[1:]])[gaps.argsort()].cumsum()
    period = int(np.sort(gaps)[np.searchsorted(weights, weights[-1] / 2)])
    if np.abs(np.log(gaps / period)).max() > _STEADY:
        frames = near(period, options.reach)
        if opening := _dotted_opening(frames, period, options):
            steady = near(period, _STEADY)
            frames = np.r_[steady[steady < frames[opening] - period / 2], frames[opening:]]
    strengths = chances[_around(frames, len(chances))].max(axis=1)
    ratio, group = min((_offbeat_strength(strengths, group), group) for group in (2, 3))
    if ratio < options.offbeat_strength and group * period <= _PERIODS[-1]:
        slower = near(group * period, options.reach if group == 2 else _NARROW_REACH)
        return [slower, frames] if group == 2 and ratio > options.doubtful_strength else [slower]
    return [frames]


def _dotted_opening(frames: Frames, period: int, options: BeatOptions) -> int:
    """How many beats at the start follow a riff in dotted notes, rather than a tempo of its own."""
    away = np.log(np.diff(frames) / period)
    is_usual = np.convolve(np.abs(away) < _STEADY, np.ones(_MIN_BEATS), "valid") == _MIN_BEATS
    count = int(is_usual.argmax())
    if not count or frames[count] - frames[0] > options.longest_riff_s * FRAME_RATE:
        return 0
    return count * bool(np.abs(np.median(away[:count]) - np.log(_DOTTED)).min() < _STEADY / 3)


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
