"""Downloading other people's models. The network is mocked."""

import errno
import os

import numpy as np
import pytest
from safetensors.numpy import save_file

from t3ms import InputError
from t3ms.listening.pretrained import check_encoder, fetch

BASE = "openai/whisper-base"


@pytest.fixture
def download(tmp_path, monkeypatch):
    """Sets what stands in for the download, over an empty cache."""
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    return lambda function: monkeypatch.setattr("huggingface_hub.hf_hub_download", function)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    "error",
    [OSError(errno.ENOSPC, "Kein Platz"), RuntimeError("IO Error: No space left on device")],
)
def test_a_full_disk_is_not_blamed_on_the_network(download, error):
    download(raising(error))
    with pytest.raises(InputError, match="the disk is full; free some space"):
        fetch(BASE, ["config.json"])


def test_an_unexpected_fault_is_not_blamed_on_the_network(download):
    download(raising(TypeError("unexpected keyword")))
    with pytest.raises(TypeError):
        fetch(BASE, ["config.json"])


def test_the_tuned_revision_is_asked_for_and_stale_pieces_are_swept(download, tmp_path):
    (blobs := tmp_path / "models--openai--whisper-base/blobs").mkdir(parents=True)
    for name in ("old.12ab.incomplete", "live.34cd.incomplete", "whole"):
        (blobs / name).touch()
        os.utime(blobs / name, None if name.startswith("live") else (0, 0))
    download(lambda name, file, revision: f"/{revision}/{file}")
    assert fetch(BASE, ["config.json"]).name == "e37978b90ca9030d5170a5c07aadb050351a65bb"
    assert {path.name for path in blobs.iterdir()} == {"live.34cd.incomplete", "whole"}


def test_other_weights_than_the_tuned_ones_are_refused(tmp_path):
    path = tmp_path / "model.safetensors"
    save_file({"model.encoder.conv1.weight": np.zeros((512, 80, 3), np.float32)}, path)
    with pytest.raises(InputError, match=f"is not a copy of {BASE} at revision e37978b"):
        check_encoder(path, BASE)
