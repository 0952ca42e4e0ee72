"""What an edit did besides what was asked, in words for the user."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from t3ms.music.edits.effects import Effect
from t3ms.music.score import Score
from t3ms.notation.bars import first_bar_number

_MOST_RANGES = 6


def bar_numbers(score: Score, positions: Iterable[Fraction]) -> list[int]:
    timeline, first = score.timeline, first_bar_number(score)
    return sorted({first + timeline.bar_at(position).index for position in positions})


def named_bars(numbers: Sequence[int]) -> str:
    """Such as `bar 6` or `bars 6-8, 14`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    names = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    if len(names) > _MOST_RANGES:
        return f"{len(numbers)} bars from {numbers[0]} to {numbers[-1]}"
    return f"bar{'s' * (len(numbers) > 1)} {', '.join(names)}"


def report_of(score: Score, effects: Sequence[Effect]) -> str:
    """Such as `This also shortened 2 notes in bar 6.`"""
    phrases = []
    for effect in effects:
        count, (head, *tail) = len(effect.positions), effect.noun.split(" ", 1)
        things = " ".join([f"a {head}" if count == 1 else f"{count} {head}s", *tail])
        where = named_bars(bar_numbers(score, effect.positions))
        what = where if effect.noun == "bar" else f"{things} in {where}"
        phrases.append(f"{effect.verb} {what}")
    return f"This also {', and '.join(phrases)}." if phrases else ""
