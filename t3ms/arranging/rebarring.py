"""New barlines, or doubled or halved values, for a score whose written rhythm is to stay.

That is so when it has no times from which to find the rhythm again, or when it has changes of
meter or tempo, which a new search would lose.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from t3ms.arranging.options import ScoreOptions
from t3ms.errors import InputError
from t3ms.music.meter import Meter
from t3ms.music.score import Score, end_of, on_grid
from t3ms.music.timeline import Change, Timeline, tempo_words, tidy_changes

_SCALES = (Fraction(1), Fraction(2), Fraction(1, 2))


def rebarred(score: Score, options: ScoreOptions) -> Score:
    """Apply `tempo`, `time_signature` and `downbeat`. A meter that is given holds throughout."""
    old = score.timeline
    meter = Meter.parse(options.time_signature or score.time_signature)
    tempo = old.paces[0][1] / meter.beat
    scale, speed = Fraction(1), 1.0
    if options.tempo and len(score.beats) >= 2:  # the recording's pace is what it is
        scale = min(_SCALES, key=lambda s: abs(math.log(s * tempo / (options.tempo or 1))))
    elif options.tempo:
        speed = options.tempo / tempo
    if any(on_grid(n.position * scale) != n.position * scale for n in score.notes) or any(
        on_grid(n.value * scale) != n.value * scale for n in score.notes
    ):
        raise InputError(f"tempo {options.tempo:g}: makes some notes too short to write")

    meters = [
        Change(position=Fraction(math.ceil(c.position * scale)), time_signature=c.time_signature)
        for c in score.changes
        if c.time_signature and not options.time_signature
    ]
    bars = Timeline(time_signature=str(meter), changes=tuple(meters))
    starts = [each.position for group in (score.notes, score.chords) for each in group[:1]]
    first = min(starts, default=Fraction()) * scale
    named = options.downbeat_index(len(score.notes))
    downbeat = scale * (
        _downbeat(old, first / scale, options) if named is None else score.notes[named].position
    )
    slide = bars.nearest_barline(downbeat) - downbeat
    if first + slide < 0:
        slide += meter.bar
        bars = replace(
            bars, changes=tuple(replace(c, position=c.position + meter.bar) for c in meters)
        )
    elif not meters and first < meter.bar <= first + slide:  # no empty bar comes before a pickup
        slide -= meter.bar

    def moved(position: Fraction) -> Fraction:
        return max(on_grid(position * scale + slide), Fraction())

    def moved_mark(position: Fraction) -> Fraction:
        """What stood on a barline goes to one."""
        on_barline = old.bar_at(position).start == position
        return Fraction(bars.nearest_barline(moved(position))) if on_barline else moved(position)

    marks = [Change(position=moved_mark(at), key=str(key)) for at, key in old.keys[1:]]
    marks += [replace(c, position=moved_mark(c.position)) for c in tempo_words(score.changes)]
    for at, pace in old.paces[1:]:
        beat = bars.meter_at(moved_mark(at)).beat
        marks.append(Change(position=moved_mark(at), tempo=round(pace * scale * speed / beat, 2)))
    new = replace(
        score,
        first_bar_start=None,
        notes=tuple(
            replace(n, position=moved(n.position), value=n.value * scale) for n in score.notes
        ),
        tempo=options.tempo or round(tempo, 2),
        time_signature=str(meter),
        changes=tidy_changes([*bars.changes, *marks]),
        chords=tuple(replace(chord, position=moved(chord.position)) for chord in score.chords),
        sections=tuple(replace(s, position=moved_mark(s.position)) for s in score.sections),
    )
    if len(score.beats) < 2:
        return new
    last = max(moved(Fraction(old.anchors[0][-1])), end_of(new))
    return _with_beats(new, last, lambda at: float(old.seconds_at(float((at - slide) / scale))))


def _downbeat(old: Timeline, first: Fraction, options: ScoreOptions) -> int:
    """The old position that must begin a bar: the one asked for, or that of the first full bar."""
    if options.downbeat is None:
        bar = old.bar_at(first)
        return bar.end if bar.index == 0 and first >= bar.meter.beat else bar.start
    position = float(old.positions_at(options.downbeat))
    bar = old.bar_at(position)
    return bar.start + round((position - bar.start) / bar.meter.beat) * bar.meter.beat


def _with_beats(score: Score, last: Fraction, seconds_at: Callable[[int], float]) -> Score:
    timeline = score.timeline
    positions = timeline.beat_positions(last + timeline.meter_at(last).beat - 1)
    beats = tuple(round(seconds_at(position), 4) for position in positions)
    timed = replace(timeline, beats=beats, first_beat_position=0)
    return replace(score, beats=beats, downbeats=timed.downbeats, first_beat_position=0)
