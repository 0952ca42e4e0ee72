import json
import shutil
import subprocess
import zipfile
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import t3ms
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.baselines.musescore import find_musescore
from t3ms.formats.musicxml.writing import musicxml
from t3ms.formats.reading import load_performance
from t3ms.music.meter import Meter
from tests.melodies import METERS, performances, scores, written

HOSTILE = '</script><b>"x" & y'
options = st.builds(
    ScoreOptions,
    rhythm=st.sampled_from(["metrical", "paper"]),
    time_signature=st.sampled_from([None, *METERS]),
    tempo=st.sampled_from([None, None, 40, 130]),
)
built_scores = st.builds(build_score, performances(), options)


@given(heard=performances(), options=options)
def test_any_notes_are_all_kept_in_full_bars_and_read_back(tmp_path, heard, options):
    score = build_score(heard, options)
    assert [(n.onset, n.offset, n.pitch) for n in score.notes] == [
        (n.onset, n.offset, n.pitch) for n in heard.notes
    ]
    for name in ("a.json", "a.musicxml"):
        score.save(tmp_path / name)
        assert t3ms.load_score(tmp_path / name) == score
    root = ElementTree.parse(tmp_path / "a.musicxml")
    sixteenth = Fraction(int(root.findtext(".//divisions")), 4)
    for measure in root.iter("measure"):
        for time in measure.iter("time"):  # a band may have odd bars
            meter = Meter.parse(f"{time.findtext('beats')}/{time.findtext('beat-type')}")
            bar = sixteenth * meter.bar
        length = sum(int(duration.text) for duration in measure.iter("duration"))
        assert length == bar or (measure.get("implicit") and 0 < length < bar)


@given(score=scores())
def test_any_written_rhythm_reads_back(tmp_path, score):
    for name in ("a.json", "a.musicxml"):
        score.save(tmp_path / name)
        assert t3ms.load_score(tmp_path / name) == score


@given(score=built_scores | scores())
def test_musicxml_is_valid(schema, score):
    schema.assertValid(etree.fromstring(musicxml(score).encode()))


@given(score=built_scores)
def test_midi_and_csv_play_in_time(tmp_path, score):
    for name in ("a.mid", "a.csv"):
        score.save(tmp_path / name)
    now, onsets = 0, []
    for message in mido.MidiFile(tmp_path / "a.mid"):
        now += message.time
        onsets += [now] * (message.type == "note_on")
    assert onsets == pytest.approx([note.onset for note in score.notes], abs=0.01)
    assert [n.pitch for n in load_performance(tmp_path / "a.mid").notes] == [
        n.pitch for n in score.notes
    ]
    assert (tmp_path / "a.csv").read_text().startswith("onset,offset,pitch,value\n")


def test_midi_sits_on_the_grid_with_its_meter_and_key(tmp_path, song):
    score = build_score(song[1], ScoreOptions())
    score.save(tmp_path / "a.mid")
    midi = mido.MidiFile(tmp_path / "a.mid")
    meta = {message.type: message for message in midi.tracks[0]}
    assert (meta["key_signature"].key, meta["time_signature"].numerator) == ("D", 4)
    now, sixteenths = 0, []
    for message in midi.tracks[1]:
        now += message.time
        sixteenths += [now * 4 / midi.ticks_per_beat] * (message.type == "note_on")
    assert [round(s, 1) % 16 for s in sixteenths] == [note.position % 16 for note in score.notes]
    again = t3ms.load_score(tmp_path / "a.mid")
    assert [note.value for note in again.notes] == [note.value for note in score.notes]


def test_musescore_reads_the_same_notes(tmp_path):
    musescore = find_musescore() or pytest.skip("needs MuseScore")
    third = Fraction(4, 3)
    score = written(
        [-44, 4, third, third, third, 14, -2, 2 * third, 4 * third, 5, -40, 3], key="Eb major"
    )
    score.save(tmp_path / "a.musicxml")
    command = [musescore, "-platform", "offscreen", "-o", "b.musicxml", "a.musicxml"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert "Error" not in said.stderr
    again = t3ms.load_score(tmp_path / "b.musicxml")
    assert again.notes == tuple(replace(n, onset=None, offset=None) for n in score.notes)
    assert (again.key, again.tempo) == (score.key, score.tempo)


def test_the_contracts_smallest_json_opens(tmp_path):
    note = {
        "onset": 1.23,
        "offset": 1.61,
        "pitch": 67,
        "sung_pitch": 66.8,
        "value": 4,
        "position": 4,
    }
    document = {"format": "t3ms-score", "version": 1, "tempo": 96.0, "time_signature": "4/4"}
    document |= {"key": "G major", "beats": [0.61, 1.23], "downbeats": [0.61], "notes": [note]}
    (tmp_path / "a.json").write_text(json.dumps(document))
    score = t3ms.load_score(tmp_path / "a.json")
    assert (score.notes[0].position, score.first_beat_position, score.key) == (4, 0, "G major")
    (tmp_path / "a.json").write_text(json.dumps(document | {"version": 4}))
    with pytest.raises(t3ms.InputError, match=r"a\.json: has format version 4.*upgrade"):
        t3ms.load_score(tmp_path / "a.json")


def test_a_title_stays_text_in_every_format(tmp_path):
    score = written([4, 4], title=HOSTILE + "\x07")
    for suffix in ("musicxml", "svg", "html", "mid", "pdf", "png"):
        score.save(tmp_path / f"a.{suffix}")
    assert t3ms.load_score(tmp_path / "a.musicxml").title.strip() == HOSTILE
    assert HOSTILE in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert "<b>" not in (tmp_path / "a.html").read_text() + score._repr_html_()
    assert mido.MidiFile(tmp_path / "a.mid").tracks[0].name.strip() == HOSTILE
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True)
        assert HOSTILE in text and "= 120" in " ".join(text.split())


def test_a_long_score_has_pages_with_bar_numbers(tmp_path):
    paths = written([-32, *[2] * 900]).save(tmp_path / "a.svg", form="full")
    assert [path.name for path in paths[:2]] == ["a.svg", "a.page2.svg"]
    first = paths[0].read_text()
    assert 'class="mNum' in first and 'class="tempo"' in first
    assert first.count('class="clef"') == first.count('class="system"')


def test_compressed_musicxml_opens_unless_it_is_huge(tmp_path):
    score = written([4, 2, 2])
    for name, padding in (("a.mxl", 0), ("huge.mxl", 70 << 20)):
        with zipfile.ZipFile(
            tmp_path / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive:
            container = (
                '<container><rootfiles><rootfile full-path="s/x.xml"/></rootfiles></container>'
            )
            archive.writestr("META-INF/container.xml", container)
            archive.writestr("s/x.xml", musicxml(score) + " " * padding)
    assert t3ms.load_score(tmp_path / "a.mxl") == score
    with pytest.raises(t3ms.InputError, match=r"huge\.mxl: unpacks to over"):
        t3ms.load_score(tmp_path / "huge.mxl")


def test_xml_entities_are_not_expanded(tmp_path):
    (tmp_path / "a.xml").write_text(
        '<!DOCTYPE a [<!ENTITY e "x">]><score-partwise>&e;</score-partwise>'
    )
    with pytest.raises(t3ms.InputError, match="entities"):
        t3ms.load_score(tmp_path / "a.xml")


@given(suffix=st.sampled_from(["json", "musicxml", "mid", "csv"]), data=st.data())
def test_a_damaged_file_opens_or_is_named(tmp_path, suffix, data):
    (path,) = written([4, 2, -2, 9]).save(tmp_path / f"a.{suffix}")
    content = path.read_bytes()
    at = data.draw(st.integers(0, len(content)))
    path.write_bytes(content[:at] + data.draw(st.binary(max_size=3)) + content[at + 2 :])
    try:
        assert len(load_performance(path).notes) <= 4
    except t3ms.InputError as error:
        assert str(error).startswith(str(path))
