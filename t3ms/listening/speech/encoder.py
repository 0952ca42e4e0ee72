"""Running a pretrained speech encoder over a recording, for the large model."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import HOP_SAMPLES, Array, excerpt, frame_count, loudness
from t3ms.audio.whisper_mel import log_mel
from t3ms.errors import InputError
from t3ms.listening.pretrained import fetch

MEL_BANDS = 80
MELS_PER_FRAME = 2
ENCODER_POSITIONS = 1500
HEAD_WIDTH = 64
# Whisper takes 30 s at once. A third of that is enough for syllables, and costs less.
SPEECH_WINDOW_FRAMES = 512
_CONTEXT_FRAMES = 32  # heard at either end of a window, and left to the neighbouring windows
BLOCK_FRAMES = SPEECH_WINDOW_FRAMES - 2 * _CONTEXT_FRAMES
SPEECH_LOUDNESS = 0.1
_WEIGHT_FILE = "model.safetensors"
_PREFIX = "model.encoder."
_TUNING, _DOWN, _UP = "tuning.", ".down.weight", ".up.weight"


def encoder_file(name_or_folder: str) -> Path:
    """A Whisper model's weights, which are downloaded on first use."""
    return fetch(name_or_folder, [_WEIGHT_FILE]) / _WEIGHT_FILE


def load_encoder_tensors(name_or_folder: str) -> dict[str, NDArray[Any]]:
    path = encoder_file(name_or_folder)
    try:
        with safe_open(path, "np") as file:
            return {
                name.removeprefix(_PREFIX): file.get_tensor(name).astype(np.float32, copy=False)
                for name in list(file.keys())
                if name.startswith(_PREFIX)
            }
    except (SafetensorError, OSError, TypeError) as error:
        raise InputError(f"{path}: is damaged, or not a Whisper model's weights") from error


def tuning_change(tensors: Mapping[str, NDArray[Any]], name: str) -> Array | None:
    """What a large model's `tensors` add to Whisper's tensor `name`, if anything."""
    layer, _, part = name.removeprefix("encoder.").rpartition(".")
    if part != "weight" or _TUNING + layer + _DOWN not in tensors:
        return None
    down, up = (tensors[_TUNING + layer + factor] for factor in (_DOWN, _UP))
    return np.tensordot(up.reshape(len(up), -1), down, 1)


def is_tuning_gain(name: str) -> bool:
    """Whether a large model's tensor is the factor by which one of those changes scales."""
    return name.startswith(_TUNING) and name.endswith(_UP)


def speech_gain(samples: Samples) -> np.float32:
    """What brings a recording to the level at which the encoder hears it."""
    return np.float32(SPEECH_LOUDNESS / max(loudness(samples), 1e-6))


def speech_blocks(encode: Callable[[Array], Array], samples: Samples) -> Iterator[Array]:
    """Blocks of (frames, features) that together hold one frame for each of the spectra's.

    `encode` takes one window's mel spectrum, shaped (1, bands, 2 * frames), to (1, frames, any).
    """
    return map(speech_reader(encode, samples), range(0, frame_count(samples), BLOCK_FRAMES))


def speech_reader(encode: Callable[[Array], Array], samples: Samples) -> Callable[[int], Array]:
    """The function that gives the block of `speech_blocks` from any frame on."""
    gain = speech_gain(samples)

    def block(start: int) -> Array:
        first = (start - _CONTEXT_FRAMES) * HOP_SAMPLES
        window = excerpt(samples, first, SPEECH_WINDOW_FRAMES * HOP_SAMPLES) * gain
        encoded = encode(log_mel(window, MEL_BANDS)[None])
        return encoded[0, _CONTEXT_FRAMES:][: min(BLOCK_FRAMES, frame_count(samples) - start)]

    return block
