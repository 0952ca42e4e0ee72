"""The melody with an accompaniment, under the same tempo map, so that both fit the recording."""

from collections.abc import Iterator, Sequence

import mido

from t3ms.formats.midi.tempo_map import TempoMap
from t3ms.formats.midi.writing import Event, midi_bytes
from t3ms.music.backing import PARTS, Part, Played, backing_of
from t3ms.music.score import Score

_CHANNELS: dict[Part, int] = {"chords": 1, "bass": 2, "drums": 9}
_PROGRAMS: dict[Part, int] = {"chords": 0, "bass": 33, "drums": 0}  # piano, fingered bass, kit


def backing_bytes(score: Score) -> bytes:
    played = backing_of(score)
    return midi_bytes(score, lambda clock: [_events(p, played, score, clock) for p in PARTS])


def _events(part: Part, played: Sequence[Played], score: Score, clock: TempoMap) -> Iterator[Event]:
    channel = _CHANNELS[part]
    yield 0, mido.MetaMessage("track_name", name=part.title())
    yield 0, mido.Message("program_change", channel=channel, program=_PROGRAMS[part])
    own = [each for each in played if each.part == part]
    spans = score.timeline.sounding([(float(each.position), float(each.end)) for each in own])
    for each, span in zip(own, spans.tolist(), strict=True):
        start, end = map(clock.tick_of, span)
        if start < end:  # else it was over before the recording began
            note = {"channel": channel, "note": each.pitch}
            yield start, mido.Message("note_on", **note, velocity=each.velocity)
            yield end, mido.Message("note_off", **note)
