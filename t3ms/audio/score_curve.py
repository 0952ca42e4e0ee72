"""The pitch curve of a score's recording."""

from dataclasses import replace
from functools import lru_cache
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from t3ms.audio.reading import from_array, load_at_rates
from t3ms.audio.recording import SAMPLE_RATE
from t3ms.audio.voice_curve import voice_curve
from t3ms.errors import InputError
from t3ms.music.curve import PitchCurve
from t3ms.music.notes import Note
from t3ms.music.score import Score, performance_of

_OUTRO_S = 60  # of the recording after the last note; a score may be a small part of a concert


def pitch_curve(
    score: Score,
    audio: str | PathLike[str] | ArrayLike | None = None,
    sample_rate: float | None = None,
) -> PitchCurve:
    """The lead voice's pitch every 10 ms, as `times` in seconds and `hz`, which is 0 in rests.

    Args:
        score: Its notes say where in the recording to look for the voice.
        audio: The recording, as a file or samples, if it is not the one that the score names.
        sample_rate: In Hz. Needed for samples, and only for them.

    Raises:
        InputError: There is no recording, or it cannot be read.
    """
    notes = tuple(sorted(performance_of(score).notes, key=lambda note: note.onset))
    if audio is not None and not isinstance(audio, str | PathLike):
        if sample_rate is None:
            raise InputError("sample_rate: must be given for an array of samples")
        return voice_curve(from_array(audio, sample_rate).samples, notes)
    path, track = (score.audio, score.audio_track) if audio is None else (Path(audio), None)
    if path is None or not path.is_file():
        cause = f"{path} is not there" if path else "the score has none"
        raise InputError(f"the pitch curve needs the recording, and {cause}; --audio FILE gives it")
    curve = _measured(path, track, path.stat().st_mtime_ns, notes)
    return replace(curve, pitches=curve.pitches.copy())


@lru_cache(maxsize=1)  # several formats hold the same curve
def _measured(
    path: Path, track: int | None, _changed_ns: int, notes: tuple[Note, ...]
) -> PitchCurve:
    end_s = max((note.offset for note in notes), default=0) + _OUTRO_S
    (recording,) = load_at_rates(path, [SAMPLE_RATE], end_s, track, warns=False)
    return voice_curve(recording.samples, notes)
