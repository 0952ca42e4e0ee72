"""From timed notes to a score: pitches, positions, lengths, tempo and key."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from t3ms.arranging.analysis import analysed
from t3ms.arranging.harmony.suggesting import suggested_again, with_suggested_chords
from t3ms.arranging.marks import with_marks
from t3ms.arranging.options import ScoreOptions
from t3ms.arranging.passes import ALL_PASSES, ArrangingPasses
from t3ms.arranging.pitch.tonality import retune
from t3ms.arranging.placing import band_chart, place_notes, placed_score, written_note
from t3ms.arranging.rebarring import rebarred
from t3ms.arranging.rhythm.lengths import written_lengths
from t3ms.arranging.rhythm.on_beats import MIN_BEATS
from t3ms.arranging.rhythm.paper import place_by_values
from t3ms.arranging.rhythm.placement import Placement
from t3ms.arranging.rhythm.prior import TICKS
from t3ms.arranging.rhythm.stated import place_on_timeline
from t3ms.music.credits import credits_of
from t3ms.music.edits.swing import set_swing
from t3ms.music.grid import extrapolate, quantise_values
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.notes import SIXTEENTHS_PER_BEAT, BeatDivision, Note, Performance, monophonic
from t3ms.music.score import Score, ScoreNote, has_times, on_grid, performance_of
from t3ms.music.timeline import Change, Timeline, tidy_changes
from t3ms.music.transposing import transposed, with_key

_MIN_OPENING_CHORD_S = 0.2  # one that ends sooner after the first note belongs to the introduction
_KEPT_FIELDS = ("transposition", "audio", "audio_track", "source", "capo", "paper", "form")


def build_score(
    heard: Performance,
    options: ScoreOptions,
    choose_pitches: bool = True,
    passes: ArrangingPasses = ALL_PASSES,
) -> Score:
    """Write down a performance.

    Without `choose_pitches`, each note keeps the pitch it has, and no sections are added.
    """
    notes = monophonic(heard.notes)
    if not passes.uses_value_tokens:
        notes = tuple(replace(note, value=None) for note in notes)
    if choose_pitches and passes.follows_tuning:
        notes = retune(notes, bool(heard.beats or heard.chords), options.opening_key)
    heard = replace(heard, notes=notes)
    meter = Meter.parse(options.time_signature or "4/4")
    has_changes = heard.timeline and _changes_pace(heard.timeline.changes)
    has_changes = has_changes and not (options.rhythm or options.steady)
    if heard.timeline and (has_changes or not options.changes_rhythm):
        score = with_marks(_on_timeline(heard, heard.timeline), heard)
        score = rebarred(score, options) if options.changes_rhythm else score
    elif not notes:
        empty = Score(tempo=options.tempo or 120.0, time_signature=str(meter))
        score = with_marks(band_chart(heard, options) or empty, heard)
    elif options.rhythm == "paper":
        heard = _without_introduction(heard)  # the paper's score opens on its first note
        score = _placed(heard, *place_by_values(_with_values(heard, options), meter))
    else:
        placement = place_notes(heard, options, passes.band_rhythm)
        score = _placed(heard, placement, written_lengths(notes, placement, placement.bars))
    score = replace(
        score,
        tempo=options.tempo or score.tempo,
        title=heard.title,
        **credits_of(heard),
        source=heard.source,
        heard_beats=heard.beats,
        heard_downbeats=heard.downbeats,
    )
    return _finish(analysed(score, heard, options.opening_key, choose_pitches, passes), options)


def _without_introduction(heard: Performance) -> Performance:
    start = heard.notes[0].onset
    chords = (
        replace(chord, onset=max(chord.onset or 0, start))
        for chord in heard.chords
        if (chord.offset or 0) > start + _MIN_OPENING_CHORD_S
    )
    return replace(heard, chords=tuple(chords))


def with_given_values(heard: Performance) -> Score:
    """Write notes with exactly the values that they have, each as near its place as those allow."""
    score = build_score(heard, ScoreOptions(), choose_pitches=False)
    notes, free = [], Fraction()
    for note in score.notes:
        value = on_grid(note.predicted_value or 0) or note.value
        notes.append(replace(note, position=max(note.position, free), value=value))
        free = notes[-1].position + value
    return replace(score, notes=tuple(notes))


def untimed_score(heard: Performance, options: ScoreOptions) -> Score:
    """The score of a system that gives no times.

    Its notes count sixteenths in place of seconds. They are laid end to end unless it states a
    meter, in which case their onsets are their positions.
    """
    notes, position = [], Fraction()
    for note in heard.notes:
        value = max(on_grid(note.value or 1), on_grid(0.25))
        if heard.time_signature:
            position = max(position, on_grid(note.onset))
        notes.append(ScoreNote(pitch=note.pitch, value=value, position=position))
        position += value
    score = Score(
        notes=tuple(notes),
        tempo=options.tempo or 120.0,
        time_signature=str(Meter.parse(options.time_signature or heard.time_signature or "4/4")),
        key=heard.key or str(Key()),
    )
    return _finish(analysed(score, heard, options.opening_key, finds_form=False), options)


def revise_score(score: Score, options: ScoreOptions, beats: Performance | None = None) -> Score:
    """Apply options to a finished score, from the evidence that it keeps or from new `beats`."""
    if options.changes_rhythm or beats or options.swing not in (None, score.swing):
        keeps_rhythm = not has_times(score) or not score.notes or _states_pace(score)
        is_timed_anew = (beats or (options.steady and score.notes)) and has_times(score)
        if not keeps_rhythm or options.rhythm or is_timed_anew:
            score = suggested_again(score, lambda bare: _laid_again(bare, options, beats))
        elif options.changes_rhythm or beats:
            score = suggested_again(score, lambda bare: rebarred(bare, options))
    return _finish(score, options)


def _changes_pace(changes: Iterable[Change]) -> bool:
    return any(change.time_signature or change.tempo for change in changes)


def _states_pace(score: Score) -> bool:
    """Whether a file or a user gave it changes of meter or tempo that a search would not find."""

    def paces(each: Score) -> list[object]:
        changes = (change for change in each.changes if _changes_pace([change]))
        return [(change.position, change.time_signature, change.tempo) for change in changes]

    if not paces(score) or not has_times(score) or not score.notes:
        return bool(paces(score))
    return paces(score) != paces(_laid_again(score, ScoreOptions(), None))


def _laid_again(score: Score, options: ScoreOptions, beats: Performance | None) -> Score:
    """Find the rhythm afresh from the times. All else stays as it is written."""
    heard = performance_of(replace(score, transposition=0))
    notes = tuple(
        replace(note, value=written.predicted_value or note.value)
        for note, written in zip(heard.notes, score.notes, strict=True)
    )
    is_compound = Meter.parse(score.time_signature).is_compound
    division: BeatDivision = "triple" if is_compound else "swung" if score.swing else "even"
    beats = beats or Performance(
        (), score.heard_beats, score.heard_downbeats, beat_division=division
    )
    heard = replace(
        heard,
        notes=notes,
        beats=beats.beats,
        downbeats=beats.downbeats,
        time_signature=beats.time_signature,
        beat_division=beats.beat_division,
    )
    rhythm_only = ScoreOptions(
        rhythm=options.rhythm,
        tempo=options.tempo,
        time_signature=options.time_signature,
        downbeat=options.downbeat,
        downbeat_note=options.downbeat_note,
        steady=options.steady,
        swing=options.swing,
    )
    if options.rhythm == "metrical" and not options.steady and _states_pace(score):
        heard = replace(heard, timeline=score.timeline)
        rhythm_only = replace(rhythm_only, rhythm=None)
    new = build_score(heard, rhythm_only, choose_pitches=False)
    ids = {timed.onset: written.id for timed, written in zip(notes, score.notes, strict=True)}
    new = replace(
        new,
        notes=tuple(replace(note, id=ids[note.onset or 0]) for note in new.notes),
        **{name: getattr(score, name) for name in _KEPT_FIELDS},
    )
    if has_times(score):
        return new
    return replace(
        new,
        notes=tuple(replace(note, onset=None, offset=None) for note in new.notes),
        chords=tuple(replace(chord, onset=None, offset=None) for chord in new.chords),
        sections=tuple(replace(section, onset=None) for section in new.sections),
        beats=(),
        downbeats=(),
    )


def _finish(score: Score, options: ScoreOptions) -> Score:
    """Apply the options that need no search for the rhythm."""
    if options.swing is not None:
        score = set_swing(score, options.swing)
    if options.key:
        score = with_key(score, Key.parse(options.key))
    score = replace(
        score,
        key=str(Key.parse(score.key)),
        chords=score.chords if options.chords else (),
        **options.score_fields,
    )
    if options.suggest_chords:
        score = with_suggested_chords(score)
    return transposed(score, options.transpose)


def _on_timeline(heard: Performance, timeline: Timeline) -> Score:
    places = place_on_timeline(heard.notes, timeline) if heard.notes else []
    notes = tuple(written_note(note, *at) for note, at in zip(heard.notes, places, strict=True))
    if len(timeline.beats) < 2:
        end = max((position + value for position, value in places), default=Fraction())
        seconds = timeline.seconds_at(timeline.beat_positions(timeline.bar_at(end).end)).round(4)
        timeline = replace(timeline, beats=tuple(seconds.tolist()), first_beat_position=0)
    return Score(
        notes=notes,
        tempo=timeline.tempo,
        time_signature=timeline.time_signature,
        changes=tidy_changes(replace(change, key=None) for change in timeline.changes),
        beats=timeline.beats,
        downbeats=timeline.downbeats,
        first_beat_position=timeline.first_beat_position,
        swing=timeline.swing,
    )


def _with_values(heard: Performance, options: ScoreOptions) -> tuple[Note, ...]:
    """Algorithm 1 needs every value. Missing ones are read off the beats, heard or inferred."""
    if all(note.value for note in heard.notes):
        return heard.notes
    quarters_s = heard.beats
    if len(quarters_s) < MIN_BEATS:
        placement = place_notes(heard, options)
        first, last = placement.anchor_ticks[[0, -1]]
        ticks = np.arange(
            first, last + 1 + TICKS * SIXTEENTHS_PER_BEAT, TICKS * SIXTEENTHS_PER_BEAT
        )
        quarters_s = tuple(extrapolate(ticks, placement.anchor_ticks, placement.anchor_seconds))
    quantised = quantise_values(heard.notes, quarters_s)
    return tuple(a if a.value else b for a, b in zip(heard.notes, quantised, strict=True))


def _placed(heard: Performance, placement: Placement, lengths: list[int]) -> Score:
    return with_marks(placed_score(heard, placement, lengths), heard)
