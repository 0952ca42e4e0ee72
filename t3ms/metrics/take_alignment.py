"""Pairing the notes of a sung take with a score's, in any key, octave and tempo.

Each pair is worth the log-odds that the take follows the score there, against its being any tune.
The best chain of pairs is found by dynamic programming over the score's notes and the key, which
may drift. A chain may start anywhere, pass over notes on either side, and jump, as a pupil does who
sings only the chorus or tries a line again. Its total tells a take of this song from another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from t3ms.music.notes import Note

Odds = NDArray[np.float32]

_KEYS = np.arange(0, 12, 0.5, dtype=np.float32)  # semitones above the score, in any octave
_PACES = np.log(2) * np.arange(-6, 7) / 4  # the log of the take's seconds for one of the score's
_PACE_NOTES = 48  # from the middle of the take, by which its pace is chosen
# By how many notes the take and the score may go on from one pair to the next.
_STEPS = ((1, 1), (1, 2), (2, 1), (1, 3), (3, 1), (2, 2), (1, 4), (2, 3), (3, 2))


@dataclass(frozen=True)
class PairingOptions:
    """Costs are log-odds."""

    pitch_spread: float = 0.5  # semitones
    rhythm_spread: float = 0.2  # in the log of the time from note to note
    slips: float = 0.1  # the share of pitches, and of rhythms, that are simply wrong
    extra_cost: float = 1.5  # for a note of the take that is passed over
    missed_cost: float = 2.5  # and for one of the score
    slurred_cost: float = 1.0  # if that repeats a pitch, as humming runs such notes together
    drift_cost: float = 2.0  # for each quarter tone by which the key moves
    jump_cost: float = 12.0  # besides the log of the number of places to jump to
    long_rest_s: float = 1.5  # a pupil without a band does not count it out
    # Simple tunes resemble each other, so a take of this song must reach the sum of these two.
    min_odds: float = 6.0
    min_odds_per_note: float = 0.7


PAIRING = PairingOptions()


@dataclass(frozen=True)
class Pairing:
    runs: list[list[tuple[int, int]]]  # indices in the take and the score; a jump starts a new run
    odds: float
    is_this_song: bool


def pair_notes(
    take: Sequence[Note], written: Sequence[Note], options: PairingOptions = PAIRING
) -> Pairing:
    """Both are in order of time, and have at least one note."""
    middle = take[max(len(take) - _PACE_NOTES, 0) // 2 :][:_PACE_NOTES]
    pace = max(
        _PACES, key=lambda pace: _Chains(middle, written, pace, options).odds - abs(pace)
    )  # of two paces that fit, the nearer to the score's own
    chains = _Chains(take, written, pace, options)
    odds = chains.odds - float(np.log(len(written)))  # a long score has more places that could fit
    is_this_song = odds >= options.min_odds + options.min_odds_per_note * len(take)
    return Pairing(chains.best(), odds, is_this_song)


class _Chains:
    """`totals[i, j, k]` is the best chain that ends by pairing notes `i` and `j` in key `k`."""

    def __init__(
        self, take: Sequence[Note], written: Sequence[Note], pace: float, options: PairingOptions
    ) -> None:
        self._options, self._take = options, take
        self._pitches = np.array([note.pitch for note in written], np.float32)
        self._spoken = np.array([note.spoken for note in written])
        self._jump_cost = options.jump_cost + float(np.log(len(written)))
        onsets, offsets = np.array([(note.onset, note.offset) for note in written]).T
        rests = np.r_[0, np.cumsum(onsets[1:] - offsets[:-1] > options.long_rest_s)]
        is_repeat = np.r_[False, np.diff(self._pitches) == 0]
        skips = np.cumsum(np.where(is_repeat, options.slurred_cost, options.missed_cost))
        self._gaps = {}  # to each note from `n` before: log seconds, whether strict, and the cost
        for n in {n for _, n in _STEPS if n < len(written)}:
            seconds = np.log((onsets[n:] - onsets[:-n]).clip(0.01)) + pace
            self._gaps[n] = seconds, rests[n:] == rests[:-n], skips[n - 1 : -1] - skips[:-n]
        self.totals = np.empty((len(take), len(written), len(_KEYS)), np.float32)
        self._leaders: list[tuple[float, int]] = []  # before each note: the best total, and where
        leader = -np.inf, -1
        for index in range(len(take)):
            self._leaders.append(leader)
            arrivals = np.full(self.totals.shape[1:], self._opening(index), np.float32)
            for back, on in self._steps(index):
                gains = self._step_odds(index, back, on)[:, None]
                arrivals[on:] = np.maximum(arrivals[on:], self.totals[index - back, :-on] + gains)
            drifted = np.maximum(np.roll(arrivals, 1, 1), np.roll(arrivals, -1, 1))
            self.totals[index] = np.maximum(arrivals, drifted - options.drift_cost)
            self.totals[index] += self._pitch_odds(index)
            leader = max(leader, (float(self.totals[index].max()), index))
        self.odds, self._last = leader

    def best(self) -> list[list[tuple[int, int]]]:
        runs, index = [], self._last
        while index >= 0:
            place, key = divmod(int(self.totals[index].argmax()), len(_KEYS))
            run = [(index, place)]
            while before := self._before(index, place, key):
                index, place, key = before
                run.append((index, place))
            runs.append(run[::-1])
            index = self._leaders[index][1] if self._opening(index) > 0 else -1
        return runs[::-1]

    def _before(self, index: int, place: int, key: int) -> tuple[int, int, int] | None:
        """The pair and key from which this one is best reached; None if it opens a run."""
        best, found = self._opening(index), None
        for back, on in self._steps(index):
            gain = self._step_odds(index, back, on)[place - on] if place >= on else -np.inf
            for drift in (0, -1, 1) if place >= on else ():
                before = index - back, place - on, (key + drift) % len(_KEYS)
                total = float(self.totals[before] + gain) - abs(drift) * self._options.drift_cost
                if total > best:
                    best, found = total, before
        return found

    def _opening(self, index: int) -> float:
        return max(self._leaders[index][0] - self._jump_cost, 0)

    def _steps(self, index: int) -> list[tuple[int, int]]:
        return [(back, on) for back, on in _STEPS if back <= index and on in self._gaps]

    def _step_odds(self, index: int, back: int, on: int) -> Odds:
        """For the rhythm, and for the notes passed over, on the way to each note from `on` on."""
        options, take = self._options, self._take
        written, is_strict, skipped = self._gaps[on]
        sung = np.log(max(take[index].onset - take[index - back].onset, 0.01))
        # Any tune tends to go on in notes as long as its last.
        last_s = take[index - back].onset - take[index - back - 1].onset if index > back else 0
        anyhow = 0.3 + 0.3 * np.exp(-abs(sung - np.log(max(last_s, 0.01))) / 0.3)
        ratios = _laplace(sung - written, options.rhythm_spread) / anyhow
        odds = np.log((1 - options.slips) * ratios + options.slips) * is_strict
        return np.asarray(odds - skipped - options.extra_cost * (back - 1), np.float32)

    def _pitch_odds(self, index: int) -> Odds:
        options, note = self._options, self._take[index]
        errors = (note.heard_pitch - self._pitches[:, None] - _KEYS + 6) % 12 - 6
        # Any tune tends to move by small steps.
        leap = note.heard_pitch - self._take[index - 1].heard_pitch if index else 12
        anyhow = 0.3 / 12 + 0.7 * _laplace(np.array(leap), 2.2)
        ratios = _laplace(errors, options.pitch_spread) / (anyhow if index else 1 / 12)
        odds = np.log((1 - options.slips) * ratios + options.slips)
        return np.asarray(odds * ~self._spoken[:, None], np.float32)


def _laplace(errors: NDArray[np.floating], spread: float) -> NDArray[np.floating]:
    return np.asarray(np.exp(-np.abs(errors) / spread) / (2 * spread))
