"""What saving replaces, and what it keeps."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from t3ms import InputWarning, load_score
from tests.lead_sheets import performed, sheet

TUNE = performed(sheet("4:60:one 4:62:two 8:64:three"))
AGAIN = ("score", "in/song.mid", "--format", "json")


@pytest.fixture
def song(t3ms):
    TUNE.save("in/song.mid")
    t3ms(*AGAIN)
    return Path("song.json")


def test_a_score_that_nobody_changed_is_replaced_without_a_word(t3ms, song):
    song.write_text(json.dumps(json.loads(song.read_text()), indent=4))
    assert t3ms(*AGAIN, "--transpose", "2")[::2] == (0, "")
    assert (load_score(song).notes[0].pitch, list(Path().glob("*backup*"))) == (62, [])


def test_each_changed_score_is_kept_as_a_backup(t3ms, song):
    for pitch, backup in ((59, "song.backup.json"), (57, "song.backup2.json")):
        song.write_text(corrected := song.read_text().replace('"pitch": 60', f'"pitch": {pitch}'))
        status, _, err = t3ms(*AGAIN)
        assert (status, err.count("\n"), backup in err) == (0, 1, True)
        assert (Path(backup).read_text(), load_score(song).notes[0].pitch) == (corrected, 60)
    assert load_score("song.backup.json").notes[0].pitch == 59


@pytest.mark.filterwarnings("error")
def test_a_program_replaces_its_own_saves_and_a_command_does_not(t3ms, song):
    for title in ("First", "Second"):
        replace(load_score(song), title=title).save(song)
    assert not list(Path().glob("*backup*"))
    t3ms(*AGAIN)
    assert load_score("song.backup.json").title == "Second"


def test_corrected_notes_are_kept_even_if_a_command_copied_them(t3ms):
    marked = replace(TUNE, notes=tuple(replace(note, corrected=True) for note in TUNE.notes))
    marked.save("in/song.json")
    t3ms("score", "in/song.json", "--format", "json")
    with pytest.warns(InputWarning, match="song.backup.json"):
        TUNE.save("song.json")
    assert load_score("song.backup.json").notes[0].corrected


def test_a_shorter_score_leaves_no_later_pages(tmp_path):
    for name in ("a.page2.svg", "a.page3.svg", "a.page2.png", "b.page2.svg"):
        (tmp_path / name).touch()
    TUNE.save(tmp_path / "a.svg")
    assert {path.name for path in tmp_path.iterdir()} == {"a.svg", "a.page2.png", "b.page2.svg"}


def test_the_format_is_the_one_asked_for_whatever_the_song_is_called(t3ms):
    TUNE.save("in/perfect.pitch.json")
    assert t3ms("score", "in/perfect.pitch.json", "--format", "csv")[0] == 0
    assert Path("perfect.pitch.csv").read_text().startswith("onset,offset,pitch,value\n1.0,")


@pytest.mark.parametrize("suffix", [".mid", ".ultrastar.txt"])
@pytest.mark.parametrize("places", [("middle", "single"), ("end", "end")])
def test_a_word_left_open_does_not_run_into_the_next(tmp_path, suffix, places):
    score = performed(sheet("4:60:heav- 4:62:en 4:64:Since"))
    notes = [replace(n, syllabic=at) for n, at in zip(score.notes[1:], places, strict=True)]
    (path,) = replace(score, notes=(score.notes[0], *notes)).save(tmp_path / f"a{suffix}")
    assert [word.text for word in load_score(path).words] == ["heaven", "Since"]


@pytest.mark.parametrize("suffix", [".json", ".mid", ".ultrastar.txt"])
def test_credits_go_into_a_file_and_come_back(t3ms, suffix):
    TUNE.save("in/song.json")
    credits = {"composer": "Fauré", "lyricist": "Verlaine: P.", "artist": "The <Band>"}
    (path,) = load_score("in/song.json", **credits).save(f"song{suffix}")
    assert {role: getattr(load_score(path), role) for role in credits} == credits
    t3ms("score", path, "--artist", "", "--composer", "Ravel", "-o", "out", "--format", "json")
    again = load_score(next(Path("out").glob("*.json")))
    assert (again.composer, again.lyricist, again.artist) == ("Ravel", "Verlaine: P.", "")
