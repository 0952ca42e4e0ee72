import numpy as np
import pytest


def test_the_stacked_networks_give_what_madmom_gives():
    from pseudolabel import madmom_beats, stacked_lstm

    try:
        ensemble = madmom_beats._processors()[0].processors[1]
    except ImportError:
        pytest.skip("madmom is not installed")
    features = np.random.default_rng(0).random((40, 314), np.float32)
    stacked = stacked_lstm.mean_output(ensemble.processors[0].processors, features)
    assert stacked == pytest.approx(ensemble(features), abs=1e-5)
