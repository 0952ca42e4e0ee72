"""A song's recording as the page needs it: to play, as a spectrogram, and as a pitch curve."""

import io
import wave
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from t3ms.audio.reading import from_array, load_audio
from t3ms.audio.recording import Recording
from t3ms.audio.voice_curve import voice_curve
from t3ms.music.curve import CURVE_RATE
from t3ms.music.notes import Note
from t3ms.music.score import Score, performance_of
from t3ms.pages.player.embedding import Spectrogram

_PLAYED_RATE = 32_000
_PITCH_MARGIN = 13  # room for a note to be moved by an octave
_MAX_CURVE_S = 30  # of one note


class Media:
    def __init__(self, path: Path, track: int | None) -> None:
        played = load_audio(path, _PLAYED_RATE, None, track)
        self.wav = _wav_of(played)  # every browser plays it, and seeks in it exactly
        self._recording = from_array(played.samples, played.sample_rate)
        self._curves: dict[tuple[int, int], list[float | None]] = {}

    @cached_property
    def _spectrogram(self) -> Spectrogram:
        return Spectrogram(self._recording)

    def picture(self, score: Score) -> dict[str, Any]:
        sung = [note.pitch - score.transposition for note in score.notes] or [60]
        pitches = range(min(sung) - _PITCH_MARGIN, max(sung) + _PITCH_MARGIN)
        return {"duration": self._recording.duration_s} | self._spectrogram.pictures(pitches)

    def curve(self, score: Score) -> list[dict[str, Any]]:
        """A stretch for each sung note. It is kept, so as to stay put when the pitch is edited."""
        notes = [
            note for note in performance_of(score).notes if not note.spoken and note.onset >= 0
        ]
        if new := [note for note in notes if _frames_of(note) not in self._curves]:
            followed = voice_curve(self._recording.samples, new).pitches.round(2)
            for first, stop in map(_frames_of, new):
                pitches = followed[first:stop].tolist()
                self._curves[first, stop] = [None if np.isnan(p) else p for p in pitches]
        return [
            {"start": span[0] / CURVE_RATE, "frameRate": CURVE_RATE, "pitches": self._curves[span]}
            for span in map(_frames_of, notes)
        ]


def media_of(path: Path, track: int | None) -> Media:
    return _loaded(path, track, path.stat().st_mtime_ns)


@lru_cache(maxsize=2)
def _loaded(path: Path, track: int | None, _changed_ns: int) -> Media:
    return Media(path, track)


def _frames_of(note: Note) -> tuple[int, int]:
    offset = min(note.offset, note.onset + _MAX_CURVE_S)
    return round(CURVE_RATE * note.onset), round(CURVE_RATE * offset)


def _wav_of(recording: Recording) -> bytes:
    gain = np.float32(0.9 * 32767 / max(np.abs(recording.samples).max(), 1e-4))
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, recording.sample_rate, 0, "NONE", ""))
        file.writeframes((recording.samples * gain).astype(np.int16).tobytes())
    return buffer.getvalue()
