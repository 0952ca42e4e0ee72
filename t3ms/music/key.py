"""Keys, and how pitches are spelled in them."""

import re
from dataclasses import dataclass

from t3ms.errors import InputError

LETTER_PITCHES = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))
_LETTERS = "FCGDAEB"  # by fifths, so that C is at 0 once 1 is taken from its index
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "sharp": 1, "b": -1, "♭": -1, "-": -1, "flat": -1}
_NAME = re.compile(r"([a-g])(?:[ -]?(sharp|flat|[#♯b♭])|(-))?[ :]*(major|minor|maj|min|m)?")


@dataclass(frozen=True)
class Key:
    fifths: int = 0  # sharps in the signature; negative for flats
    minor: bool = False

    @classmethod
    def parse(cls, text: str) -> "Key":
        """Read names such as `G major`, `F# minor`, `Bb`, `E-flat major` or `Am`."""
        match = _NAME.fullmatch(re.sub(r"(?<=.)M$", "maj", text.strip()).lower())
        if not match:
            raise InputError(f"key {text[:20]!r}: should be written like 'G major' or 'Bb minor'")
        minor = match[4] in ("minor", "min", "m")
        alter = _ACCIDENTALS[match[2] or match[3] or ""]
        fifths = place_of(match[1].upper(), alter) - 3 * minor
        return cls(fifths if abs(fifths) <= 7 else (fifths + 6) % 12 - 6, minor)

    @classmethod
    def on(cls, tonic: int, minor: bool) -> "Key":
        """The key on a pitch class, with the simpler of its signatures."""
        return cls((7 * tonic - 3 * minor + 6) % 12 - 6, minor)

    def __str__(self) -> str:
        letter, alter = name_at(self.fifths + 3 * self.minor)
        return f"{letter}{'#' * alter}{'b' * -alter} {'minor' if self.minor else 'major'}"

    @property
    def tonic(self) -> int:
        return 7 * (self.fifths + 3 * self.minor) % 12

    def transposed(self, semitones: int) -> "Key":
        return Key.on(self.tonic + semitones, self.minor) if semitones % 12 else self

    def signature_alter(self, letter: str) -> int:
        return (self.fifths + 6 - _LETTERS.index(letter)) // 7

    def spell(self, pitch: int, next_pitch: int | None = None) -> tuple[str, int, int]:
        """Letter, semitones of alteration, and octave.

        A note outside the key is sharp if it rises by a semitone, and otherwise takes its usual
        name there: in C major, C#, Eb, F#, Ab and Bb; in A minor, C#, D#, F#, G# and Bb.
        """
        flattest = -2 if self.minor or next_pitch == pitch + 1 else -4
        place = (7 * pitch - self.fifths - flattest) % 12 + flattest
        place += self.fifths
        # Singers would rather not read a double accidental, or an F flat that the key lacks.
        if not min(self.fifths - 1, -6) <= place <= 12:
            place -= 12 if place > 0 else -12
        letter, alter = name_at(place)
        return letter, alter, (pitch - alter) // 12 - 1

    def note_name(self, pitch: int) -> str:
        """Such as `F#4`, where middle C is `C4`."""
        letter, alter, octave = self.spell(pitch)
        return f"{letter}{'#' * alter}{'b' * -alter}{octave}"


def place_of(letter: str, alter: int) -> int:
    """How many fifths above C a note lies: 1 for G, -2 for B flat."""
    return _LETTERS.index(letter) - 1 + 7 * alter


def name_at(place: int) -> tuple[str, int]:
    """The letter and alteration that lie `place` fifths above C."""
    alter, index = divmod(place + 1, 7)
    return _LETTERS[index], alter
