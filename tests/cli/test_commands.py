import errno
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from t3ms import load_score
from t3ms.formats.reading import load_performance
from t3ms.metrics import note_metrics
from t3ms.music.score import performance_of
from tests.conftest import ROOT
from tests.melodies import written


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "t3ms", *map(str, arguments)]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in said.stderr.splitlines()}


def test_the_readmes_example_is_written_as_beethoven_wrote_it(t3ms):
    status, out, err = t3ms("transcribe", ROOT / "data/example.mp3")
    assert (status, err) == (0, "")
    assert "D major, 4/4, 108 BPM" in out
    assert names() == ["example.html", "example.json", "example.mid", "example.musicxml"]
    score, truth = load_score("example.json"), load_performance(ROOT / "data/example.labels.json")
    assert load_score("example.musicxml") == score
    assert (score.title, score.notes[0].position % 16) == ("Ode to Joy", 0)
    assert note_metrics(truth.notes, performance_of(score).notes)["onset_pitch_f"] > 0.9


def test_help_and_transcribing_stay_light(song_file, tmp_path):
    assert not {"numpy", "torch", "music21"} & imported_by("--help")
    heavy = {
        "torch",
        "scipy",
        "t3ms.training",
        "t3ms.datasets",
        "t3ms.baselines",
        "t3ms.models",
        "t3ms.arranging.correction",
        "music21",
    }
    loaded = imported_by("transcribe", song_file, "-o", tmp_path)
    assert "onnxruntime" in loaded and not heavy & loaded


def test_bad_inputs_get_a_line_each_and_the_rest_is_written(t3ms, song_file):
    Path("empty.mp3").touch(), Path("text.wav").write_text("hello"), Path("folder").mkdir()
    bad = ["missing.mp3", "empty.mp3", "text.wav", "folder"]
    status, _, err = t3ms("transcribe", *bad, song_file, "-o", "out", "--format", "csv")
    assert (status, names("out")) == (1, ["song.csv"])
    assert [line.split(": ")[1] for line in err.splitlines()] == bad


def test_silence_gives_an_empty_score_and_a_warning(t3ms):
    soundfile.write("quiet.wav", np.zeros(32_000), 16_000)
    status, _, err = t3ms(
        "transcribe", "quiet.wav", "--format", "musicxml,midi,json,csv,html,svg,png,pdf"
    )
    assert (status, load_score("quiet.musicxml").notes, len(names())) == (0, (), 9)
    assert err == "warning: quiet.wav: no singing was found, so the score is empty\n"


def test_names_never_collide(t3ms, song_file):
    inputs = [
        "in/81/Mixture.wav",
        "in/82/Mixture.wav",
        "in/a.wav",
        "in/a.WAV",
        "in/v1.2 月.wav",
        "-x.wav",
    ]
    for name in inputs:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, soundfile.read(song_file, start=70_000, stop=99_000)[0], 16_000)
    assert t3ms("transcribe", "-o", "out", "--format", "csv", "--", "in", "-x.wav")[0] == 0
    assert len(names("out")) == len(inputs)
    assert {"81-Mixture.csv", "82-Mixture.csv", "v1.2 月.csv", "-x.csv"} < set(names("out"))


def test_no_output_overwrites_an_input(t3ms):
    before = written([4, 4]).save("a.json")[0].read_bytes()
    status, _, err = t3ms("score", "a.json", "--transpose", "2", "--format", "json")
    assert (status, Path("a.json").read_bytes()) == (0, before)
    assert load_score("a.new.json").notes[0].pitch == 62 and "a.new.json" in err


def test_start_and_end_keep_the_recordings_times(t3ms, song, song_file):
    assert (
        t3ms("transcribe", song_file, "--start", "0:06.9", "--end", "11.3", "--format", "json")[0]
        == 0
    )
    inside = [note for note in song[1].notes if 6.9 < note.onset < 11.3]
    assert note_metrics(inside, load_performance(Path("song.json")).notes)["onset_f"] > 0.8


def test_skip_existing_and_quiet(t3ms, song_file):
    Path("song.csv").write_text("mine")
    assert t3ms("transcribe", song_file, "--format", "csv", "--skip-existing", "-q") == (0, "", "")
    assert Path("song.csv").read_text() == "mine"


def test_both_decodings_and_rhythms(t3ms, song, song_file):
    options = ["--decoding", "batch", "--rhythm", "paper", "--threads", "1", "--format", "json"]
    assert t3ms("transcribe", song_file, *options)[0] == 0
    score = load_score("song.json")
    assert score.notes[0].position == 0
    assert (score.chords[0].position, score.chords[0].label) == (0, "D:maj")
    valued = [note for note in score.notes if note.predicted_value]  # a window may cut one short
    assert len(valued) > 10 and all(note.value == note.predicted_value for note in valued)
    assert note_metrics(song[1].notes, performance_of(score).notes)["onset_pitch_f"] > 0.85


@pytest.mark.parametrize(
    ("option", "value"),
    [("--tempo", "nan"), ("--key", "H"), ("--time-signature", "4"), ("--format", "doc"),
     ("--model", "nothing"), ("--model", ROOT / "LICENSE"), ("--start", "99"),
     ("--device", "abacus")],
)  # fmt: skip
def test_a_bad_option_is_one_line(t3ms, song_file, option, value):
    status, out, err = t3ms("transcribe", song_file, option, value)
    assert status != 0 and (out, err.count("\n"), names()) == ("", 1, [])


@pytest.mark.parametrize(
    "problem", [KeyboardInterrupt(), OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))]
)
def test_an_interrupted_write_leaves_the_old_file(t3ms, monkeypatch, problem):
    written([4]).save("a.json"), Path("a.csv").write_text("old")
    write = Path.write_bytes

    def half(path, content):
        write(path, content[:5])
        raise problem

    monkeypatch.setattr(Path, "write_bytes", half)
    status, _, err = t3ms("score", "a.json", "--format", "csv")
    assert status != 0 and err.count("\n") == 1
    assert (names(), Path("a.csv").read_text()) == (["a.csv", "a.json"], "old")


def test_score_takes_an_st500_entry_and_the_beats_of_its_audio(t3ms, song, song_file):
    rows = [[note.onset, note.offset, note.pitch] for note in song[1].notes]
    Path("all.json").write_text(json.dumps({"7": rows, "../8": rows}))
    Path("7").mkdir(), shutil.copy(song_file, "7/Mixture.wav")
    assert (
        t3ms("score", "all.json", "--audio", "7/Mixture.wav", "-o", "one", "--format", "json")[0]
        == 0
    )
    score = load_score("one/all-7.json")
    assert score.heard_beats and [n.value for n in score.notes] == [n.value for n in song[1].notes]
    assert t3ms("score", "all.json", "-o", "each", "--format", "csv")[0] == 0
    assert names("each") == ["all-..%2F8.csv", "all-7.csv"]


def test_a_moved_recording_costs_only_the_pages_sound(t3ms):
    replace(written([4]), audio=Path("gone.mp3")).save("a.json")
    status, _, err = t3ms("score", "a.json", "--format", "html")
    assert status == 0 and "gone.mp3" in err and Path("a.html").exists()


def test_a_real_song(t3ms, corpora):
    folder = corpora / "st500/valid"
    assert (
        t3ms("transcribe", folder / "82/Mixture.mp3", "-o", "82", "--format", "json,html")[0] == 0
    )
    result = json.loads(t3ms("evaluate", folder, "82/Mixture.json", "--json")[1])
    assert result["mean"]["onset_pitch_f"] > 0.7
    assert Path("82/Mixture.html").stat().st_size < 8e6
