"""What a user can say about how notes are written. It is checked before any slow work starts."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from t3ms.errors import InputError
from t3ms.music.credits import CREDITS
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import MAX_CAPO, PAPERS, Form, Paper, check_form

Rhythm = Literal["metrical", "paper"]

MAX_BAR_SIXTEENTHS = 28


def is_decodable(meter: Meter) -> bool:
    """The rhythm search grows with the cube of the bar's length."""
    return meter.bar <= MAX_BAR_SIXTEENTHS and 2 <= meter.denominator <= 8


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    rhythm: Rhythm | None = None  # None is metrical, or for a finished score the rhythm it has
    tempo: float | None = None  # beats a minute: quarters, or dotted quarters in 6/8 and 12/8
    time_signature: str | None = None
    key: str | None = None  # as sung, before `transpose`
    transpose: int = 0  # semitones
    downbeat: float | None = None  # the time of any one downbeat, in seconds
    downbeat_note: int | None = None  # or the number of a note that begins a bar, from 1
    steady: bool = False  # the singer kept to a click, so every beat is as long as the next
    title: str | None = None
    composer: str | None = None  # None keeps what a file or its tags say, and "" removes that
    lyricist: str | None = None
    artist: str | None = None
    chords: bool = True  # False leaves them out
    suggest_chords: bool = False  # for a melody that has none, or whose own are left out
    capo: int | None = None  # the fret; it changes only the chords that are printed
    paper: Paper | None = None
    form: Form | None = None
    swing: bool | None = None  # whether eighths are written even, under "Swing"

    def __post_init__(self) -> None:
        if self.rhythm not in (None, "metrical", "paper"):
            raise InputError(f"rhythm {self.rhythm!r}: should be 'metrical' or 'paper'")
        if self.tempo is not None and not 20 <= self.tempo <= 400:
            raise InputError(f"tempo {self.tempo:g}: should be from 20 to 400 beats a minute")
        if self.time_signature is not None:
            meter = Meter.parse(self.time_signature)
            if not is_decodable(meter):
                raise InputError(f"time signature {meter}: is not supported; 7/4 is the longest")
            if self.swing and not meter.can_swing:
                raise InputError(f"swing: needs a meter such as 4/4 or 3/4, not {meter}")
        if not isinstance(self.swing, bool | None):
            raise InputError(f"swing {self.swing!r}: should be True, False or None")
        if self.key is not None:
            Key.parse(self.key)
        if not isinstance(self.transpose, int) or abs(self.transpose) > 36:
            raise InputError(f"transpose {self.transpose}: should be from -36 to 36 semitones")
        if self.capo is not None and not (type(self.capo) is int and 0 <= self.capo <= MAX_CAPO):
            raise InputError(f"capo {self.capo}: should be a fret from 0 to {MAX_CAPO}")
        if self.paper not in (None, *PAPERS):
            raise InputError(f"paper {self.paper!r}: should be 'a4' or 'letter'")
        check_form(self.form)
        for name in ("title", *CREDITS):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} {getattr(self, name)!r}: should be text")
        if self.downbeat is not None and not 0 <= self.downbeat < math.inf:
            raise InputError(f"downbeat {self.downbeat:g}: should be a time in seconds")
        number = self.downbeat_note
        if number is not None and not (type(number) is int and number >= 1):
            raise InputError(f"downbeat note {number!r}: should be a note's number, from 1")
        if number is not None and self.downbeat is not None:
            raise InputError("downbeat: give its time or its note, and not both")
        if (self.downbeat is not None or number) and self.rhythm == "paper":
            raise InputError("downbeat: cannot be set, as the paper's rhythm starts on one")
        for name in ("steady", "suggest_chords"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} {getattr(self, name)!r}: should be True or False")
        if self.steady and self.rhythm == "paper":
            raise InputError("steady: cannot be set, as the paper's rhythm ignores the times")

    def downbeat_index(self, notes: int) -> int | None:
        """Which of that many notes is to begin a bar, from 0."""
        if self.downbeat_note and self.downbeat_note > notes:
            raise InputError(f"downbeat note {self.downbeat_note}: there are only {notes} notes")
        return self.downbeat_note and self.downbeat_note - 1

    @property
    def score_fields(self) -> dict[str, Any]:
        """Those that were given, of the options that only set the score's field of their name."""
        names = ("title", *CREDITS, "capo", "paper", "form")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def opening_key(self) -> Key | None:
        return Key.parse(self.key) if self.key else None

    @property
    def changes_rhythm(self) -> bool:
        given = (self.rhythm, self.tempo, self.time_signature, self.downbeat, self.downbeat_note)
        return self.steady or any(each is not None for each in given)
