from dataclasses import replace

import numpy as np
import pytest

from t3ms.inference.weights import load_weights, save_weights
from t3ms.training.blending import main as blend


def test_a_blend_lies_between_its_two_files(tmp_path):
    first = load_weights("beats")
    zeros = {name: np.zeros_like(each) for name, each in first.tensors.items()}
    save_weights(replace(first, path=tmp_path / "zeros", tensors=zeros))
    assert blend(["beats", str(tmp_path / "zeros"), "--share", "0.75", "-o", f"{tmp_path}/b"]) == 0
    blended = load_weights(tmp_path / "b")
    assert blended.graphs == first.graphs
    for name in ("stem.weight", "stem.bias"):
        assert blended.tensors[name] == pytest.approx(first.tensors[name] / 4, abs=1e-6)


def test_weights_of_another_network_are_refused(tmp_path, capsys):
    assert blend(["beats", "chords", "-o", f"{tmp_path}/b"]) == 1
    assert "does not fit" in capsys.readouterr().err and not (tmp_path / "b").exists()


def test_the_large_model_holds_the_shipped_compact_one():
    large = load_weights("large").tensors
    assert all(np.array_equal(large[k], own) for k, own in load_weights("compact").tensors.items())
