import json

import pytest

from t3ms import InputError
from t3ms.formats.reading import load_melodies, load_performance
from tests.conftest import ROOT

CLEAN = "onset,offset,pitch,value\n0.5,1.25,60,4\n1.5,2.0,62,2\n"
EXPECTED = [(0.5, 1.25, 60, 4), (1.5, 2.0, 62, 2)]


def read(folder, content, name="a.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [(n.onset, n.offset, n.pitch, n.value) for n in load_performance(folder / name).notes]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.upper(),
        "月亮代表我的心,,,\n".encode("gbk") + CLEAN.encode(),
        CLEAN.replace("\n", "\n,,,\n\n"),
        "# a comment\n#3,4,60,1\n" + CLEAN,
        "1.5 2.0 62 2\n0.5 1.25 60 4\n",
        "Pitch,Value,Duration,Start\n60,4,0.75,0.5\n62,2,0.5,1.5\n",
        "onset,offset,hz,value\n0.5,1.25,261.63,4\n1.5,2.0,293.66,2\n",
        "0.5,1.25,261.63,4\n1.5,2.0,293.66,2\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "onset,offset,pitch,pitch_confidence\n0.5,1.25,60,0.9\n1.5,2,62,0.8",
        "pitch_prob,note_id,onset_std,onset,offset,pitch\n0.9,1,0,0.5,1.25,60\n0.8,2,0,1.5,2,62",
        "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n.5,1.25,60,80,1,1,0\n1.5,2,62,80",
        "onset_beat,duration_beat,onset_sec,duration_sec,pitch\n1,2,.5,.75,60\n3,1,1.5,.5,62",
        "startMs,endMs,note,midiNote\n500,1250,C4,60\n1500,2000,D4,62",
        "note on,note off,note name\n0.5,1.25,C4\n1.5,2,D4",
        "TIME,VALUE,DURATION,LEVEL,LABEL\n0.5,261.6,0.75,0.8,\n1.5,293.7,0.5,0.8,",
        "# pitch offset onset\n60 1.25 0.5\n62 2 1.5",
        "0.5,261.6,0.75,1,\n1.5,293.7,0.5,1,",
        "0.5,60,0.75\n1.5,62,0.5",
        "0.5,0.75,261.6\n1.5,0.5,293.7",
        "60,0.5,1.25\n62,1.5,2",
        "0.5,1.25,60,100\n1.5,2,62,90",
        "0.5,1.25,60,0.93\n1.5,2,62,0.81",
        "0.5,1.25,60,la\n1.5,2,62,li",
    ],
)
def test_other_programs_columns(tmp_path, content):
    assert read(tmp_path, content) == [(*note[:3], None) for note in EXPECTED]


def test_a_column_of_syllables(tmp_path):
    read(tmp_path, "onset,offset,pitch,lyric\n0,1,60,Frè-\n1,2,62,re;\n2,3,64,\n".encode("cp1252"))
    sung = load_performance(tmp_path / "a.csv")
    assert [note.lyric for note in sung.notes] == ["Frè", "re;", None]
    assert [word.text for word in sung.words] == ["Frère;"]


def test_a_whistle_under_a_header_is_in_midi_numbers(tmp_path):
    assert [n[2] for n in read(tmp_path, "onset,offset,pitch\n0,1,89\n1,2,96")] == [89, 96]


def test_a_low_voice_from_tony_is_in_hz(tmp_path):
    assert [note[2] for note in read(tmp_path, "0.5,110.1,0.4\n1,98.2,0.4")] == [45, 43]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "3,2,60,1\n", "line 4: the offset 2 is not after"),
        (CLEAN + "3,4,C4,1\n", "line 4: the pitch 'C4' is not a number"),
        (CLEAN + "3,4,nan,1\n", "line 4: the pitch 'nan'"),
        (CLEAN + "#DIV/0!,4,60,1\n", "line 4: the onset '#DIV/0!' is not a number"),
        (CLEAN + "#N/A,4,60,1\n", "line 4: the onset '#N/A' is not a number"),
        (CLEAN + "3,4\n", "line 4: has no pitch"),
        (CLEAN + "3,5,4,5,60,1\n", "line 4: has more fields"),
        ("0 1 110\n1 2 123.5\n", "line 1: pitches near .* frequencies"),
        ("0,1,0.9\n1,2,0.2\n", "its pitches would lie near MIDI 0.5"),
        ("onset,offset,pitch\n0,1,0.9\n", "its pitches would lie near MIDI 1"),
        ("500,1000,60\n1000,1500,62\n", "its notes would last about 500 s"),
        ("".join(f"0.0{n},220,0.9\n" for n in range(9)), "its pitches would lie"),
        ("".join(f"0.0{n},220,0.01\n" for n in range(9)), "has a row every 10 ms"),
        ("time,frequency,confidence\n0,220,0.9\n", "line 2: has no offset"),
        ("just words\n", "line 1: expected an onset"),
    ],
)
def test_a_bad_row_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"a.csv: {message}"):
        read(tmp_path, content)


@pytest.mark.parametrize("encoding", ["utf-8", "gbk", "utf-16"])
def test_hsd_values_become_sixteenths(tmp_path, encoding):
    line = "[00:00.50]<00:00.50>月 60 1{00:01.25}<00:01.50>亮 62 0.5{00:02.00}\r\n"
    assert read(tmp_path, line.encode(encoding), "a.lrc") == EXPECTED


def test_dali_is_read_from_json_and_never_from_its_pickles(tmp_path):
    notes = [{"time": [0.5, 1.0], "freq": [440.0, 440.0]}, {"time": [2, 2], "freq": [0, 0]}]
    document = json.dumps({"info": {}, "annotations": {"annot": {"notes": notes}}})
    assert read(tmp_path, document, "a.json") == [(0.5, 1.0, 69, None)]
    with pytest.raises(InputError, match="is not a note file"):
        read(tmp_path, b"\x1f\x8b", "a.gz")


def test_a_version_may_be_typed_as_text(tmp_path):
    labels = {"format": "t3ms-labels", "notes": [{"onset": 0, "offset": 1, "pitch": 60}]}
    assert read(tmp_path, json.dumps(labels | {"version": "1"}), "a.json") == [(0, 1, 60, None)]
    with pytest.raises(InputError, match="has the version 'one', where a number from 1 to"):
        read(tmp_path, json.dumps(labels | {"version": "one"}), "a.json")


def test_st500_annotations_hold_many_songs(tmp_path):
    (tmp_path / "a.json").write_text('{"1": [[0, 1, 60.0]], "2": []}')
    songs = load_melodies(tmp_path / "a.json")
    assert {name: len(song.notes) for name, song in songs.items()} == {"1": 1, "2": 0}


def test_stored_labels_of_version_1_still_open():
    labels = load_performance(ROOT / "tests/stored/labels-1.json")
    assert (len(labels.notes), labels.notes[-1].value, labels.downbeats[0]) == (15, 8, 0.3)


def test_every_real_label_file_opens(corpora):
    paths = [*corpora.glob("hsd/*.lrc"), *corpora.glob("ssvd/valid/*.txt")]
    paths += [*corpora.glob("singreal/*.m*"), *corpora.glob("pjs/valid/*.m*")]
    assert len(paths) > 50
    assert all(load_performance(path).notes for path in paths)
