"""Our changes to the pretrained speech encoder, and the excerpts that train them."""

from functools import partial

import numpy as np
import pytest
import soundfile
import torch

from t3ms.audio.whisper_mel import log_mel
from t3ms.datasets.augmentation.sound_remix import SoundRemixAugmentation
from t3ms.datasets.cache import Cache
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.errors import InputError
from t3ms.listening.speech.encoder import encoder_file, tuning_change
from t3ms.listening.speech.whisper import graphs
from t3ms.models.compact import CompactModel
from t3ms.models.large import LargeModel
from t3ms.music.notes import Note, Performance
from t3ms.training.data import collate
from tests.models.test_large import downloaded


def small(folder="unused", **settings):
    torch.manual_seed(0)
    return LargeModel(4, 16, 1, 1, str(folder), 384, 2, speech_rank=4, **settings)


def with_random_changes(network):
    for name, tensor in network.tuning.state_dict().items():
        if ".up." in name:
            tensor.normal_(0, 0.1)
    return network


@pytest.fixture(scope="module")
def tiny():
    return downloaded("openai/whisper-tiny")


def test_users_get_the_encoder_that_was_trained(tiny, song):
    mel = log_mel(song[0][64_000:][: 128 * 320])[None]
    network = with_random_changes(small(tiny))
    tensors = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    checkpoint = graphs.Checkpoint(encoder_file(str(tiny)), partial(tuning_change, tensors))
    session = graphs.layer_encoder(checkpoint, graphs.Shape(384, 6, 2, 0), 128, 1)
    (merged,) = session.run(None, {"mel": mel})
    trained, untuned = (
        each._speech_encoder(torch.from_numpy(mel)).detach().numpy()
        for each in (network, small(tiny))
    )
    assert np.abs(merged - trained).mean() < 0.1  # what eight bits lose
    assert np.abs(untuned - trained).mean() > 0.3


def test_cached_features_are_not_shared_between_tunings():
    assert small().speech_identity() == small().speech_identity()
    assert with_random_changes(small()).speech_identity() != small().speech_identity()


def test_tuning_trains_the_changes_and_the_head_alone(tiny, song):
    network = with_random_changes(small(tiny, learns="tuning"))
    example = network.example(network.features(song[0][:81_920]), song[1])
    sum(network.losses(collate([example])).values()).backward()
    taught = {name for name, each in network.named_parameters() if each.grad is not None}
    assert taught == {n for n in network.state_dict() if n.startswith(("tuning.", "speech."))}
    assert not any(each.requires_grad for each in small().tuning.parameters())


@pytest.mark.parametrize("seed", range(6))
def test_remixed_sound_keeps_its_labels_in_step(seed, tmp_path):
    onsets_s, times_s = np.arange(0.5, 11), np.arange(12 * 16_000) / 16_000
    samples = 0.3 * np.sin(2 * np.pi * 440 * times_s) * (np.abs(times_s % 1 - 0.65) < 0.15)
    soundfile.write(tmp_path / "a.wav", samples, 16_000)
    notes = tuple(Note(onset, onset + 0.3, 69) for onset in [*onsets_s.tolist(), 11.5])
    song = LabelledSong("a", tmp_path / "a.wav", Performance(notes))
    excerpt = SoundRemixAugmentation().draw(
        Source(tmp_path), song, small(learns="tuning"), Cache(tmp_path), np.random.default_rng(seed)
    )
    assert excerpt.features.shape == (256, 2, 80)
    level = excerpt.features.reshape(-1, 80)[:, 5:20].max(axis=1)
    heard_s = (np.flatnonzero(np.diff(1 * (level > level.max() - 0.15)) > 0) + 0.5) / 100
    labelled_s = [note.onset for note in excerpt.labels.notes if 0.1 < note.onset < 5]
    assert len(labelled_s) >= 3
    assert np.abs(heard_s[:, None] - labelled_s).min(axis=0).max() < 0.015


def test_an_augmentation_that_does_not_suit_the_network_is_refused(tmp_path, song):
    with pytest.raises(InputError, match="only for a large model"):
        SoundRemixAugmentation().prepare([], CompactModel(4, 16, 1, 1), Cache(tmp_path))
    network = small(learns="tuning")
    example = network.example(np.zeros((256, 2, 306), np.float32), song[1])
    with pytest.raises(InputError, match="needs sound"):
        network.losses(collate([example]))
