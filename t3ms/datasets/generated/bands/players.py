"""What each player of a generated band plays, as notes whose times count beats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from t3ms.datasets.generated.bands.forms import Form
from t3ms.listening.chords.classes import ROOTS
from t3ms.music.meter import Meter

LEAD, BASS, CHORDS, SECOND_CHORDS, DRUMS = 0, 1, 2, 3, 9  # MIDI channels
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 4, 5, 7, 9, 10))
_CHORD_KINDS = {  # by their semitones above the root
    (4, 7): "maj",
    (3, 7): "min",
    (3, 6): "dim",
    (4, 7, 11): "maj7",
    (4, 7, 10): "7",
    (3, 7, 10): "min7",
    (3, 6, 10): "hdim7",
}
_KICKS, _SNARES, _CYMBALS = (35, 36), (37, 38, 38, 39, 40), (42, 42, 42, 44, 46, 51, 54, 69, 70)
_RIDE, _PEDAL, _CRASH, _TOMS = 51, 44, 49, (38, 38, 41, 43, 45, 47, 48)
_SUNG_BEATS = {
    2: ("x.", "x.", "xx", "xx", ".x", ".."),
    3: ("x..", "x..", "x.x", "x.x", "xxx", "..x", "..."),
    4: ("x...", "x.x.", "x.x.", "..x.", "x..x", "x.xx", "xxx.", "...."),
}
_Choice = TypeVar("_Choice")


@dataclass(frozen=True)
class Stroke:
    channel: int
    beat: float
    beats_long: float
    pitch: int
    loudness: float  # about 1


@dataclass(frozen=True)
class _Bar:
    start: int
    beats: int
    degrees: tuple[int, int]  # of the chords in its two halves


def pick(choices: Sequence[_Choice], rng: Generator) -> _Choice:
    return choices[int(rng.integers(len(choices)))]


class Band:
    """Each section has its own grooves and chords, and may rest the drums."""

    def __init__(self, form: Form, rng: Generator) -> None:
        self.form, self.style, self.rng = form, form.style, rng
        self.meter = Meter.parse(form.style.meter)
        self.steps = len(form.style.bass.split()[0])
        self.scale, self.tonic = pick(_SCALES, rng), int(rng.integers(-5, 7))
        self.voices = pick((3, 3, 4), rng)
        self.chords: dict[float, str] = {}  # those played so far, by the beat of their start
        self.has_drums = bool(self.style.kick) and rng.random() < 0.8
        self.kit = [pick(drums, rng) for drums in (_KICKS, _SNARES, _CYMBALS)]
        if self.style.swung == 1 and rng.random() < 0.7:
            self.kit[2] = _RIDE

    def play(self) -> Iterator[Stroke]:
        rng, start = self.rng, 0
        for counts in self.form.sections:
            bars, degrees = [], (0, 0)
            stays, splits = pick((0.0, 0.15, 0.5), rng), pick((0.0, 0.1, 0.6), rng)
            for index, count in enumerate(counts):
                is_held = index % 2 and count == self.meter.beats and rng.random() < stays
                first = degrees[1] if is_held else self._after(degrees[1])
                is_split = count in (2, 4) and rng.random() < splits * count / 4
                degrees = first, self._after(first) if is_split else first
                bars.append(_Bar(start, count, degrees))
                for half, degree in enumerate(degrees):
                    self.chords[start + half * count / 2] = self._label(degree, self.voices)
                start += count
            yield from self._melody(bars)
            yield from self._bass(bars)
            yield from self._chords(bars, CHORDS)
            if self.style.bass_programs and rng.random() < 0.5:
                yield from self._chords(bars, SECOND_CHORDS)
            if self.has_drums and rng.random() < 0.9:
                yield from self._drums(bars)
        self.chords[start] = self._label(0, 3)
        yield Stroke(BASS, start, 2, self._pitch(0, 36), 1)
        yield from (Stroke(CHORDS, start, 2, self._pitch(n, 60), 1) for n in (0, 2, 4))

    def _after(self, degree: int) -> int:
        return pick([each for each in (0, 0, 0, 1, 2, 3, 3, 4, 4, 5) if each != degree], self.rng)

    def _label(self, degree: int, voices: int) -> str:
        root, *others = (self._pitch(degree + 2 * n, 0) for n in range(voices))
        return f"{ROOTS[root % 12]}:{_CHORD_KINDS[tuple(tone - root for tone in others)]}"

    def _pitch(self, degree: int, octave: int) -> int:
        return octave + self.tonic + self.scale[degree % 7] + 12 * (degree // 7)

    def _hits(self, patterns: str, bars: Sequence[_Bar]) -> list[tuple[float, float, str, int]]:
        """The beat, the beats until the next, the letter and the chord of each played step."""
        rng = self.rng
        pattern = pick(patterns.split("|"), rng).replace(" ", "")
        loop = rng.random((pick((1, 2, 2, 4), rng), len(pattern))) < 0.45
        hits = []
        for index, bar in enumerate(bars):
            for step, letter in enumerate(pattern[: bar.beats * self.steps]):
                if letter != "." and (letter != "o" or loop[index % len(loop), step]):
                    degree = bar.degrees[2 * step >= bar.beats * self.steps]
                    hits.append((bar.start + step / self.steps, letter, degree))
        hits.append((bars[-1].start + bars[-1].beats, "", 0))
        return [(at, after[0] - at, letter, chord) for (at, letter, chord), after in pairwise(hits)]

    def _bass(self, bars: Sequence[_Bar]) -> Iterator[Stroke]:
        held = self.rng.uniform(0.6, 1)
        for beat, room, letter, degree in self._hits(self.style.bass, bars):
            step = {"5": pick((4, -3), self.rng), "w": int(self.rng.integers(-2, 6))}.get(letter, 0)
            yield Stroke(BASS, beat, held * room, self._pitch(degree + step, 36), _accent(beat))

    def _chords(self, bars: Sequence[_Bar], channel: int) -> Iterator[Stroke]:
        rng = self.rng
        longest, lowest = pick((0.25, 0.5, 4, 4), rng), int(rng.integers(48, 62))
        order, spread = rng.integers(0, 4, pick((3, 4, 6, 8), rng)), pick((0, 0, 0.015), rng)
        for beat, room, letter, degree in self._hits(self.style.chords, bars):
            tones = (self._pitch(degree + 2 * n, 0) for n in range(self.voices))
            pitches = sorted(lowest + (tone - lowest) % 12 for tone in tones)
            pitches.append(pitches[0] + 12)
            length = min(0.95 * room, longest)
            if letter == "a":
                step = round((beat - bars[0].start) * self.steps)
                pitches, length = [pitches[order[step % len(order)]]], 1.8 * room
            for n, pitch in enumerate(pitches):
                yield Stroke(channel, beat + n * spread, length, pitch, 0.85 * _accent(beat))

    def _drums(self, bars: Sequence[_Bar]) -> Iterator[Stroke]:
        rng, end = self.rng, bars[-1].start + bars[-1].beats
        fill = end - pick((0, 0, 1, 1, 2), rng)
        parts = (self.style.kick, self.style.snare, self.style.cymbal)
        for drum, patterns in zip(self.kit, parts, strict=True):
            level = rng.uniform(0.7, 1.15)
            for beat, _, letter, _ in self._hits(patterns, bars):
                is_ghost = letter == "o" and drum in _SNARES
                if beat < fill:
                    yield Stroke(DRUMS, beat, 0.2, drum, level * _accent(beat) / (1 + is_ghost))
        if self.kit[2] == _RIDE:
            beats = (bar.start + n for bar in bars for n in range(1, bar.beats, 2))
            yield from (Stroke(DRUMS, beat, 0.2, _PEDAL, 0.9) for beat in beats)
        for at in np.arange(fill, end - 0.01, 1 / self.steps).tolist():
            yield Stroke(DRUMS, at, 0.2, pick(_TOMS, rng), rng.uniform(0.6, 1.1))
        if rng.random() < 0.5:
            yield Stroke(DRUMS, bars[0].start, 1, _CRASH, 1)

    def _melody(self, bars: Sequence[_Bar]) -> Iterator[Stroke]:
        """Phrases of two bars, each of which ends on a long note and a breath."""
        rng, height = self.rng, 4
        for first in range(0, len(bars), 2):
            phrase = bars[first : first + 2]
            chords = [b.degrees[2 * n >= b.beats] for b in phrase for n in range(b.beats)]
            cells = [pick(_SUNG_BEATS[self.steps], rng) for _ in chords[:-2]]
            steps = [n for n, letter in enumerate("".join(cells) + "x") if letter == "x"]
            for step, after in pairwise([*steps, (len(chords) - 0.5) * self.steps]):
                height = int(np.clip(height + rng.integers(-2, 3), 0, 10))
                height += step % self.steps == 0 and (height - chords[int(step) // self.steps]) % 2
                beat, length = phrase[0].start + step / self.steps, (after - step) / self.steps
                yield Stroke(LEAD, beat, 0.92 * length, self._pitch(height, 60), 1)


def _accent(beat: float) -> float:
    return 1.0 if beat % 1 == 0 else 0.85
