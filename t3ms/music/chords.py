"""Chords, labelled in Harte's syntax as mir_eval reads it: `G:maj7/3`, `A:min(9)`, `N` for none."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from t3ms.errors import InputError
from t3ms.music.key import Key, name_at, place_of

NO_CHORD = "N"
Degree = tuple[int, int]  # a step of the major scale from 1 to 13, and semitones of alteration

_SHORTHANDS = {
    "maj": "1 3 5",
    "min": "1 b3 5",
    "dim": "1 b3 b5",
    "aug": "1 3 #5",
    "sus4": "1 4 5",
    "sus2": "1 2 5",
    "7": "1 3 5 b7",
    "maj7": "1 3 5 7",
    "min7": "1 b3 5 b7",
    "dim7": "1 b3 b5 bb7",
    "hdim7": "1 b3 b5 b7",
    "minmaj7": "1 b3 5 7",
    "maj6": "1 3 5 6",
    "min6": "1 b3 5 6",
    "9": "1 3 5 b7 9",
    "maj9": "1 3 5 7 9",
    "min9": "1 b3 5 b7 9",
    "11": "1 3 5 b7 9 11",
    "min11": "1 b3 5 b7 9 11",
    "13": "1 3 5 b7 9 11 13",
    "maj13": "1 3 5 7 9 11 13",
    "min13": "1 b3 5 b7 9 11 13",
    "5": "1 5",
    "1": "1",
}
_DEGREE = r"(?:b{0,2}|#{1,2})(?:1[0-3]|[1-9])"
_LABEL = re.compile(
    rf"([A-G])(b{{0,2}}|#{{1,2}})"
    rf"(?::(?=[^/])({'|'.join(_SHORTHANDS)})?(?:\((\*?{_DEGREE}(?:,\*?{_DEGREE})*)\))?)?"
    rf"(?:/({_DEGREE}))?"
)
_DEGREE_FIFTHS = (0, 2, 4, -1, 1, 3, 5)  # of each step of the major scale, above its tonic


@dataclass(frozen=True, kw_only=True)
class Chord:
    """It is printed at `position`, and holds until the next one."""

    onset: float | None = None  # seconds; None if the score has no times
    offset: float | None = None
    position: Fraction = Fraction()
    label: str
    corrected: bool = field(default=False, compare=False)  # the user has set or confirmed it
    suggested: bool = False  # made up to suit the melody, and not heard

    @property
    def sounds(self) -> bool:
        return self.label not in (NO_CHORD, "X")


@dataclass(frozen=True)
class Tones:
    """What a label says. Notes are counted in fifths above C, which keeps their spelling."""

    root: int
    degrees: frozenset[Degree]
    bass: Degree = (1, 0)

    @classmethod
    def parse(cls, label: str) -> "Tones | None":
        """None for no chord, and for Harte's `X`, an unknown one."""
        if label in (NO_CHORD, "X"):
            return None
        match = _LABEL.fullmatch(label)
        if not match:
            raise InputError(f"chord {label[:30]!r}: should be written like G, A:min7 or D:7/3")
        letter, accidentals, shorthand, listed, bass = match.groups()
        degrees = degrees_in(_SHORTHANDS[shorthand or ("1" if listed else "maj")])
        for entry in listed.split(",") if listed else ():
            named = degrees_in(entry.lstrip("*"))
            degrees = degrees - named if entry[0] == "*" else degrees | named
        root = place_of(letter, accidentals.count("#") - accidentals.count("b"))
        return cls(root, degrees, *degrees_in(bass or "1"))

    def __str__(self) -> str:
        """The label, by the shorthand that leaves least to list."""

        def distance(name: str) -> int:
            own = degrees_in(_SHORTHANDS[name])
            return 4 * len(self.degrees - own) + 5 * len(own - self.degrees) - (len(own) > 2)

        shorthand = min(_SHORTHANDS, key=distance)
        own = degrees_in(_SHORTHANDS[shorthand])
        listed = [f"*{_degree_name(each)}" for each in sorted(own - self.degrees)]
        listed += map(_degree_name, sorted(self.degrees - own))
        label = f"{_note_name(self.root)}:{shorthand}" + f"({','.join(listed)})" * bool(listed)
        return label if self.bass == (1, 0) else f"{label}/{_degree_name(self.bass)}"

    def place(self, degree: Degree) -> int:
        """The note on this degree, in fifths above C."""
        return self.root + _DEGREE_FIFTHS[(degree[0] - 1) % 7] + 7 * degree[1]

    def degree_of(self, place: int) -> Degree:
        fifths = place - self.root
        if not -15 <= fifths <= 19:  # beyond a double flat or sharp
            fifths = (fifths + 5) % 12 - 5
        alter, index = divmod(fifths + 1, 7)
        return _DEGREE_FIFTHS.index(index - 1) + 1, alter


def degrees_in(text: str) -> frozenset[Degree]:
    """The degrees in text such as `1 b3 5`."""
    return frozenset((int(w.lstrip("#b")), w.count("#") - w.count("b")) for w in text.split())


def check_label(label: str) -> str:
    Tones.parse(label)
    return label


def pitch_classes(label: str) -> tuple[int, ...]:
    """The chord's notes from 0 (C) to 11, with the bass first."""
    tones = Tones.parse(label)
    if tones is None:
        return ()
    degrees = (tones.bass, *sorted(tones.degrees))
    return tuple(dict.fromkeys(7 * tones.place(degree) % 12 for degree in degrees))


def transpose_label(label: str, semitones: int, key: Key) -> str:
    """Move a chord, and spell its root as players expect it in `key`, the key that it moves to."""
    tones = Tones.parse(label)
    if tones is None:
        return label
    # In C: Db, Eb, Gb, Ab and Bb major, but C# minor, and G# and D# diminished, which lead upward.
    flattest = -3 if key.minor or (3, -1) in tones.degrees else -6
    flattest = -1 if {(3, -1), (5, -1)} <= tones.degrees else flattest
    above_key = (tones.root + 7 * semitones - key.fifths - flattest) % 12 + flattest
    root = key.fifths + above_key
    if not min(key.fifths - 1, -6) <= root <= max(key.fifths + 5, 10):  # such as Fb, or E#
        root -= 12 if root > 0 else -12
    return _note_name(root) + label[1:].lstrip("#b")


def _note_name(place: int) -> str:
    letter, alter = name_at(place)
    return letter + "#" * alter + "b" * -alter


def _degree_name(degree: Degree) -> str:
    return "#" * degree[1] + "b" * -degree[1] + str(degree[0])
