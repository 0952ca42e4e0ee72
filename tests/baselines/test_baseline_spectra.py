"""The papers' networks hear librosa's spectra, and older weights those they were trained on."""

from dataclasses import replace

import librosa
import numpy as np
import pytest

from t3ms.audio.spectra import compress, loudness
from t3ms.baselines.attention_rnn import AttentionRNN
from t3ms.baselines.crnn_ctc import CrnnCTC
from t3ms.baselines.tatum_ctc import TatumCTC
from t3ms.listening.weights import load_weights
from t3ms.models.architectures import build_network, save_network
from t3ms.models.paper import PaperModel

NOISE = np.random.default_rng(0).normal(0, 0.1, 8000).astype(np.float32)
NETWORKS = {
    "attention": lambda: AttentionRNN(16_000, 40, 5, 1, 24, 32),
    "crnn": lambda: CrnnCTC(2, [[3, 3], [3, 3]], 24, frequencies=64),
    "tatum": lambda: TatumCTC([2], 32, 1, hop=1024),
    "paper": lambda: PaperModel(width=16, encoder_layers=1, decoder_layers=1, heads=2),
}
# Bands 1, 10 and 30 of the noise's fourth frame, as release 0.1.0 computed them.
RELEASED = {
    "attention": [1.2525, 1.4745, 1.688],
    "crnn": [1.2773, 1.0585, 1.0631],
    "tatum": [1.2182, 1.1511, 1.4463],
    "paper": [1.0612, 1.0311, 1.0538],
}


@pytest.mark.parametrize("name", NETWORKS)
def test_weights_keep_the_spectra_that_they_were_trained_on(tmp_path, name):
    network = NETWORKS[name]()
    save_network(network, tmp_path / "a.safetensors", {})
    weights = load_weights(tmp_path / "a.safetensors")
    assert np.array_equal(build_network(weights).features(NOISE), network.features(NOISE))

    older = {k: v for k, v in weights.settings.items() if k not in ("window", "mel_filters")}
    features = build_network(replace(weights, settings=older)).features(NOISE)
    assert features[3].ravel()[[1, 10, 30]] == pytest.approx(RELEASED[name], abs=2e-4)


def test_the_crnn_has_a_hamming_window():
    spectra = np.abs(librosa.stft(NOISE, n_fft=1024, hop_length=256, window="hamming"))
    expected = compress(spectra.T[:, :64] * 2 / (0.54 * 1024) / loudness(NOISE))
    assert NETWORKS["crnn"]().features(NOISE) == pytest.approx(expected, abs=1e-4)


def test_the_mel_spectrogram_is_librosas():
    mel = librosa.feature.melspectrogram(y=NOISE, sr=16_000, hop_length=160, n_mels=40, power=1)
    expected = compress(mel.T * (16_000 / 2048) * (2 / 1024) / loudness(NOISE))
    assert NETWORKS["attention"]().features(NOISE) == pytest.approx(expected, abs=1e-4)
