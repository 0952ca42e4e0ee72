"""What was written against a release, or stored with it, keeps working."""

import json
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest

import t3ms
from t3ms.formats.names import SUFFIXES
from t3ms.formats.reading import load_performance
from tests.conftest import ROOT
from tests.interface import answers_to, flags_of, public_parameters
from tests.serving import Server

STORED = ROOT / "tests/stored"
RELEASES = [json.loads(path.read_text()) for path in sorted(STORED.glob("interface-*.json"))]


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
@pytest.mark.parametrize("command", sorted({name for each in RELEASES for name in each["flags"]}))
def test_every_command_keeps_its_flags(command):
    released = {flag for each in RELEASES for flag in each["flags"].get(command, [])}
    assert released <= set(flags_of(command))


@pytest.mark.parametrize("release", RELEASES)
def test_every_function_and_class_keeps_its_parameters(release):
    current = public_parameters()
    for name, released in release["parameters"].items():
        in_order = [each for each in released if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert current[name][: len(in_order)] == in_order, name
        assert all(each in current[name] for each in released), name
        added = [each for each in current[name] if each not in released]
        assert all(default is not None or kind == "VAR_KEYWORD" for _, kind, default in added), name


def test_every_format_keeps_its_name_and_suffix():
    assert RELEASES[1]["formats"].items() <= SUFFIXES.items()


def test_the_app_still_answers_every_request(tmp_path):
    audio = shutil.copy(ROOT / "data/example.mp3", tmp_path / "tune.mp3")
    replace(t3ms.load_score(STORED / "score-2.json"), audio=audio).save(tmp_path / "tune.json")
    routes, server = RELEASES[1]["routes"], Server(tmp_path)
    try:
        answers = answers_to(server, [each["request"] for each in routes])
    finally:
        server.kill()
    for route, (status, names) in zip(routes, answers, strict=True):
        assert status == route["answer"][0] and set(route["answer"][1]) <= set(names), route


def holds(now, stored):
    """Whether a JSON value has all that another has, and perhaps more keys."""
    if isinstance(stored, dict):
        return all(name in now and holds(now[name], value) for name, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


@pytest.mark.parametrize("name", ["score-2.json", "score-2.musicxml"])
def test_a_stored_lead_sheet_opens_whole(tmp_path, name):
    stored = json.loads((STORED / "score-2.json").read_text())
    saved = json.loads(t3ms.load_score(STORED / name).save(tmp_path / "a.json")[0].read_text())
    del stored["version"]
    assert holds(saved, stored)


def test_stored_labels_keep_their_words_chords_and_keys():
    labels = load_performance(STORED / "labels-2.json")
    assert [note.lyric for note in labels.notes[:4]] == ["Sing", "ing", None, "ly,"]
    assert [chord.label for chord in labels.chords[:3]] == ["N", "G:maj", "D:7/3"]
    assert (labels.key, labels.key_changes[0][1], len(labels.notes)) == ("G major", "D major", 14)


@pytest.mark.parametrize("name", ["score-2.mid", "score-2.csv"])
def test_stored_midi_and_tables_keep_their_notes(name):
    score, read = t3ms.load_score(STORED / "score-2.json"), load_performance(STORED / name)
    assert [note.pitch for note in read.notes] == [note.pitch for note in score.notes]
    assert [n.onset for n in read.notes] == pytest.approx([n.onset for n in score.notes], abs=0.002)


@pytest.mark.parametrize("name", ["score-1.json", "score-1.musicxml"])
def test_a_stored_score_opens_whole_and_survives_saving(tmp_path, name):
    stored, score = (
        json.loads((STORED / "score-1.json").read_text()),
        t3ms.load_score(STORED / name),
    )
    for field in stored.keys() - {"format", "version", "notes"}:
        value = getattr(score, field)
        assert (list(value) if isinstance(value, tuple) else value) == stored[field]
    assert [{k: getattr(note, k) for k in stored["notes"][0]} for note in score.notes] == stored[
        "notes"
    ]
    assert [note.id for note in score.notes] == list(range(15))
    for suffix in ("json", "musicxml"):
        assert t3ms.load_score(score.save(tmp_path / f"a.{suffix}")[0]) == score
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved["version"] == 3
    assert [saved[each] for each in ("changes", "chords", "sections", "words")] == [[]] * 4


def test_stored_midi_opens_in_time_and_in_its_bars():
    score = t3ms.load_score(STORED / "score-1.json")
    onsets = [note.onset for note in load_performance(STORED / "score-1.mid").notes]
    assert onsets == pytest.approx([note.onset for note in score.notes], abs=0.002)
    read = t3ms.load_score(STORED / "score-1.mid")
    assert [(n.pitch, n.position % 16, n.value) for n in read.notes] == [
        (n.pitch, n.position % 16, n.value) for n in score.notes
    ]


def test_a_score_is_built_and_replaced_with_the_released_keywords(tmp_path):
    note = t3ms.ScoreNote(onset=1.0, offset=1.5, pitch=67, value=Fraction(4), position=Fraction(12))
    score = t3ms.Score(notes=(note,), tempo=90.0, time_signature="4/4", key="G major", title="a")
    assert score.notes == (note,) and hash(score) == hash(replace(score))
    waltz = replace(score, time_signature="3/4", key="F major", tempo=60.0)
    for suffix in ("json", "musicxml"):
        assert t3ms.load_score(waltz.save(tmp_path / f"a.{suffix}")[0]) == waltz
    assert (tmp_path / "a.musicxml").read_text().count("<measure ") == 2


def test_whole_numbers_and_lists_serve_as_fractions_and_tuples(tmp_path):
    notes = [t3ms.ScoreNote(pitch=60 + at, value=6, position=6 * at) for at in range(4)]
    for suffix in ("json", "musicxml", "mid"):
        (path,) = t3ms.Score(notes=notes).save(tmp_path / f"a.{suffix}")
        assert [(n.position, n.pitch) for n in t3ms.load_score(path).notes] == [
            (n.position, n.pitch) for n in notes
        ]
