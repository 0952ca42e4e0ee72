"""The paper's augmentation: a random crop, pitch-shifted by SoX through pysndfx."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from pysndfx import AudioEffectsChain

from t3ms.audio.recording import Samples
from t3ms.datasets.cache import Cache
from t3ms.datasets.excerpts import Augmentation, Excerpt, plain_excerpt, random_cut
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.errors import InputError
from t3ms.models.network import Network


class WaveformAugmentation(Augmentation):
    def __init__(self, max_semitones: int = 6) -> None:
        self.max_semitones = max_semitones

    def prepare(
        self, songs: list[tuple[Source, LabelledSong]], network: Network, cache: Cache
    ) -> list[float]:
        if self.max_semitones and not shutil.which("sox"):
            raise InputError("sox: is not installed, and pitch augmentation with pysndfx needs it")
        return [cache.length_s(song.audio, network.sample_rate) for _, song in songs]

    def draw(
        self,
        source: Source,
        song: LabelledSong,
        network: Network,
        cache: Cache,
        rng: np.random.Generator,
    ) -> Excerpt:
        semitones = int(rng.integers(-self.max_semitones, self.max_semitones + 1))
        cut = random_cut(song, network, cache, rng, semitones)
        samples = plain_excerpt(song, cut, network, cache)
        if semitones:
            samples = np.apply_along_axis(shift_pitch, 0, samples, network.sample_rate, semitones)
        frames = cut.frames()
        return Excerpt(network.features(samples), cut.labels(song.labels), frames)


def shift_pitch(samples: Samples, sample_rate: int, semitones: int) -> Samples:
    """The same length at another pitch. pysndfx returns no arrays under NumPy 2, so use files."""
    with tempfile.TemporaryDirectory() as folder:
        before, after = (str(Path(folder, name)) for name in ("before.wav", "after.wav"))
        soundfile.write(before, samples / 4, sample_rate, "FLOAT")  # headroom, as SoX clips
        AudioEffectsChain().pitch(100 * semitones)(
            before, after, sample_in=sample_rate, sample_out=sample_rate, channels_out=1
        )
        shifted = soundfile.read(after, frames=len(samples), dtype="float32", fill_value=0)[0]
    return np.asarray(shifted * 4, np.float32)
