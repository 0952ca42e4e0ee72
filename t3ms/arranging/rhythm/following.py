"""Following the beat of a lone singer who keeps time, from the onsets alone.

A forward filter runs over the tempo and the phase of the beat. It keeps its place through rests and
loose onsets, which a search over the times between notes cannot. It finds the pulse, and says
nothing of bars: a beat may come out as two, or half a beat late.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.rhythm.band_bars import Seconds
from t3ms.audio.spectra import Array
from t3ms.music.grid import extrapolate

_PHASES = 48  # in a beat


@dataclass(frozen=True)
class Division:
    """Where in a beat notes begin, from 0 to 1, and the share of them at each place."""

    places: tuple[float, ...]
    shares: tuple[float, ...]
    is_even: bool = True  # in halves and quarters


EVEN = (
    Division((0, 1 / 4, 1 / 2, 3 / 4), (0.5, 0.02, 0.42, 0.06)),
    Division((0, 1 / 4, 1 / 2, 3 / 4), (0.35, 0.14, 0.31, 0.2)),
)
# Without it, a tune that keeps off the beat would drag a known beat along by a sixteenth.
SYNCOPATED = Division((0, 1 / 4, 1 / 2, 3 / 4), (0.25, 0.25, 0.25, 0.25))
THIRDS = (
    Division((0, 1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6), (0.45, 0.01, 0.19, 0.05, 0.28, 0.02), False),
    Division((0, 1 / 3, 0.64), (0.58, 0.04, 0.38), False),  # swing
)


@dataclass(frozen=True)
class FollowingOptions:
    middle_bpm: float = 105.0
    reach: float = 0.6  # in log BPM, to either side of that
    given_reach: float = 0.18  # or of a given tempo: too little to take four notes for three
    tempo_step: float = 0.008  # between the tempos that are tried, in log BPM
    jitter_s: float = 0.03  # the spread of an onset about its place
    stray_share: float = 0.08  # of the notes, which may fall anywhere
    # The spread after one second, of the log tempo and of the beat's time in seconds: for a
    # singer with a click, and for one who keeps good time without.
    drifts: tuple[tuple[float, float], ...] = ((0.002, 0.005), (0.012, 0.015))
    start_spread_s: float = 0.035  # of a known beat's time
    start_spread: float = 0.03  # of the log tempo there
    survey_notes: int = 48  # enough to choose a division and a drift by


_TUNED = FollowingOptions()


@dataclass(frozen=True)
class Pulse:
    beats_s: Seconds  # from before the first onset to after the last
    division: Division
    odds: NDArray[np.float64]  # for each onset, the log-odds of this pulse against none

    @property
    def bpm(self) -> float:
        return 60 / float(np.median(np.diff(self.beats_s)))

    @property
    def unevenness(self) -> float:
        lengths_s = np.diff(self.beats_s)
        return float(lengths_s.std() / lengths_s.mean())


def follow_pulse(
    onsets_s: Seconds,
    divisions: tuple[Division, ...],
    bpm: float | None = None,
    beat_s: float | None = None,
    options: FollowingOptions = _TUNED,
) -> Pulse:
    """`bpm` is the tempo, if it is known, and `beat_s` the time of a beat that has that tempo."""
    reach = options.given_reach if bpm else options.reach
    steps = round(reach / options.tempo_step)
    offsets = options.tempo_step * np.arange(-steps, steps + 1)
    periods_s = 60 / (bpm or options.middle_bpm) / np.exp(offsets)
    at_start = (1 + (offsets / options.start_spread) ** 2 / 3) ** (-2 if bpm else 0)
    if beat_s is not None and any(division.is_even for division in divisions):
        divisions += (SYNCOPATED,)
    filters = [
        _Filter(periods_s, at_start, division, drift, options)
        for division, drift in product(divisions, options.drifts)
    ]
    first = max((len(onsets_s) - options.survey_notes) // 2, 0)
    surveyed = onsets_s[first : first + options.survey_notes]
    known_s = beat_s if len(surveyed) == len(onsets_s) else None
    filters.sort(key=lambda each: -each.forward(surveyed, known_s)[2].sum())
    pulses = []
    for each in filters:
        pulses.append(pulse := each.pulse(onsets_s, beat_s))
        if beat_s is None or np.abs(pulse.beats_s - beat_s).min() <= 2 * options.start_spread_s:
            return pulse
    return pulses[0]


class _Filter:
    """Chances are arrays [tempo, phase]."""

    def __init__(
        self,
        periods_s: Seconds,
        at_start: NDArray[np.float64],  # the odds of each tempo at a known beat
        division: Division,
        drift: tuple[float, float],
        options: FollowingOptions,
    ) -> None:
        self._periods_s, self._division, self._options = periods_s[:, None], division, options
        self._tempo_drift, self._time_drift_s = drift
        self._phases = np.arange(_PHASES) / _PHASES
        self._apart = np.abs(np.arange(len(periods_s)) - np.arange(len(periods_s))[:, None])
        near = sum(
            share * self._near(place, options.jitter_s)
            for place, share in zip(division.places, division.shares, strict=True)
        )
        self._onset_fit = np.asarray(options.stray_share + (1 - options.stray_share) * near)
        self._start_fit = self._near(0, options.start_spread_s) * at_start[:, None]

    def forward(
        self, onsets_s: Seconds, beat_s: float | None
    ) -> tuple[Seconds, list[Array], NDArray[np.float64]]:
        """The times of the onsets and the known beat, the chances at each, and the onsets' odds."""
        events = [(float(onset_s), self._onset_fit) for onset_s in onsets_s]
        events += [] if beat_s is None else [(beat_s, self._start_fit)]
        events.sort(key=lambda event: event[0])
        times_s = np.array([time_s for time_s, _ in events])
        chances = np.full(self._onset_fit.shape, 1 / self._onset_fit.size, np.float32)
        history, odds = [], []
        for wait_s, (_, fit) in zip(np.diff(times_s, prepend=times_s[0]), events, strict=True):
            chances = (self._after(chances, wait_s) * fit).astype(np.float32)
            total = chances.sum()
            chances /= total
            history.append(chances)
            odds += [np.log(total)] * (fit is self._onset_fit)
        return times_s, history, np.array(odds, np.float64)

    def pulse(self, onsets_s: Seconds, beat_s: float | None) -> Pulse:
        """Walks back from the likeliest end, each time to the likeliest state before."""
        times_s, history, odds = self.forward(onsets_s, beat_s)
        tempo, phase = np.unravel_index(history[-1].argmax(), history[-1].shape)
        counts, periods_s = [self._phases[phase]], [self._periods_s[tempo, 0]]
        for wait_s, chances in zip(np.diff(times_s)[::-1], history[-2::-1], strict=True):
            expected = counts[-1] - wait_s / self._periods_s
            reached = self._near(expected, self._slip_s(wait_s)) * chances
            reached *= self._tempo_moves(wait_s)[tempo, :, None]
            tempo, phase = np.unravel_index(reached.argmax(), reached.shape)
            count = self._phases[phase] + round(expected[tempo, 0] - self._phases[phase])
            counts.append(min(count, counts[-1] - 1e-6))
            periods_s.append(self._periods_s[tempo, 0])
        counts = [counts[0] + 1, *counts, counts[-1] - 1][::-1]
        times_s = np.r_[times_s[0] - periods_s[-1], times_s, times_s[-1] + periods_s[0]]
        beats = np.arange(np.floor(counts[0]), np.ceil(counts[-1]) + 1)
        return Pulse(extrapolate(beats, counts, times_s), self._division, odds)

    def _near(self, phase: float | Seconds, spread_s: float | Seconds) -> Array:
        """A bell around a phase at each tempo, with a mean of 1."""
        away_s = ((self._phases - phase + 0.5) % 1 - 0.5) * self._periods_s
        bell = np.exp(-0.5 * (away_s / spread_s) ** 2) + 1e-12
        return np.asarray(bell / bell.mean(axis=1, keepdims=True), np.float32)

    def _slip_s(self, wait_s: float) -> Seconds:
        """How far the beat may slip in that time, which is at least the step between phases."""
        return np.asarray(np.hypot(self._time_spread_s(wait_s), 0.5 * self._periods_s / _PHASES))

    def _time_spread_s(self, wait_s: float) -> float:
        from_tempo = self._tempo_drift**2 * wait_s**3 / 3
        from_step = (self._options.tempo_step * wait_s) ** 2 / 12
        return float(np.sqrt(self._time_drift_s**2 * wait_s + from_tempo + from_step))

    def _tempo_moves(self, wait_s: float) -> Array:
        """Chances [tempo, tempo before]. They fall off geometrically, with the drift's variance."""
        variance = max(wait_s, 1e-3) * (self._tempo_drift / self._options.tempo_step) ** 2
        ratio = (variance + 1 - np.sqrt(2 * variance + 1)) / variance
        chances = (1 - ratio) / (1 + ratio) * ratio ** np.arange(len(self._apart))
        return np.asarray(np.where(chances > 1e-9, chances, 0).astype(np.float32)[self._apart])

    def _after(self, chances: Array, wait_s: float) -> Array:
        """The phase is turned and blurred in one product of its Fourier series."""
        turns = (2 * np.pi * np.arange(_PHASES // 2 + 1) / self._periods_s).astype(np.float32)
        change = -1j * float(wait_s) * turns - 0.5 * (self._time_spread_s(wait_s) * turns) ** 2
        series = np.fft.rfft(self._tempo_moves(wait_s) @ chances) * np.exp(change)
        return np.asarray(np.fft.irfft(series).clip(min=1e-12))
