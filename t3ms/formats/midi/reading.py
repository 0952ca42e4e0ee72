"""Reading the melody of a MIDI file, with all that the file states about it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from t3ms.formats.fields import MAX_SECONDS, timed_note
from t3ms.formats.midi.bars import is_quantised, stated_meters, stated_timeline
from t3ms.formats.midi.clock import Clock
from t3ms.formats.midi.events import Meta, Span, read_midi
from t3ms.formats.midi.fields import SIGNATURE, SPOKEN
from t3ms.formats.midi.lyrics import syllables_of, with_words
from t3ms.formats.midi.markers import (
    block_chords,
    chords_and_sections,
    keys_of,
    stated_credits,
    title_of,
)
from t3ms.formats.midi.parts import melody_part, parts_of, tune_of
from t3ms.music.chords import Chord
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, Performance, monophonic
from t3ms.music.sections import Section

_QUANTISED_SHARE = 0.95


def load_midi(path: Path, track: str | int | None = None) -> Performance:
    """The melody, with bars and beats only where the file's grid has to do with its notes.

    `track` is a track's name, its number among those with notes, or a channel of it such as `1.4`.
    """
    midi = read_midi(path)
    is_ours = any(text == SIGNATURE for _, text in midi.texts(Meta.TEXT))
    parts = parts_of(midi)
    sung_ticks = [syllable.tick for syllable in syllables_of(midi, is_ours)]
    part = melody_part(parts, sung_ticks, midi.quarter, track, path)
    source = f"track {part.choice}" if part and parts[1:] else ""
    if part and midi.layout == 2:  # each track is a piece of its own
        midi = replace(midi, tracks=[part.track])
        parts = [each for each in parts if each.track is part.track]
    clock, melody = Clock.of(midi), tune_of(part, midi.quarter) if part else []
    band = [span for each in parts if each is part or not each.is_drums for span in each.spans]
    notes = _notes(melody, clock, path)
    if spoken := [tick for tick, text in midi.texts(Meta.TEXT) if text == SPOKEN]:
        onsets = set(clock.seconds(spoken).tolist())
        notes = tuple(replace(note, spoken=note.onset in onsets) for note in notes)
    heard = Performance(notes, title=title_of(midi, is_ours), source=source, **stated_credits(midi))

    if part and (syllables := syllables_of(midi, is_ours, part.track)):
        times_s = clock.seconds([syllable.tick for syllable in syllables]).tolist()
        notes, words = with_words(heard.notes, syllables, times_s)
        heard = replace(heard, notes=notes, words=words)

    def seconds(tick: int) -> float:
        return min(float(clock.seconds(tick)), MAX_SECONDS)

    keys = keys_of(midi, part.track if part else midi.tracks[0], band, is_ours)
    # Of the signatures up to the first note, the last is the one that the melody opens in.
    entry = 0 if is_ours or not melody else melody[0].start + midi.quarter
    opening = max((tick for tick in keys if tick <= entry), default=None)
    labels, names = chords_and_sections(midi, is_ours)
    labels = labels or block_chords([p for p in parts if p is not part], midi.quarter, keys)
    ends = [*list(labels)[1:], max([*labels, *(span.end for span in band)], default=0)]
    heard = replace(
        heard,
        key=None if opening is None else str(keys[opening]),
        key_changes=tuple((seconds(tick), str(key)) for tick, key in keys.items() if tick > entry),
        chords=tuple(
            Chord(onset=seconds(tick), offset=seconds(end), label=label)
            for (tick, label), end in zip(labels.items(), ends, strict=False)
        ),
        sections=tuple(Section(onset=seconds(tick), label=name) for tick, name in names.items()),
    )

    timeline = stated_timeline(midi, clock, melody, parts, is_ours) if melody or is_ours else None
    if timeline is None:
        meter, *others = set(stated_meters(midi, is_ours).values()) or {Meter()}
        return replace(heard, time_signature=None if others or meter == Meter() else str(meter))
    return replace(
        heard,
        timeline=timeline,
        beats=timeline.beats,
        downbeats=timeline.downbeats,
        time_signature=timeline.time_signature,
    )


def _notes(spans: Sequence[Span], clock: Clock, path: Path) -> tuple[Note, ...]:
    """One at a time. They have values only if both their ends are quantised."""
    if not spans:
        return ()
    ticks = np.array(spans, np.float64)[:, :2]
    sixteenths = 4 * ticks / clock.quarter
    values = [None] * len(spans)
    if is_quantised(sixteenths).mean() > _QUANTISED_SHARE:
        values = (np.diff(np.rint(6 * sixteenths))[:, 0] / 6).tolist()
    return monophonic(
        timed_note(f"{path}: note {count}", onset, max(offset, onset + 1e-3), span.pitch, value)
        for count, ((onset, offset), span, value) in enumerate(
            zip(clock.seconds(ticks).tolist(), spans, values, strict=True), 1
        )
    )
