"""The beat network's augmentation, done on its own small spectra so that it costs little."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

from t3ms.audio.reading import AUDIO_SUFFIXES, load_audio
from t3ms.audio.spectra import (
    FRAME_RATE,
    LOWEST_PITCH,
    Array,
    compress,
    excerpt,
    spectral_features,
)
from t3ms.datasets.augmentation.effects import decibels
from t3ms.datasets.cache import Cache, frames_at
from t3ms.datasets.excerpts import Augmentation, Excerpt
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.errors import InputError
from t3ms.files.jobs import files_under
from t3ms.listening.beats.features import BANDS, BASS_PITCH, BEAT_COLUMNS, beat_spectra
from t3ms.models.network import Network
from t3ms.music.notes import Performance

Times = NDArray[np.float64]

_PITCHES = np.r_[LOWEST_PITCH + 2 * np.arange(BANDS), BASS_PITCH + np.arange(BEAT_COLUMNS - BANDS)]
_VOICE_S = 20.0  # taken from the start of each voice
_SPLICE_LEAD_S = 0.04  # a cut this far before a beat leaves its attack whole


class BeatAugmentation(Augmentation):
    """Drop or lengthen beats, bend the tempo, shift the pitch, add a singer, and change the room.

    Only the part of a song that has beats in its labels is drawn on. A source's `accompanied` is
    the share of its excerpts over which one of `voices` is laid.

    Args:
        voices: Folders of unaccompanied singing.
        voices_per_folder: How many of each folder's recordings are used.
        alone: The share of excerpts that are a voice with no band.
        joined: The share in which the band plays only before or after the voice is alone.
        max_speed: The largest factor by which the tempo rises or falls.
    """

    def __init__(
        self,
        voices: list[Path],
        voices_per_folder: int = 45,
        alone: float = 0.11,
        joined: float = 0.06,
        max_speed: float = 1.25,
    ) -> None:
        self.voices, self.voices_per_folder = voices, voices_per_folder
        self.alone, self.joined, self.max_speed = alone, joined, max_speed
        self._voices: list[NDArray[np.float16]] = []

    def prepare(
        self, songs: list[tuple[Source, LabelledSong]], network: Network, cache: Cache
    ) -> list[float]:
        self._voices = []
        for folder in self.voices:
            files = files_under(folder, AUDIO_SUFFIXES)
            chosen = files[:: max(len(files) // self.voices_per_folder, 1)]
            self._voices += [_voice_spectra(cache, f) for f in chosen[: self.voices_per_folder]]
        if not self._voices:
            raise InputError("voices: names no folder with a recording in it")
        for source, _ in songs:
            if not any(len(song.labels.beats) > 1 for own, song in songs if own is source):
                raise InputError(f"{source.path}: has no beats in its labels")
        return [np.ptp(song.labels.beats or 0) for _, song in songs]

    def draw(
        self, source: Source, song: LabelledSong, network: Network, cache: Cache, rng: Generator
    ) -> Excerpt:
        count = round(network.excerpt_s * FRAME_RATE)
        whole = _song_spectra(cache, song.audio)
        spectra, beats, downbeats = self._replayed(whole, song.labels, count, rng)
        has_band, kind = np.arange(count) < len(spectra), rng.random()
        powers = excerpt(_powers(_shifted(spectra, int(rng.integers(-2, 3)))), 0, count)
        if kind < self.alone:
            has_band[:] = False
        elif kind < self.alone + self.joined:
            has_band &= (np.arange(count) < rng.integers(count)) == (rng.random() < 0.3)
        if not has_band[: len(spectra)].all() or rng.random() < source.accompanied:
            gain = decibels(rng, -18, 4)
            band = powers * has_band[:, None] * gain**2
            mixed = (band + self._voice(count, rng)) / (1 + gain**2 * has_band.any())
            powers = mixed.astype(np.float32)

        def heard(times_s: Times) -> tuple[float, ...]:
            frames = np.rint(times_s * FRAME_RATE).astype(int).clip(0, count - 1)
            return tuple(times_s[has_band[frames]].tolist())

        features = compress(np.sqrt(_recorded(powers, rng)))
        return Excerpt(features, Performance((), heard(beats), heard(downbeats)), has_band=has_band)

    def _replayed(
        self, whole: NDArray[np.float16], labels: Performance, count: int, rng: Generator
    ) -> tuple[Array, Times, Times]:
        """Up to `count` frames at another pace and perhaps in other bars, with their beats."""
        log_speeds = np.full(count, np.log(self.max_speed) * rng.uniform(-1, 1))
        if rng.random() < 0.08:
            log_speeds[rng.integers(count) :] = np.log(self.max_speed) * rng.uniform(-1, 1)
        if rng.random() < 0.15:
            knots = rng.normal(0, rng.uniform(0.02, 0.07), 10)
            log_speeds += np.interp(np.linspace(0, 9, count), np.arange(10), knots)
        at = np.exp(log_speeds).cumsum()
        beats, downbeats = (np.array(t) * FRAME_RATE for t in (labels.beats, labels.downbeats))
        is_kept = np.ones(len(whole), np.bool_)
        for first, last in _dropped(beats, downbeats, rng) - _SPLICE_LEAD_S * FRAME_RATE:
            is_kept[max(round(first), 0) : round(last)] = False
        is_kept[: max(int(beats[0]) - 12, 0)] = is_kept[int(beats[-1]) + 12 :] = False
        kept = np.flatnonzero(is_kept)
        if rng.random() < 0.1 and 20 < np.median(np.diff(beats)) < 42:
            kept = _in_thirds(kept, beats - _SPLICE_LEAD_S * FRAME_RATE)
        kept = kept[rng.integers(max(len(kept) - int(at[-1]), 1)) :][: int(at[-1]) + 2]

        def moved(frames: Times) -> Times:
            places = np.interp(frames, *np.unique(kept, return_index=True))
            is_shown = np.isin(frames.astype(int), kept) & (places <= at[-1])
            return np.asarray(np.interp(places[is_shown], at, np.arange(count)))

        spectra = frames_at(whole[kept], at[at < len(kept)])
        return spectra, moved(beats) / FRAME_RATE, moved(downbeats) / FRAME_RATE

    def _voice(self, count: int, rng: Generator) -> Array:
        """The powers of a singer, who may be made a deep bass, and may be in a church."""
        whole = self._voices[rng.integers(len(self._voices))]
        at = rng.integers(len(whole)) + np.arange(count) * rng.uniform(0.6, 1.3)
        sung = whole[at.astype(int) % len(whole)].astype(np.float32)
        powers = _powers(_shifted(sung, int(rng.integers(-6, 5))))
        return _reverberated(powers, 3.5, rng) if rng.random() < 0.45 else powers


@lru_cache(maxsize=4096)
def _song_spectra(cache: Cache, audio: Path) -> NDArray[np.float16]:
    return cache.beat_spectra(audio).copy()  # which holds no file open


def _voice_spectra(cache: Cache, audio: Path) -> NDArray[np.float16]:
    def compute() -> Array:
        return beat_spectra(spectral_features(load_audio(audio, end_s=_VOICE_S).samples))

    return cache.array(audio, "beat-voices-1", compute).copy()


def _dropped(beats: Times, downbeats: Times, rng: Generator) -> Times:
    """Spans to cut out, as rows of two times. Bars of four may become a waltz, or a few odd."""
    ends = np.searchsorted(beats, downbeats - 1e-3)
    ends = ends[1:][np.diff(ends) == 4]
    kind = rng.random()
    if kind < 0.06:
        firsts = ends - rng.choice([1, 3])
        return np.column_stack([beats[firsts], beats[firsts + 1]])
    ends = ends[rng.random(len(ends)) < 0.15 * (kind < 0.3)]
    return np.column_stack([beats[ends - rng.choice([1, 2, 2], len(ends))], beats[ends]])


def _in_thirds(frames: NDArray[np.int64], beats: Times) -> NDArray[np.int64]:
    """The frames with the second half of each beat played twice, which makes 4/4 into 12/8."""
    pieces = np.split(frames, np.searchsorted(frames, beats))
    return np.concatenate([part for beat in pieces for part in (beat, beat[len(beat) // 2 :])])


def _shifted(spectra: Array, tones: int) -> Array:
    """Upward by whole tones. What comes in at an edge is the edge, fading."""
    bands, semitones = np.arange(BANDS) - tones, np.arange(BEAT_COLUMNS - BANDS) - 2 * tones
    wanted = np.r_[bands, BANDS + semitones]
    found = np.r_[bands.clip(0, BANDS - 1), BANDS + semitones.clip(0, len(semitones) - 1)]
    return np.asarray(spectra[:, found] * np.float32(0.8) ** np.abs(wanted - found), np.float32)


def _powers(spectra: Array) -> Array:
    """The squares of what `compress` was given."""
    return np.asarray(((np.exp(3 * spectra) - 1) / 500) ** 2)


def _reverberated(powers: Array, longest_s: float, rng: Generator) -> Array:
    decay = 1e-6 ** (1 / (rng.uniform(0.3, longest_s) * FRAME_RATE))
    tail = lfilter([0, 1 - decay], [1, -decay], powers, axis=0).astype(np.float32)
    wet = decibels(rng, -14, 2) ** 2
    return np.asarray((powers + wet * tail * _flutter(len(powers), rng)) / (1 + wet))


def _recorded(powers: Array, rng: Generator) -> Array:
    """In some room, with some noise, through some microphone."""
    if rng.random() < 0.2:
        powers = _reverberated(powers, 2.0, rng)
    if rng.random() < 0.25:
        colour = _curve(6, rng) + (70 - _PITCHES) * rng.uniform(-0.1, 0.4) + rng.uniform(-66, -38)
        powers = powers + (10 ** (colour / 10)).astype(np.float32) * _flutter(len(powers), rng)
    gain_db = _curve(3.5, rng) + rng.uniform(-7, 6)
    if rng.random() < 0.2:  # a phone
        gain_db += np.minimum(_PITCHES - rng.uniform(30, 58), 0) * rng.uniform(1, 2.5)
        gain_db += np.minimum(rng.uniform(102, 122) - _PITCHES, 0) * 10
    return np.asarray(powers * (10 ** (gain_db.clip(-80) / 10)).astype(np.float32))


def _curve(spread_db: float, rng: Generator) -> NDArray[np.float64]:
    knots = rng.normal(0, spread_db, rng.integers(3, 14))
    places = np.linspace(_PITCHES.min(), _PITCHES.max(), len(knots))
    return np.asarray(np.interp(_PITCHES, places, knots))


def _flutter(count: int, rng: Generator) -> Array:
    """Random gains about 1, as the powers of noise have."""
    return np.asarray(3 * rng.random((count, BEAT_COLUMNS), np.float32) ** 2)
