"""The measure "as written"."""

from dataclasses import replace
from fractions import Fraction

import pytest

from t3ms.errors import InputError
from t3ms.formats.hooktheory import parse_hooktheory
from t3ms.metrics.as_written import as_written_metrics
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, ScoreNote

BEATS = tuple(index / 2 for index in range(13))
SHEET = Performance(
    tuple(Note(at, at + 0.5, 48 + index) for index, at in enumerate((0, 1, 2, 3))),
    BEATS,
    BEATS[::4],
)


def page(*positions_and_pitches):
    """Sung far from their places, which the measure must not see."""
    notes = [
        ScoreNote(onset=at / 8 + 0.1, offset=at / 8 + 0.2, pitch=p, value=1, position=Fraction(at))
        for at, p in positions_and_pitches
    ]
    return Score(notes=notes, beats=BEATS, downbeats=BEATS[::4])


@pytest.mark.parametrize(
    ("notes", "f", "clean"),
    [
        ([(0, 72), (8, 73), (16, 74), (24, 75)], 1, 1),
        ([(0, 72), (8, 73), (16, 74), (24, 63)], 0.75, 0.5),  # only one shift is free
        ([(0, 72), (9, 73), (16, 74), (24, 75)], 0.75, 0.5),
        ([(0, 72), (8, 73), (16, 74), (24, 75), (28, 75)], 8 / 9, 0.5),
        ([(0, 72), (8, 73), (16, 74), (24, 75), (36, 75)], 8 / 9, 1),  # in a bar that is not sung
        ([], 0, 0),
    ],
)
def test_notes_and_clean_bars(notes, f, clean):
    metrics = as_written_metrics(SHEET, page(*notes))
    assert (metrics["as_written_f"], metrics["clean_bars"]) == pytest.approx((f, clean))


def test_lengths_are_judged_among_the_right_notes():
    score = page((0, 72), (8, 73), (16, 60))
    score = replace(score, notes=(replace(score.notes[0], value=Fraction(4)), *score.notes[1:]))
    assert as_written_metrics(SHEET, score)["right_lengths"] == 0.5


def test_notes_are_stray_where_an_instrument_has_the_tune():
    metrics = as_written_metrics(SHEET, page((0, 60)), sung=False)
    assert (metrics["stray_notes"], metrics["as_written_f"]) == (0.25, None)
    assert as_written_metrics(replace(SHEET, notes=()), page(), False)["stray_notes"] is None


@pytest.mark.parametrize("fault", [{"notes": [[0, 1]]}, {"sung": "yes"}, {"chords": [[0, 1, "H"]]}])
def test_a_damaged_clip_is_named(tmp_path, fault):
    with pytest.raises(InputError, match=r"clip\.json"):
        parse_hooktheory({"sung": True, "notes": []} | fault, tmp_path / "clip.json")
