"""Recognising one window when the song's words are known.

Whisper's chance of a token mixes what it hears with what the text so far lets it expect. The
second is measured by reading the same text over silence, and is replaced by what the sheet expects.
So a small model can follow a song that it could not write down. Stretches of the sheet are read
in one step, which is much quicker than a beam search.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import TypeVar

import numpy as np

from t3ms.listening.speech.whisper.model import Floats, Reader, Whisper
from t3ms.listening.speech.whisper.recognition import (
    RecognitionOptions,
    Transcript,
    early_end_cost,
    log_softmax,
    peak_s,
    stalls,
)

_Score = TypeVar("_Score", float, Floats)


@dataclass(frozen=True)
class GuideOptions:
    """Costs and margins are in nats."""

    # Of going on from a place on the sheet, by how many tokens before it have just been heard.
    costs: tuple[float, ...] = (8.5, 4.0, 1.5, 0.1)
    line_costs: tuple[float, ...] = (5.0, 3.5, 1.5, 0.7)  # the same, at the start of a line
    skip_cost: float = 3.5  # of a place shortly after that at which the sheet was left
    skipped_tokens: int = 8
    free_cost: float = 3.0  # of a token that is not on the sheet
    free_again_cost: float = 1.0  # of the next, if that one was heard well
    # The share of Whisper's own expectation that is kept. Wrong text gains nothing but loses
    # little, so with none the sheet would be read over any singing.
    kept_expectation: float = 0.25
    well_heard: float = -1.0  # a log probability
    end_cost: float = 1.0
    passed_note_cost: float = 0.7  # for each note that a stretch leaves out, beyond the spare ones
    back_cost: float = 2.0  # for each token that is heard before the last ones
    most_gain: float = 8.0
    rivals: int = 5  # places that are tried at once, if none is plainly the best
    rival_margin: float = 4.5
    rival_tokens: int = 5
    sure_tokens: int = 14
    lost_tokens: int = 25  # in a row that the sound does not speak for, after which it gives up
    recognition: RecognitionOptions = field(default_factory=RecognitionOptions)


class Guide:
    """A song's text as one row of tokens."""

    def __init__(self, whisper: Whisper, lines: Sequence[str]) -> None:
        self.lines = tuple(lines)
        rows = [whisper.tokens(line) for line in lines]
        self.tokens = np.array([token for row in rows for token in row], np.int64)
        self.starts_line = np.array([not at for row in rows for at in range(len(row))])
        cases = {token: whisper.in_any_case(token) for token in set(self.tokens.tolist())}
        # (tokens, 2): each as it is written, and with or without a capital.
        self.spellings = np.array(
            [[t, next((c for c in cases[t] if c != t), t)] for t in self.tokens.tolist()], np.int64
        ).reshape(-1, 2)


@dataclass(frozen=True)
class _Next:
    """The log probabilities of the tokens of words, and last of the end, after some text."""

    heard: Floats
    expected: Floats  # over silence
    time_s: float  # where the decoder looks


@dataclass
class _Stretch:
    """Tokens by which the transcript may grow."""

    place: int | None  # on the sheet
    score: float
    tokens: list[int]
    steps: list[tuple[float, float, float]] = field(default_factory=list)  # chance, gain and time
    row: int = 0  # of its last token, among those just read


class GuidedSearch:
    """One window's search."""

    def __init__(
        self,
        guide: Guide,
        whisper: Whisper,
        reader: Reader,
        onsets_s: Sequence[float],
        options: GuideOptions = GuideOptions(),
    ) -> None:
        self._guide, self._whisper = guide, whisper
        self._readers = reader, whisper.silent_reader()
        self._onsets_s, self._options = onsets_s, options
        self._matched = np.zeros(len(guide.tokens), np.int64)  # tokens just heard, before each
        self._left_at = -options.skipped_tokens
        self._free_cost = options.free_cost
        self._outputs: list[tuple[Floats, Floats]] = []

    def transcript(self, language: str, before: Sequence[int] = ()) -> Transcript:
        """`before` are the tokens last heard, which tell where on the sheet the window starts."""
        opening, options = self._whisper.opening(language), self._options
        self._follow(_Stretch(None, 0.0, list(before)))
        if not before or self._matched.max() >= len(options.costs):
            self._left_at = int(self._matched.argmax())
        self._outputs = [reader.read_afresh(opening) for reader in self._readers]
        following = self._next(len(opening) - 1)
        room = min(
            options.recognition.max_tokens, self._whisper.max_tokens - 2 * options.sure_tokens
        )
        tokens: list[int] = []
        steps: list[tuple[float, float, float]] = []
        while len(tokens) < room and not self._is_lost(steps):
            reached_s = median([time_s for *_, time_s in steps[-3:]] or [0.0])
            if not (rivals := self._rivals(following, reached_s, not tokens)):
                break
            best, following = self._best(rivals, following, len(opening) + len(tokens), reached_s)
            tokens += best.tokens
            steps += best.steps
            self._follow(best)
            is_free = best.place is None and best.steps[0][0] > options.well_heard
            self._free_cost = options.free_again_cost if is_free else options.free_cost
        chances, gains, times_s = zip(*steps, strict=True) if steps else ((), (), ())
        return Transcript(tuple(tokens), chances, times_s, gains=gains)

    def _rivals(self, following: _Next, reached_s: float, is_first: bool) -> list[_Stretch]:
        """The ways on that are worth reading. None if the end is likelier."""
        guide, options = self._guide, self._options
        table = np.array([options.costs, options.line_costs])
        costs = table[guide.starts_line.astype(int), np.minimum(self._matched, table.shape[1] - 1)]
        near = slice(max(self._left_at, 0), self._left_at + options.skipped_tokens)
        costs[near] = np.minimum(costs[near], options.skip_cost)
        scores = self._worth(*self._gains(following, slice(None))) - costs + 1e-3 * self._matched
        free = int(following.heard[:-1].argmax())
        free_score = float(following.heard[free]) - self._free_cost
        top = max(scores.max(), free_score)
        if self._end_score(following, reached_s) > top:
            return []
        found: dict[tuple[int, ...], int] = {}
        margin, most = (n * (1 + is_first) for n in (options.rival_margin, options.rivals))
        for place in np.argsort(-scores, kind="stable").tolist():
            if scores[place] < top - margin or len(found) == most:
                break
            found.setdefault(tuple(guide.tokens[place : place + options.rival_tokens]), place)
        size = options.sure_tokens if len(found) == 1 else options.rival_tokens
        rivals = []
        for place in found.values():
            # Rivals from one line end together, or leaving out a slight word would gain by it.
            stop = size + max(other for other in found.values() if other < place + size)
            rivals.append(_Stretch(place, -costs[place], guide.tokens[place:stop].tolist()))
        return rivals + [_Stretch(None, free_score, [free])] * bool(free_score >= top - margin)

    def _best(
        self, rivals: list[_Stretch], following: _Next, read: int, reached_s: float
    ) -> tuple[_Stretch, _Next]:
        """Read the rivals after `read` tokens, and keep the best as far as it holds."""
        tokens: list[int] = []
        parents: list[int] = []
        for rival in rivals:
            rival.row, first = len(tokens), read + len(tokens)
            parents += [read - 1, *range(first, first + len(rival.tokens) - 1)]
            tokens += rival.tokens
        self._outputs = [reader.read(tokens, parents) for reader in self._readers]
        for rival in rivals:
            rival.steps = list(self._steps(rival, following))
            del rival.tokens[len(rival.steps) :]
            rival.row += len(rival.steps) - 1
            if rival.place is not None:
                rival.score += self._merit(rival, following, reached_s)
        best = max(rivals, key=lambda rival: rival.score)
        for reader in self._readers:
            reader.keep(read + best.row)
        return best, self._next(best.row)

    def _steps(self, rival: _Stretch, following: _Next) -> Iterator[tuple[float, float, float]]:
        """Its tokens, up to one that another would beat, or a line that is in doubt."""
        if rival.place is None:
            chance = float(following.heard[rival.tokens[0]])
            # It was chosen for its chance, so a gain means little unless that chance is high.
            gain = min(chance - following.expected[rival.tokens[0]], self._options.most_gain)
            yield chance, float(gain * np.exp(chance)), following.time_s
            return
        for index, place in enumerate(range(rival.place, rival.place + len(rival.tokens))):
            following = self._next(rival.row + index - 1) if index else following
            chance, gain = map(float, self._gains(following, place))
            other = following.heard[:-1].max() - self._options.free_cost
            if index and self._worth(chance, gain) < max(
                other, self._end_score(following, following.time_s)
            ):
                return
            if index and self._guide.starts_line[place] and chance < self._options.well_heard:
                return
            yield chance, gain, following.time_s

    def _merit(self, rival: _Stretch, following: _Next, reached_s: float) -> float:
        """A line that is sung elsewhere in the window is heard well too, but it is not next."""
        options = self._options
        worth = sum(self._worth(chance, gain) for chance, gain, _ in rival.steps)
        if not (times_s := [time_s for *_, time_s in rival.steps[1:]]):
            return worth
        first, stop = (bisect_left(self._onsets_s, t) for t in (reached_s, median(times_s[:3])))
        passed = max(stop - first - options.recognition.spare_notes, 0)
        likeliest = following.heard[:-1].max()
        if passed and likeliest > max(rival.steps[0][0] + 1, 2 * options.well_heard):
            worth = min(worth, 0)  # another word comes first, and this can be read after it
        back = sum(time_s < reached_s - 0.5 for time_s in times_s)
        return worth - options.passed_note_cost * passed - options.back_cost * back

    def _gains(self, following: _Next, places: int | slice) -> tuple[Floats, Floats]:
        """Of written tokens: the log probability, and how much of that is owed to the sound."""
        spellings = self._guide.spellings[places]
        heard, expected = (p[spellings].max(axis=-1) for p in (following.heard, following.expected))
        return heard, np.minimum(heard - expected, self._options.most_gain)

    def _worth(self, chance: _Score, gain: _Score) -> _Score:
        return gain + self._options.kept_expectation * (chance - gain)

    def _end_score(self, following: _Next, reached_s: float) -> float:
        left = len(self._onsets_s) - bisect_left(self._onsets_s, reached_s)
        early = early_end_cost(left, self._options.recognition)
        return float(following.heard[-1]) - early - self._options.end_cost

    def _follow(self, taken: _Stretch) -> None:
        for token in taken.tokens:
            is_same = (self._guide.spellings == token).any(axis=1)
            self._matched = np.roll((self._matched + 1) * is_same, 1)
        if taken.place is not None and (stop := taken.place + len(taken.tokens)) < len(
            self._matched
        ):
            self._matched[stop] += 1
            if self._matched[stop] >= len(self._options.costs):
                self._left_at = stop

    def _is_lost(self, steps: Sequence[tuple[float, float, float]]) -> bool:
        recent = steps[-self._options.lost_tokens :]
        if len(recent) == self._options.lost_tokens:
            chance, gain, _ = np.mean(recent, axis=0)
            if gain < 0.2 and chance < self._options.well_heard:
                return True
        return stalls([time_s for *_, time_s in steps], self._options.recognition)

    def _next(self, row: int) -> _Next:
        (logits, attention), (expected, _) = self._outputs
        chances = (word_chances(self._whisper, each[row]) for each in (logits, expected))
        return _Next(next(chances), next(chances), peak_s(attention[:, row]))


def word_chances(whisper: Whisper, logits: Floats) -> Floats:
    """Log probabilities of the words' tokens, and last of the end. Punctuation is left out."""
    logits[whisper.unsung_tokens] = logits[whisper.stop_tokens[:-1]] = -100
    return log_softmax(logits[: whisper.end + 1])
