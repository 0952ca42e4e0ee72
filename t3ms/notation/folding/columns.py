"""One tune from several passes through it: their notes are aligned in columns, which then vote."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from heapq import merge
from itertools import pairwise

from t3ms.music.score import on_grid
from t3ms.notation.folding.pieces import Piece

_REACH, _SYLLABLE_REACH = 2, 6  # sixteenths by which one note may move between passes
_SHORTEST_REST = 2  # sixteenths

Take = Sequence[Piece]  # one pass
Chain = tuple[float, tuple[int, int], "Chain | None"]  # its weight, its last pair, and the rest


@dataclass(eq=False)
class Column:
    """The same note of the tune, on each pass that has it. Passes count from 0 here."""

    pieces: dict[int, Piece] = field(default_factory=dict)  # the best pass comes first
    start: Fraction = Fraction()
    end: Fraction = Fraction()
    pitch: int = 0

    @property
    def best(self) -> Piece:
        return max(self.pieces.values(), key=lambda piece: piece.is_corrected)

    @property
    def voters(self) -> list[Piece]:
        """A correction silences the others."""
        return [self.best] if self.best.is_corrected else list(self.pieces.values())


def ranked(takes: Sequence[Take]) -> list[int]:
    """The passes, from the one that is corrected, surest and most like the others."""
    sung = Counter((piece.start, piece.note.pitch) for take in takes for piece in take)

    def merit(turn: int) -> tuple[int, float]:
        take = takes[turn]
        support = sum(sung[p.start, p.note.pitch] - 1 + p.confidence for p in take)
        return -sum(p.is_corrected for p in take), -support / (len(take) + 2)

    return sorted(range(len(takes)), key=merit)


def aligned(takes: Sequence[Take], ranks: Sequence[int]) -> list[Column]:
    columns: list[Column] = []
    for turn in ranks:
        take = takes[turn]
        joined: list[Column] = []
        pairs = [(-1, -1), *_matches(columns, take), (len(columns), len(take))]
        for (left, low), (right, high) in pairwise(pairs):
            new = [Column({turn: piece}, piece.start) for piece in take[low + 1 : high]]
            joined += merge(columns[left + 1 : right], new, key=lambda column: column.start)
            if right < len(columns):
                columns[right].pieces[turn] = take[high]
                joined.append(columns[right])
        columns = joined
    return columns


def is_in_the_tune(column: Column, takes: Sequence[Take]) -> bool:
    """Whether the passes vote for a column that no syllable needs."""
    best = column.best
    if best.is_corrected or best.note.confidence is None:
        return True
    if any(p.is_corrected and p.start <= best.start < p.end for take in takes for p in take):
        return False
    lead = 2 * len(column.pieces) - len(takes)
    return lead > 0 or (lead == 0 and is_in_a_rest(column, takes))


def is_in_a_rest(column: Column, takes: Sequence[Take]) -> bool:
    """Whether the passes that lack it are silent there, as where only one has a pickup."""
    start, end = column.best.start, column.best.end
    others = (
        piece for turn, take in enumerate(takes) if turn not in column.pieces for piece in take
    )
    return not any(piece.start < end and start < piece.end for piece in others)


def settle(columns: Sequence[Column], takes: Sequence[Take], length: int) -> None:
    """Give each column that is printed its pitch and its place, within `length` sixteenths."""
    for column in columns:
        pitches: dict[int, float] = {}  # confidence only settles a draw
        for piece in column.voters:
            pitches[piece.note.pitch] = (
                pitches.get(piece.note.pitch, 0) + 1 + piece.confidence / 100
            )
        column.pitch = max(pitches, key=lambda pitch: pitches[pitch])
        starts = Counter(piece.start for piece in column.voters)
        column.start = max(starts, key=lambda at: (starts[at], at % 2 == 0, at % 1 == 0))
    if not any(_are_as_sung(columns, turn, take) for turn, take in enumerate(takes)):
        _on_one_grid(columns)
        _in_order(columns, length)
    kept = {(turn, piece.index) for column in columns for turn, piece in column.pieces.items()}
    limits = [*(column.start for column in columns[1:]), Fraction(length)]
    for column, limit in zip(columns, limits, strict=False):
        ends = sorted(
            _end(piece, takes[turn], turn, kept, limit)
            for turn, piece in column.pieces.items()
            if piece in column.voters
        )
        end = column.best.end if column.best.is_corrected else ends[len(ends) // 2]
        if any((piece.start, piece.end) != (column.start, end) for piece in column.voters):
            is_uneven = any(at.denominator % 3 == 0 for at in (column.start, end, limit))
            end = Fraction(4 * math.ceil(end / 4)) if is_uneven else end
            end = limit if limit - end < _SHORTEST_REST else end
        column.end = min(end if end > column.start else Fraction(column.start // 1 + 1), limit)


def _matches(columns: Sequence[Column], take: Take) -> list[tuple[int, int]]:
    """The pairs of a column and a piece, both in order, with the most weight."""
    starts = [float(column.start) for column in columns]
    best: list[Chain | None] = [None] * (len(columns) + 1)  # among the columns before each
    for index, piece in enumerate(take):
        start, earlier, leader = float(piece.start), list(best), None
        for at, column in enumerate(columns):
            if (away := abs(starts[at] - start)) <= _SYLLABLE_REACH and (
                weight := _weight(column, piece, away)
            ):
                chain = earlier[at]
                total = weight + (chain[0] if chain else 0)
                if not leader or total > leader[0]:
                    leader = total, (at, index), chain
            if leader and (not (old := best[at + 1]) or leader[0] > old[0]):
                best[at + 1] = leader
    pairs, chain = [], best[-1]
    while chain:
        pairs.append(chain[1])
        chain = chain[2]
    return pairs[::-1]


def _weight(column: Column, piece: Piece, away: float) -> float:
    others = column.pieces.values()
    same_pitch = any(other.note.pitch == piece.note.pitch for other in others)
    if piece.note.confidence is None and column.best.note.confidence is None and not away:
        return 9 if same_pitch else 2  # what people wrote stays where it is
    if piece.lyric and any(other.letters == piece.letters for other in others):
        return 3.5 + 0.7 * same_pitch - 0.3 * away
    if away > _REACH:
        return 0
    both_sung = bool(piece.lyric) and any(other.lyric for other in others)
    return 1.3 - 0.5 * away + 0.3 * (not away) + 0.7 * same_pitch + 1.0 * both_sung


def _are_as_sung(columns: Sequence[Column], turn: int, take: Take) -> bool:
    return [column.start for column in columns] == [piece.start for piece in take]


def _on_one_grid(columns: Sequence[Column]) -> None:
    """A beat cannot have triplets from one pass and sixteenths from another."""
    even = {c.start // 4 for c in columns if c.start % 4 and c.start.denominator % 3}
    for column in columns:
        is_odd = column.start.denominator % 3 == 0 and column.start // 4 in even
        if is_odd and not column.best.is_corrected:
            column.start = Fraction(round(column.start))


def _in_order(columns: Sequence[Column], length: int) -> None:
    """Columns that have come to share a place move apart, around any corrected one."""
    for before, column in pairwise(columns):
        if column.start <= before.start and not column.best.is_corrected:
            column.start = Fraction(before.start // 1 + 1)
    limit = Fraction(length)
    for column in reversed(columns):
        if column.start >= limit:
            column.start = Fraction(math.ceil(limit) - 1)
        limit = column.start
    if limit < 0:  # more notes than sixteenths: the first ones share what room there is
        step = min(Fraction(1, 2), on_grid(Fraction(12 * length // len(columns), 12)))
        for at, column in enumerate(columns):
            column.start = max(min(column.start, length - (len(columns) - at) * step), at * step)


def _end(
    piece: Piece, take: Take, turn: int, kept: set[tuple[int, int]], limit: Fraction
) -> Fraction:
    """Where a pass stops singing, if it is held through its notes that are not printed."""
    end = piece.end
    for following in take[piece.index - take[0].index + 1 :]:
        if following.start > end:
            break
        if (turn, following.index) in kept:
            return limit
        end = following.end
    return min(end, limit)
