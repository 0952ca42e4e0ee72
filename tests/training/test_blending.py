from dataclasses import replace

import numpy as np
import pytest

from t3ms.listening.weights import load_weights, save_weights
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


def test_tuning_shrinks_toward_an_untuned_large_model_but_not_toward_a_compact_one(tmp_path):
    tuned, name = load_weights("large"), "tuning.layers.0.fc1.{}.weight"
    plain = {k: a for k, a in tuned.tensors.items() if not k.startswith("tuning.")}
    save_weights(replace(tuned, path=tmp_path / "untuned", tensors=plain))
    for second, left in ((tmp_path / "untuned", 0.25), ("compact", 1)):
        assert blend(["large", str(second), "--share", "0.75", "-o", f"{tmp_path}/b"]) == 0
        after, before = (
            each.tensors[name.format("up")] @ each.tensors[name.format("down")]
            for each in (load_weights(tmp_path / "b"), tuned)
        )
        assert before.std() > 1e-4 and after == pytest.approx(left * before, abs=1e-5)
