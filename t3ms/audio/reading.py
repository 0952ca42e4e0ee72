"""Any recording or array as mono samples, through the FFmpeg inside PyAV."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import av
import numpy as np
from numpy.typing import ArrayLike

from t3ms.audio.containers import (
    choose_track,
    open_container,
    sound_delay_s,
    stated_seconds,
    wav_is_cut_short,
)
from t3ms.audio.frames import TrackDecoder
from t3ms.audio.mixing import check_length, stereo_frame, to_mono
from t3ms.audio.recording import SAMPLE_RATE, Recording
from t3ms.audio.tags import read_tags
from t3ms.errors import InputError, InputWarning
from t3ms.workers import ONE_CORE, Workers

MAX_CHANNELS = 32
_SOUND = "aac ac3 aif aifc aiff amr ape au caf flac m4a m4b mka mp2 mp3 oga ogg opus w64 wav wma wv"
_VIDEO = "3gp avi flv m2ts m4v mkv mov mp4 mpeg mpg mts ogv vob webm wmv"
AUDIO_SUFFIXES = frozenset(f".{name}" for name in f"{_SOUND} {_VIDEO}".split())
_BLOCK_SAMPLES = 1 << 18


def load_audio(
    path: Path,
    sample_rate: int = SAMPLE_RATE,
    end_s: float | None = None,
    track: str | int | None = None,
) -> Recording:
    """Decode a file's sound up to `end_s`. A damaged file gives what can be read, with a warning.

    `track` is a sound track's number from 1, its name or its language; by default it is the one
    that the file marks as its default.
    """
    return load_at_rates(path, [sample_rate], end_s, track)[0]


def load_at_rates(
    path: Path,
    sample_rates: Sequence[int],
    end_s: float | None = None,
    track: str | int | None = None,
    workers: Workers = ONE_CORE,
    warns: bool = True,
) -> list[Recording]:
    """`load_audio` at each of these rates, for one decoding."""
    with open_container(path) as container:
        stream, source = choose_track(container, track, path)
        expected_s = stated_seconds(container, stream, path)
        expected_s = min(expected_s, end_s or expected_s)
        check_length(expected_s, path)
        decoder = TrackDecoder(container, stream, path)
        delay_s = sound_delay_s(container, stream)
        mixes = to_mono(decoder, sample_rates, path, end_s, workers, delay_s)
        if not all(map(len, mixes)):
            raise InputError(f"{path}: holds no sound that can be decoded")
        title, lyrics, credits = read_tags(container, stream, path)
        cut_short = container.format.name == "wav" and wav_is_cut_short(path)
        number = [each.index for each in container.streams.audio].index(stream.index) + 1
    read_s = len(mixes[0]) / sample_rates[0] - delay_s
    if warns and (decoder.is_damaged or cut_short or read_s < 0.97 * expected_s - 0.5):
        message = f"{path}: is truncated or damaged; using the {read_s:.1f} s that can be read"
        warnings.warn(message, InputWarning, stacklevel=3)
    return [
        Recording(samples, rate, title, lyrics, number if source else None, source, credits)
        for samples, rate in zip(mixes, sample_rates, strict=True)
    ]


def estimated_seconds(path: Path) -> float | None:
    """About how long a file is, without decoding it; None if that cannot be told."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with open_container(path) as container:
            return container.duration / av.time_base if container.duration else None
    except (InputError, OSError):
        return None


def from_array(array: ArrayLike, sample_rate: float, target_rate: int = SAMPLE_RATE) -> Recording:
    """Take integer or float samples shaped (n,), (n, channels) or (channels, n)."""
    name = "the audio array"
    signal = np.asarray(array)
    if signal.dtype.kind not in "iuf" or signal.ndim not in (1, 2) or not signal.size:
        raise InputError(f"{name}: must hold numbers, shaped (samples,) or (samples, channels)")
    if not 1_000 <= sample_rate <= 768_000:
        raise InputError(f"{name}: a sample rate of {sample_rate} Hz is not usable")
    channels = np.atleast_2d(signal)
    if channels.shape[0] > channels.shape[1]:
        channels = channels.T
    if len(channels) > MAX_CHANNELS:
        raise InputError(f"{name}: has {len(channels)} channels; the limit is {MAX_CHANNELS}")
    check_length(channels.shape[1] / sample_rate, name)
    scale = float(np.iinfo(signal.dtype).max) if signal.dtype.kind in "iu" else 1.0
    frames = (
        stereo_frame(channels[:, start : start + _BLOCK_SAMPLES] / scale, round(sample_rate))
        for start in range(0, channels.shape[1], _BLOCK_SAMPLES)
    )
    return Recording(to_mono(frames, [target_rate], name)[0], target_rate)
