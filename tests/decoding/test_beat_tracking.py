"""From the beat network's output to beats and bars, and the data that it learns from."""

from pathlib import Path

import numpy as np
import pytest

from t3ms.audio.spectra import FRAME_RATE
from t3ms.datasets.augmentation.beat_remix import BeatAugmentation
from t3ms.datasets.generated.bands.songs import perform, song_form
from t3ms.datasets.sets.beat_files import load_beats
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.decoding.beats.bar_cues import BarCues, held_beats, novelty
from t3ms.decoding.beats.subdivision import beat_division
from t3ms.decoding.beats.tracking import find_beats, track_beats
from t3ms.errors import InputError
from t3ms.listening.beats import runtime as beat_runtime
from t3ms.listening.beats.features import BANDS, BEAT_COLUMNS
from t3ms.listening.weights import load_weights
from t3ms.models.beat_network import BeatNetwork
from t3ms.music.notes import Performance


def heard(bars, periods=25, strength=0.9):
    """The logits of a band that plays these bars, and the seconds of its beats and downbeats."""
    frames = 50 + np.r_[0, np.broadcast_to(periods, sum(bars)).cumsum()]
    firsts = frames[np.cumsum([0, *bars])]
    chances = np.full((3, frames[-1] + 50), 0.002, np.float32)
    chances[0, frames], chances[1, firsts], chances[2] = strength, 0.9 * strength, 0.99
    times = (tuple((each / FRAME_RATE).tolist()) for each in (frames, firsts))
    return np.log(chances / (1 - chances)), *times


@pytest.mark.parametrize(
    ("bars", "periods"),
    [
        ([4] * 6 + [2] + [4] * 6, 25),
        ([4] * 6 + [3] + [4] * 6, 25),
        ([3] * 12, 20),
        ([2] * 16, 26),
        ([4] * 6 + [3] * 8, 25),
        ([4] * 14, [36] * 28 + [24] * 28),
        ([4] * 12, [25] * 23 + [68] + [25] * 24),
    ],
    ids=["2/4 bar", "3/4 bar", "waltz", "2/4", "new meter", "new tempo", "fermata"],
)
def test_the_beats_and_bars_are_those_that_are_played(bars, periods):
    logits, beats, downbeats = heard(bars, periods)
    band = track_beats(logits)
    assert (band.beats, band.downbeats) == (beats, downbeats)


@pytest.mark.parametrize(("between", "bpm"), [(0.002, 71), (0.55, 143)])
def test_a_slow_pulse_is_doubled_only_if_the_beats_between_are_heard_and_struck(between, bpm):
    logits, _, _ = heard([4] * 6, 42, strength=0.68)
    logits[0, 71:-50:42] = np.log(between / (1 - between))
    attacks = np.where(logits[0] > 0, 3.0, -0.1)
    assert 60 / np.diff(find_beats(logits, attacks=attacks).beats).mean() == pytest.approx(
        bpm, abs=1
    )


def test_a_ballads_clear_pulse_is_not_doubled_for_its_eighths():
    logits, _, _ = heard([4] * 6, 48)
    logits[0, 74:-50:48] = 0
    attacks = np.where(logits[0] >= 0, 3.0, -0.1)
    assert 60 / np.diff(find_beats(logits, attacks=attacks).beats).mean() == pytest.approx(62.5)


def test_the_chords_say_where_an_odd_bar_is_when_the_downbeats_do_not():
    logits, _, downbeats = heard([4] * 8 + [2] + [4] * 8)
    logits[1, 50 + 25 * np.arange(18, 50, 2)] = 0  # every other beat is as likely a downbeat

    def cues_at(times_s):
        return BarCues(changes=0.9 * np.isin(times_s, downbeats))

    assert find_beats(logits).downbeats != downbeats
    assert find_beats(logits, cues_at=cues_at).downbeats == downbeats


def struck(beats_s, frames):
    """The spectra of a band that strikes these beats."""
    spectra = np.zeros((frames, BEAT_COLUMNS), np.float16)
    spectra[np.rint(np.array(beats_s) * FRAME_RATE).astype(int)] = 1
    return spectra


def test_an_odd_bar_ends_where_the_band_begins_to_sound_different():
    logits, beats, downbeats = heard([4] * 8 + [2] + [4] * 8)
    logits[1, 50 + 25 * np.arange(18, 50, 2)] = 0
    spectra = struck(beats, logits.shape[1])
    spectra[round(downbeats[9] * FRAME_RATE) :] += 0.3
    band = find_beats(logits, cues_at=lambda at: BarCues(novelty=novelty(spectra, at)))
    assert band.downbeats == downbeats


@pytest.mark.parametrize(("unstruck", "dropped"), [([32, 33], [32, 33]), ([], []), ([33], [])])
def test_beats_that_the_band_holds_through_are_a_pause_and_no_odd_bar(unstruck, dropped):
    logits, beats, _ = heard([4] * 7 + [6] + [4] * 8)
    spectra = struck(np.delete(beats, unstruck), logits.shape[1])
    band = find_beats(logits, cues_at=lambda at: BarCues(is_held=held_beats(spectra, at)))
    assert band.beats == tuple(np.delete(beats, dropped))


def test_the_beat_goes_on_through_a_silent_break():
    logits, beats, downbeats = heard([4] * 12)
    logits[:2, 560:740] = -6
    band = track_beats(logits)
    assert (band.beats, band.downbeats) == (beats, downbeats)


def test_a_soft_pulse_is_followed_if_an_instrument_plays_and_a_singers_is_not():
    logits, beats, _ = heard([4] * 12, strength=0.4)
    assert track_beats(logits).beats == beats
    logits[2] = -4
    assert track_beats(logits).beats == ()


def test_beats_begin_where_the_band_enters():
    logits, beats, _ = heard([4] * 16)
    logits[0, :640], logits[2, :640] = np.minimum(logits[0, :640], -2), -5
    assert track_beats(logits).beats[0] == pytest.approx(beats[24], abs=1.1)


@pytest.mark.parametrize(
    ("parts", "division"),
    [((15,), "even"), ((22,), "even"), ((20,), "swung"), ((10, 20), "triple"), ((), None)],
)
def test_how_a_beat_divides_is_heard(parts, division):
    spectra = np.zeros((600, BEAT_COLUMNS), np.float16)
    spectra[::30] = 1
    for part in parts:
        spectra[part::30] = 0.5
    assert beat_division(spectra, np.arange(1, 19) * 0.6) == division


def test_a_long_recording_gives_the_same_logits_in_parts(monkeypatch):
    runtime = beat_runtime.BeatRuntime(load_weights("beats"), 1)
    spectra = np.random.default_rng(0).random((2100, BEAT_COLUMNS), np.float32)
    whole = runtime.logits(spectra)
    monkeypatch.setattr(beat_runtime, "_CHUNK_FRAMES", 1000)
    assert runtime.logits(spectra) == pytest.approx(whole, abs=1e-3)


@pytest.mark.parametrize("number", range(4))
def test_a_generated_band_plays_on_its_beats(number):
    form, rng = song_form("train", number)
    midi, labels = perform(form, rng)
    messages = list(midi)
    times = np.cumsum([message.time for message in messages])
    onsets = times[[message.type == "note_on" and message.velocity > 0 for message in messages]]
    assert np.median(np.abs(onsets - np.array(labels.downbeats)[:, None]).min(axis=1)) < 0.02
    assert np.diff(np.searchsorted(labels.beats, labels.downbeats)).tolist() == form.bars


def test_augmented_beats_stay_on_their_sound():
    spectra = np.zeros((2000, BEAT_COLUMNS), np.float16)
    spectra[25::25] = spectra[26::25] = 1.5
    beats = tuple(np.arange(1, 80) * 0.5)

    class Cache:
        def beat_spectra(self, audio):
            return spectra

    augmentation = BeatAugmentation([], alone=0, joined=0)
    song = LabelledSong("clicks", Path("clicks"), Performance((), beats, beats[::4]))
    network, cache, bars = BeatNetwork(2), Cache(), set()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        excerpt = augmentation.draw(Source(Path()), song, network, cache, rng)
        level, labels = excerpt.features[:, :BANDS].mean(axis=1), excerpt.labels
        frames = np.rint(np.array(labels.beats[1:-1]) * FRAME_RATE).astype(int)
        assert (np.maximum(level[frames], level[frames + 1]) > level[frames - 3] + 0.1).all()
        bars |= set(np.diff(np.searchsorted(labels.beats, labels.downbeats)).tolist())
    assert bars == {2, 3, 4}


def test_a_beats_file_is_read_or_refused(tmp_path):
    path = tmp_path / "song.beats"
    path.write_text("0.5\t4\n1.0\t1\n\n1.5 2\n")
    assert load_beats(path) == Performance((), (0.5, 1.0, 1.5), (1.0,))
    path.write_text("time place\n")
    with pytest.raises(InputError, match=r"song\.beats: holds a line"):
        load_beats(path)
