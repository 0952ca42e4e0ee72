"""The chord network's augmentation, done on its own slow frames so that it costs almost nothing."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

from t3ms.audio.spectra import BINS, FRAME_RATE, Array, compress, expand
from t3ms.datasets.augmentation import effects
from t3ms.datasets.cache import Cache, frames_at
from t3ms.datasets.excerpts import Augmentation, Cut, Excerpt
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.listening.chords.features import (
    CHORD_FRAME_S,
    FIRST_FRAME_S,
    band_tuning,
    chord_frames,
    shifted,
)
from t3ms.models.network import Network
from t3ms.music.notes import Performance

_DETUNING = 0.1  # semitones, by which the tuning may be misjudged


class ChordAugmentation(Augmentation):
    """Shift pitch and tempo, add a singer, and change the room and the microphone.

    A source marked `solo` has no chords. Another's `accompanied` is the share of its excerpts
    that get a singer: its own, from the folder `own_voice`, or else any of `voices`.

    Args:
        voices: Sources of singing.
        max_semitones: The largest pitch shift.
        max_speed: The largest factor by which the tempo rises or falls.
    """

    def __init__(
        self, voices: list[Source] | None = None, max_semitones: int = 5, max_speed: float = 1.35
    ) -> None:
        self.voices, self.max_semitones, self.max_speed = voices or [], max_semitones, max_speed
        self._voice_audio: list[Path] = []
        self._own_voices: dict[Path, Path | None] = {}

    def prepare(
        self, songs: list[tuple[Source, LabelledSong]], network: Network, cache: Cache
    ) -> list[float]:
        self._voice_audio = [song.audio for source in self.voices for song in source.songs()]
        self._own_voices = {song.audio: source.voice_of(song) for source, song in songs}
        for path in (*self._voice_audio, *filter(None, self._own_voices.values())):
            _frames(cache, path)
        return [len(_frames(cache, song.audio)[0]) * CHORD_FRAME_S for _, song in songs]

    def draw(
        self, source: Source, song: LabelledSong, network: Network, cache: Cache, rng: Generator
    ) -> Excerpt:
        whole, tuning = _frames(cache, song.audio)
        cut = self._random_cut(len(whole), network.excerpt_s, rng)
        shift = cut.semitones - tuning + rng.uniform(-_DETUNING, _DETUNING)
        sound = _magnitudes(whole, cut, shift)
        if rng.random() < source.accompanied:
            own = self._own_voices[song.audio]
            voice = _frames(cache, own or self._voice_audio[rng.integers(len(self._voice_audio))])
            sung = cut if own else self._random_cut(len(voice[0]), network.excerpt_s, rng)
            # A stranger sings out of key, which would hide the chords if it were loud.
            gain = effects.decibels(rng, *((-6, 16) if own else (-12, 2)))
            sound = np.hypot(sound, gain * _magnitudes(voice[0], sung, shift)) / np.hypot(1, gain)
        labels = cut.labels(Performance(chords=song.labels.chords))
        return Excerpt(compress(_recorded(sound, source.solo, rng)), labels)

    def _random_cut(self, frames: int, duration_s: float, rng: Generator) -> Cut:
        speed = self.max_speed ** rng.uniform(-1, 1)
        start_s = rng.uniform(-1, max(frames * CHORD_FRAME_S - duration_s * speed, 0) + 1)
        semitones = rng.integers(-self.max_semitones, self.max_semitones + 1)
        return Cut(start_s, duration_s, speed, int(semitones))


@lru_cache(maxsize=2048)
def _frames(cache: Cache, audio: Path) -> tuple[NDArray[np.float16], float]:
    """A recording's frames, in memory, and its tuning."""
    frames = cache.array(
        audio, "chord-frames-1", lambda: chord_frames(compress(cache.spectra(audio).astype("f4")))
    )
    return frames.copy(), band_tuning(frames.astype(np.float32))


def _magnitudes(whole: NDArray[np.float16], cut: Cut, semitones: float) -> Array:
    times_s = FIRST_FRAME_S + np.arange(round(cut.duration_s / CHORD_FRAME_S)) * CHORD_FRAME_S
    at = (cut.start_s + times_s * cut.speed - FIRST_FRAME_S) / CHORD_FRAME_S
    return expand(shifted(frames_at(whole, at), semitones))


def _recorded(sound: Array, is_solo: bool, rng: Generator) -> Array:
    """As another room and microphone would give it."""
    if rng.random() < (0.6 if is_solo else 0.3):
        decay = 1e-6 ** (CHORD_FRAME_S / rng.uniform(0.4, 4.5 if is_solo else 2.5))
        tail = lfilter([0, 1 - decay], [1, -decay], sound**2, axis=0).astype(np.float32)
        sound = np.sqrt(sound**2 + tail * effects.decibels(rng, -28, 4 if is_solo else -4))
    if rng.random() < 0.3:
        noise = effects.room_noise(FRAME_RATE, rng)[:, 0].mean(axis=0)
        flutter = 1 + 0.25 * rng.standard_normal((len(sound), BINS), np.float32)
        sound = np.hypot(sound, noise * flutter * effects.decibels(rng, -42, -16))
    if rng.random() < 0.2:
        sound = effects.band_limit(sound, rng)
    if rng.random() < 0.3:
        sound = effects.notch(sound, rng)
    return effects.equalise(sound, rng, 4) * effects.decibels(rng, -9, 6)
