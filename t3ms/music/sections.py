"""The parts of a song, such as verses and choruses."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, kw_only=True)
class Section:
    """It lasts until the next one, and is printed as a rehearsal mark."""

    onset: float | None = None  # seconds; None if the score has no times
    position: Fraction = Fraction()
    label: str
    # The user's choice: 0 is written out, and sections with one higher number are printed as one.
    fold: int | None = None


@dataclass(frozen=True)
class Heading:
    """Where a stanza of the lyrics begins, and its name if it has one."""

    onset: float  # seconds of its first word
    name: str = ""
    is_sung: bool = True  # if not, as for a solo, it names what is played just before `onset`
