"""Arrays computed from recordings, kept on disk and mapped into memory."""

import hashlib
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.reading import load_audio
from t3ms.audio.recording import beside
from t3ms.audio.spectra import Array, compress, semitone_spectra
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.listening.beats.features import beat_spectra
from t3ms.models.large import LargeModel


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser()

    def spectra(self, audio: Path) -> NDArray[np.float16]:
        return self.array(audio, "spectra-1", lambda: semitone_spectra(load_audio(audio).samples))

    def beat_spectra(self, audio: Path) -> NDArray[np.float16]:
        def compute() -> Array:
            return beat_spectra(compress(self.spectra(audio).astype(np.float32)))

        return self.array(audio, "beat-spectra-1", compute)

    def samples(
        self, audio: Path, sample_rate: int, voice_stem: str | None = None
    ) -> NDArray[np.float16]:
        mix = self.array(audio, f"{sample_rate}hz", lambda: load_audio(audio, sample_rate).samples)
        return (
            beside(mix, self.samples(audio.with_name(voice_stem), sample_rate))
            if voice_stem
            else mix
        )

    def length_s(self, audio: Path, sample_rate: int) -> float:
        return len(self.samples(audio, sample_rate)) / sample_rate

    def speech(self, audio: Path, network: LargeModel) -> NDArray[np.float16]:
        """The pretrained encoder's features, which take about a gigabyte for each hour."""
        return self.array(
            audio,
            f"speech-{network.speech_identity()}",
            lambda: network.speech_features(load_audio(audio).samples),
        )

    def identity(self, path: Path) -> str:
        """A name that changes when the file does."""
        try:
            status = path.stat()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        facts = f"{path.resolve()} {status.st_size} {status.st_mtime_ns}"
        return hashlib.sha256(facts.encode()).hexdigest()[:24]

    def array(self, audio: Path, kind: str, compute: Callable[[], Array]) -> NDArray[np.float16]:
        path = self.folder / kind / f"{self.identity(audio)}.npy"
        if not path.exists():
            buffer = io.BytesIO()
            np.save(buffer, compute().astype(np.float16))
            write_atomically(path, buffer.getvalue())
        return np.asarray(np.load(path, mmap_mode="r"))


def frames_at(whole: NDArray[np.floating[Any]], at: NDArray[np.float64]) -> Array:
    """An array's rows at fractional frames, which rise. There are zeros outside it."""
    before = np.floor(at).astype(int)
    first = before[0]
    span = np.zeros((before[-1] + 2 - first, *whole.shape[1:]), np.float32)
    heard = whole[max(first, 0) : max(first + len(span), 0)]
    span[max(-first, 0) :][: len(heard)] = heard
    late = (at - before).astype(np.float32).reshape(-1, *[1] * (whole.ndim - 1))
    blended: Array = span[before - first] * (1 - late) + span[before - first + 1] * late
    return blended
