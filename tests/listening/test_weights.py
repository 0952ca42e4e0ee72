"""Weight files of each version, and the compact model's growth from one design to the next."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from safetensors import safe_open
from safetensors.numpy import save_file

import t3ms
from t3ms.audio.spectra import BINS, spectral_features
from t3ms.decoding.loading import load_model
from t3ms.listening.notes.runtime import Graph
from t3ms.listening.weights import load_weights, save_weights
from t3ms.models.architectures import build_network, start_from
from t3ms.models.compact import CompactModel
from tests.conftest import ROOT

VERSION_1 = ROOT / "data/compact-design-1.safetensors"
# What the first release hears in the `song` fixture with those weights.
PITCHES = [66, 66, 67, 69, 69, 67, 66, 64, 62, 62, 64, 66, 66, 66, 64, 64]
ONSETS = [4.75, 5.3, 5.86, 6.42, 6.98, 7.53, 8.09, 8.64]
ONSETS += [9.2, 9.75, 10.31, 10.86, 11.42, 11.98, 12.25, 12.53]


def test_weights_of_version_1_hear_what_they_did(song_file):
    score = t3ms.transcribe(song_file, model=VERSION_1)
    assert [note.pitch for note in score.notes] == PITCHES
    assert [note.onset for note in score.notes] == pytest.approx(ONSETS, abs=0.011)


def test_weights_of_version_2_compute_what_they_did_with_and_without_torch():
    weights = load_weights(ROOT / "tests/stored/weights-2.safetensors")  # small, and untrained
    ramp = np.linspace(0, 1, 8 * 2 * BINS, dtype=np.float32).reshape(1, 8, 2, BINS)
    with torch.no_grad():
        on_torch = build_network(weights).stages().front(ramp)
    for vectors, *_ in (on_torch, Graph(weights, "front", 1)(ramp)):
        assert vectors[0, 4, :4] == pytest.approx([0.095, 0.2155, -0.0551, -0.3718], abs=1e-3)


def test_weights_of_version_1_are_saved_again_as_version_2(tmp_path):
    old = load_weights(VERSION_1)
    assert old.settings["design"] == 1 and build_network(old).design.pitches[-1] == 87
    save_weights(replace(old, path=tmp_path / "new.safetensors"))
    with safe_open(tmp_path / "new.safetensors", "np") as file:
        header = json.loads(file.metadata()["t3ms"])
    assert header["version"] == 2 and "front.register_bias" in header["graphs"]["front"]
    assert load_weights(tmp_path / "new.safetensors").graphs == old.graphs


def test_the_latest_design_starts_out_as_the_first_one_was(song):
    old, new = build_network(load_weights(VERSION_1)), CompactModel().eval()
    start_from(new, load_weights(VERSION_1))
    features = torch.from_numpy(spectral_features(song[0]))[None, 250:500]
    with torch.no_grad():
        before, after = (network.front_end(features)[1][0].argmax(-1) for network in (old, new))
    assert (before == after).float().mean() > 0.9


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "version 3"),
        ({"graphs": {}}, "does not list"),
        ({"graphs": {"front": ["absent"], "encode": [], "decode": []}}, "no usable 'front'"),
        ({"settings": {"design": 9}}, "design 9"),
    ],
)
def test_a_file_that_cannot_be_run_is_refused_with_its_cause(tmp_path, change, cause):
    with safe_open(load_weights("compact").path, "np") as file:
        header = json.loads(file.metadata()["t3ms"]) | change
        arrays = {name: file.get_tensor(name) for name in list(file.keys())}
    save_file(arrays, tmp_path / "a.safetensors", {"t3ms": json.dumps(header)})
    with pytest.raises(t3ms.InputError, match=rf"a\.safetensors.*{cause}"):
        load_model(tmp_path / "a.safetensors")


@pytest.mark.parametrize("name", ["barlines", "beats", "chords", "corrector"])
def test_a_helper_network_is_refused_as_a_transcriber(song_file, name):
    with pytest.raises(t3ms.InputError, match=rf"{name}\.safetensors.*gives no notes"):
        t3ms.transcribe(song_file, model=load_weights(name).path)
