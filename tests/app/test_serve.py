"""The app's server: its guards, and that nothing is lost."""

import io
import json
import random
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from starlette.requests import Request

from t3ms import load_score
from t3ms.app import uploads
from t3ms.app.access import Access
from t3ms.app.commands import apply_command
from t3ms.app.folder import Folder
from t3ms.app.songs import ConflictError, Song
from t3ms.app.tasks import start_adding_words
from t3ms.cli.serve import _listener
from t3ms.formats.names import SUFFIXES
from tests.melodies import written

SCORE = written([4, 4, 8, 16], [60, 62, 64, 65], title="Tune")
UP = {"do": "pitch", "note": 0, "semitones": 1}


@pytest.fixture
def path(server):
    """A score, alone in the folder."""
    for each in server.folder.iterdir():
        each.unlink()
    return SCORE.save(server.folder / "tune.json")[0]


def first_pitch(path):
    return load_score(path).notes[0].pitch


def names(server):
    return sorted(each.name for each in server.folder.iterdir() if each.name != ".t3ms.lock")


def test_it_listens_on_loopback_and_says_when_its_port_is_taken(t3ms):
    with _listener(0) as listener:
        host, port = listener.getsockname()
        status, _, error = t3ms("serve", "songs", "--port", port, "--no-browser")
    assert host == "127.0.0.1"
    assert (status, error) == (
        1,
        f"error: port {port}: is in use or not allowed; leave out --port\n",
    )


@pytest.mark.parametrize(
    "wrong",
    [
        {"token": None},
        {"token": "guess"},
        {"token": "é"},
        {"token": None, "ticket": "guess"},
        {"headers": {"Host": "songs.example"}},
        {"headers": {"Origin": "http://songs.example"}},
        {"headers": {"Origin": "http://127.0.0.1"}},
        {"headers": {"Origin": "null"}},
    ],
)
def test_a_request_needs_the_token_the_host_and_the_origin(server, path, wrong):
    edit = UP | {"revision": server.ask("/song", song=path.name)["revision"]}
    for route, body in (("/", None), ("/library", None), ("/edit", edit), ("/upload", b"{}")):
        assert server.send(route, body, song=path.name, name="new.json", **wrong)[0] == 403
    assert (first_pitch(path), names(server)) == (60, ["tune.json"])
    own = {"Origin": f"http://127.0.0.1:{server.port}"}
    assert server.send("/edit", edit, own, song=path.name)[0] == 200


def test_the_address_that_starts_the_browser_works_once():
    access = Access(8000)
    query = urlsplit(access.address_for_one_visit()).query.encode()
    scope = {"type": "http", "query_string": query, "headers": [(b"host", b"127.0.0.1:8000")]}
    assert access.intercept(Request(scope)).headers["location"] == access.address
    assert access.intercept(Request(scope)).status_code == 403


def test_no_name_or_link_leads_out_of_the_folder(server, path):
    outside = SCORE.save(server.folder.parent / "outside.json")[0]
    (server.folder / "link.json").symlink_to(outside)
    for name in ("../outside.json", "..%2Foutside.json", str(outside), "link.json", "..", "a\0"):
        for route, body in (("/song", None), ("/edit", UP), ("/transcribe", {"file": name})):
            status, answer = server.send(route, body, song=name)
            assert (status, "is not in the folder" in answer["error"]) == (400, True)
    assert [song["id"] for song in server.ask("/library")["songs"]] == ["tune.json"]
    other = replace(SCORE, title="Other").save(server.folder.parent / "other.json")[0].read_bytes()
    for name in ("../outside.json", "..\\.tune.json", "link.json"):
        server.ask("/upload", other, name=name)
    assert names(server) == ["link 2.json", "link.json", "outside.json", "tune 2.json", "tune.json"]
    assert load_score(outside) == SCORE


@pytest.mark.parametrize("way", ["../secret.wav", "absolute", "link.wav"])
def test_a_recording_outside_is_never_read_but_its_name_is_kept(server, path, song_file, way):
    secret = Path(shutil.copy(song_file, server.folder.parent / "secret.wav"))
    (server.folder / "link.wav").symlink_to(secret)
    audio = str(secret) if way == "absolute" else way
    path.write_text(json.dumps(json.loads(path.read_text()) | {"audio": audio}))
    assert server.ask("/song", song=path.name)["hasRecording"] is False
    for route in ("/audio", "/picture", "/curve"):
        assert server.send(route, song=path.name)[0] == 400
    assert b"data:audio" not in server.ask("/export", song=path.name, format="html")
    server.edit(path.name, **UP)
    assert json.loads(path.read_text())["audio"] == audio and first_pitch(path) == 61


def test_a_file_that_is_bad_or_too_large_is_refused_and_not_kept(server, path):
    too_long = {"Content-Length": str(uploads.MAX_RECORDING_BYTES + 1)}
    unannounced = iter([b" " * uploads.MAX_SCORE_BYTES, b" "])
    for name, body, headers, status, cause in (
        ("a.mp3", b"not sound", None, 400, "is not an audio or video file that can be read"),
        ("a.wav", b"", None, 400, "is empty"),
        ("a.json", b"{", None, 400, "line 1: is not JSON"),
        ("a.docx", b"", None, 400, "is not a recording"),
        ("a.mp3", b"", too_long, 413, "is larger than the limit of 2000 MB"),
        ("a.json", unannounced, None, 413, "is larger than the limit of 20 MB"),
    ):
        answer = server.send("/upload", body, headers, name=name)
        assert answer[0] == status and answer[1]["error"].startswith(f"{name}: {cause}")
    assert names(server) == ["tune.json"]


@pytest.mark.parametrize(
    "command",
    [
        {"do": "sing"},
        {"do": "pitch", "note": 99, "semitones": 1},
        {"do": "pitch", "note": 0, "semitones": "up"},
        {"do": "length", "note": 0, "value": float("nan")},
        {"do": "move", "note": 0, "start": 2, "end": 1, "pitch": 60},
        {"do": "add", "seconds": 1e9, "pitch": 60},
        {"do": "chord", "position": 0, "text": "Hello"},
        {"do": "meter", "text": "4/5"},
        {"do": "title", "text": ["x"]},
    ],
)
def test_a_bad_edit_changes_nothing(server, path, command):
    before = path.read_bytes()
    assert (server.edit(path.name, **command)[0], path.read_bytes()) == (400, before)


def test_a_broken_score_is_listed_with_its_fault(server, path):
    path.write_text(path.read_text().replace('"pitch": 60', '"pitch": "high"'))
    (row,) = server.ask("/library")["songs"]
    assert (row["kind"], row["facts"][:18]) == ("broken", "tune.json: note 1:")
    assert server.send("/song", song=path.name) == (400, {"error": row["facts"]})


def test_of_edits_to_one_revision_only_one_is_made(server, path):
    revision = server.ask("/song", song=path.name)["revision"]
    with ThreadPoolExecutor(6) as tabs:
        sent = tabs.map(lambda _: server.edit(path.name, **UP, revision=revision)[0], range(6))
        assert (sorted(sent), first_pitch(path)) == ([200] + [409] * 5, 61)


def test_another_programs_changes_and_keys_are_kept(server, path):
    revision = server.edit(path.name, **UP)[1]["revision"]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"title": "Mine", "by": ["me"]}))
    for command in (UP, {"do": "undo"}):
        assert server.edit(path.name, **command, revision=revision)[0] == 409
    server.edit(path.name, **UP)
    document = json.loads(path.read_text())
    assert (document["title"], document["by"], first_pitch(path)) == ("Mine", ["me"], 62)


def test_a_second_server_cannot_overwrite_the_first(server, path):
    other = Song(Folder(server.folder), path)
    revision = other.current().revision
    server.edit(path.name, **UP)
    with pytest.raises(ConflictError):
        other.edit(revision, lambda draft: apply_command(draft, UP))


def test_on_a_full_disk_an_edit_is_refused_and_the_file_stays_whole(server, path):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs Linux")
    server.edit(path.name, **UP)
    usual = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (200, usual[1]))
    try:
        for command in (UP, {"do": "undo"}):
            assert "tune.json: cannot be written" in server.edit(path.name, **command)[1]["error"]
        assert "too large" in server.send("/upload", bytes(9000), name="a.wav")[1]["error"]
        assert b"<step>" in server.ask("/export", song=path.name, format="musicxml")
    finally:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, usual)
    assert (first_pitch(path), names(server)) == (61, ["tune.json"])
    server.edit(path.name, do="undo")
    assert first_pitch(path) == 60


def test_every_format_is_exported_and_pages_come_zipped(server, path):
    server.edit(path.name, do="syllable", note=0, text="la")
    for name in SUFFIXES.keys() - {"pitch"}:  # which needs a recording
        assert len(server.ask("/export", song=path.name, format=name)) > 10
    written(random.Random(0).choices([2, 4, 6], k=900)).save(path)  # with no repeats to fold
    archive = zipfile.ZipFile(io.BytesIO(server.ask("/export", song=path.name, format="svg")))
    assert archive.namelist()[:2] == ["page1.svg", "page2.svg"]


def test_a_job_can_be_cancelled_and_a_model_that_fails_says_why(server, path, song_file):
    audio = server.ask("/upload", song_file.read_bytes(), name="song.wav")
    job = server.wait_for(server.ask("/transcribe", audio), ["running"])
    assert "already being worked on" in server.send("/transcribe", audio)[1]["error"]
    server.ask("/cancel", {"job": job["id"]})
    failed = server.wait_for(server.ask("/transcribe", audio | {"model": "large"}))
    (message,) = failed["messages"]
    assert failed["state"] == "failed" and ("large" in message or "whisper" in message)
    assert names(server) == ["song.wav", "tune.json"]


def test_words_that_arrive_after_an_edit_go_into_a_copy(tmp_path):
    class Instant:
        def start(self, subject, task, keep):
            song.edit(song.current().revision, lambda draft: apply_command(draft, UP))
            return keep(replace(SCORE, title="Worded"))

    song = Song(Folder(tmp_path), SCORE.save(tmp_path / "tune.json")[0])
    copy = start_adding_words(Instant(), song, {"lyrics": "la la"})
    assert (copy.name, load_score(copy).title) == ("tune with words.json", "Worded")
    assert first_pitch(song.path) == 61


def test_a_worker_that_no_one_hears_ends_without_a_word(song_file):
    task = {"folder": str(song_file.parent), "audio": song_file.name, "model": "compact"}
    task |= {"lyrics": "", "recognise": False, "options": {}}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "t3ms.app.worker"], **pipes) as worker:
        worker.stdout.close()
        worker.stdin.write(json.dumps(task).encode() + b"\n")
        worker.stdin.flush()
        assert (worker.stderr.read(), worker.wait()) == (b"", 1)


def test_a_worker_that_gets_no_whole_task_ends_without_a_word():
    command = [sys.executable, "-m", "t3ms.app.worker"]
    worker = subprocess.run(command, input=b'{"folder": ', capture_output=True)
    assert (worker.stderr, worker.returncode) == (b"", 1)


def test_an_acknowledged_edit_outlives_a_kill_and_the_worker_does_not(server, path, song_file):
    audio = server.ask("/upload", song_file.read_bytes(), name="song.wav")
    server.wait_for(server.ask("/transcribe", audio), ["running"])
    assert server.edit(path.name, **UP)[0] == 200
    old_token = server.token
    server.kill()
    server.start()
    assert server.ask("/song", song=path.name)["notes"][0]["pitch"] == 61
    assert {song["kind"] for song in server.ask("/library")["songs"]} == {"score", "recording"}
    assert server.send("/library", token=old_token)[0] == 403
