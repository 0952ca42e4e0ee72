"""The large model: its speech encoder, its runtime, and its lessons for the compact one."""

import os
import subprocess
import sys

import numpy as np
import pytest
import torch
from scipy.signal import find_peaks

import t3ms
from t3ms.audio.reading import load_audio
from t3ms.audio.whisper_mel import log_mel
from t3ms.datasets.cache import Cache
from t3ms.datasets.excerpts import Cut, Excerpt
from t3ms.datasets.teaching import Teacher
from t3ms.decoding.loading import load_model
from t3ms.formats.reading import load_performance
from t3ms.listening.notes.large_runtime import voiced_starts
from t3ms.listening.notes.speech_say import denies_the_onsets
from t3ms.listening.pretrained import fetch
from t3ms.listening.speech.encoder import speech_blocks
from t3ms.listening.speech.whisper import graphs
from t3ms.listening.weights import load_weights
from t3ms.metrics import note_metrics
from t3ms.models.architectures import build_network
from t3ms.models.compact import CompactModel
from t3ms.models.large import pretrained_encoder
from t3ms.music.score import performance_of
from tests.conftest import ROOT


def downloaded(name):
    try:
        return fetch(name, ["config.json", "model.safetensors"])
    except t3ms.InputError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def whisper():
    return downloaded(load_weights("large").settings["speech_model"])


def run(code, *arguments, **variables):
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=200)


def test_our_encoder_is_whispers(song):
    from transformers import WhisperModel

    folder = downloaded("openai/whisper-tiny")
    mel = torch.from_numpy(log_mel(np.pad(song[0], (0, 480_000 - len(song[0])))))[None]
    with torch.no_grad():
        theirs = WhisperModel.from_pretrained(folder).encoder(mel, output_hidden_states=True)
        (ours,) = pretrained_encoder(str(folder), 384, 2)(mel)
    second_layer = torch.nn.functional.layer_norm(theirs.hidden_states[2], (384,))
    assert torch.allclose(ours[..., 384:], second_layer, atol=2e-3)


@pytest.mark.parametrize("length", [0, 100, 448 * 320 - 1, 448 * 320, 400_000])
def test_speech_frames_line_up_with_the_spectras(length):
    samples = np.zeros(length, np.float32)
    samples[length * 9 // 10 :][:40] = 1
    blocks = speech_blocks(lambda mel: mel.mean(1)[:, ::2, None], samples)
    levels = np.concatenate(list(blocks))[:, 0]
    assert len(levels) == length // 320 + 1
    assert levels.argmax() == pytest.approx(0.9 * length / 320, abs=1)


@pytest.fixture(scope="module")
def example():
    """All of it, since `large` is slow to take its synthetic voice for a singer."""
    labels = load_performance(ROOT / "data/example.labels.json")
    return load_audio(ROOT / "data/example.mp3").samples, labels


def test_large_hears_the_song_and_as_it_does_on_torch(whisper, example):
    samples, labels = example
    on_onnx = load_model("large", speech_model=str(whisper)).predict(samples, labels.beats).notes
    on_torch = build_network(load_weights("large")).predict(samples, labels.beats).notes
    assert note_metrics(labels.notes, on_onnx)["onset_pitch_f"] > 0.85
    assert note_metrics(on_torch, on_onnx)["note_f"] > 0.97


def test_the_speech_encoder_hears_every_frame_near_a_voice_and_little_else():
    voicing = np.full(5000, -4.5, np.float32)
    assert voiced_starts(voicing) == []
    voicing[10:20] = voicing[1000:1500] = voicing[4990:] = 0
    assert voiced_starts(voicing) == [448 * block for block in (0, 2, 3, 11)]


def test_a_speech_head_that_denies_a_whole_song_is_not_listened_to(whisper, example):
    samples, labels = example
    model = load_model("large", speech_model=str(whisper))
    head = model.runtime._head
    model.runtime._head = lambda features: [np.full_like(head(features)[0], -9)]
    assert note_metrics(labels.notes, model.predict(samples).notes)["onset_pitch_f"] > 0.9


@pytest.mark.parametrize(
    ("denied", "voicing", "is_unknown"), [(2, 3, False), (10, 3, True), (20, -4, False)]
)
def test_a_speech_head_that_hears_a_voice_but_not_its_onsets(denied, voicing, is_unknown):
    own, heard = np.full((2, 500, 6), -5, np.float32)
    own[10::25, 0], heard[12::25, 0], heard[:, 2] = 2, 1, voicing
    heard[: 25 * denied, 0] = -3
    assert denies_the_onsets(own, heard) == is_unknown


@pytest.mark.parametrize(("model", "least_f"), [("compact", 0.8), ("large", 0.75)])
def test_a_tune_on_one_vowel_is_heard_over_a_band(model, least_f, whisper, corpora):
    case = corpora.resolve().parent / "cases/singing/twelve-eight.opus"
    if not case.exists():
        pytest.skip("needs the hard cases beside the data sets")
    truth = load_performance(case.with_suffix(".csv")).notes
    notes = performance_of(t3ms.transcribe(case, model=model)).notes
    assert note_metrics(truth, notes)["onset_f"] > least_f


def test_large_marks_rap_as_spoken(whisper, corpora):
    notes = t3ms.transcribe(corpora / "jamendo/fr-seculaire.opus", model="large", end=70).notes
    assert np.mean([note.spoken for note in notes]) > 0.5


def test_large_is_as_good_as_compact_on_a_lone_voice(whisper, corpora):
    def onset_f(name):
        model, scores = load_model(name), []
        for midi in sorted((corpora / "singreal").glob("*.mid"))[:6]:
            notes = model.predict(load_audio(midi.with_suffix(".opus")).samples).notes
            scores.append(note_metrics(load_performance(midi).notes, notes)["onset_f"])
        return np.mean(scores)

    assert onset_f("large") > onset_f("compact") - 0.02


def test_seven_bit_matrices_cannot_overflow():
    """Without VNNI, a processor adds each two products of 8-bit numbers in 16 bits."""
    graph = graphs.Graph(seven_bits=True)
    product = graph.product(graph.input("x"), np.ones((32, 512), np.float32))
    (result,) = graph.session([product], 1).run(None, {"x": np.ones((16, 512), np.float32)})
    assert result == pytest.approx(np.full((16, 32), 512), rel=1e-4)


def test_large_works_offline_once_it_is_cached_and_needs_no_torch(whisper, song_file):
    code = (
        "import sys, t3ms; print(len(t3ms.transcribe(sys.argv[1], model='large').notes));"
        "assert 'torch' not in sys.modules"
    )
    said = run(code, song_file, HF_HUB_OFFLINE="1")
    assert said.returncode == 0 and int(said.stdout) > 5, said.stderr


def test_with_no_network_and_no_cache_it_says_so_in_one_line(song_file, tmp_path):
    code = "import sys; from t3ms.cli.main import main; sys.exit(main())"
    arguments = ["transcribe", song_file, "--model", "large", "-o", tmp_path]
    said = run(code, *arguments, HF_HUB_OFFLINE="1", HF_HUB_CACHE=str(tmp_path))
    assert said.returncode == 1 and said.stderr.count("\n") == 1
    assert "whisper" in said.stderr and "cannot be downloaded" in said.stderr


def test_another_speech_model_is_refused(song_file):
    tiny = downloaded("openai/whisper-tiny")
    with pytest.raises(t3ms.InputError, match="is not a copy of openai/whisper-base"):
        t3ms.transcribe(song_file, model="large", speech_model=tiny)
    with pytest.raises(t3ms.InputError, match="only the large model"):
        t3ms.transcribe(song_file, speech_model=tiny)


def test_a_lesson_follows_the_excerpts_speed_and_its_labels_shift(
    whisper, song, song_file, tmp_path
):
    teacher, cut = Teacher("large", Cache(tmp_path)), Cut(7.6, 5.12, speed=1.25)
    labels, peaks = cut.labels(song[1]), []
    for shift_s in (0, -0.1):
        example = CompactModel(4, 8, 1, 1).example(np.zeros((256, 2, 306), np.float32), labels)
        teacher.teach(example, song_file, Excerpt(None, labels, cut.frames(), shift_s), 1.0)
        peaks.append(find_peaks(example["events"][0], 0.2, distance=20)[0] / 100)
    onsets = np.array([note.onset for note in labels.notes])
    assert len(peaks[0]) >= 6 and np.median(np.abs(peaks[0][:, None] - onsets).min(1)) < 0.03
    assert peaks[1][:5] == pytest.approx(peaks[0][:5] - 0.1, abs=0.011)
    assert example["imitated"].shape == (256, 128) and 0.5 < example["imitated"].std() < 2
