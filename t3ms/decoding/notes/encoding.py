"""A compact or large model's windows on a recording, with the passes that correct its notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from t3ms.audio.spectra import FRAME_RATE
from t3ms.decoding.notes.clear_onsets import keeping_clear_onsets
from t3ms.decoding.notes.pitch_choice import PitchWeights, choose_pitches
from t3ms.decoding.notes.talk import TalkOptions, mark_spoken, without_talk
from t3ms.listening.interface import NextToken
from t3ms.listening.notes.compact import Stages, window_grid, window_rows, window_vectors
from t3ms.listening.notes.designs import Design
from t3ms.listening.notes.front_end import Frames
from t3ms.listening.notes.tokens import Layout
from t3ms.music.notes import Note


@dataclass(frozen=True)
class NoteOptions:
    """A hazard is the chance of an onset or offset here, given that none came before.

    Args:
        min_hazard: For the decoder to take an event over a band. A lone voice's is that of the
            weights' design.
        min_hazard_in_hall: A hall blurs every note's edges, so less is asked of them.
        max_onset_doubt: Log-odds by which the decoder may lower the encoder's logit of an onset,
            over a band.
        pitch: None keeps the decoder's pitches over a band, as a lone voice always does.
        solo_delay_s: A lone voice's onsets come out early, as those over a band were labelled.
        talk: None takes every note as sung.
    """

    min_hazard: float = 0.6
    min_hazard_in_hall: float = 0.35
    max_onset_doubt: float = 1.6
    pitch: PitchWeights | None = field(default_factory=PitchWeights)
    solo_delay_s: float = 0.01
    talk: TalkOptions | None = field(default_factory=TalkOptions)


class CompactEncoding:
    """The front end runs once over the recording, and overlapping windows share its output."""

    layout = Layout.full
    tells_talk = True

    def __init__(
        self,
        stages: Stages,
        design: Design,
        frames: Frames,
        beats_s: Sequence[float],
        options: NoteOptions = NoteOptions(),
    ) -> None:
        self._stages, self._pitches, self._frames = stages, design.pitches, frames
        self._beats_s, self._options = np.array(beats_s), options
        # The first design runs without the corrections that this selects.
        self._has_band_beats = design.follows_syllables and len(self._beats_s) > 1
        # Where a speech head has a say, the decoder's own choices are better.
        self._checks_decoder = self._has_band_beats and not frames.speech_say
        usual = options.min_hazard if self._has_band_beats else design.min_hazard
        self.min_hazard: float | None = options.min_hazard_in_hall if frames.in_hall else usual

    def open_windows(self, start_steps: Sequence[int]) -> NextToken:
        encoded = self._stages.encoded(window_vectors(self._frames, start_steps))
        grid = np.stack([window_grid(self._beats_s, start) for start in start_steps])
        log_salience = window_rows(self._frames.log_salience, start_steps)
        next_token = self._stages.decode(encoded, log_salience, grid)
        if not self._checks_decoder:
            return next_token
        return keeping_clear_onsets(next_token, encoded.onset_logits, self._options.max_onset_doubt)

    def describe(self, notes: Sequence[Note]) -> tuple[Note, ...]:
        frames, options = self._frames, self._options
        notes = self._without_talk(notes)
        if self._has_band_beats and options.pitch:
            notes = choose_pitches(notes, frames.log_salience, self._pitches, options.pitch)
        measured = tuple(replace(note, sung_pitch=self._sung_pitch(note)) for note in notes)
        if self._has_band_beats or not self.tells_talk or frames.spoken is None:
            return measured
        return tuple(_delayed(note, options.solo_delay_s) for note in measured)

    def _without_talk(self, notes: Sequence[Note]) -> Sequence[Note]:
        """The large model's speech head has no say: its last run heard no talk, and forgot it."""
        spoken, has_band = self._frames.spoken, self._frames.has_band
        if not (self.tells_talk and self._options.talk) or spoken is None or has_band is None:
            return notes
        return without_talk(mark_spoken(notes, spoken, has_band, self._options.talk), has_band)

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


def _delayed(note: Note, delay_s: float) -> Note:
    onset = round(note.onset + delay_s, 2)
    return replace(note, onset=onset) if onset < note.offset else note
