"""A lone voice's finished score in other bars: the next likeliest, or those that a user taps."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from t3ms.arranging.harmony.suggesting import suggested_again
from t3ms.arranging.placing import placed_score
from t3ms.arranging.requantising import rewritten_as
from t3ms.arranging.rhythm.alone import placements
from t3ms.arranging.rhythm.lengths import written_lengths
from t3ms.arranging.rhythm.placement import Placement
from t3ms.arranging.rhythm.readings import Given
from t3ms.arranging.rhythm.tapping import place_on_taps
from t3ms.errors import InputError
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, has_times, performance_of

OFFERED = 3


def likeliest_readings(score: Score) -> list[Score]:
    """By the sung times alone, so they are the same whichever the score has now."""
    notes = _sung(score)
    return [_written(score, notes, each) for each in islice(placements(notes, Given()), OFFERED)]


def with_tapped_beats(score: Score, taps_s: Sequence[float], meter: Meter) -> Score:
    notes = _sung(score)
    return _written(score, notes, place_on_taps(notes, taps_s, meter))


def _sung(score: Score) -> tuple[Note, ...]:
    if not score.notes or not has_times(score):
        raise InputError("the score has no sung notes with times, to put into other bars")
    pairs = zip(performance_of(score).notes, score.notes, strict=True)
    return tuple(replace(timed, value=written.predicted_value) for timed, written in pairs)


def _written(score: Score, notes: tuple[Note, ...], placement: Placement) -> Score:
    """The user's corrections are kept."""
    lengths = written_lengths(notes, placement, placement.bars)
    found = placed_score(Performance(notes), placement, lengths)
    pairs = zip(found.notes, score.notes, strict=True)
    found = replace(found, notes=tuple(replace(new, id=old.id) for new, old in pairs))
    return suggested_again(score, lambda bare: rewritten_as(bare, found))
