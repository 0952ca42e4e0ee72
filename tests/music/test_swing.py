"""Swing as it is written, stored, edited and played. `test_rhythm.py` tests how it is heard."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from t3ms import InputError, load_score
from t3ms.app.commands import apply_command
from t3ms.app.songs import Draft
from t3ms.arranging.building import revise_score
from t3ms.arranging.options import ScoreOptions
from t3ms.cli.main import main
from t3ms.music.edits.swing import set_swing
from t3ms.music.score import performance_of
from t3ms.music.timeline import Change, Timeline
from tests.melodies import scores, written

THIRD = Fraction(4, 3)


def untimed(values, **fields):
    score = written(values, **fields)
    return replace(score, notes=tuple(replace(n, onset=None, offset=None) for n in score.notes))


def test_even_eighths_play_long_and_short_and_triplets_play_even():
    score = untimed([2, 2, THIRD, THIRD, THIRD, 4], tempo=60.0, swing=True)
    onsets = [note.onset for note in performance_of(score).notes]
    assert onsets == pytest.approx([0, 2 / 3, 1, 4 / 3, 5 / 3, 2])


def test_bars_in_a_compound_meter_do_not_swing():
    changes = (Change(position=Fraction(16), time_signature="6/8"),)
    timeline = Timeline(tempo=60, changes=changes, swing=True)
    assert timeline.seconds_at([2, 18]) == pytest.approx([2 / 3, 4.5])
    positions = np.arange(-4, 40, 0.5)
    assert timeline.positions_at(timeline.seconds_at(positions)) == pytest.approx(positions)


def test_the_mark_evens_out_long_and_short_pairs_but_not_triplets():
    pairs, triplets = [2 * THIRD, THIRD, 3, 1], [2 * THIRD] * 3 + [THIRD] * 3
    score = written([*pairs, *triplets])
    marked = apply_command(Draft(score), {"do": "swing"}).score
    assert marked.swing
    assert [note.value for note in marked.notes] == [2, 2, 2, 2, *triplets]
    assert [note.onset for note in marked.notes] == [note.onset for note in score.notes]
    assert apply_command(Draft(marked), {"do": "swing"}).score == replace(marked, swing=False)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(scores(), st.sampled_from(["4/4", "3/4", "2/2"]))
def test_any_score_can_be_swung(score, meter):
    notes = set_swing(replace(score, time_signature=meter), True).notes
    assert len(notes) == len(score.notes)
    assert all(note.value > 0 for note in notes)
    assert all(a.position + a.value <= b.position for a, b in pairwise(notes))


def test_six_eight_cannot_swing():
    with pytest.raises(InputError, match="not 6/8"):
        ScoreOptions(swing=True, time_signature="6/8")
    with pytest.raises(InputError, match="not 6/8"):
        revise_score(untimed([2, 2, 2], time_signature="6/8"), ScoreOptions(swing=True))


@pytest.mark.parametrize("suffix", ["json", "musicxml", "mid"])
def test_swing_survives_a_file(tmp_path, suffix):
    values = [2, 2, THIRD, THIRD, THIRD, 6, 2, 16]
    (path,) = untimed(values, swing=True).save(tmp_path / f"song.{suffix}")
    score = load_score(path)
    assert (score.swing, [note.value for note in score.notes]) == (True, values)


@pytest.mark.parametrize(("words", "swing"), [("Medium Swing", True), ("Swing low", False)])
def test_another_programs_word_is_read(tmp_path, words, swing):
    (path,) = untimed([2, 2, 12], swing=True).save(tmp_path / "song.musicxml")
    text = path.read_text().replace(">Swing<", f">{words}<")
    path.write_text(text)
    assert load_score(path).swing == swing


def test_the_flags_add_and_remove_the_mark_on_the_page(tmp_path):
    (path,) = untimed([2, 2, 12]).save(tmp_path / "song.json")
    for flag, count in (("--swing", 1), ("--no-swing", 0)):
        folder = tmp_path / flag.strip("-")
        assert main(["score", str(path), flag, "--format", "json,svg", "-o", str(folder)]) == 0
        assert next(folder.glob("*.svg")).read_text().count(">Swing<") == count
        path = folder / "song.json"
