"""What the networks heard in a recording, as a value that can be saved."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import Array
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.files.documents import check_version, format_of
from t3ms.listening.notes.front_end import Frames

EVIDENCE_FORMAT = "t3ms-evidence"
EVIDENCE_VERSION = 1


@dataclass(frozen=True)
class BandEvidence:
    """The outputs of the beat and chord networks.

    Args:
        beat_logits: (rows, frames): of a beat, of a downbeat and, in later networks, of a band.
        levels: (frames, BANDS): the spectrum in whole tones, which shows where notes are struck.
        chord_outputs: (chord frames, OUTPUTS), as `chords.classes` orders them.
        tuning: The band's, in semitones above A = 440 Hz.
        pitch_profile: From `chords.pitch_profile`.
    """

    beat_logits: Array
    levels: Array
    chord_outputs: Array
    tuning: float
    pitch_profile: Array


@dataclass(frozen=True)
class Evidence:
    """All that decoding needs besides the note model, whose decoder chooses one token at a time.

    Args:
        duration_s: Of the recording.
        band: None if the recording is silent.
        frames: The note model's, if it has a front end that runs before the beats are known.
        samples: Kept only for a note model that needs the sound again.
    """

    duration_s: float
    band: BandEvidence | None = None
    frames: Frames | None = None
    samples: Samples | None = None


_PARTS = {"band": BandEvidence, "frames": Frames}


def save_evidence(evidence: Evidence, path: Path) -> None:
    """Without loss, so that it decodes to the same notes."""
    flat = _fields(evidence)
    for part in _PARTS:
        if whole := flat.pop(part, None):
            flat |= {f"{part}.{name}": value for name, value in _fields(whole).items()}
    arrays = {k: np.ascontiguousarray(v) for k, v in flat.items() if isinstance(v, np.ndarray)}
    numbers = {name: value for name, value in flat.items() if name not in arrays}
    header = {"format": EVIDENCE_FORMAT, "version": EVIDENCE_VERSION, "numbers": numbers}
    write_atomically(path, save(arrays, {"t3ms": json.dumps(header)}))


def load_evidence(path: Path) -> Evidence:
    try:
        with safe_open(path, "np") as file:
            header = json.loads((file.metadata() or {}).get("t3ms", "null"))
            if format_of(header) != EVIDENCE_FORMAT:
                raise InputError(f"{path}: does not hold evidence that t3ms saved")
            check_version(header, EVIDENCE_VERSION, path)
            flat = header["numbers"] | {name: file.get_tensor(name) for name in list(file.keys())}
        for part, kind in _PARTS.items():
            names = [name for name in flat if name.startswith(f"{part}.")]
            if names:
                flat[part] = kind(**{name.partition(".")[2]: flat.pop(name) for name in names})
        return Evidence(**flat)
    except InputError:
        raise
    except (SafetensorError, OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is missing or damaged, or holds no evidence") from error


def _fields(value: Any) -> dict[str, Any]:
    named = {field.name: getattr(value, field.name) for field in fields(value)}
    return {name: each for name, each in named.items() if each is not None}
