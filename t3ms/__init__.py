"""Sheet music from a sung recording, in which every note knows when it sounds.

The names in `__all__` and in `t3ms.metrics` are the public API. Each is imported on first use, so
that `t3ms --help` stays quick.
"""

from t3ms.music import writers as _writers

TYPE_CHECKING = False  # importing `typing` for this would take longer than all the rest
if TYPE_CHECKING:
    from t3ms.audio.score_curve import pitch_curve
    from t3ms.conversion import load_score
    from t3ms.errors import InputError, InputWarning
    from t3ms.lyrics import add_lyrics
    from t3ms.music.score import Score, ScoreNote
    from t3ms.transcription import transcribe

__version__ = "1.0.0"
__all__ = [
    "InputError",
    "InputWarning",
    "Score",
    "ScoreNote",
    "add_lyrics",
    "load_score",
    "pitch_curve",
    "transcribe",
]

_MODULES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "Score": "music.score",
    "ScoreNote": "music.score",
    "add_lyrics": "lyrics",
    "load_score": "conversion",
    "pitch_curve": "audio.score_curve",
    "transcribe": "transcription",
}


def _saving() -> "_writers.Writers":
    from t3ms import saving

    return saving


_writers.load = _saving


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 't3ms' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(f"t3ms.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
