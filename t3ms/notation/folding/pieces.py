"""What a stretch of a score holds, counted from the stretch's own start."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from t3ms.music.chords import Chord
from t3ms.music.score import Score, ScoreNote, has_times

_OFF_THE_GRID_S = 0.01


@dataclass(frozen=True)
class Piece:
    """A note, or as much of it as lies within a stretch."""

    start: Fraction
    end: Fraction
    index: int  # among the score's notes
    note: ScoreNote
    is_tied_in: bool
    is_tied_out: bool
    is_corrected: bool

    @property
    def lyric(self) -> str | None:
        return None if self.is_tied_in else self.note.lyric

    @cached_property
    def letters(self) -> str:
        """Its syllable, without case or punctuation."""
        text = self.lyric or ""
        return "".join(filter(str.isalnum, text.casefold())) or text

    @property
    def confidence(self) -> float:
        return 1.0 if self.note.confidence is None else self.note.confidence


class Contents:
    """Cuts stretches out of one score."""

    def __init__(self, score: Score) -> None:
        self.score, self.timeline = score, score.timeline
        self._starts = [float(note.position) for note in score.notes]
        self._ends = [float(note.position + note.value) for note in score.notes]
        self._chords = [float(chord.position) for chord in score.chords]
        self._is_guessed = any(note.confidence is not None for note in score.notes)

    @cached_property
    def is_heard(self) -> bool:
        """Whether t3ms wrote it down from a performance, so that like bars differ by chance."""
        score = self.score
        if not score.notes:
            return bool(score.audio and score.chords and score.heard_beats)
        if self._is_guessed or not has_times(score):
            return self._is_guessed
        onsets_s = np.array([note.onset for note in score.notes], np.float64)
        return float(np.abs(onsets_s - self.timeline.seconds_at(self._starts)).mean()) > (
            _OFF_THE_GRID_S
        )

    def pieces(self, start: int, end: int) -> list[Piece]:
        pieces = []
        for index in range(bisect_right(self._ends, start), bisect_left(self._starts, end)):
            note = self.score.notes[index]
            is_early, is_late = self._starts[index] < start, self._ends[index] > end
            first = Fraction() if is_early else note.position - start
            last = Fraction(end - start) if is_late else note.position + note.value - start
            # Before notes had the mark, an edit showed only in the loss of their confidence.
            is_corrected = note.corrected or (self._is_guessed and note.confidence is None)
            pieces.append(Piece(first, last, index, note, is_early, is_late, is_corrected))
        return pieces

    def chords(self, start: int, end: int) -> list[tuple[Fraction, Chord]]:
        """Those that are written in the stretch."""
        first, stop = (bisect_left(self._chords, at) for at in (start, end))
        return [(chord.position - start, chord) for chord in self.score.chords[first:stop]]

    def sounding(self, start: int, end: int) -> list[tuple[Fraction, Chord]]:
        """The same, after any that is held into it."""
        held, own = bisect_left(self._chords, start), self.chords(start, end)
        if held and not (own and own[0][0] == 0):
            return [(Fraction(), self.score.chords[held - 1]), *own]
        return own
