"""What the other papers' networks learn from."""

import gc
import multiprocessing
import weakref

import mido
import numpy as np
import pytest
import soundfile

import t3ms.training.data  # noqa: F401  (importing it prepares for forks)
from t3ms.baselines.attention_rnn import AttentionRNN
from t3ms.baselines.sung_songs import regular_bars, render_song
from t3ms.baselines.tatum_ctc import TatumCTC
from t3ms.datasets.augmentation.speed import SpeedAugmentation
from t3ms.datasets.cache import Cache
from t3ms.datasets.generated.rendering import DEFAULT_SOUNDFONT
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.music.notes import Note, Performance


def in_bars(lengths, notes=()):
    """Bars of so many beats, at 120 BPM."""
    starts = np.cumsum([0, *lengths]) / 2
    return Performance(notes, tuple(np.arange(sum(lengths) + 1) / 2), tuple(starts))


def strongest_pitch(samples, sample_rate):
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 2**17))
    return 69 + 12 * np.log2(spectrum.argmax() * sample_rate / 2**17 / 440)


def test_the_attention_model_draws_every_bar_as_often():
    network, rng = AttentionRNN(16_000, 40, 5, 1, 8, 8, max_bars=4), np.random.default_rng(0)
    spans = np.array([network.random_span(in_bars([4] * 7), 14.0, rng) for _ in range(2000)])
    middles_s = np.arange(1, 14, 2)
    counts = ((spans[:, :1] < middles_s) & (middles_s < spans[:, 1:])).sum(axis=0)
    assert counts == pytest.approx([counts.mean()] * 7, rel=0.12)


def test_a_change_of_speed_moves_the_sound_and_its_labels_together(tmp_path):
    rate, network = 22_050, TatumCTC([2], 8, 1)
    network.features = lambda samples: samples
    times_s = np.arange(12 * rate) / rate
    tone = np.sin(2 * np.pi * 440 * times_s) * ((times_s > 5) & (times_s < 6))
    soundfile.write(tmp_path / "a.wav", 0.5 * tone, rate)
    song = LabelledSong("a", tmp_path / "a.wav", in_bars([4] * 6, (Note(5, 6, 69),)))
    cache, rng, pitches = Cache(tmp_path / "cache"), np.random.default_rng(0), set()
    for _ in range(30):
        excerpt = SpeedAugmentation(2).draw(Source(tmp_path), song, network, cache, rng)
        (note,) = excerpt.labels.notes
        sounding_s = np.flatnonzero(np.abs(excerpt.features) > 0.1)[[0, -1]] / rate
        assert sounding_s == pytest.approx([note.onset, note.offset], abs=0.005)
        assert strongest_pitch(excerpt.features, rate) == pytest.approx(note.pitch, abs=0.21)
        pitches.add(note.pitch)
    assert pitches == {67, 68, 69, 70, 71}


def test_only_the_longest_run_of_regular_bars_is_sung():
    beats_s = regular_bars(in_bars([4] * 3 + [2] + [4] * 9 + [3, 4]), seconds=99)
    assert (beats_s[0], beats_s[-1]) == (7, 25)
    assert regular_bars(in_bars([3] * 20), seconds=99) == ()


def test_a_sung_song_has_its_melody_on_sixteenths_and_in_its_stem(tmp_path):
    if not DEFAULT_SOUNDFONT.exists():
        pytest.skip("needs FluidSynth and its soundfont")

    def track(name, channel, pitches):
        events = [mido.MetaMessage("track_name", name=name)]
        for pitch in pitches:  # a half note each, a little late
            events.append(mido.Message("note_on", channel=channel, note=pitch, time=20))
            events.append(mido.Message("note_off", channel=channel, note=pitch, time=940))
        return mido.MidiTrack(events)

    tune = [48, 60, 67, 74] * 4
    tracks = [track("MELODY", 0, tune), track("Bass", 1, [36] * 16)]
    mido.MidiFile(tracks=tracks).save(tmp_path / "a.mid")
    render_song(tmp_path / "a.mid", in_bars([4] * 8), tmp_path / "sung", DEFAULT_SOUNDFONT, 99)
    (song,) = Source(tmp_path / "sung").songs()
    assert [(n.onset, n.pitch, n.value) for n in song.labels.notes] == [
        (index, pitch, 8) for index, pitch in enumerate(tune)
    ]
    voice, rate = soundfile.read(song.audio.with_name("Vocal.flac"))
    assert len(voice) == soundfile.info(song.audio).frames == 16 * rate
    for note in song.labels.notes:
        held = voice[round((note.onset + 0.3) * rate) : round((note.onset + 0.8) * rate)]
        harmonic = 2 ** ((strongest_pitch(held, rate) - note.pitch) / 12)
        assert harmonic == pytest.approx(round(harmonic), rel=0.05)


class Decoder:
    """Stands for an audio decoder, whose threads a fork does not copy."""


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_leaves_its_parents_garbage_alone():
    def collect():
        gc.collect()
        raise SystemExit(1 if alive() is None else 0)

    gc.disable()
    try:
        decoder = Decoder()
        decoder.cycle, alive = decoder, weakref.ref(decoder)
        del decoder
        worker = multiprocessing.get_context("fork").Process(target=collect)
        worker.start()
        worker.join()
    finally:
        gc.enable()
    assert worker.exitcode == 0
