"""Cutting training excerpts out of songs, with their labels."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.recording import beside
from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.audio.spectra import excerpt as padded_rows
from t3ms.datasets.cache import Cache
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.listening.notes.compact import WINDOW_FRAMES
from t3ms.models.large import LargeModel
from t3ms.models.network import Example, Network
from t3ms.music.chords import Chord, transpose_label
from t3ms.music.key import Key
from t3ms.music.notes import Performance

_BEAT_MARGIN_S = 4.0  # beats outside an excerpt still fix the grid at its edges


@dataclass(frozen=True)
class Cut:
    """Where an excerpt begins in its song, and how it is changed."""

    start_s: float
    duration_s: float  # after the change of speed
    speed: float = 1.0
    semitones: float = 0.0

    def frames(self) -> NDArray[np.float64]:
        """The song's frame that each frame of the excerpt shows."""
        count = round(self.duration_s * FRAME_RATE)
        return self.start_s * FRAME_RATE + np.arange(count, dtype=np.float64) * self.speed

    def labels(self, labels: Performance) -> Performance:
        """The labels in the excerpt's own time and key. Notes that cross its edges stay whole."""

        def moved(time_s: float) -> float:
            return (time_s - self.start_s) / self.speed

        def near(times_s: tuple[float, ...]) -> tuple[float, ...]:
            reach = self.duration_s + _BEAT_MARGIN_S
            return tuple(t for t in map(moved, times_s) if -_BEAT_MARGIN_S < t < reach)

        end_s = self.start_s + self.duration_s * self.speed
        notes = tuple(
            replace(
                note,
                onset=moved(note.onset),
                offset=moved(note.offset),
                pitch=min(max(round(note.heard_pitch + self.semitones), 0), 127),
                sung_pitch=None if note.sung_pitch is None else note.sung_pitch + self.semitones,
            )
            for note in labels.notes
            if note.offset >= self.start_s and note.onset < end_s
        )
        chords = tuple(
            Chord(
                onset=moved(chord.onset or 0),
                offset=moved(chord.offset or 0),
                label=transpose_label(chord.label, round(self.semitones), Key()),
            )
            for chord in labels.chords
            if (chord.offset or 0) > self.start_s and (chord.onset or 0) < end_s
        )
        beats, downbeats = near(labels.beats), near(labels.downbeats)
        return replace(labels, notes=notes, beats=beats, downbeats=downbeats, chords=chords)


@dataclass(frozen=True)
class Excerpt:
    features: Array  # the network's
    labels: Performance
    frames: NDArray[np.float64] | None = None  # the song's frame that each of its frames shows
    label_shift_s: float = 0.0  # by which the labels were moved against the sound
    voice: Array | None = None  # the compressed envelope of the voice alone, where that is known
    has_band: bool | NDArray[np.bool_] | None = None  # throughout, or at each frame


class Augmentation(ABC):
    """A way to draw random excerpts."""

    @abstractmethod
    def prepare(
        self, songs: list[tuple[Source, LabelledSong]], network: Network, cache: Cache
    ) -> list[float]:
        """Fill the cache, and return each song's length in seconds."""

    @abstractmethod
    def draw(
        self,
        source: Source,
        song: LabelledSong,
        network: Network,
        cache: Cache,
        rng: np.random.Generator,
    ) -> Excerpt:
        """A random excerpt of the song."""


def network_example(
    excerpt: Excerpt, song: LabelledSong, network: Network, cache: Cache
) -> Example:
    """The network's inputs and targets, with whatever else it can use of the excerpt."""
    example = network.example(excerpt.features, excerpt.labels)
    if "voice" in example and excerpt.voice is not None:
        example["voice"] = excerpt.voice
    if "has_band" in example and excerpt.has_band is not None:
        example["has_band"][:] = excerpt.has_band
    if isinstance(network, LargeModel) and not network.hears_mel:
        speech = cache.speech(song.audio, network)
        at = np.full(WINDOW_FRAMES, -1) if excerpt.frames is None else excerpt.frames.round()
        # The nearest frames, since blending so many features would cost more than learning them.
        example["speech"] = speech[at.astype(int).clip(0, len(speech) - 1)]
        example["speech"][(at < 0) | (at >= len(speech))] = 0
    return example


def random_cut(
    song: LabelledSong,
    network: Network,
    cache: Cache,
    rng: np.random.Generator,
    semitones: float,
    speed: float = 1.0,
) -> Cut:
    """A stretch of the song of the kind that the network learns from."""
    length_s = cache.length_s(song.audio, network.sample_rate)
    if span := network.random_span(song.labels, length_s, rng):
        return Cut(span[0], (span[1] - span[0]) / speed, speed, semitones)
    start_s = rng.uniform(0, max(length_s - network.excerpt_s * speed, 0))
    duration_s = network.excerpt_s if np.isfinite(network.excerpt_s) else length_s / speed
    return Cut(start_s, duration_s, speed, semitones)


def plain_excerpt(song: LabelledSong, cut: Cut, network: Network, cache: Cache) -> Array:
    """The samples of a cut, before any change, with silence where it runs outside the song."""
    rate, stem = network.sample_rate, song.stem_name(network.voice_stem)
    first, count = round(cut.start_s * rate), round(cut.duration_s * cut.speed * rate)
    mix = padded_rows(cache.samples(song.audio, rate), first, count)
    if not stem:
        return mix
    return beside(mix, padded_rows(cache.samples(song.audio.with_name(stem), rate), first, count))
