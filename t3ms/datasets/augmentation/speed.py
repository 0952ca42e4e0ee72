"""Excerpts played faster or slower, like a tape: a new key and a new tempo, at little cost."""

import librosa
import numpy as np

from t3ms.datasets.cache import Cache
from t3ms.datasets.excerpts import Augmentation, Excerpt, plain_excerpt, random_cut
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.models.network import Network

_DETUNING_SEMITONES = 0.2


class SpeedAugmentation(Augmentation):
    """Resamples each excerpt by up to `max_semitones`, up or down, and a little out of tune."""

    def __init__(self, max_semitones: int = 4) -> None:
        self.max_semitones = max_semitones

    def prepare(
        self, songs: list[tuple[Source, LabelledSong]], network: Network, cache: Cache
    ) -> list[float]:
        return [cache.length_s(song.audio, network.sample_rate) for _, song in songs]

    def draw(
        self,
        source: Source,
        song: LabelledSong,
        network: Network,
        cache: Cache,
        rng: np.random.Generator,
    ) -> Excerpt:
        semitones = float(rng.integers(-self.max_semitones, self.max_semitones + 1))
        if semitones:  # resampling empties the highest bands, so some excerpts are spared it
            semitones += rng.uniform(-_DETUNING_SEMITONES, _DETUNING_SEMITONES)
        cut = random_cut(song, network, cache, rng, semitones, speed=2 ** (semitones / 12))
        rate = network.sample_rate
        samples = librosa.resample(
            plain_excerpt(song, cut, network, cache),
            orig_sr=rate * cut.speed,
            target_sr=rate,
            axis=0,
        )
        samples = librosa.util.fix_length(samples, size=round(cut.duration_s * rate), axis=0)
        return Excerpt(network.features(samples), cut.labels(song.labels), cut.frames())
