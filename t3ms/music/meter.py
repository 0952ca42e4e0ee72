"""Time signatures. Lengths are in sixteenths."""

import re
from dataclasses import dataclass
from fractions import Fraction

from t3ms.errors import InputError

_SIGNATURE = re.compile(r"\s*([1-9]\d?)\s*/\s*(1|2|4|8|16)\s*")


@dataclass(frozen=True)
class Meter:
    numerator: int = 4
    denominator: int = 4

    @staticmethod
    def is_valid(text: str) -> bool:
        return bool(_SIGNATURE.fullmatch(text))

    @classmethod
    def parse(cls, text: str) -> "Meter":
        match = _SIGNATURE.fullmatch(text)
        if not match:
            raise InputError(f"time signature {text[:20]!r}: should be written like 3/4 or 6/8")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def lasting(cls, sixteenths: int) -> "Meter":
        """The plainest meter for an irregular bar of this length."""
        unit = next(unit for unit in (4, 2, 1) if sixteenths % unit == 0)
        return cls(sixteenths // unit, 16 // unit)

    def __str__(self) -> str:
        return f"{self.numerator}/{self.denominator}"

    @property
    def is_compound(self) -> bool:
        return self.denominator >= 8 and self.numerator % 3 == 0

    @property
    def can_swing(self) -> bool:
        """Whether its eighths come in pairs, two to a quarter."""
        return self.denominator <= 4

    @property
    def bar(self) -> int:
        return self.numerator * 16 // self.denominator

    @property
    def beat(self) -> int:
        """What the tempo counts: a quarter in 4/4, a dotted quarter in 6/8."""
        return 16 // self.denominator * (3 if self.is_compound else 1)

    @property
    def beats(self) -> int:
        return self.bar // self.beat

    def strength(self, position: Fraction | int) -> int:
        """4 on a downbeat, 3 in mid-bar, 2 on other beats, 1 on other eighths, and otherwise 0."""
        middle = self.bar // 2 if self.beats % 2 == 0 else self.bar
        levels = ((self.bar, 4), (middle, 3), (self.beat, 2), (2, 1))
        return next((level for span, level in levels if position % span == 0), 0)
