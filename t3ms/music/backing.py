"""A plain accompaniment on the beats of a score: a keyboard, a bass and drums."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from typing import Literal

from t3ms.music.chords import Tones, pitch_classes
from t3ms.music.score import Score, end_of
from t3ms.music.timeline import Bar

Part = Literal["chords", "bass", "drums"]
PARTS: tuple[Part, ...] = ("chords", "bass", "drums")
KICK, SNARE, HI_HAT = 36, 38, 42  # General MIDI's keys

_KEYBOARD = range(52, 72)  # from E3: clear of the bass, and under most tunes
_MIDDLE = 61
_DRIFT_COST = 0.5  # for each semitone from the middle, against one for each that a finger moves
_LOWEST_BASS = 33
_FASTEST_EIGHTHS_BPM = 150
_DRUM_SIXTEENTHS = Fraction(1, 2)


@dataclass(frozen=True)
class Played:
    part: Part
    position: Fraction
    end: Fraction
    pitch: int
    velocity: int


def backing_of(score: Score) -> list[Played]:
    """From the first bar with a note or a chord, and past a pickup, to the end of the last."""
    if not score.notes and not score.chords:
        return []
    timeline = score.timeline
    bars = timeline.bars(end_of(score))
    first = min(each.position for group in (score.notes, score.chords) for each in group[:1])
    bars = [bar for bar in bars if bar.start + bar.end > 2 * first] or bars[-1:]
    played = list(_harmony(score, bars))
    for bar in bars:
        played += _drums(bar, timeline.tempo_at(bar.start) <= _FASTEST_EIGHTHS_BPM)
    return sorted(played, key=lambda each: each.position)


def voicings(labels: Sequence[str]) -> list[tuple[int, ...]]:
    """Close chords for one hand, each as near the one before as it can be."""
    voiced: list[tuple[int, ...]] = []
    for label in labels:
        before = voiced[-1] if voiced else (_MIDDLE,)
        choices = product(*([p for p in _KEYBOARD if p % 12 == each] for each in _fingered(label)))
        close = (tuple(sorted(choice)) for choice in choices if max(choice) - min(choice) < 12)
        voiced.append(min((_effort(before, choice), choice) for choice in close)[1])
    return voiced


def _fingered(label: str) -> list[int]:
    """At most four pitch classes. The fifth goes first, and then the root, which the bass has."""
    tones = Tones.parse(label)
    if tones is None:
        return []
    degrees = sorted(
        tones.degrees, key=lambda degree: ({(5, 0): 2, (1, 0): 1}.get(degree, 0), degree)
    )
    return list(dict.fromkeys(7 * tones.place(degree) % 12 for degree in degrees or [(1, 0)]))[:4]


def _effort(before: Sequence[int], after: Sequence[int]) -> float:
    pairs = ((before, after), (after, before))
    moved = sum(min(abs(a - b) for b in others) for each, others in pairs for a in each)
    return moved / 2 + _DRIFT_COST * abs(sum(after) / len(after) - _MIDDLE)


def _harmony(score: Score, bars: Sequence[Bar]) -> Iterator[Played]:
    """Both are struck with each chord and each bar, and the bass also in mid-bar."""
    ends = [*(chord.position for chord in score.chords[1:]), Fraction(bars[-1].end)]
    spans = [(c, end) for c, end in zip(score.chords, ends, strict=False) if c.sounds]
    timeline = score.timeline
    beats = [Fraction(at) for at in timeline.beat_positions(bars[-1].end)]
    strengths = {at: strength for at in beats if (strength := timeline.strength(at)) > 2}
    for (chord, end), hand in zip(spans, voicings([c.label for c, _ in spans]), strict=True):
        bass = _LOWEST_BASS + (pitch_classes(chord.label)[0] - _LOWEST_BASS) % 12
        strong = [at for at in strengths if chord.position < at < end]
        downbeats = [at for at in strong if strengths[at] == 4]
        for start, stop in pairwise([chord.position, *downbeats, end]):
            yield from (Played("chords", start, stop, pitch, 62) for pitch in hand)
        for start, stop in pairwise([chord.position, *strong, end]):
            yield Played("bass", start, stop, bass, 80)


def _drums(bar: Bar, has_eighths: bool) -> Iterator[Played]:
    meter = bar.meter

    def hit(position: int, key: int, velocity: int) -> Played:
        return Played("drums", Fraction(position), position + _DRUM_SIXTEENTHS, key, velocity)

    for index, at in enumerate(range(bar.start, bar.end, meter.beat)):
        is_kick = index == 0 or (index % 2 == 0 and meter.beats != 3)
        yield hit(at, KICK, 85) if is_kick else hit(at, SNARE, 45 if meter.beats == 3 else 65)
    for at in range(bar.start, bar.end, 2 if has_eighths or meter.is_compound else meter.beat):
        yield hit(at, HI_HAT, 42 if (at - bar.start) % meter.beat else 56)
