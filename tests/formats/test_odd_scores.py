"""Scores that other programs or people have edited."""

import json
import shutil
import subprocess
from dataclasses import replace

import mido
import pytest

from t3ms import InputError, InputWarning, load_score
from t3ms.formats.reading import load_performance
from t3ms.formats.ultrastar import parse_ultrastar
from tests.lead_sheets import performed, sheet

MARKS = {"chords": [(0, "F:maj"), (16, "C:7")], "sections": [(0, "Verse")]}
SONG = performed(
    sheet("4:65:one 4:67:two 4:69x:three 4 8:70:four", **MARKS, key="F major", title="Song")
)
HEAD = "#TITLE:Rain\n#BPM:150\n"


def edited(tmp_path, change):
    (path,) = SONG.save(tmp_path / "song.json")
    change(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("fault", [{"position": None}, {"value": 0}, {"value": None}])
@pytest.mark.parametrize("index", [0, 1, 3])
def test_a_note_without_its_place_gets_it_from_its_times(tmp_path, fault, index):
    path = edited(tmp_path, lambda song: song["notes"][index].update(fault))
    with pytest.warns(InputWarning, match=f"note {index + 1}: has no position or value"):
        assert load_score(path) == SONG


def test_a_note_that_fits_nowhere_is_named(tmp_path):
    extra = {"onset": 1.2, "offset": 1.3, "pitch": 60}
    with pytest.raises(InputError, match=r"note 5: .* leave no room"):
        load_score(edited(tmp_path, lambda song: song["notes"].append(extra)))
    with pytest.raises(InputError, match="note 5: needs a position and a value, or an onset"):
        load_score(edited(tmp_path, lambda song: song["notes"].append({"pitch": 60})))


def test_a_score_with_no_positions_keeps_all_else(tmp_path):
    path = edited(tmp_path, lambda song: [note.pop("position") for note in song["notes"]])
    score = load_score(path)
    assert (score.title, score.key, score.words) == ("Song", "F major", SONG.words)
    assert [mark.label for mark in score.chords + score.sections] == ["F:maj", "C:7", "Verse"]


@pytest.mark.parametrize(
    "change",
    [
        lambda song: song["notes"][-1].update(position=999_990),
        lambda song: song["notes"][-1].update(value=999_990),
        lambda song: song["chords"][-1].update(position=200_000),
        lambda song: song["changes"].append({"position": 999_990, "key": "G major"}),
        lambda song: [song.update(time_signature="1/16"), song["notes"][-1].update(value=30_000)],
    ],
)
def test_a_score_that_reaches_too_far_is_refused(tmp_path, change):
    with pytest.raises(InputError, match=r"song\.json: reaches position .* 20,000 bars"):
        load_score(edited(tmp_path, change))


def test_the_table_of_an_untimed_score_opens(tmp_path):
    score = sheet("4:60 4/3:62 8/3:64 8:65")
    assert load_score(score.save(tmp_path / "a.csv")[0]).notes == score.notes


def test_a_quoted_cell_may_hold_a_line_break_but_a_stray_quote_swallows_no_row(tmp_path):
    rows = 'onset,offset,pitch,lyric\n1,2,60,"night\n\nfall"\n2,3,62,"Oh\n3,4,64,no"\n4,5,65,x\n'
    (path := tmp_path / "a.csv").write_text(rows)
    notes = load_performance(path).notes
    assert [note.pitch for note in notes] == [60, 62, 64, 65]
    assert notes[0].lyric.split() == ["night", "fall"]


def test_midi_keeps_spoken_notes_and_states_the_key_beside_them(tmp_path):
    (path,) = SONG.save(tmp_path / "a.mid")
    assert [note.spoken for note in load_score(path).notes] == [False, False, True, False]
    for track in mido.MidiFile(path).tracks:
        assert [each.key for each in track if each.type == "key_signature"] == ["F"]


@pytest.mark.skipif(not shutil.which("mscore3"), reason="needs MuseScore 3")
def test_musescore_opens_midi_in_its_key(tmp_path, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    (path,) = replace(SONG, key="Eb major").save(tmp_path / "a.mid")
    subprocess.run(["mscore3", "-o", tmp_path / "a.musicxml", path], check=True)
    assert "<fifths>-3</fifths>" in (tmp_path / "a.musicxml").read_text()


def chart(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "chart.txt").write_bytes(text.encode(encoding))
    return load_performance(path)


def test_a_charts_stated_encoding_is_applied_to_all_of_it(tmp_path):
    read = chart(tmp_path, "#TITLE:č\r#encoding: cp1250\r#BPM:150\r: 0 2 0 ě\r", "cp1250")
    assert (read.title, read.notes[0].lyric) == ("č", "ě")


@pytest.mark.parametrize("end", ["E", "END", "E "])
def test_nothing_after_a_charts_end_counts(tmp_path, end):
    read = chart(tmp_path, f"{HEAD}: 0 2 0 a\n{end}\n#TITLE:No\n#BPM:1\n: 4 2 0 b\nthanks")
    assert (read.title, [(note.onset, note.offset) for note in read.notes]) == ("Rain", [(0, 0.2)])


def test_a_chart_may_change_its_tempo(tmp_path):
    read = chart(tmp_path, f"{HEAD}: 0 4 0 a\nB 8 300\n: 6 4 0 b\n: 12 4 0 c\nE")
    assert [(note.onset, note.offset) for note in read.notes] == [(0, 0.4), (0.6, 0.9), (1, 1.2)]


def test_singers_may_take_turns(tmp_path):
    text = f"{HEAD}P1\n: 0 2 0 a\nP2\n: 0 2 4 x\n- 3\n: 4 2 5 b\nP1\n: 8 2 2 c\nE"
    assert [word.text for word in chart(tmp_path, text).words] == ["a", "c"]
    assert [word.text for word in parse_ultrastar(text, "duet", True).words] == ["a", "b", "c"]
