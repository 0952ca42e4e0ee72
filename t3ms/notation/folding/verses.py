"""The words of several passes under one tune. A phrase that they share is printed once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import groupby

from t3ms.notation.folding.columns import Column
from t3ms.notation.folding.pieces import Piece

_BREATH = 4  # sixteenths
_FEWEST_SHARED = 12  # syllables; the eye loses its line if verses meet for fewer


@dataclass(frozen=True)
class Verse:
    """One line of words under a phrase. Passes count from 0 here."""

    turns: tuple[int, ...]  # those that sing it
    source: int  # the one whose syllables are printed, on its own notes


@dataclass(frozen=True)
class Phrase:
    columns: Sequence[Column]
    verses: Sequence[Verse]


def phrases_of(columns: Sequence[Column], ranks: Sequence[int], openings: Set[int]) -> list[Phrase]:
    """`openings` are the indices of the score's notes that begin a line of words or a section."""

    def is_shared(own: Sequence[Column]) -> bool:
        return all(len(verse.turns) == len(ranks) for verse in _verses(own, ranks))

    def is_long(own: Sequence[Column]) -> bool:
        return sum(bool(column.best.lyric) for column in own) >= _FEWEST_SHARED

    parts: list[Sequence[Column]] = []
    for part in _cut(columns, openings):  # one pass may begin a shared line early
        is_rest_of_it = parts and not is_shared(parts[-1]) and is_shared([*parts[-1], *part])
        parts.append([*parts.pop(), *part] if is_rest_of_it else part)
    parts = _joined(_joined(parts, is_shared), lambda own: is_shared(own) and is_long(own))
    return [Phrase(own, _verses(own, ranks)) for own in parts]


def _joined(
    parts: Iterable[Sequence[Column]], kind_of: Callable[[Sequence[Column]], bool]
) -> list[Sequence[Column]]:
    return [[column for part in run for column in part] for _, run in groupby(parts, kind_of)]


def _cut(columns: Sequence[Column], openings: Set[int]) -> Iterator[Sequence[Column]]:
    """Where a pass breathes or begins a line, unless another is in the middle of a word."""
    first, sung_until, is_due = 0, 0.0, False
    in_word: dict[int, bool] = {}
    for at, column in enumerate(columns):
        sung = {turn: piece for turn, piece in column.pieces.items() if piece.lyric}
        is_due |= float(column.start) - sung_until >= _BREATH
        is_due |= any(piece.index in openings for piece in sung.values())
        if sung:
            if is_due and at > first and not any(in_word.values()):
                yield columns[first:at]
                first = at
            is_due = all(map(_may_end_a_line, sung.values()))
        in_word |= {turn: p.note.syllabic in ("begin", "middle") for turn, p in sung.items()}
        sung_until = max(sung_until, *(float(piece.end) for piece in column.pieces.values()))
    if columns:
        yield columns[first:]


def _may_end_a_line(piece: Piece) -> bool:
    return (piece.lyric or " ")[-1] in ".!?;" or piece.end - piece.start >= 2 * _BREATH


def _verses(columns: Sequence[Column], ranks: Sequence[int]) -> list[Verse]:
    """Pass n sings line n, or line 1 where it has none of its own, as singers expect."""
    texts: Mapping[int, str] = {
        turn: "".join(c.pieces[turn].letters for c in columns if turn in c.pieces) for turn in ranks
    }
    shared = tuple(turn for turn in sorted(ranks) if texts[turn] == texts[0])
    groups = [shared, *((turn,) for turn in sorted(ranks) if turn not in shared)]
    return [Verse(own, min(own, key=ranks.index)) for own in groups if texts[own[0]]]
