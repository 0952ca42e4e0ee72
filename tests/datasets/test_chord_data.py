from bisect import bisect

import mido
import numpy as np
import pytest
import torch

from t3ms.audio.recording import SAMPLE_RATE
from t3ms.datasets.generated.bands.players import CHORDS
from t3ms.datasets.generated.bands.songs import perform, song_form
from t3ms.datasets.generated.plain_chords import play_chords
from t3ms.datasets.generated.rescoring import rescored
from t3ms.datasets.sets.pop909_cl import inverted
from t3ms.models.chord_network import ChordNetwork
from t3ms.music.chords import Chord, pitch_classes
from t3ms.music.notes import Performance
from t3ms.training.data import collate


def test_an_inverted_chord_has_its_bass_in_the_left_hand():
    chords = tuple(Chord(onset=at, offset=at + 1, label="F:maj") for at in range(60))
    piano = [(at, at + 1, 0, pitch, 80) for at in range(60) for pitch in (41, 65, 69, 72)]
    labels, played = inverted(Performance(chords=chords), piano, np.random.default_rng(0))
    lowest = {"F:maj": 41, "F:maj/3": 45, "F:maj/5": 36}
    assert {chord.label for chord in labels.chords} == set(lowest)
    expected = [pitch for c in labels.chords for pitch in (lowest[c.label], 65, 69, 72)]
    assert [note[3] for note in played] == expected


def test_rescoring_keeps_the_notes_the_drums_and_each_instruments_kind(tmp_path):
    track = [mido.Message("program_change", channel=c, program=p) for c, p in ((0, 33), (9, 0))]
    track += [mido.Message("note_on", note=40, velocity=v, time=120) for v in (127, 0, 1, 0)]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(tmp_path / "a.mid")
    basses = set()
    for seed in range(12):
        bass, drums, *notes, _ = rescored(tmp_path / "a.mid", np.random.default_rng(seed)).tracks[0]
        basses.add(bass.program)
        assert drums.program == 0
        assert [(n.note, n.time, n.velocity > 0) for n in notes] == [
            (40, 120, True),
            (40, 120, False),
        ] * 2
    assert len(basses) > 3 and basses <= set(range(32, 40))


@pytest.mark.parametrize("number", range(6))
def test_a_generated_band_plays_the_chords_of_its_labels(number):
    midi, labels = perform(*song_form("train", number))
    messages = list(midi)
    onsets = [chord.onset for chord in labels.chords]
    fits = [
        message.note % 12 in pitch_classes(labels.chords[bisect(onsets, time_s + 0.06) - 1].label)
        for message, time_s in zip(messages, np.cumsum([m.time for m in messages]), strict=True)
        if message.type == "note_on" and message.velocity and message.channel == CHORDS
    ]
    assert len(fits) > 20 and all(fits)


def test_a_chords_tones_are_learned_only_where_there_is_a_chord():
    network, frames = ChordNetwork(4, learns_tones=True), np.zeros((10, 306), np.float32)
    slash = Performance(chords=(Chord(onset=0, offset=9, label="F:maj/2"),))
    example = network.example(frames, slash)
    assert np.flatnonzero(example["tones"][5]).tolist() == [0, 5, 7, 9]
    assert network.losses(collate([example]))["tones"] > 0
    silent = collate([network.example(frames, Performance())])
    assert torch.equal(network.losses(silent)["tones"], torch.tensor(0.0))


def test_plain_chords_sound_as_they_are_labelled():
    samples, chords = play_chords(10, np.random.default_rng(0))
    assert chords[-1].offset == pytest.approx(len(samples) / SAMPLE_RATE, abs=1e-3)
    for chord in chords:
        part = samples[round(chord.onset * SAMPLE_RATE) : round(chord.offset * SAMPLE_RATE)]
        loudest_hz = np.abs(np.fft.rfft(part)).argmax() * SAMPLE_RATE / len(part)
        assert round(69 + 12 * np.log2(loudest_hz / 440)) % 12 in pitch_classes(chord.label)
