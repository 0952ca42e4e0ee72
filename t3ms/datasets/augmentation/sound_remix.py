"""The augmentation for tuning the speech encoder, which needs sound and not cached spectra."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import fft

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import FRAME_RATE, Array, excerpt, loudness
from t3ms.audio.whisper_mel import log_mel
from t3ms.datasets.augmentation import mixing
from t3ms.datasets.augmentation.backings import Backings
from t3ms.datasets.augmentation.effects import decibels
from t3ms.datasets.cache import Cache, frames_at
from t3ms.datasets.excerpts import Augmentation, Cut, Excerpt
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.errors import InputError
from t3ms.listening.speech.encoder import MEL_BANDS, MELS_PER_FRAME, SPEECH_LOUDNESS
from t3ms.models.large import LargeModel
from t3ms.models.network import Network

_TAIL_S = 0.1  # cut after the excerpt's end, so that its last frames are whole
_MAX_MASKED_BANDS = 12


class SoundRemixAugmentation(Augmentation):
    """Change pitch and tempo, add a room, a second voice and a backing, and change the microphone.

    Its features are Whisper's mel spectrum, shaped (frames, 2, bands).

    Args:
        backings: Sources of accompaniment.
        max_semitones: The largest pitch shift, which moves the formants and the tempo too.
        max_stretch: The largest factor by which the tempo then rises or falls.
    """

    def __init__(
        self,
        backings: list[Source] | None = None,
        max_semitones: float = 3.0,
        max_stretch: float = 1.15,
    ) -> None:
        self.backings = backings or []
        self.max_semitones, self.max_stretch = max_semitones, max_stretch
        self._bands = Backings()

    def prepare(
        self, songs: list[tuple[Source, LabelledSong]], network: Network, cache: Cache
    ) -> list[float]:
        if not isinstance(network, LargeModel) or not network.hears_mel:
            raise InputError(
                "SoundRemixAugmentation: is only for a large model that learns `tuning`"
            )
        self._bands = Backings(self.backings, songs)
        for path in self._bands.recordings():
            cache.samples(path, SAMPLE_RATE)
        return [cache.length_s(song.audio, SAMPLE_RATE) for _, song in songs]

    def draw(
        self,
        source: Source,
        song: LabelledSong,
        network: Network,
        cache: Cache,
        rng: Generator,
    ) -> Excerpt:
        stretch = self.max_stretch ** rng.uniform(-1, 1)
        cut = self._random_cut(cache, song.audio, network.excerpt_s * stretch + _TAIL_S, rng)
        samples = _cut_sound(cache, song.audio, cut, 4 if source.solo else 0, rng)
        accompanied = bool(self.backings) and rng.random() < source.accompanied
        if source.solo:
            samples = _produced(samples, 1 if accompanied else 0.35, rng)
        if accompanied:
            gain = decibels(rng, *((-7, 6) if source.solo else (-18, -3)))
            samples = (samples + self._backing(song, cut, cache, rng) * gain) / np.hypot(1, gain)
        if rng.random() < 0.3:
            samples += rng.standard_normal(len(samples), np.float32) * decibels(rng, -55, -25)
        samples = _resampled(samples, len(samples), 3, rng) * decibels(rng, -7, 6)
        mel = log_mel(samples * SPEECH_LOUDNESS, MEL_BANDS).T
        count = round(network.excerpt_s * FRAME_RATE) * MELS_PER_FRAME
        mel = _masked(frames_at(mel, np.arange(count, dtype=np.float64) * stretch), rng)

        shift_s = source.accompanied_shift_s * accompanied
        speed = cut.speed * stretch
        whole = Cut(cut.start_s - shift_s * speed, network.excerpt_s, speed, cut.semitones)
        return Excerpt(mel.reshape(-1, MELS_PER_FRAME, MEL_BANDS), whole.labels(song.labels))

    def _random_cut(self, cache: Cache, audio: Path, duration_s: float, rng: Generator) -> Cut:
        """Its lengths before and after the change of speed are ones that the FFT is quick at."""
        made = fft.next_fast_len(round(duration_s * SAMPLE_RATE))
        taken = fft.next_fast_len(round(made * 2 ** (self.max_semitones * rng.uniform(-1, 1) / 12)))
        # Reach a little past both ends, because recordings begin and end in windows too.
        latest_s = max(cache.length_s(audio, SAMPLE_RATE) - taken / SAMPLE_RATE, 0)
        start_s = rng.uniform(-0.5, latest_s + 1)
        return Cut(start_s, made / SAMPLE_RATE, taken / made, 12 * float(np.log2(taken / made)))

    def _backing(self, song: LabelledSong, cut: Cut, cache: Cache, rng: Generator) -> Samples:
        own = self._bands.own(song)
        if own and rng.random() < 0.4:
            return _cut_sound(cache, own, cut, 2, rng)
        audio = self._bands.draw(rng)
        return _cut_sound(cache, audio, self._random_cut(cache, audio, cut.duration_s, rng), 2, rng)


@lru_cache(maxsize=4096)
def _loudness(cache: Cache, audio: Path) -> float:
    return max(loudness(cache.samples(audio, SAMPLE_RATE).astype(np.float32)), 1e-6)


def _cut_sound(cache: Cache, audio: Path, cut: Cut, spread_db: float, rng: Generator) -> Samples:
    """At the level at which the whole recording has a loudness of 1."""
    count = round(cut.duration_s * SAMPLE_RATE)
    whole = cache.samples(audio, SAMPLE_RATE)
    taken = excerpt(whole, round(cut.start_s * SAMPLE_RATE), round(count * cut.speed))
    return _resampled(taken / np.float32(_loudness(cache, audio)), count, spread_db, rng)


def _resampled(samples: Samples, count: int, spread_db: float, rng: Generator) -> Samples:
    """As `count` samples, through a random equaliser that leaves the level as it was."""
    spectrum = fft.rfft(samples)
    knots_db = rng.normal(0, spread_db, rng.integers(3, 14))
    places = np.linspace(0, 1, len(spectrum)) ** 0.4  # closer knots at low frequencies
    gains = 10 ** (np.interp(places, np.linspace(0, 1, len(knots_db)), knots_db) / 20)
    changed = fft.irfft(spectrum * gains.astype(np.float32), count)
    return np.asarray(changed * (samples.std() / (changed.std() + 1e-9)), np.float32)


def _produced(voice: Samples, chance: float, rng: Generator) -> Samples:
    """As a studio would treat it. Each effect's own chance is scaled by `chance`."""
    if rng.random() < 0.2 * chance:  # doubled, with a delay that wanders
        steps = np.arange(len(voice))
        delays_s = np.interp(steps, np.linspace(0, len(voice), 12), rng.uniform(0, 0.025, 12))
        double = np.interp(steps - delays_s * SAMPLE_RATE, steps, voice).astype(np.float32)
        voice = voice + double * decibels(rng, -12, -3)
    if rng.random() < 0.15 * chance:
        delay = round(rng.uniform(0.12, 0.45) * SAMPLE_RATE)
        voice = voice + excerpt(voice, -delay, len(voice)) * decibels(rng, -22, -11)
    if rng.random() < 0.75 * chance:
        voice = mixing.in_room(voice, rng.uniform(0.3, 2.2), float(decibels(rng, -20, -5)), rng)
    return voice


def _masked(mel: Array, rng: Generator) -> Array:
    """With a few neighbouring bands held at their mean, so that none is relied on."""
    bands = mel[:, rng.integers(MEL_BANDS) :][:, : rng.integers(_MAX_MASKED_BANDS)]
    bands[:] = bands.mean(axis=0)
    return mel
