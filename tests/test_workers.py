"""Work beside the caller's, and what is built on it: reading, and songs that overlap."""

import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile

from t3ms import load_score, transcribe
from t3ms.audio.reading import from_array, load_at_rates, load_audio
from t3ms.workers import Workers


@pytest.mark.parametrize("cores", [1, 2, 16])
def test_results_come_in_order_and_few_are_begun_ahead(cores):
    begun = []
    for count, result in enumerate(Workers(cores).map(lambda n: begun.append(n) or -n, range(40))):
        assert result == -count and len(begun) <= count + 5


@pytest.mark.parametrize("cores", [1, 2])
def test_an_error_reaches_the_caller_and_leaves_no_thread(cores):
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        list(Workers(cores).map(lambda n: 1 / (n - 3), range(100)))
    assert set(threading.enumerate()) <= before
    with pytest.raises(ZeroDivisionError):
        Workers(cores).start(lambda: 1 / 0)()


@pytest.mark.parametrize("end_s", [None, 5.5])
def test_one_decoding_gives_what_two_would(song_file, end_s):
    together = load_at_rates(song_file, [16_000, 32_000], end_s, workers=Workers(2))
    for recording in together:
        alone = load_audio(song_file, recording.sample_rate, end_s)
        assert np.array_equal(recording.samples, alone.samples)


def test_a_long_recording_is_mixed_in_little_memory_and_stays_uninverted(monkeypatch):
    monkeypatch.setattr("t3ms.audio.mixing._JUDGED_S", 5)
    voice = np.sin(np.arange(200 * 16_000, dtype=np.float32) % 64 * np.float32(np.pi / 32))
    stereo = np.stack([voice, -voice]) + np.float32(0.25)
    tracemalloc.start()
    mono = from_array(stereo, 16_000).samples
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.abs(mono - voice).max() < 1e-5 and peak < 2 * voice.nbytes


def test_a_long_recordings_half_precision_gives_the_same_score(song_file, monkeypatch):
    exact = transcribe(song_file)
    for module in ("audio.spectra", "listening.notes.front_end"):
        monkeypatch.setattr(f"t3ms.{module}.SONG_FRAMES", 0)
    halved = transcribe(song_file)
    assert halved.heard_beats == pytest.approx(exact.heard_beats, abs=0.002) and exact.heard_beats
    assert [chord.label for chord in halved.chords] == [chord.label for chord in exact.chords]
    for field in ("onset", "offset", "pitch", "sung_pitch"):
        expected = [getattr(note, field) for note in exact.notes]
        assert [getattr(note, field) for note in halved.notes] == pytest.approx(expected, abs=0.011)


def test_songs_that_overlap_keep_their_order_notes_and_recordings(t3ms, song):
    for name, first_s in (("a", 4), ("c", 7), ("d", 9)):
        soundfile.write(f"{name}.wav", song[0][first_s * 16_000 :], 16_000)
    Path("b.wav").write_text("not audio")
    inputs = [f"{name}.wav" for name in "abcd"]
    for threads in (1, 2):
        status, out, err = t3ms("transcribe", *inputs, "-o", threads, "--threads", threads)
        assert status == 1 and err.startswith("error: b.wav") and err.count("\n") == 1
        assert [line[0] for line in out.splitlines()] == list("acd")
    for name in "acd":
        assert load_score(f"1/{name}.json").notes == load_score(f"2/{name}.json").notes != ()
        pages = (Path(folder, f"{name}.html").read_text() for folder in "12")
        assert len({page.partition("<audio")[2].partition(">")[0] for page in pages}) == 1
