"""Choosing between the rhythm searches, and writing what they find as the bars of a score."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from t3ms.arranging.options import ScoreOptions, is_decodable
from t3ms.arranging.passes import ALL_PASSES
from t3ms.arranging.rhythm.alone import place_alone, place_steadily
from t3ms.arranging.rhythm.lone_opening import with_lone_opening
from t3ms.arranging.rhythm.on_beats import BandRhythmOptions, place_on_beats
from t3ms.arranging.rhythm.pace import WITH_BAND, with_pace
from t3ms.arranging.rhythm.placement import Placement
from t3ms.arranging.rhythm.prior import TICKS
from t3ms.arranging.rhythm.readings import Given
from t3ms.music.edits.swing import set_swing
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, ScoreNote


def place_notes(
    heard: Performance, options: ScoreOptions, tuned: BandRhythmOptions = ALL_PASSES.band_rhythm
) -> Placement:
    """On a click's beats, or the band's if they fit the options, and otherwise by the voice."""
    asked, stated = options.time_signature, heard.time_signature
    if not asked and stated and is_decodable(Meter.parse(stated)):
        asked = stated
    meter = Meter.parse(asked) if asked else None
    named = options.downbeat_index(len(heard.notes))
    downbeat_s = options.downbeat if named is None else heard.notes[named].onset
    given = Given(meter, options.tempo, downbeat_s, options.swing)
    if options.steady:
        return place_steadily(heard.notes, given)
    if placement := place_on_beats(heard, meter, options.tempo, downbeat_s, options.swing, tuned):
        return with_lone_opening(heard, placement)
    return place_alone(heard.notes, given)


def band_chart(heard: Performance, options: ScoreOptions) -> Score | None:
    """The bars and tempo marks of a band with no singer, if it has beats that fit the options."""
    meter = Meter.parse(options.time_signature) if options.time_signature else None
    placement = place_on_beats(heard, meter, options.tempo, options.downbeat, options.swing)
    return placed_score(heard, placement, []) if placement else None


def placed_score(heard: Performance, placement: Placement, lengths: list[int]) -> Score:
    """The notes in their bars, with the beats and the tempo marks. `lengths` are in ticks."""
    anchors, beat = placement.anchor_ticks, placement.meter.beat * TICKS
    origin = _first_bar(heard, placement)
    starts = (placement.ticks - origin).tolist()
    end = max([anchors[-1], *(placement.ticks[-1:] + lengths[-1:] + beat - 1)])
    ticks = np.arange(origin, end + 1, beat)
    seconds = extrapolate(ticks, anchors, placement.anchor_seconds)
    is_heard = (seconds >= 0) | (ticks >= ticks[-2])
    score = Score(
        notes=tuple(
            written_note(note, Fraction(start, TICKS), Fraction(length, TICKS))
            for note, start, length in zip(heard.notes, starts, lengths, strict=True)
        ),
        time_signature=str(placement.meter),
        changes=tuple(replace(c, position=c.position - origin // TICKS) for c in placement.changes),
        beats=tuple(seconds[is_heard].round(4).tolist()),
        first_beat_position=int(ticks[is_heard][0] - origin) // TICKS,
    )
    score = set_swing(score, placement.swing)
    first, last = (0, end - origin) if placement.pace is WITH_BAND else (starts[0], starts[-1])
    known = [starts[index] // TICKS for index in placement.new_tempos]
    score = with_pace(score, first // TICKS, int(last // TICKS), placement.pace, known)
    return replace(score, downbeats=score.timeline.downbeats)


def _first_bar(heard: Performance, placement: Placement) -> int:
    """The tick of the band's first whole bar, or of an earlier one that has a note or a chord."""
    beat, bar = placement.meter.beat * TICKS, placement.meter.bar * TICKS
    chords_s = [chord.onset or 0 for chord in heard.chords[:1]]
    inside = [
        placement.anchor_ticks[0] + bar - 1,
        *placement.ticks[:1],
        *extrapolate(chords_s, placement.anchor_seconds, placement.anchor_ticks) + beat,
        *(change.position * TICKS - 1 for change in placement.changes[:1]),
    ]
    return int(min(inside) // bar) * bar


def written_note(note: Note, position: Fraction, value: Fraction) -> ScoreNote:
    return ScoreNote(
        onset=note.onset,
        offset=note.offset,
        pitch=note.pitch,
        sung_pitch=note.sung_pitch,
        value=value,
        position=position,
        confidence=note.confidence,
        predicted_value=note.value,
        lyric=note.lyric,
        syllabic=note.syllabic,
        spoken=note.spoken,
    )
