"""The compact model's windows on a recording, with its three stages as plain functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.inference.clear_onsets import keeping_clear_onsets
from t3ms.inference.designs import Design
from t3ms.inference.front_end import Frames, Stage
from t3ms.inference.interface import NextToken
from t3ms.inference.settling import with_lone_onset, with_settled_pitch
from t3ms.inference.talk import mark_spoken, without_talk
from t3ms.inference.tokens import STEPS_PER_SECOND, WINDOW_STEPS, Layout
from t3ms.music.grid import grid_positions
from t3ms.music.notes import Note

STEPS_PER_FRAME = STEPS_PER_SECOND // FRAME_RATE
WINDOW_FRAMES = WINDOW_STEPS // STEPS_PER_FRAME
_HALL_HAZARD = 0.35  # a hall blurs every note's edges, so less is asked of them


@dataclass(frozen=True)
class Stages:
    """Their arrays are described in `CompactModel.front_end`, `.encode` and `PointerDecoder`.

    Weight files hold graphs of the first two, so a change to their arrays needs a new design.
    `decode` takes what `encode` gave for some windows, and their log salience and grid.
    """

    front: Stage
    encode: Stage
    decode: Callable[[Sequence[Array], Array, Array], NextToken]


def window_grid(beats_s: Sequence[float] | NDArray[np.float64], start_step: int = 0) -> Array:
    """Sixteenths at each time token of a window, or zeros if there are no beats."""
    if len(beats_s) < 2:
        return np.zeros(WINDOW_STEPS + 1, np.float32)
    times_s = (start_step + np.arange(WINDOW_STEPS + 1)) / STEPS_PER_SECOND
    return grid_positions(times_s, beats_s).astype(np.float32)


def window_vectors(frames: Frames, start_steps: Sequence[int]) -> Array:
    """What the encoder takes for the windows that begin at these steps."""
    vectors = _windows(frames.vectors, start_steps)
    if frames.speech is None:
        return vectors
    return np.concatenate([vectors, _windows(frames.speech, start_steps)], axis=-1)


def _windows(rows: NDArray[Any], start_steps: Sequence[int]) -> Array:
    indices = np.array(start_steps)[:, None] // STEPS_PER_FRAME + np.arange(WINDOW_FRAMES)
    return np.asarray(rows.take(indices, axis=0, mode="clip"), np.float32)


class CompactEncoding:
    """The front end runs once over the recording, and overlapping windows share its output."""

    layout = Layout.full
    tells_talk = True

    def __init__(
        self, stages: Stages, design: Design, frames: Frames, beats_s: Sequence[float]
    ) -> None:
        self._stages, self._pitches, self._frames = stages, design.pitches, frames
        self._beats_s = np.array(() if frames.is_alone else beats_s)
        # The first design runs without the corrections that this selects.
        self._has_band_beats = design.follows_syllables and len(self._beats_s) > 1
        # Where a speech head has a say, the decoder's own choices are better.
        self._checks_decoder = self._has_band_beats and not frames.speech_say
        self.min_hazard: float | None = _HALL_HAZARD if frames.in_hall else design.min_hazard

    def open_windows(self, start_steps: Sequence[int]) -> NextToken:
        encoded = self._stages.encode(window_vectors(self._frames, start_steps))
        grid = np.stack([window_grid(self._beats_s, start) for start in start_steps])
        log_salience = _windows(self._frames.log_salience, start_steps)
        next_token = self._stages.decode(encoded, log_salience, grid)
        if self._checks_decoder:
            return keeping_clear_onsets(next_token, encoded[3][:, 0])
        return next_token

    def describe(self, notes: Sequence[Note]) -> tuple[Note, ...]:
        if self._checks_decoder:
            log_salience = self._frames.log_salience
            notes = [with_settled_pitch(note, log_salience, self._pitches) for note in notes]
        measured = tuple(replace(note, sung_pitch=self._sung_pitch(note)) for note in notes)
        spoken, has_band, speech = self._frames.spoken, self._frames.has_band, self._frames.speech
        if not self.tells_talk or spoken is None or has_band is None:
            return measured
        if not self._has_band_beats:
            measured = tuple(map(with_lone_onset, measured))
        if speech is not None:
            spoken = (spoken[: len(speech)] + speech[:, -1]) / 2
        return without_talk(mark_spoken(measured, spoken, has_band), has_band)

    def _sung_pitch(self, note: Note) -> float | None:
        """The mean of what the pitch and its two neighbours say, away from the note's ends."""
        if note.pitch not in self._pitches:
            return None
        margin = 0.1 * note.duration
        frames = slice(
            round((note.onset + margin) * FRAME_RATE),
            round((note.offset - margin) * FRAME_RATE) + 1,
        )
        index = note.pitch - self._pitches[0]
        near = slice(max(index - 1, 0), index + 2)
        pitches = np.array(self._pitches[near]) + self._frames.deviation[frames, near]
        weights = np.exp(self._frames.log_salience[frames, near], dtype=np.float32) + 1e-9
        return round(float(np.average(pitches, weights=weights)), 2)
