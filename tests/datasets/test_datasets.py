import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pseudolabel.cli import main as pseudolabel
from t3ms.arranging.rhythm.prior import bar_slots
from t3ms.audio.reading import load_audio
from t3ms.datasets import prepare
from t3ms.datasets.generated.performing import sing
from t3ms.datasets.sets import hsd, mir1k
from t3ms.datasets.sets.melodies import Tune, abc_melody
from t3ms.datasets.songs import find_songs
from t3ms.datasets.sources import Source
from t3ms.decoding.loading import load_model
from t3ms.formats.labels import save_labels
from t3ms.formats.reading import load_performance
from t3ms.metrics.timed import beat_f
from t3ms.music.notes import Note, Performance


def test_a_labelled_recording_and_its_stems_are_one_song(tmp_path):
    for name in ("a/Mixture.wav", "a/Vocal.wav", "b.wav", "c.wav", "d/Mixture.wav"):
        (tmp_path / "audio" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "audio" / name).touch()
    labels = Performance((Note(0.0, 1.0, 60),))
    save_labels(tmp_path / "a.json", labels, tmp_path / "audio/a/Mixture.wav", "made up")
    save_labels(tmp_path / "b.json", labels, tmp_path / "audio/b.wav", "made up")
    found = {song.name: song.load_labels is not None for song in find_songs(tmp_path)}
    assert found == {"a": True, "b": True, "audio/c": False, "audio/d/Mixture": False}


def test_pseudo_labels_resume_and_survive_bad_songs(tmp_path, capsys, song, song_file):
    rows = [[note.onset, note.offset + 0.04, note.pitch] for note in song[1].notes]
    folder, output = tmp_path / "st500", tmp_path / "labels"
    for name in "12":
        (folder / name).mkdir(parents=True)
    shutil.copy(song_file, folder / "1/Mixture.wav")
    (folder / "2/Mixture.mp3").write_text("not sound")
    (folder / "annotations.json").write_text(json.dumps(dict.fromkeys("123", rows)))

    assert pseudolabel([str(folder), "-o", str(output)]) == 1
    out, err = capsys.readouterr()
    assert "1 labelled, 0 already done, 1 failed" in out
    assert "no recording for 1 songs: 3" in err and "2/Mixture.mp3: is not an audio" in err
    labels = load_performance(output / "1.json")
    assert beat_f(song[1].beats, labels.beats) > 0.9 and set(labels.downbeats) < set(labels.beats)
    assert [note.value for note in labels.notes[:12]] == [4] * 12

    shutil.rmtree(folder / "2")
    assert pseudolabel([str(folder), "-o", str(output)]) == 0
    assert "0 labelled, 1 already done" in capsys.readouterr().out
    assert Source(output).songs()[0].audio == folder / "1/Mixture.wav"


def test_a_labelled_pitch_is_the_one_held_after_a_slide_and_vibrato():
    frames = np.arange(100)
    track = np.minimum(58 + frames / 10, 60) + 0.4 * np.sin(2 * np.pi * 5.5 * frames / 100)
    (note,) = mir1k.correct_notes([Note(0, 1, 59)], track)
    assert (note.pitch, note.sung_pitch) == (60, pytest.approx(60, abs=0.05))


def test_folk_songs_whose_lines_begin_on_a_downbeat_are_read():
    head = "X:1\nM: 2/4\nL: 1/8\nK: C\n"
    melody = abc_melody(head + " | CDEF | G2G2\nAAAA | G4\nFFFF | E4\n")
    assert melody.quarters[[0, 4, 6, 10, 11, 15]].tolist() == [0, 2, 4, 6, 8, 10]
    assert abc_melody(head + "G | CDEF | G2G\nG | AAAA | G4\n").quarters[0] == 1.5
    assert abc_melody(head + " | CDEF | G2G | AAAA | G4\n") is None


@given(st.sampled_from(["4/4", "2/4", "3/4", "3/8", "6/8"]), st.integers(0, 2**32))
def test_a_simulated_singer_gives_rising_notes_on_the_bars_slots(signature, seed):
    quarters = np.cumsum([0, 1, 0.5, 0.5, 2, 0.75, 0.25, 1, 3, 1])
    melody = Tune(signature, quarters, quarters + 0.25, np.arange(60, 70), None)
    sung = sing(melody, 24, np.random.default_rng(seed))
    assert len(sung.onsets_s) == len(sung.pitches) == 24
    assert np.diff(sung.onsets_s).min() > 0 and np.diff(sung.ticks).min() > 0
    assert (bar_slots(sung.meter)[sung.slots] == sung.ticks % (3 * sung.meter.bar)).all()


def test_hsd_labels_are_shifted_to_the_f0_track_or_left_out(tmp_path, capsys):
    lrc = "<00:01.00>a 72 1{00:02.00}<00:02.00>b 76 0.5{00:02.50}<00:03.00>c 74 2{00:05.00}"
    sung = [(1.37, 2.37, 261.6), (2.37, 2.87, 329.6), (3.37, 5.37, 293.7)]
    for name, detuning in (("good", 1), ("other", 1.4)):
        (tmp_path / f"{name}.lrc").write_text(lrc)
        hz = (next((f * detuning for a, b, f in sung if a <= n / 100 < b), 0) for n in range(550))
        (tmp_path / f"{name}.csv").write_text("".join(f"{n / 100},{f}\n" for n, f in enumerate(hz)))
    assert prepare.main(["hsd", str(tmp_path), str(tmp_path / "out"), "--f0", str(tmp_path)]) == 0
    notes = load_performance(tmp_path / "out/good.json").notes
    assert [(n.onset, n.pitch, n.value) for n in notes] == [
        (1.37, 60, 4),
        (2.37, 64, 2),
        (3.37, 62, 8),
    ]
    assert not (tmp_path / "out/other.json").exists() and "left out" in capsys.readouterr().out


def test_shifted_real_labels_are_found_again(corpora):
    audio = sorted(corpora.glob("ssvd/valid/*.opus"))[0]
    track = np.zeros(6000)
    for note in load_model("compact").predict(load_audio(audio).samples).notes:
        track[round(100 * note.onset) : round(100 * note.offset)] = note.sung_pitch
    labels = load_performance(audio.with_suffix(".txt")).notes
    moved = [
        replace(n, onset=n.onset + 1.5, offset=n.offset + 1.5, pitch=n.pitch - 24) for n in labels
    ]
    fit = hsd.best_fit(moved, track)
    assert (fit.octaves, fit.shift_s) == (2, pytest.approx(-1.5, abs=0.03))
    assert fit.accuracy > hsd.MIN_ACCURACY


def test_a_split_by_id_and_a_stem(tmp_path):
    for name in ("1", "351"):
        save_labels(
            tmp_path / f"{name}.json", Performance((Note(0, 1, 60),)), Path(name, "Mixture.mp3"), ""
        )
    (song,) = Source(tmp_path, ids=(351, 400), stem="Vocal.wav").songs()
    assert song.audio.parts[-2:] == ("351", "Vocal.wav")
    assert [song.name for song in Source(tmp_path, named="3*").songs()] == ["351"]
