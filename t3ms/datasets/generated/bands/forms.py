"""The time of a generated song: its bars, and when each beat falls."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from t3ms.datasets.generated.bands.styles import STYLES, Style
from t3ms.music.meter import Meter

_EVENTS = {"steady": 0.4, "odd bars": 0.3, "tempo": 0.16, "slowing": 0.07, "fermata": 0.07}


@dataclass(frozen=True)
class Form:
    style: Style
    event: str  # a key of `_EVENTS`: what happens to the pace or the bars
    event_s: float  # when the tempo changes, the slowing begins or the pause is held
    is_rubato: bool
    sections: tuple[tuple[int, ...], ...]  # the beats in each bar of each section
    beats_s: NDArray[np.float64]  # ends with the downbeat of the last chord

    @property
    def bars(self) -> list[int]:
        return [count for section in self.sections for count in section]

    @property
    def downbeats_s(self) -> NDArray[np.float64]:
        return np.asarray(self.beats_s[np.cumsum([0, *self.bars])])


def draw_form(seconds: float, rng: Generator) -> Form:
    """A song of about this length."""
    styles = list(STYLES.values())
    weights = np.array([style.weight for style in styles])
    style = styles[rng.choice(len(styles), p=weights / weights.sum())]
    event = str(rng.choice(list(_EVENTS), p=list(_EVENTS.values())))
    period_s = 60 / float(np.exp(rng.uniform(*np.log(style.bpm))))
    count = Meter.parse(style.meter).beats
    if event == "odd bars" and count == 2:
        event = "steady"
    sections: list[tuple[int, ...]] = []
    while len(sections) < 2 or sum(map(sum, sections)) * period_s < seconds:
        is_long = count * period_s < 1.8 and rng.random() < 0.6
        sections.append((count,) * (8 if is_long else 4))
    if event == "odd bars":
        for at in rng.choice(len(sections) - 1, 1 + (len(sections) > 5), replace=False):
            odd = 2 if count == 3 or rng.random() < 0.65 else 3
            sections[at] = (*sections[at][: len(sections[at]) - rng.integers(2)], odd)

    total = sum(map(sum, sections))
    is_rubato = bool(rng.random() < style.rubato)
    log_periods = np.log(period_s) + _wandering(total, 32, rng.uniform(0, 0.02), rng)
    if is_rubato:
        log_periods += _wandering(total, 3, rng.uniform(0.03, 0.08), rng)
    at = sum(map(sum, sections[: len(sections) // 2]))
    if event == "tempo":
        change = rng.uniform(0.14, 0.42)  # towards the middle of the style's range
        log_periods[at:] += change if 60 / period_s > np.sqrt(np.prod(style.bpm)) else -change
    elif event == "slowing":
        at = total - 8
        log_periods[at:] += np.linspace(0.03, rng.uniform(0.3, 0.5), 8)
    elif event == "fermata":
        at -= 1
        log_periods[at] += np.log(rng.uniform(2.2, 3.6))
    beats_s = rng.uniform(0.1, 1) + np.r_[0, np.exp(log_periods).cumsum()]
    return Form(style, event, float(beats_s[at]), is_rubato, tuple(sections), beats_s)


def _wandering(count: int, span: int, spread: float, rng: Generator) -> NDArray[np.float64]:
    """A random curve that takes a new direction every `span` values."""
    knots = rng.normal(0, spread, count // span + 2)
    return np.asarray(np.interp(np.arange(count) / span, np.arange(len(knots)), knots))
