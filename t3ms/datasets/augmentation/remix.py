"""The compact model's augmentation, done on cached spectra so that it costs almost nothing."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from t3ms.audio.reverberation import dried, is_reverberant
from t3ms.audio.spectra import (
    BANDS,
    BINS_PER_SEMITONE,
    FRAME_RATE,
    Array,
    compress,
    envelope,
    shift_bins,
)
from t3ms.datasets.augmentation import effects
from t3ms.datasets.augmentation.backings import Backings
from t3ms.datasets.cache import Cache, frames_at
from t3ms.datasets.excerpts import Augmentation, Cut, Excerpt
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.listening.notes.designs import DESIGNS, LATEST_DESIGN
from t3ms.models.network import Network
from t3ms.music.notes import Performance

_VOICE_EFFECTS = (  # with the chance of each
    (effects.harmonise, 0.2),
    (effects.echo, 0.12),
    (effects.reverberate, 0.7),
)
_DISGUISES = (effects.move_formants, effects.wander, effects.notch)
_PITCHES = DESIGNS[LATEST_DESIGN].pitches
_VOICE_GAIN = np.float32(0.4)  # so that less of the loss falls on what is too quiet to hear
_GRID_JITTER_S = 0.012  # the beat tracker's error, which the value head must tolerate
_RUBATO_SPANS = 8
_RUBATO_DEPTH = 0.2  # the log of the largest change of speed


class RemixAugmentation(Augmentation):
    """Shift pitch and tempo, add effects and a backing, and change the microphone.

    Args:
        backings: Sources of accompaniment.
        max_semitones: The largest pitch shift.
        max_speed: The largest factor by which the tempo rises or falls.
        hide_beats: The share of excerpts whose beats are withheld or, if kept, slightly misplaced.
        disguise: The chance of each change that keeps a few songs from being learned by heart:
            rubato, moved formants, a wandering equaliser and a notch.
        church: The chance that a lone voice gets a long, loud reverberation.
        quiet_band: The chance that the band which a lone voice gets is far behind it.
        dries: Whether a lone voice in a hall has its tail taken off, as it has when transcribed.
        strong_echo: The chance that a lone voice gets a loud echo that repeats.
    """

    def __init__(
        self,
        backings: list[Source] | None = None,
        max_semitones: int = 6,
        max_speed: float = 1.3,
        hide_beats: float = 0.0,
        disguise: float = 0.0,
        church: float = 0.0,
        quiet_band: float = 0.0,
        dries: bool = False,
        strong_echo: float = 0.0,
    ) -> None:
        self.backings = backings or []
        self.max_semitones, self.max_speed, self.hide_beats = max_semitones, max_speed, hide_beats
        self.disguise, self.church, self.quiet_band = disguise, church, quiet_band
        self.dries, self.strong_echo = dries, strong_echo
        self._bands = Backings()

    def prepare(
        self, songs: list[tuple[Source, LabelledSong]], network: Network, cache: Cache
    ) -> list[float]:
        self._bands = Backings(self.backings, songs)
        for path in self._bands.recordings():
            cache.spectra(path)
        return [len(cache.spectra(song.audio)) / FRAME_RATE for _, song in songs]

    def draw(
        self,
        source: Source,
        song: LabelledSong,
        network: Network,
        cache: Cache,
        rng: Generator,
    ) -> Excerpt:
        mixed = self._mixed(source, song, network, cache, rng)
        spectra, labels, frames, voice = mixed.features, mixed.labels, mixed.frames, mixed.voice
        # Each later change falls on voice and band alike, so the voice's share of a band stays.
        share = None if voice is None else (voice / (envelope(spectra) + 1e-6)).clip(max=1)
        if rng.random() < self.disguise:
            at, labels = _rubato(len(spectra), labels, rng)
            spectra = frames_at(spectra, at)
            share = None if share is None else frames_at(share, at)
            frames = None if frames is None else np.interp(at, np.arange(len(frames)), frames)
        for effect in _DISGUISES:
            if rng.random() < self.disguise:
                spectra = effect(spectra, rng)
        if rng.random() < 0.25:
            spectra = effects.band_limit(spectra, rng)
        spectra = effects.equalise(spectra, rng, 3) * effects.decibels(rng, -8, 7)
        voice = None if share is None else compress(envelope(spectra) * share * _VOICE_GAIN)
        labels = self._blur_beats(labels, rng)
        features = compress(spectra)
        if self.dries and mixed.has_band is False and is_reverberant(features):
            features = dried(features, 0, len(features))
        return replace(mixed, features=features, labels=labels, frames=frames, voice=voice)

    def _mixed(
        self, source: Source, song: LabelledSong, network: Network, cache: Cache, rng: Generator
    ) -> Excerpt:
        """A cut with its band and room. Its spectra and voice are not yet compressed."""
        whole = _spectra(cache, song.audio)
        cut = self._random_cut(whole, song.labels, network.excerpt_s, rng)
        spectra = _cut_spectra(whole, cut)
        silence = np.zeros((len(spectra), BANDS), np.float32)
        if rng.random() < 0.015:  # nobody sings, and loudness normalisation raises what is left
            noise = effects.room_noise(len(spectra), rng)
            return Excerpt(noise, Performance(), voice=silence, has_band=False)
        accompanied = bool(self.backings) and rng.random() < source.accompanied
        voice = silence if source.instrumental else None
        if source.solo:
            produced = 1 if accompanied else 0.35
            spectra = effects.equalise(spectra, rng, 4)
            if rng.random() < 0.4 * produced:
                spectra = effects.compress_dynamics(spectra, rng)
            voice = envelope(spectra)
            for effect, chance in _VOICE_EFFECTS:
                if rng.random() < chance * produced:
                    spectra = effect(spectra, rng)
            if not accompanied and rng.random() < self.church:
                spectra = effects.church(spectra, rng)
            elif not accompanied and self.strong_echo and rng.random() < self.strong_echo:
                spectra = effects.strong_echo(spectra, rng)
        if accompanied:
            gain = effects.decibels(rng, *((-7, 6) if source.solo else (-18, -3)))
            if self.quiet_band and source.solo and rng.random() < self.quiet_band:
                gain = effects.decibels(rng, -19, -7)
            backing = self._backing(song, cut, cache, rng) * gain
            spectra = effects.mix(spectra, backing, rng) / np.hypot(1, gain)
            voice = None if voice is None else voice / np.hypot(1, gain)
        if rng.random() < 0.3:
            noise = effects.room_noise(len(spectra), rng) * effects.decibels(rng, -45, -14)
            spectra = effects.mix(spectra, noise, rng)
        shift_s = source.accompanied_shift_s * accompanied
        labels = replace(cut, start_s=cut.start_s - shift_s * cut.speed).labels(song.labels)
        has_band = accompanied or source.instrumental or (False if source.solo else None)
        return Excerpt(spectra, labels, cut.frames(), shift_s, voice, has_band)

    def _random_cut(
        self, whole: NDArray[np.float16], labels: Performance, duration_s: float, rng: Generator
    ) -> Cut:
        speed = self.max_speed ** rng.uniform(-1, 1)
        # Reach a little past both ends, because recordings begin and end in windows too.
        start_s = rng.uniform(-0.5, max(len(whole) / FRAME_RATE - duration_s * speed, 0) + 1)
        if self.max_speed == 1:  # whole frames need no blending
            start_s = round(start_s * FRAME_RATE) / FRAME_RATE
        cut = Cut(start_s, duration_s, speed)
        notes = cut.labels(labels).notes
        pitches = [note.pitch for note in notes] or [60]
        low = max(-self.max_semitones, min(_PITCHES[1] - min(pitches), 0))
        high = min(self.max_semitones, max(_PITCHES[-2] - max(pitches), 0))
        semitones = float(rng.integers(low, high + 1))
        # Labels in whole semitones would be wrong if the sound were often shifted by less.
        if all(note.sung_pitch is not None for note in notes) or rng.random() < 0.1:
            semitones += rng.choice([-1, 0, 0, 1]) / BINS_PER_SEMITONE
        return replace(cut, semitones=semitones)

    def _backing(self, song: LabelledSong, cut: Cut, cache: Cache, rng: Generator) -> Array:
        own = self._bands.own(song)
        if own and rng.random() < 0.5:
            return _cut_spectra(_spectra(cache, own), cut)
        whole = _spectra(cache, self._bands.draw(rng))
        return _cut_spectra(whole, self._random_cut(whole, Performance(), cut.duration_s, rng))

    def _blur_beats(self, labels: Performance, rng: Generator) -> Performance:
        if not self.hide_beats:
            return labels
        if rng.random() < self.hide_beats:
            return Performance(labels.notes)
        errors = rng.normal(0, _GRID_JITTER_S, len(labels.beats))
        return replace(labels, beats=tuple(np.add(labels.beats, errors)))


@lru_cache(maxsize=768)  # under the usual limit of 1024 open files
def _spectra(cache: Cache, audio: Path) -> NDArray[np.float16]:
    return cache.spectra(audio)


def _cut_spectra(whole: NDArray[np.float16], cut: Cut) -> Array:
    return shift_bins(frames_at(whole, cut.frames()), round(cut.semitones * BINS_PER_SEMITONE))


def _rubato(
    frames: int, labels: Performance, rng: Generator
) -> tuple[NDArray[np.float64], Performance]:
    """Hurry and hold back between two fixed ends: where each frame comes from, and the labels."""
    played = np.linspace(0, frames - 1, _RUBATO_SPANS + 1)
    spans = np.exp(rng.uniform(-_RUBATO_DEPTH, _RUBATO_DEPTH, _RUBATO_SPANS))
    source = np.append(0, spans.cumsum()) * played[-1] / spans.sum()

    def moved(time_s: float) -> float:
        return time_s + float(np.interp(time_s * FRAME_RATE, source, played - source)) / FRAME_RATE

    return np.interp(np.arange(frames), played, source), labels.retimed(moved)
