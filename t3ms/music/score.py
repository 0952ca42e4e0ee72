"""A lead sheet: a melody in bars, with its words and chords, all of which know when they sound."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count, pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.errors import InputError
from t3ms.music import writers
from t3ms.music.chords import Chord, transpose_label
from t3ms.music.credits import credits_of
from t3ms.music.key import Key
from t3ms.music.notes import Note, Performance
from t3ms.music.road_map import RoadMap
from t3ms.music.sections import Section
from t3ms.music.timeline import Change, Timeline
from t3ms.music.words import Syllabic, Word, syllabic_of

if TYPE_CHECKING:
    from music21 import stream

Paper = Literal["a4", "letter"]
Form = Literal["folded", "full"]  # with repeat signs and stacked verses, or every bar written out

PAPERS: tuple[Paper, ...] = ("a4", "letter")
FORMS: tuple[Form, ...] = ("folded", "full")
MAX_CAPO = 11
_FINEST = 12  # parts of a sixteenth: enough for 64ths and their triplets


@dataclass(frozen=True, kw_only=True)
class ScoreNote:
    """One written note, with its ties joined."""

    onset: float | None = None  # seconds in the recording; None if the source has no times
    offset: float | None = None
    pitch: int  # the written MIDI number
    sung_pitch: float | None = None  # fractional, at A = 440 Hz
    value: Fraction  # sixteenths
    position: Fraction  # sixteenths from the first bar's downbeat, as if a pickup bar were full
    confidence: float | None = None  # 0 to 1
    predicted_value: float | None = None  # the model's value token, before bars were made
    lyric: str | None = None  # the syllable that starts on it; None later in a melisma
    syllabic: Syllabic | None = None
    spoken: bool = False  # rapped or talked, and drawn as a cross
    fermata: bool = False  # held for longer than its value
    corrected: bool = field(default=False, compare=False)  # the user has set or confirmed it
    id: int = field(default=-1, compare=False)  # given by the score, and kept through every change


@dataclass(frozen=True, kw_only=True)
class Score:
    """The result of a transcription. `docs/formats.md` describes each field."""

    notes: tuple[ScoreNote, ...] = ()
    tempo: float = 120.0
    time_signature: str = "4/4"
    key: str = "C major"
    title: str = ""
    composer: str = field(default="", repr=False)
    lyricist: str = field(default="", repr=False)
    artist: str = field(default="", repr=False)
    beats: tuple[float, ...] = field(default=(), repr=False)
    downbeats: tuple[float, ...] = field(default=(), repr=False)
    first_beat_position: int = field(default=0, repr=False)
    transposition: int = field(default=0, repr=False)
    heard_beats: tuple[float, ...] = field(default=(), repr=False)
    heard_downbeats: tuple[float, ...] = field(default=(), repr=False)
    audio: Path | None = field(default=None, repr=False, compare=False)
    changes: tuple[Change, ...] = field(default=(), repr=False)
    chords: tuple[Chord, ...] = field(default=(), repr=False)
    sections: tuple[Section, ...] = field(default=(), repr=False)
    words: tuple[Word, ...] = field(default=(), repr=False)
    capo: int = field(default=0, repr=False)
    paper: Paper = field(default="a4", repr=False)
    # How it is to be printed, which no file stores. None folds pages, and leaves MusicXML in full.
    form: Form | None = field(default=None, repr=False, compare=False)
    # The repeat signs of its source, which are printed for as long as they fit the music.
    road_map: RoadMap = field(default=(), repr=False, compare=False)
    swing: bool = field(default=False, repr=False)  # even eighths sound long and short
    # The position from which a MusicXML source printed its first bar: 0, or later for a pickup.
    first_bar_start: Fraction | None = field(default=None, repr=False, compare=False)
    audio_track: int | None = field(default=None, repr=False, compare=False)  # counted from 1
    source: str = field(default="", repr=False, compare=False)  # the track or part that was read

    def __post_init__(self) -> None:
        """A note without an id, or with that of an earlier note, gets the next free one."""
        ids = {note.id for note in self.notes}
        if len(ids) == len(self.notes) and min(ids, default=0) >= 0:
            return
        notes, fresh = [], count(max(max(ids), -1) + 1)
        for note in self.notes:
            notes.append(note if note.id >= 0 and note.id in ids else replace(note, id=next(fresh)))
            ids.discard(note.id)
        object.__setattr__(self, "notes", tuple(notes))

    @property
    def timeline(self) -> Timeline:
        """The bars, keys and tempo marks. It is made on each use."""
        return Timeline(
            time_signature=self.time_signature,
            key=self.key,
            tempo=self.tempo,
            changes=self.changes,
            beats=self.beats,
            first_beat_position=self.first_beat_position,
            swing=self.swing,
        )

    def save(
        self, path: str | PathLike[str], *, form: Form | None = None, pitch_bends: bool = False
    ) -> list[Path]:
        """Write the format that the extension names. Returns the files: SVG and PNG have pages.

        `form` is `folded`, with repeat signs, or `full`. Pages are folded by default, and
        MusicXML is full. With `pitch_bends`, MIDI follows the voice in the recording.
        """
        return writers.load().save_score(
            replace(self, form=check_form(form) or self.form), Path(path), pitch_bends=pitch_bends
        )

    def to_music21(self) -> "stream.Score":
        """The notation as a music21 score, without the times."""
        parsed: stream.Score = writers.load().music21_score(self)
        return parsed

    def _repr_html_(self) -> str:
        """Notation, for Jupyter."""
        return writers.load().notebook_html(self)


def check_form(form: Form | None) -> Form | None:
    if form not in (None, *FORMS):
        raise InputError(f"form {form!r}: should be 'folded' or 'full'")
    return form


def on_grid(sixteenths: float | Fraction) -> Fraction:
    """The nearest position or value that can be written."""
    return Fraction(round(sixteenths * _FINEST), _FINEST)


def has_times(score: Score) -> bool:
    return all(note.onset is not None and note.offset is not None for note in score.notes)


def with_whole_words(score: Score) -> Score:
    """Two syllables are joined only if both say so. Editing a note can leave one that does not."""
    notes = list(score.notes)
    sung = [index for index, note in enumerate(notes) if note.lyric]
    joins = [
        notes[a].syllabic in ("begin", "middle") and notes[b].syllabic in ("middle", "end")
        for a, b in pairwise(sung)
    ]
    for index, before, after in zip(sung, [False, *joins], [*joins, False], strict=False):
        if notes[index].syllabic != (syllabic := syllabic_of(not before, not after)):
            notes[index] = replace(notes[index], syllabic=syllabic)
    return replace(score, notes=tuple(notes))


def range_of(score: Score) -> tuple[int, int] | None:
    """The lowest and highest written pitch that is sung; None if there is none."""
    pitches = [note.pitch for note in score.notes if not note.spoken]
    return (min(pitches), max(pitches)) if pitches else None


def range_text(score: Score) -> str:
    """The names of those two notes; empty if nothing is sung."""
    names = map(Key.parse(score.key).note_name, dict.fromkeys(range_of(score) or ()))
    return "–".join(names).replace("#", "♯").replace("b", "♭")


def end_of(score: Score) -> Fraction:
    """The position by which every note has ended, and every chord, section and change has begun."""
    marks = (
        mark.position for marks in (score.chords, score.sections, score.changes) for mark in marks
    )
    ends = [note.position + note.value for note in score.notes[-1:]]
    return max(
        [*ends, *(position + Fraction(1, _FINEST) for position in marks)], default=Fraction()
    )


def seconds_at(score: Score, positions: ArrayLike) -> NDArray[np.float64]:
    """When these positions sound: by the beats, or by the tempo marks if there are none."""
    return score.timeline.seconds_at(positions)


def performance_of(score: Score) -> Performance:
    """All that sounds, at its untransposed pitch. Notes have their written values.

    What has no times is given those of the written rhythm.
    """
    timeline, shift = score.timeline, score.transposition

    def when(known_s: float | None, position: Fraction) -> float:
        return float(timeline.seconds_at(float(position))) if known_s is None else known_s

    notes = (
        Note(
            when(note.onset, note.position),
            when(note.offset, note.position + note.value),
            note.pitch - shift,
            float(note.value),
            note.sung_pitch,
            note.confidence,
            note.lyric,
            note.syllabic,
            note.spoken,
        )
        for note in score.notes
    )
    ends = [chord.position for chord in score.chords[1:]]
    ends.append(Fraction(timeline.bar_at(end_of(score) - Fraction(1, _FINEST)).end))
    chords = []
    for chord, end in zip(score.chords, ends, strict=False):
        key = timeline.key_at(chord.position).transposed(-shift)
        label = transpose_label(chord.label, -shift, key) if shift % 12 else chord.label
        onset, offset = when(chord.onset, chord.position), when(chord.offset, end)
        chords.append(replace(chord, onset=onset, offset=offset, position=Fraction(), label=label))
    keys = [(when(None, at), str(key.transposed(-shift))) for at, key in timeline.keys]
    return Performance(
        tuple(notes),
        score.beats,
        score.downbeats,
        score.time_signature,
        keys[0][1],
        key_changes=tuple(keys[1:]),
        chords=tuple(chords),
        sections=tuple(
            Section(onset=when(s.onset, s.position), label=s.label) for s in score.sections
        ),
        words=score.words,
        title=score.title,
        **credits_of(score),
    )
