"""Saving a song loses nothing that its file held."""

import json
from dataclasses import replace

import pytest

from t3ms import load_score
from t3ms.app import song_answers, song_file
from t3ms.app.folder import Folder
from t3ms.app.songs import Song
from t3ms.errors import InputError, InputWarning
from t3ms.music.edits.marks import set_chord
from tests.melodies import written

UP = {"do": "pitch", "note": 0, "semitones": 1}


@pytest.fixture
def path(tmp_path):
    return set_chord(written([4, 4]), 0, "C").save(tmp_path / "tune.json")[0]


def edit(path, command):
    song = Song(Folder(path.parent), path)
    return song_answers.edit(song, command | {"revision": song.current().revision})


def rewrite(path, **second_note):
    document = json.loads(path.read_text())
    document["notes"][1] |= second_note
    path.write_text(json.dumps(document))


@pytest.mark.parametrize("fault", [{"position": None}, {"value": 0}])
def test_a_note_without_its_place_costs_the_song_nothing(path, fault):
    rewrite(path, **fault)
    with pytest.warns(InputWarning, match="note 2"):
        edit(path, UP)
    score = load_score(path)
    assert ([note.pitch for note in score.notes], len(score.chords)) == ([61, 62], 1)


def test_a_score_that_was_only_partly_read_is_never_saved(path, monkeypatch):
    monkeypatch.setattr(song_file, "load_score", lambda at: replace(load_score(at), chords=()))
    before = path.read_bytes()
    with pytest.raises(InputError, match="some of its chords could not be read"):
        edit(path, UP)
    assert path.read_bytes() == before


def test_another_programs_keys_stay_on_their_note(path):
    rewrite(path, finger=3)
    edit(path, {"do": "delete", "note": 0})
    assert [note["finger"] for note in json.loads(path.read_text())["notes"]] == [3]


def test_a_read_only_song_stays_as_it_is(path):
    path.chmod(0o444)
    with pytest.raises(InputError, match="it is read-only"):
        edit(path, UP)
    assert load_score(path).notes[0].pitch == 60


def test_a_link_stays_a_link(path):
    link = path.with_name("link.json")
    link.symlink_to(path)
    edit(link, UP)
    assert link.is_symlink() and load_score(path).notes[0].pitch == 61


def test_a_confirmation_is_saved_and_an_edit_that_changes_nothing_says_so(path):
    assert edit(path, {"do": "confirm", "note": 1})["report"] == ""
    assert [note.corrected for note in load_score(path).notes] == [False, True]
    assert edit(path, {"do": "confirm", "note": 1})["report"] == "Nothing changed."
