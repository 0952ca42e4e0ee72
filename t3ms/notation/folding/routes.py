"""Choosing the repeat signs, endings and jump that save most room, by dynamic programming.

Repeats do not nest, and there is at most one jump, back to a passage with no ending in it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from t3ms.music.road_map import RoadMap, Signs
from t3ms.notation.folding.costs import NEVER, BarCosts, Floats

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class RouteOptions:
    """Costs are in bars of room, and say how much a sign must save to be worth reading."""

    repeat: float = 2.2
    endings: float = 1.0  # more, for each bracket that turns back
    ending_bar: float = 0.1
    mid_section: float = 1.5  # of a repeat or a jump that starts there
    short_verse: float = 3.0  # of stacking words under fewer bars than a verse has
    jump: float = 6.0
    verse_bars: int = 7
    longest_ending: int = 8  # bars
    most_passes: int = 16
    most_verses: int = 8
    one_page: float = 32.0  # a song that takes no more room gets no jump
    has_endings: bool = True
    has_jump: bool = True


@dataclass(frozen=True)
class _Block:
    """Played bars that are printed together: one plain bar, or a repeat."""

    first: int
    stop: int
    cost: float
    body: int = 1  # bars
    passes: int = 1
    ending: int = 0  # bars, after each pass but the last, whose bracket covers one
    second_ending: int = 0  # bars, if the second of three passes has an ending of its own


def best_route(costs: BarCosts, options: RouteOptions = RouteOptions()) -> tuple[RoadMap, float]:
    """The signs, and what the sheet costs with them."""
    count = len(costs.room)
    search = _Search(costs, options)
    blocks = [block for first in range(count) for block in search.blocks_from(first)]
    before: list[tuple[float, list[_Block]]] = [(0.0, []), *[(np.inf, [])] * count]
    after: list[tuple[float, list[_Block]]] = [*[(np.inf, [])] * count, (0.0, [])]
    for block in blocks:
        if (total := before[block.first][0] + block.cost) < before[block.stop][0] - 1e-9:
            before[block.stop] = total, [*before[block.first][1], block]
    for block in reversed(blocks):
        if (total := after[block.stop][0] + block.cost) < after[block.first][0] + 1e-9:
            after[block.first] = total, [block, *after[block.stop][1]]
    best, route = before[-1]
    signs = [each for _, each in _printed(route)]
    later = np.array([cost for cost, _ in after])
    for turn in range(2, count) if options.has_jump and best > options.one_page else ():
        cost, route = before[turn]
        if route[-1].passes > 1 and not route[-1].ending:  # no jump on a repeat sign
            plain = _Block(turn - 1, turn, costs.room[turn - 1])
            cost, route = before[turn - 1][0] + plain.cost, [*before[turn - 1][1], plain]
        more, segno, length = search.best_return(turn, route, later)
        if cost + more < best:
            best, signs = cost + more, _with_jump(route, segno, length, after[turn + length][1])
    numbered = (replace(each, bar=bar) for bar, each in enumerate(signs))
    return tuple(each for each in numbered if each != Signs(bar=each.bar)), float(best)


class _Search:
    def __init__(self, costs: BarCosts, options: RouteOptions) -> None:
        self.costs, self.options, self.count = costs, options, len(costs.room)
        self.room = np.r_[0, np.cumsum(costs.room)]
        self.merging, self.other_words = _diagonal(costs.merging), _diagonal(costs.other_words)
        has_sections = costs.opens_section[1:].any()
        self.entering = options.mid_section * (~costs.opens_section & has_sections)

    def blocks_from(self, first: int) -> list[_Block]:
        """The plain bar, and for each place where a repeat from here may stop, the best one."""
        best = {first + 1: _Block(first, first + 1, self.costs.room[first])}
        for stops, totals, *shapes in self._repeats(first):
            fits = stops <= self.count
            saves = totals < self.room[stops.clip(max=self.count)] - self.room[first]
            for at in np.flatnonzero(fits & saves).tolist():
                stop = int(stops[at])
                if stop not in best or totals[at] < best[stop].cost - 1e-9:
                    best[stop] = _Block(first, stop, totals[at], *(int(s[at]) for s in shapes))
        return list(best.values())

    def best_return(
        self, turn: int, route: Sequence[_Block], later: Floats
    ) -> tuple[float, int, int]:
        """For a jump before bar `turn`: the cost from there on, its target, and the bars taken."""
        is_open = np.zeros(turn, bool)
        for block in route:
            closes = block.passes > 1 and not block.ending
            is_open[block.first : block.first + block.body - closes] = True
        is_open[-1] = False
        shut = np.r_[0, np.cumsum(~is_open)]
        segnos = np.flatnonzero(is_open)[:, None]
        lengths = np.arange(1, min(self.count - turn, turn) + 1)
        if not len(segnos):
            return np.inf, 0, 0
        totals = self._between(self.merging, segnos, turn, lengths) + later[turn + lengths]
        totals += self.options.jump + self.entering[segnos]
        totals[shut[(segnos + lengths).clip(max=turn)] > shut[segnos]] = np.inf
        row, column = np.unravel_index(totals.argmin(), totals.shape)
        return float(totals[row, column]), int(segnos[row, 0]), int(lengths[column])

    def _repeats(self, first: int) -> Iterator[tuple[NDArray[Any], ...]]:
        """Arrays of stops and costs, and then of the fields of a `_Block` from `body` on."""
        options, left = self.options, self.count - first
        longest = options.longest_ending if options.has_endings else 0
        body, ending = (each.ravel() for each in np.mgrid[1 : left // 2 + 1, : longest + 1])
        keep = (ending == 0) | ((body >= 4) & (ending <= body))
        body, ending = body[keep], ending[keep]
        cost = self._room(first, body + ending) + options.repeat + self.entering[first]
        cost += (ending > 0) * options.endings + ending * options.ending_bar
        for passes in range(2, options.most_passes + 1):
            start = first + (passes - 1) * (body + ending)
            cost = cost + self._pass(first, start, body, passes)
            keep = cost < self._room(first, start + body - first) + options.repeat + 2
            body, ending, cost, start = (each[keep] for each in (body, ending, cost, start))
            if not len(body):
                return
            last = ending > 0
            total = cost + self._room(start + body, last)
            yield start + body + last, total, body, np.full_like(body, passes), ending
            if passes == 2:
                yield self._third_endings(first, body[last], ending[last], cost[last])
            cost = cost + self._between(self.merging, first + body, start + body, ending)

    def _third_endings(
        self, first: int, body: Ints, ending: Ints, cost: Floats
    ) -> tuple[NDArray[np.generic], ...]:
        options = self.options
        second = np.tile(np.arange(1, options.longest_ending + 1), len(body))
        body, ending = (np.repeat(each, options.longest_ending) for each in (body, ending))
        cost = np.repeat(cost, options.longest_ending)
        start = first + 2 * body + ending + second
        cost = cost + self._room(start - second, second) + self._pass(first, start, body, 3)
        cost += options.endings + second * options.ending_bar + self._room(start + body, 1)
        cost += NEVER * (second > body)
        return start + body + 1, cost, body, np.full_like(body, 3), ending, second

    def _pass(self, first: int, start: Ints, body: Ints, passes: int) -> Floats:
        options = self.options
        is_verse = self._between(self.other_words, first, start, body) > 0
        is_short = body < options.verse_bars
        too_many = passes > np.where(is_short, 2, options.most_verses)
        cost = self._between(self.merging, first, start, body) + NEVER * (start + body > self.count)
        return np.asarray(cost + is_verse * (is_short * options.short_verse + NEVER * too_many))

    def _between(self, sums: Floats, one: Ints | int, other: Ints | int, bars: Ints) -> Floats:
        """The sum over so many pairs of bars, from these two on."""
        ends = (np.minimum(at, self.count) for at in (one + bars, other + bars, one, other))
        return np.asarray(sums[next(ends), next(ends)] - sums[next(ends), next(ends)])

    def _room(self, first: Ints | int, bars: NDArray[np.generic] | int) -> Floats:
        start, stop = np.minimum(first, self.count), np.minimum(np.add(first, bars), self.count)
        return np.asarray(self.room[stop] - self.room[start])


def _diagonal(pairs: NDArray[np.generic]) -> Floats:
    """Running sums along the diagonals, with a row and a column of zeros before them."""
    sums = np.pad(pairs.astype(np.float64), ((1, 0), (1, 0)))
    for row in range(1, len(sums)):
        sums[row, 1:] += sums[row - 1, :-1]
    return sums


def _printed(route: Sequence[_Block]) -> Iterator[tuple[int, Signs]]:
    """Each printed bar's first pass, as a played bar, and its signs without their index."""
    for block in route:
        is_repeat, last = block.passes > 1, block.body - 1
        for at in range(block.body):
            times = block.passes * (is_repeat and at == last and not block.ending)
            yield block.first + at, Signs(bar=0, opens_repeat=is_repeat and not at, times=times)
        if not block.ending:
            continue
        brackets = [(tuple(range(1, block.passes)), block.ending)]
        if block.second_ending:
            brackets = [((1,), block.ending), ((2,), block.second_ending)]
        start = block.first + block.body
        for passes, bars in brackets:
            for at in range(bars):
                times = (len(passes) + 1) * (at == bars - 1)
                yield start + at, Signs(bar=0, ending=passes, times=times)
            start += bars + block.body
        yield block.stop - 1, Signs(bar=0, ending=(block.passes,))


def _with_jump(
    route: Sequence[_Block], segno: int, length: int, coda: Sequence[_Block]
) -> list[Signs]:
    signs = dict(_printed(route))
    last, leaving = max(signs), segno + length - 1
    signs[segno] = replace(signs[segno], segno=segno > 0)
    signs[leaving] = replace(signs[leaving], to_coda=bool(coda), fine=not coda)
    signs[last] = replace(signs[last], jump="D.S." if segno else "D.C.")
    rest = [replace(each, coda=not at) for at, (_, each) in enumerate(_printed(coda))]
    return [*signs.values(), *rest]
