import shutil

import numpy as np
import pytest
import soundfile

from t3ms.audio.spectra import bin_pitches, envelope, semitone_spectra
from t3ms.datasets.augmentation.effects import strong_echo
from t3ms.datasets.augmentation.remix import RemixAugmentation
from t3ms.datasets.augmentation.waveform import WaveformAugmentation
from t3ms.datasets.cache import Cache
from t3ms.datasets.sources import Source
from t3ms.models.compact import CompactModel
from t3ms.training.data import Excerpts, collate
from tests.audio.test_reverberation import in_church, sung

SECONDS = np.arange(12 * 16_000) / 16_000
TONE = np.sin(2 * np.pi * 440 * SECONDS) / 2
HELD_NOTE = "0,12,69\n"


def recorded(folder, samples, notes=None):
    folder.mkdir(exist_ok=True)
    soundfile.write(folder / "a.wav", samples, 16_000)
    if notes:
        (folder / "a.csv").write_text(notes)
    return folder


def drawn(augmentation, source):
    network, cache = CompactModel(4, 8, 1, 1), Cache(source.path / "cache")
    (song,) = source.songs()
    augmentation.prepare([(source, song)], network, cache)
    rngs = map(np.random.default_rng, range(8))
    return [augmentation.draw(source, song, network, cache, rng) for rng in rngs]


@pytest.mark.parametrize("augmentation", [WaveformAugmentation(), RemixAugmentation()])
def test_augmented_sound_still_has_its_labels_pitch(tmp_path, augmentation):
    if not shutil.which("sox"):
        pytest.skip("needs SoX")
    excerpts = drawn(augmentation, Source(recorded(tmp_path, TONE, HELD_NOTE)))
    labelled = [excerpt.labels.notes[0].pitch for excerpt in excerpts]
    heard = [bin_pitches()[excerpt.features[128, 0].argmax()] for excerpt in excerpts]
    assert heard == pytest.approx(labelled, abs=0.4)
    assert len(set(labelled)) > 3 and set(labelled) <= set(range(63, 76))


def test_disguised_notes_still_start_where_their_labels_do(tmp_path):
    recorded(tmp_path, TONE * (SECONDS % 1 >= 0.5), "".join(f"{n}.4,{n}.9,69\n" for n in range(12)))
    for excerpt in drawn(RemixAugmentation(disguise=1), Source(tmp_path, shifts_s={"a": 0.1})):
        notes = excerpt.labels.notes
        onsets = [note.onset for note in notes if 0.2 < note.onset < 4.9]
        level = excerpt.features[:, 1, np.abs(bin_pitches() - notes[0].pitch).argmin()]
        rises_s = (np.flatnonzero(np.diff(1 * (level > level.max() - 0.6)) > 0) + 0.5) / 50
        assert len(onsets) >= 3
        assert np.abs(rises_s[:, None] - onsets).min(axis=0) == pytest.approx(0, abs=0.04)


def test_the_voices_envelope_leaves_out_the_band(tmp_path):
    band = Source(recorded(tmp_path / "band", np.sin(2 * np.pi * 3000 * SECONDS) / 2))
    band.instrumental = True
    singer = Source(recorded(tmp_path / "voice", TONE, HELD_NOTE), solo=True, accompanied=1)
    for excerpt in drawn(RemixAugmentation([band], disguise=0.5), singer):
        middle = slice(100, 150)
        assert envelope(excerpt.features)[middle, 12:].max() > 0.3
        assert excerpt.voice[middle, 12:].max() < 0.01 < 0.4 < excerpt.voice[middle, :10].max()
    assert not any(excerpt.voice.any() for excerpt in drawn(RemixAugmentation(), band))


@pytest.mark.parametrize("solo", [False, True])
def test_the_voice_is_learned_only_where_it_is_known(tmp_path, solo):
    source, network = Source(recorded(tmp_path, TONE, HELD_NOTE), solo=solo), CompactModel(4, 8)
    excerpts = Excerpts([source], RemixAugmentation(), network, Cache(tmp_path / "cache"))
    excerpts.seed = 0
    assert bool(network.losses(collate([excerpts[0]]))["voice"] > 0) == solo


@pytest.mark.parametrize(("in_hall", "solo"), [(True, True), (False, True), (True, False)])
def test_only_a_lone_voice_in_a_hall_is_dried(tmp_path, in_hall, solo):
    voice = np.tile(sung(), 2)
    source = Source(
        recorded(tmp_path, in_church(voice) if in_hall else voice, HELD_NOTE), solo=solo
    )
    wet, dry = (drawn(RemixAugmentation(dries=dries), source) for dries in (False, True))
    changed = sum(not np.array_equal(a.features, b.features) for a, b in zip(wet, dry, strict=True))
    assert changed >= 6 if in_hall and solo else changed <= 2


def test_a_strong_echo_sounds_after_the_voice_has_stopped():
    dry = semitone_spectra(np.r_[TONE[:9600], np.zeros(16_000)].astype(np.float32))
    wet, after = strong_echo(dry, np.random.default_rng(0)), slice(36, 50)
    assert wet[after, 0].max() > 0.2 * dry[:, 0].max() > 10 * dry[after, 0].max()
