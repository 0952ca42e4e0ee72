"""Whether a song with a band swings, from where the singer falls between its beats."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from t3ms.arranging.rhythm.band_bars import Seconds
from t3ms.music.grid import extrapolate
from t3ms.music.notes import BeatDivision, Note

_Shares = tuple[float, ...]
_STRAIGHT_PLACES = (0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4)  # in a quarter


@dataclass(frozen=True)
class BandSwingOptions:
    """Odds are natural log-odds."""

    # The shares of the notes at each of those places, in tunes of eighths, of sixteenths, of
    # dotted pairs and of triplets.
    straight: tuple[_Shares, ...] = (
        (0.6, 0.01, 0.02, 0.33, 0.02, 0.02),
        (0.3, 0.18, 0.01, 0.3, 0.01, 0.2),
        (0.5, 0.03, 0.01, 0.28, 0.01, 0.17),
        (0.5, 0.02, 0.15, 0.16, 0.15, 0.02),
    )
    # The same on the beat, a third after it, on the late eighth, and halfway from it to the beat.
    swung: _Shares = (0.6, 0.04, 0.34, 0.02)
    late_eighths: tuple[float, ...] = (0.61, 0.67)  # of a quarter
    jitters_s: tuple[float, ...] = (0.018, 0.04)  # of a strict singer, and of a loose one
    stray_share: float = 0.06  # of the notes, which may fall anywhere
    most_lag_s: float = 0.06  # by which a singer may be early or late throughout
    usual_lag_s: float = 0.025
    odds_needed: float = 4.0
    # Extra log-odds per note that swing needs, by the band's subdivision.
    note_odds_needed: tuple[tuple[BeatDivision | None, float], ...] = (
        ("even", 0.25),
        (None, 0.02),
        ("triple", 0.0),
        ("swung", -0.15),
    )


_TUNED = BandSwingOptions()


def swings(
    notes: Sequence[Note],
    quarters_s: Seconds,
    division: BeatDivision | None,
    options: BandSwingOptions = _TUNED,
) -> bool:
    """`quarters_s` are the times of the written quarters, and `division` is the band's own."""
    if not notes:
        return division == "swung"
    lags_s = np.linspace(-options.most_lag_s, options.most_lag_s, 13)
    onsets_s = np.array([note.onset for note in notes]) - lags_s[:, None]
    phases = extrapolate(onsets_s, quarters_s, np.arange(len(quarters_s)))
    spread = np.array(options.jitters_s)[:, None, None] / np.median(np.diff(quarters_s))

    def odds(places: Sequence[float], shares: _Shares) -> float:
        away = (phases[..., None] - places + 0.5) % 1 - 0.5
        near = (
            np.exp(-0.5 * (away / spread[..., None]) ** 2) @ shares / (spread * np.sqrt(2 * np.pi))
        )
        logs = np.log(options.stray_share + (1 - options.stray_share) * near)
        return float((logs.sum(axis=-1) - 0.5 * (lags_s / options.usual_lag_s) ** 2).max())

    straight = max(odds(_STRAIGHT_PLACES, shares) for shares in options.straight)
    late = max(odds((0, 1 / 3, at, (1 + at) / 2), options.swung) for at in options.late_eighths)
    needed = len(notes) * dict(options.note_odds_needed)[division]
    return late - straight > needed + options.odds_needed * (division != "swung")
