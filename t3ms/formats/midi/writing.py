"""Writing the notes and words as they were sung, under a tempo map that follows the beats."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import mido

from t3ms.files.text import printable
from t3ms.formats.midi.fields import LEAD_IN, SIGNATURE, SPOKEN, SWING, TEMPO_MARK
from t3ms.formats.midi.tempo_map import QUARTER_TICKS, TempoMap, meters_by_tick, tempo_map
from t3ms.music.chord_symbols import typed_symbol_of
from t3ms.music.credits import credits_of
from t3ms.music.curve import PitchCurve
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, monophonic
from t3ms.music.score import Score, performance_of
from t3ms.notation.lyrics import line_starts

_VOICE_PROGRAM = 53
_VELOCITY = 90
_BEND_SEMITONES = 2  # the default, which also holds in instruments that cannot be told another
_BEND_RANGE_CONTROLS = ((101, 0), (100, 0), (6, _BEND_SEMITONES), (38, 0), (101, 127), (100, 127))

Event = tuple[int, Any]  # a tick, and mido's message


def midi_bytes(
    score: Score,
    more_tracks: Callable[[TempoMap], Iterable[Iterable[Event]]] = lambda _: (),
    curve: PitchCurve | None = None,
) -> bytes:
    """With a `curve`, the voice bends its pitch as the singer did."""
    timed = performance_of(score).notes
    clock = tempo_map(score.timeline, min((note.onset for note in timed), default=0))
    midi = mido.MidiFile(ticks_per_beat=QUARTER_TICKS, charset="utf-8")
    midi.tracks += [_track(_conductor(score, clock)), _track(_voice(score, timed, clock, curve))]
    midi.tracks += map(_track, more_tracks(clock))
    buffer = io.BytesIO()
    midi.save(file=buffer)
    return buffer.getvalue()


def _track(events: Iterable[Event]) -> Any:
    track, now = mido.MidiTrack(), 0
    for tick, message in sorted(events, key=lambda event: event[0]):
        message.time, now = tick - now, tick
        track.append(message)
    return track


def _conductor(score: Score, clock: TempoMap) -> Iterator[Event]:
    """Signatures and tempos, and as markers the sections, in square brackets, and the chords."""
    timeline = score.timeline
    yield 0, mido.MetaMessage("track_name", name=printable(score.title))
    yield 0, mido.MetaMessage("text", text=SIGNATURE)
    for role, who in credits_of(score).items():
        if who:
            yield 0, mido.MetaMessage("text", text=f"{role.title()}: {printable(who)}")
    if clock.short_bar:
        yield 0, mido.MetaMessage("text", text=LEAD_IN)
    if score.swing:
        yield 0, mido.MetaMessage("text", text=SWING)

    for tick, meter in meters_by_tick(score, clock):
        yield tick, _time_signature(meter)
    yield from _key_signatures(score, clock)
    for tick, (before_us, tempo) in zip(clock.ticks, pairwise([0, *clock.tempos]), strict=False):
        if tempo != before_us:
            yield tick, mido.MetaMessage("set_tempo", tempo=tempo)
    for at, _ in timeline.paces:
        mark = f"{TEMPO_MARK}{timeline.tempo_at(at):.10g}"
        yield clock.tick_of(at) if at else 0, mido.MetaMessage("text", text=mark)

    markers = [(section.position, f"[{printable(section.label)}]") for section in score.sections]
    markers += [(chord.position, typed_symbol_of(chord.label)) for chord in score.chords]
    for position, text in markers:
        tick = clock.tick_of(float(timeline.sounding(float(position))))
        yield tick, mido.MetaMessage("marker", text=text)


def _key_signatures(score: Score, clock: TempoMap) -> Iterator[Event]:
    """Each track with notes needs them too: MuseScore 3 guesses the key of one that has none."""
    keys = {clock.tick_of(at) if at else 0: key for at, key in score.timeline.keys}
    for tick, key in keys.items():
        name = str(key).replace(" major", "").replace(" minor", "m")
        yield tick, mido.MetaMessage("key_signature", key=name)


def _time_signature(meter: Meter) -> Any:
    clocks = min(6 * meter.beat, 255)  # between a metronome's clicks, at 24 to a quarter
    return mido.MetaMessage("time_signature", **vars(meter), clocks_per_click=clocks)


def _voice(
    score: Score, timed: Sequence[Note], clock: TempoMap, curve: PitchCurve | None
) -> Iterator[Event]:
    """As in karaoke files, a word ends in a space and a line in a carriage return."""
    yield 0, mido.MetaMessage("track_name", name="Voice")
    yield 0, mido.Message("program_change", program=_VOICE_PROGRAM)
    yield from _key_signatures(score, clock)
    for control, value in _BEND_RANGE_CONTROLS if curve else ():
        yield 0, mido.Message("control_change", control=control, value=value)
    starts = line_starts(score)
    syllables = [index for index, note in enumerate(timed) if note.lyric]
    line_ends = {timed[before].onset for before, index in pairwise(syllables) if index in starts}
    free = 0
    for note in monophonic(timed):
        start, pitch = max(clock.tick_at(note.onset), free), note.pitch + score.transposition
        free = max(clock.tick_at(note.offset), start + 1)
        if note.lyric:
            ending = "\r" if note.onset in line_ends else " "
            text = printable(note.lyric) + ending * (note.syllabic not in ("begin", "middle"))
            yield start, mido.MetaMessage("lyrics", text=text)
        if note.spoken:
            yield start, mido.MetaMessage("text", text=SPOKEN)
        if curve:
            yield from _bends(note, range(start, free), curve, clock)
        yield start, mido.Message("note_on", note=pitch, velocity=_VELOCITY)
        yield free, mido.Message("note_off", note=pitch)
    if curve:
        yield free, mido.Message("pitchwheel", pitch=0)


def _bends(note: Note, ticks: range, curve: PitchCurve, clock: TempoMap) -> Iterator[Event]:
    """The first comes with the note, so that it does not start at the last note's bend."""
    times_s, pitches = curve.voiced(note.onset, note.offset)
    wheel = ((pitches - note.pitch) / _BEND_SEMITONES * 8192).clip(-8192, 8191).round().tolist()
    bends = {clock.tick_at(time_s): to for time_s, to in zip(times_s, wheel, strict=True)}
    for tick, to in (bends | {ticks.start: wheel[0] if wheel else 0}).items():
        if tick in ticks:
            yield tick, mido.Message("pitchwheel", pitch=int(to))


def bent_midi_bytes(score: Score, curve: PitchCurve) -> bytes:
    return midi_bytes(score, curve=curve)
