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
