import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import mir_eval
import numpy as np
import pytest

from t3ms.metrics import Chord, chord_metrics, key_score
from t3ms.music.timeline import Change
from t3ms.music.transposing import transposed
from tests.melodies import written


def chords(*rows):
    return tuple(
        Chord(onset=onset, offset=offset, position=Fraction(int(8 * onset)), label=label)
        for onset, offset, label in rows
    )


SCORE = written(
    [8] * 4,
    chords=chords((0, 2, "C:maj"), (2, 4, "G:7")),
    changes=(Change(position=Fraction(16), key="G major"),),
)


def means(t3ms, *paths):
    status, out, _ = t3ms("evaluate", *paths, "--json")
    assert status == 0
    return json.loads(out)["mean"]


def test_chords_score_as_mir_eval_scores_them():
    reference = [(0.5, 2, "C:maj7"), (2, 3, "A:min/b3"), (3, 5, "D:sus4"), (5, 8, "G:7")]
    estimate = [(0, 2.5, "C"), (2.5, 4, "A:min"), (4, 7, "G:7")]
    own = chord_metrics(chords(*reference), chords(*estimate))
    columns = [
        (np.array([row[:2] for row in rows], float), [row[2] for row in rows])
        for rows in (reference, estimate)
    ]
    theirs = mir_eval.chord.evaluate(*columns[0], *columns[1])
    theirs |= {"chord_root": theirs["root"], "chord_segmentation": theirs["seg"]}
    assert own == pytest.approx({name: theirs[name] for name in own})
    assert own["majmin"] == pytest.approx(4 / 5.5)


def test_gaps_are_no_chord_and_an_overlap_goes_to_the_later_chord():
    reference = chords((0, 1, "C"), (2, 3, "F"), (3, 4, "G"))
    assert chord_metrics(reference, chords((0, 1, "C"), (2, 9, "F"), (3, 4, "G")))["majmin"] == 1
    assert chord_metrics(reference, ())["majmin"] == 0.25
    assert chord_metrics(chords((0, 1, "C:sus4")), ())["majmin"] is None


def test_keys_score_as_at_mirex_however_they_are_spelled():
    estimates = ("B major", "Gb major", "G# minor", "B minor", "C major")
    assert [key_score("Cb major", key) for key in estimates] == [1, 0.5, 0.3, 0.2, 0]


def test_chord_and_key_files_are_references(t3ms):
    replace(transposed(SCORE, 3), capo=2).save("est/a.json")
    Path("ref").mkdir()
    Path("ref/a.lab").write_text("0 2 C:maj\n2.0\t4.0\tG:maj\n")
    Path("ref/a.key").write_text("C major\n")
    found = means(t3ms, "ref", "est")
    assert (found["majmin"], found["sevenths"], found["note_f"]) == (1, 0.5, None)
    assert (found["key_score"], found["local_key_score"]) == (1, 0.75)
    SCORE.save("ref/a.csv")
    assert [means(t3ms, "ref", "est")[name] for name in ("note_f", "sevenths")] == [1, 0.5]
    assert "majmin                   1.000" in t3ms("evaluate", "ref/a.lab", "est/a.json")[1]


def test_a_missing_song_scores_nothing_and_a_table_of_notes_null(t3ms):
    SCORE.save("ref/a.json"), SCORE.save("ref/b.json"), SCORE.save("est/a.json")
    assert [means(t3ms, "ref", "est")[name] for name in ("majmin", "key_score")] == [0.5, 0.5]
    SCORE.save("a.csv")
    found = means(t3ms, "ref/a.json", "a.csv")
    assert (found["majmin"], found["key_score"], found["note_f"]) == (None, None, 1)


def test_a_score_without_times_is_compared_by_position(t3ms):
    SCORE.save("est.json")
    untimed = {
        name: tuple(replace(each, onset=None, offset=None) for each in getattr(SCORE, name))
        for name in ("notes", "chords")
    }
    replace(SCORE, tempo=60, **untimed).save("ref.musicxml")
    found = means(t3ms, "ref.musicxml", "est.json")
    assert (found["sevenths"], found["local_key_score"]) == (1, 1)


def test_phonemes_are_passed_over_and_a_bad_chord_is_named(t3ms):
    SCORE.save("ref/a.csv"), SCORE.save("est/a.json")
    Path("ref/a.lab").write_text("0 100000 pau\n100000 900000 N\n900000 1200000 a\n")
    assert means(t3ms, "ref", "est")["majmin"] is None
    Path("b.csv").write_text("t_start;t_end;chord\n0;4;C:maj\n")
    assert means(t3ms, "b.csv", "est/a.json")["majmin"] == 0.5
    Path("c.lab").write_text("0 1 C\n1 2 H:maj\n")
    status, _, err = t3ms("evaluate", "c.lab", "est/a.json")
    assert (status, err.count("\n")) == (1, 1) and "c.lab: line 2: chord 'H:maj'" in err
