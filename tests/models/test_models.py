import numpy as np
import pytest
import torch
from scipy.special import softmax

from t3ms.arranging.rhythm.barlines import run_network
from t3ms.audio.spectra import spectral_features
from t3ms.datasets.sets.melodies import Tune
from t3ms.datasets.synthesis import sing
from t3ms.decoding.beats.tracking import track_spectra
from t3ms.decoding.loading import load_model
from t3ms.listening.beats.features import beat_spectra
from t3ms.listening.beats.runtime import BeatRuntime
from t3ms.listening.notes.compact import window_grid
from t3ms.listening.notes.pointer import Pointer
from t3ms.listening.notes.tokens import SOS, allowed_next
from t3ms.listening.weights import SHIPPED, load_weights
from t3ms.models.architectures import build_network
from t3ms.models.paper import PaperModel
from t3ms.music.notes import Note, Performance
from t3ms.training import barlines
from t3ms.training.data import collate
from tests.conftest import ROOT
from tests.memorising import memorise


def facts(notes):
    return [(note.onset, note.offset, note.pitch, note.value) for note in notes]


def test_the_small_paper_model_memorises_windows_and_decodes_them_exactly():
    torch.manual_seed(0)
    model = PaperModel(32, 1, 1, heads=2, feed_forward=64, dropout=0)
    tunes = [
        (Note(0.5, 1.0, 60, 4), Note(1.0, 2.5, 64, 12)),
        (Note(0.2, 0.45, 72, 2), Note(2.0, 3.0, 55, 8), Note(3.1, 3.5, 57, 3)),
        (),
    ]
    windows = [sing(tune, 5.12).astype(np.float32) for tune in tunes]
    memorise(model, windows, map(Performance, tunes), steps=150)
    for tune, window in zip(tunes, windows, strict=True):
        assert facts(model.predict(window, decoding="batch").notes) == facts(tune)
        assert facts(model.predict(window[:61_000], decoding="overlap").notes) == facts(tune)


def test_the_full_paper_model_is_table_2_and_takes_a_step(song):
    torch.manual_seed(0)
    model = PaperModel()
    assert (len(model.encoder.layers), len(model.decoder.layers)) == (12, 8)
    assert model.output.weight.shape == (676, 512)
    batch = collate([model.example(model.features(song[0]), song[1])])
    assert batch["features"].shape == (1, 512, 1025)
    before = model.eval().losses(batch)["tokens"]  # without dropout, so only the step can lower it
    before.backward()
    torch.optim.SGD(model.parameters(), 1e-3).step()
    with torch.no_grad():
        assert model.losses(batch)["tokens"] < before - 0.01


def test_onnx_runtime_and_torch_give_the_same_result(song):
    samples, labels = song
    network = build_network(load_weights("compact"))
    on_torch, on_onnx = (m.predict(samples, labels.beats) for m in (network, load_model("compact")))
    assert facts(on_torch.notes) == facts(on_onnx.notes) != []
    beats = load_weights("beats")
    tracked = track_spectra(BeatRuntime(beats, 1), beat_spectra(spectral_features(samples))).beats
    assert tracked == pytest.approx(build_network(beats).predict(samples).beats, abs=0.002)
    assert len(tracked) > 20


def test_the_cache_of_keys_and_values_changes_nothing(song):

    tokens = np.array([[673, 20, 579, 70, 644, 75]])
    with torch.no_grad():
        encoded = build_network(load_weights("compact")).encode_recording(song[0], ())
        stepwise = encoded.open_windows([450])
        for length in range(1, 7):
            last = stepwise(tokens[:, :length])
        assert last == pytest.approx(encoded.open_windows([450])(tokens), abs=1e-3)


@pytest.mark.parametrize("has_beats", [False, True])
@pytest.mark.parametrize(
    "window", [[20, 579, 70, 644, 70, 580, 511, 672, 511], [0, 650, 31, 513, 33, 641, 40]]
)
def test_the_numpy_decoder_is_the_torch_one(song, has_beats, window):
    weights, rng = load_weights("compact"), np.random.default_rng(0)
    network = build_network(weights)
    log_salience = np.log(rng.dirichlet(np.full(62, 0.3), (1, 256)) + 1e-9).astype(np.float32)
    grid = window_grid(song[1].beats if has_beats else (), 450)[None]
    with torch.no_grad():
        encoded = network.stages().encode(rng.normal(size=(1, 256, 128)).astype(np.float32))
        on_torch = network.stages().decode(encoded, log_salience, grid)
        on_numpy = Pointer(weights.tensors, network.design.pitches).open(
            encoded, log_salience, grid
        )
        for length in (0, 1, *range(4, len(window) + 1)):  # once with several new tokens
            allowed, given = allowed_next(window[:length]), np.array([[SOS, *window[:length]]])
            ours, theirs = (softmax(step(given)[0, allowed]) for step in (on_numpy, on_torch))
            assert ours == pytest.approx(theirs, rel=1e-2, abs=1e-7)


def test_the_number_of_threads_changes_nothing(song):
    alone, shared = (load_model("compact", threads=n).predict(song[0]).notes for n in (1, 3))
    assert facts(alone) == facts(shared) != []


def test_all_our_weights_together_are_under_25_mb():
    files = [
        *SHIPPED.iterdir(),
        *ROOT.glob("data/*.safetensors"),
        *ROOT.glob("tests/*/*.safetensors"),
    ]
    assert sum(path.stat().st_size for path in files) < 25e6


def test_the_barline_network_learns_and_runs_the_same_without_torch(tmp_path):
    quarters = np.cumsum([0, *[1.5, 0.5, 1, 2, 1] * 4])
    waltz = Tune("3/4", quarters, quarters + 0.5, 60 + np.arange(21) % 5, None, 110)
    batches = barlines.Batches([waltz], [waltz])
    network = barlines.fit(batches, 12, bf16=False)
    barlines.save(network, tmp_path / "barlines.safetensors")
    features, classes = batches[99]
    logits = run_network(load_weights(tmp_path / "barlines.safetensors").tensors, features.numpy())
    assert logits == pytest.approx(network(features).detach().numpy(), abs=0.02)
    assert np.isin(logits.argmax(-1), classes).mean() > 0.99  # of all classes, only a waltz's
