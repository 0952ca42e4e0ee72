from dataclasses import replace

import mir_eval
import numpy as np
import pytest

from t3ms import metrics
from t3ms.formats.reading import load_performance
from t3ms.metrics import Note
from t3ms.metrics.songs import song_metrics
from t3ms.metrics.timed import beat_f
from t3ms.music.notes import Performance
from tests.melodies import written

REFERENCE = [Note(0, 1, 60, 4), Note(1, 2, 62, 4), Note(2, 3, 64, 4), Note(3, 4, 65, 4)]
# Right; wrong pitch and value; wrong offset; and the last is missing.
ESTIMATE = [Note(0, 1, 60, 4), Note(1, 2, 63, 2), Note(2, 2.5, 64, 4)]


def test_note_metrics_by_hand():
    found = metrics.note_metrics(REFERENCE, ESTIMATE)
    assert (found["onset_p"], found["onset_r"]) == (1, 3 / 4)
    assert [found[f"{n}_f"] for n in ("onset", "offset", "onset_pitch", "note")] == pytest.approx(
        [6 / 7, 4 / 7, 4 / 7, 2 / 7]
    )


def test_value_metrics_by_hand():
    found = metrics.value_metrics(REFERENCE, ESTIMATE)
    assert [found[f"{n}_f"] for n in ("onset_pitch_value", "cn1", "cn2")] == pytest.approx(
        [4 / 7, 2 / 7, 2 / 7]
    )
    assert (found["cn1_accuracy"], found["cn1_mse"]) == (1 / 2, 2)
    assert (found["cn2_accuracy"], found["cn2_mse"]) == (1, 0)


@pytest.mark.parametrize(
    ("length_s", "change", "right"),
    [
        (1, {"onset": 1.05}, 1),
        (1, {"onset": 1.051}, 0),
        (2.5, {"offset": 4.0}, 1),  # 20 % of the note
        (2.5, {"offset": 4.001}, 0),
        (0.1, {"offset": 1.15}, 1),  # never less than 50 ms
        (0.1, {"offset": 1.151}, 0),
        (1, {"sung_pitch": 60.4999}, 1),
        (1, {"sung_pitch": 60.501}, 0),
    ],
)
def test_at_the_tolerance(length_s, change, right):
    note = Note(1.0, 1.0 + length_s, 60, 4)
    assert metrics.note_metrics([note], [replace(note, **change)])["note_f"] == right
    assert metrics.value_metrics([note], [replace(note, **change)])["cn2_f"] == right


def test_beats_at_the_tolerance_and_at_half_tempo():
    assert (beat_f([1.0], [1.0699]), beat_f([1.0], [1.071]), beat_f([], [1.0])) == (1, 0, 0)
    assert beat_f([1, 2, 3, 4], [2, 4]) == pytest.approx(2 / 3)
    assert beat_f([1, 2, 3, 4], [2, 4], octaves=True) == 1


def test_error_rates_by_hand():
    assert metrics.error_rate("kitten", "sitting") == 50
    reference, estimate = written([4, 4, -4, 4], [60, 62, 64]), written([4, 8, 4], [61, 62, 64])
    found = song_metrics(reference, estimate)
    assert [found[name] for name in ("ner", "per", "ver")] == pytest.approx(
        [200 / 3, 100 / 3, 100 / 3]
    )
    assert [found[f"{name}_rests"] for name in ("ner", "per", "ver")] == [75, 50, 50]


def test_aligned_error_rates_by_hand():
    reference = written([4, 4, 4, 4, 4], [60, 62, 64, 65, 67]).notes
    estimate = written([4, 4, 8, 2, -2], [60, 61, 64, 67]).notes
    assert metrics.note_error_rates(reference, estimate) == {
        "pitch_error_rate": 20,
        "missing_rate": 20,
        "extra_rate": 0,
        "onset_error_rate": 0,
        "offset_error_rate": 50,
        "mean_error_rate": 18,
        "duration_error_rate": 40,
    }
    assert metrics.note_error_rates(estimate, reference)["extra_rate"] == 20


def test_a_wrong_tempo_is_one_onset_error_and_a_late_note_another():
    reference = written([4] * 5).notes
    assert metrics.note_error_rates(reference, written([2] * 5).notes)["onset_error_rate"] == 20
    late = written([2, 2, 3, 2, 2]).notes
    assert metrics.note_error_rates(reference, late)["onset_error_rate"] == 40


def test_beats_and_downbeats_of_aligned_notes():
    found = metrics.metrical_metrics(written([4] * 8), written([4] * 8, time_signature="3/4"))
    assert (found["beat_f"], found["downbeat_p"], found["downbeat_r"]) == (1, 1 / 3, 1 / 2)


def test_character_and_word_error_rates():
    # "𝄞 N c G4p A4p |" has 15 characters in 6 words, and one accidental is added.
    found = metrics.text_error_rates(written([8, 8], [67, 69]), written([8, 8], [66, 69]))
    assert found == pytest.approx({"cer": 200 / 15, "wer": 100 / 6})


def test_diatonic_rate():
    assert metrics.diatonic_rate([60, 62, 63, 65, 67, 68, 71]) == 100
    assert metrics.diatonic_rate([60, 61, 62, 63]) == 75


def test_bootstrap():
    assert metrics.bootstrap_interval([0.0, 1.0]) == (0, 1)
    assert metrics.bootstrap_interval([0.0, 1.0] * 50) == pytest.approx((0.4, 0.6), abs=0.011)
    assert metrics.bootstrap_interval([1.0]) is None


def test_empty_input():
    nothing = song_metrics(written([4, 4]), Performance())
    assert (nothing["note_f"], nothing["cn1_f"], nothing["beat_f"]) == (0, 0, 0)
    assert (nothing["ner"], nothing["missing_rate"], nothing["wer"]) == (100, 100, 100)
    assert nothing["cn1_mse"] is nothing["diatonic_rate"] is nothing["onset_error_rate"] is None
    assert set(song_metrics(Performance(), Performance()).values()) == {0, None}


def test_what_the_files_cannot_support_is_none():
    score = written([4, 4])
    untimed = replace(score, notes=tuple(replace(n, onset=None, offset=None) for n in score.notes))
    assert (song_metrics(score, untimed)["onset_f"], song_metrics(score, untimed)["ner"]) == (
        None,
        0,
    )
    found = song_metrics(Performance((Note(0, 0.5, 60), Note(0.5, 1, 62))), score)
    assert (found["note_f"], found["per"]) == (1, 0)
    assert found["cn1_f"] is found["ver"] is found["per_rests"] is found["downbeat_f"] is None


def test_note_metrics_equal_mir_evals_on_real_files(corpora):
    rng = np.random.default_rng(0)
    for path in sorted(corpora.glob("ssvd/valid/*.txt")):
        reference = np.loadtxt(path)
        estimate = (reference + rng.normal(0, [0.03, 0.05, 0.3], reference.shape))[1:]
        estimate = estimate[(estimate[:, 0] > 0) & (estimate[:, 1] > estimate[:, 0])]
        sides = [
            (rows[:, :2], mir_eval.util.midi_to_hz(rows[:, 2])) for rows in (reference, estimate)
        ]
        expected = mir_eval.transcription.evaluate(*sides[0], *sides[1])
        notes = [Note(on, off, round(pitch), sung_pitch=pitch) for on, off, pitch in estimate]
        found = metrics.note_metrics(load_performance(path).notes, notes)
        theirs = ("Onset_F-measure", "Offset_F-measure", "F-measure_no_offset", "F-measure")
        ours = ("onset_f", "offset_f", "onset_pitch_f", "note_f")
        assert [found[name] for name in ours] == pytest.approx([expected[name] for name in theirs])
