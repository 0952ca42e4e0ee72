"""The folder of songs, through the server: listing, organising, and never losing a song."""

import json
import os
import sys
import time
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from http.client import HTTPConnection
from pathlib import Path

import pytest

from t3ms import load_score
from t3ms.app import summaries, worker
from t3ms.app.faults import refusal_of
from t3ms.app.folder import Folder
from t3ms.app.leftovers import UploadPlace
from t3ms.music.timeline import Change
from tests.app.libraries import SCORE, recording_of, song, sound, staged_server, visible
from tests.serving import Server


@pytest.fixture
def server(tmp_path, monkeypatch):
    with staged_server(tmp_path, monkeypatch) as server:
        yield server


def rows(server):
    return {row["id"]: row for row in server.ask("/library")["songs"]}


def upload(server, name, level, **query):
    content = sound(server.folder.parent / "upload.wav", level).read_bytes()
    return server.ask("/upload", content, name=name, **query)


def transcribed(server, name, level):
    server.finish_jobs()
    job = server.wait_for(server.ask("/transcribe", upload(server, name, level)))
    return server.folder / job["song"]


def test_the_quick_summary_is_that_of_the_whole_score_in_any_layout(tmp_path):
    notes = (*SCORE.notes[:3], replace(SCORE.notes[3], pitch=90, spoken=True))
    changes = (Change(position=16, key="Db major"),)
    path = song(tmp_path / "é.json", notes=notes, changes=changes, capo=2, artist="Us")
    whole = summaries._fully(path)
    assert whole.facts == "C major → D♭ major · 4/4 · 120 BPM · capo 2 · C4–E4"
    assert summaries._quickly(path) == whole
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True))
    assert summaries._quickly(path) == whole
    path.write_text(path.read_text(), encoding="utf-16")
    assert summaries.summary_of(path) == whole


def test_one_bad_song_hides_no_other_and_our_own_fault_is_not_the_files(server, monkeypatch):
    for name in ("good", "cut", "unlucky"):
        song(server.folder / f"{name}.json")
    (server.folder / "cut.json").write_text((server.folder / "cut.json").read_text()[:-30])
    song(server.folder / "far.json", notes=(replace(SCORE.notes[0], position=Fraction(900_000)),))
    (server.folder / "other.json").write_text("[1, 2]")
    (server.folder / "loop").symlink_to(server.folder)
    quickly = summaries._quickly
    monkeypatch.setattr(summaries, "_quickly", lambda p: 1 / 0 if "unl" in p.name else quickly(p))
    listed = {name: row for name, row in rows(server).items() if name.endswith(".json")}
    assert {name: row["kind"] for name, row in listed.items()} == {
        "good.json": "score",
        "cut.json": "broken",
        "far.json": "broken",
        "unlucky.json": "broken",
    }
    assert "is not JSON" in listed["cut.json"]["facts"]
    assert "a fault in t3ms itself (ZeroDivisionError)" in listed["unlucky.json"]["facts"]


def test_a_job_that_meets_our_own_fault_says_so_and_the_next_one_runs(server, monkeypatch):
    server.finish_jobs()
    with monkeypatch.context() as broken:
        broken.setattr(Folder, "add_score", lambda *_: {}["key"])
        job = server.wait_for(server.ask("/transcribe", upload(server, "a.wav", 1)))
    assert job["state"] == "failed" and "a fault in t3ms itself (KeyError)" in job["messages"][0]
    assert transcribed(server, "b.wav", 2).name == "b.json"


def test_the_worker_names_its_own_fault():
    reports = []
    worker.report_on({}, lambda **report: reports.append(report))
    assert "a fault in t3ms itself (KeyError)" in reports[0]["message"]


def test_a_read_only_folder_is_called_that(tmp_path):
    folder = Folder(tmp_path)
    tmp_path.chmod(0o555)
    try:
        for name in (".t3ms.lock", ".upload-abcdefgh"):
            error = PermissionError(13, "Permission denied", str(folder.root / name))
            said = "The folder of songs cannot be changed: it is read-only"
            assert refusal_of(error, folder) == said
    finally:
        tmp_path.chmod(0o755)


def test_what_a_killed_server_left_is_swept_and_nothing_else(tmp_path):
    server = Server(tmp_path / "songs")
    folder, long_ago = server.folder, (time.time() - 7200,) * 2
    with closing(HTTPConnection("127.0.0.1", server.port)) as slow:
        more = {"Content-Length": "1000000"}
        slow.request("POST", f"/upload?token={server.token}&name=a.wav", b"RIFF", more)
        while not list(folder.glob(".upload-*/a.wav")):
            time.sleep(0.02)
        server.kill()
    stale = [".upload-release1/a.wav", ".0123456789ab.part", "sub/.0123456789ab.part"]
    kept = [".upload-release2/a.wav", ".ba9876543210.part", "mine.part", ".upload-mine/a.wav"]
    for name in stale + kept:
        path = sound(folder / name)
        for each in (path, path.parent) if name not in kept[:2] else ():
            os.utime(each, long_ago)
    with closing(UploadPlace(Folder(folder))) as live:
        kept.append(str(sound(live.path / "a.wav").relative_to(folder)))
        server.start()
        server.ask("/library")
        server.kill()
        left = [*folder.rglob("*.wav"), *folder.rglob("*.part")]
        assert {str(path.relative_to(folder)) for path in left} == set(kept)


def test_renaming_sets_the_title_and_both_names_and_keeps_all_else(server):
    path = song(server.folder / "a.json")
    song(server.folder / "AC_DC_ live.json", 2)
    path.write_text(json.dumps(before := json.loads(path.read_text()) | {'"mine"': [1]}))
    answer = server.ask("/rename", {"file": "a.json", "name": " AC/DC: live "})
    renamed = server.folder / "AC_DC_ live 2.json"
    after = json.loads(renamed.read_text())
    assert answer == {"file": renamed.name} and len(visible(server.folder)) == 4
    assert recording_of(renamed).read_bytes() == sound(path.parent / ".1.wav").read_bytes()
    del after["audio_fingerprint"]
    assert after == before | {"title": "AC/DC: live", "audio": "AC_DC_ live 2.wav"}


def test_a_recording_that_two_scores_play_stays_for_the_other(server):
    path = song(server.folder / "a.json")
    (copy,) = load_score(path).save(server.folder / "copy.json")
    into = server.ask("/subfolder", {"name": "Set"})["file"]
    assert server.ask("/move", {"file": "a.json", "into": into}) == {"file": "Set/a.json"}
    assert server.ask("/song", song="Set/a.json")["hasRecording"]
    server.ask("/move", {"file": "Set", "into": server.ask("/subfolder", {"name": "Gig"})["file"]})
    assert recording_of(server.folder / "Gig/Set/a.json") == recording_of(copy)
    server.ask("/remove", {"file": "Gig/Set/a.json"})
    assert visible(server.folder) == ["a.wav", "copy.json"]


def test_a_moved_song_still_names_its_recording_outside_the_folder(server):
    outside = sound(server.folder.parent / "music/a.wav")
    replace(SCORE, audio=outside).save(server.folder / "a.json")
    server.ask(
        "/move", {"file": "a.json", "into": server.ask("/subfolder", {"name": "Set"})["file"]}
    )
    assert recording_of(server.folder / "Set/a.json") == outside.resolve()


@pytest.mark.parametrize("made_by", ["the app", "the command line"])
@pytest.mark.parametrize("first", ["/library", "/song", "/upload"])
def test_a_song_renamed_outside_keeps_its_recording_and_takes_no_stranger(server, made_by, first):
    path = (
        transcribed(server, "a.wav", 1) if made_by == "the app" else song(server.folder / "a.json")
    )
    own = recording_of(path).rename(server.folder / "b.wav")
    path = path.rename(server.folder / "b.json")
    if first != "/upload":
        server.ask(first, song="b.json")
        assert recording_of(path) == own
    assert upload(server, "a.wav", 2) == {"file": "a.wav", "missedBy": None}
    assert recording_of(path) == own
    assert {name: row["kind"] for name, row in rows(server).items()} == {
        "b.json": "score",
        "a.wav": "recording",
    }


def test_a_recording_is_found_under_any_name_even_after_a_stranger_took_its_own(server):
    path = transcribed(server, "a.wav", 1)
    server.edit(path.name, do="title", text="Edited")
    own = recording_of(path).rename(sound(server.folder / "takes/live.wav"))
    path = path.rename(server.folder / "b.json")
    sound(server.folder / "a.wav", 2)
    assert server.ask("/song", song="b.json")["hasRecording"] and recording_of(path) == own


def test_a_recording_that_was_named_by_hand_is_left_so(server):
    path, other = transcribed(server, "a.wav", 1), sound(server.folder / "other.wav", 2)
    path.write_text(path.read_text().replace('"audio": "a.wav"', '"audio": "other.wav"', 1))
    assert set(rows(server)) == {"a.json", "a.wav"} and recording_of(path) == other


def test_only_its_own_recording_fills_a_songs_gap(server):
    recording_of(transcribed(server, "a.wav", 1)).unlink()
    assert rows(server)["a.json"]["hasRecording"] is False
    assert upload(server, "a.wav", 2) == {"file": "a 2.wav", "missedBy": None}
    assert upload(server, "found.wav", 1) == {"file": "found.wav", "missedBy": "a.json"}
    recording_of(song(server.folder / "b.json")).unlink()
    assert upload(server, "b.wav", 3) == {"file": "b.wav", "missedBy": "b.json"}


def test_a_removed_song_comes_back_whole_beside_a_namesake(server):
    path = song(server.folder / "set/a.json", 1, title="First")
    content = recording_of(path).read_bytes()
    entry = server.ask("/remove", {"file": "set/a.json"})
    assert visible(server.folder) == []
    assert [each["title"] for each in server.ask("/library")["removed"]] == ["First"]
    song(path, 2, title="Second")
    assert server.ask("/restore", entry) == {"file": "set/a 2.json"}
    back = server.folder / "set/a 2.json"
    assert (load_score(back).title, recording_of(back).read_bytes()) == ("First", content)
    assert load_score(path).title == "Second" and server.send("/restore", entry)[0] == 400
    server.ask("/delete", server.ask("/remove", {"file": "set"}))
    assert server.ask("/library")["removed"] == list(server.folder.rglob("*.wav")) == []


def test_a_move_that_fails_halfway_is_taken_back_and_windows_is_given_time(server, monkeypatch):
    song(server.folder / "a.json")
    rename, refusals = Path.rename, [100]

    def held_open(source, target):
        if source.suffix == ".wav" and refusals[0]:
            refusals[0] -= 1
            raise PermissionError(13, "It is open in another program")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", held_open)
    for route in ("/rename", "/remove"):
        said = server.send(route, {"file": "a.json", "name": "b"})[1]["error"]
        assert said == "a.wav: cannot be moved: It is open in another program"
        assert visible(server.folder) == ["a.json", "a.wav"]
    assert server.ask("/library")["removed"] == []
    refusals[0] = 2
    monkeypatch.setattr(sys, "platform", "win32")
    server.ask("/rename", {"file": "a.json", "name": "b"})
    assert visible(server.folder) == ["b.json", "b.wav"]


def test_nothing_is_changed_outside_the_folder_or_under_a_job(server):
    song(server.folder / "set/a.json")
    outside = song(server.folder.parent / "out/b.json").parent
    (server.folder / "link").symlink_to(outside)
    (server.folder / "notes.txt").touch()
    server.ask("/transcribe", upload(server, "c.wav", 3, into="set"))
    before = visible(server.folder.parent)
    for route, given, cause in (
        ("/rename", {"file": "link/b.json", "name": "x"}, "is not in the folder"),
        ("/rename", {"file": "set/a.json", "name": " "}, "A name needs"),
        ("/rename", {"file": "set/a.wav", "name": "x"}, "is not in the list"),
        ("/remove", {"file": "notes.txt"}, "is not in the list"),
        ("/remove", {"file": "set/../../out"}, "is not in the folder"),
        ("/remove", {"file": ""}, "is not in the folder"),
        ("/remove", {"file": "set"}, "c.wav: is being worked on"),
        ("/move", {"file": "set/a.json", "into": "link"}, "is not in the folder"),
        ("/attach", {"file": "set/a.json", "recording": "link/b.wav"}, "is not in the folder"),
        ("/attach", {"file": "set/a.json", "recording": "set/a.json"}, "is not an audio"),
        ("/delete", {"removed": "../set"}, "no longer among"),
    ):
        status, answer = server.send(route, given)
        assert status == 400 and cause in answer["error"], (route, given)
    assert visible(server.folder.parent) == before
    assert upload(server, "d.wav", 4, within="link/../x")["file"] == "link 2/Untitled/x/d.wav"


def test_a_take_keeps_its_count_in_through_a_renaming(server):
    upload(server, "take.wav", 1, tempo="96", meter="3/4", downbeat="2.3", steady="true")
    (server.folder / "take.wav").rename(server.folder / "idea.wav")
    upload(server, "take.wav", 2)
    assert rows(server)["idea.wav"]["facts"].endswith("sung to a click at 96 BPM in 3/4")
    for name in ("idea.wav", "take.wav"):
        server.ask("/transcribe", {"file": name})
    assert {name: task["options"] for name, task in server.tasks().items()} == {
        "idea.wav": {"tempo": 96, "time_signature": "3/4", "downbeat": 2.3, "steady": True},
        "take.wav": {},
    }
