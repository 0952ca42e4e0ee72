"""The 676 tokens of T3MS, and the grammar that orders them.

A note is a head (onset, pitch) and a tail (offset, value). A window holds the halves whose times
fall inside it, so it may begin with a tail and end with a head.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from t3ms.music.notes import MAX_VALUE, Note, monophonic

STEPS_PER_SECOND = 100
WINDOW_STEPS = 512
WINDOW_S = WINDOW_STEPS / STEPS_PER_SECOND
MAX_TOKENS = 512

TIMES = slice(0, WINDOW_STEPS + 1)
PITCHES = slice(TIMES.stop, TIMES.stop + 128)
VALUES = slice(PITCHES.stop, PITCHES.stop + MAX_VALUE)
SOS, EOS, PAD = range(VALUES.stop, VALUES.stop + 3)
VOCABULARY_SIZE = PAD + 1

_FIELD_TOKENS = {"onset": TIMES, "pitch": PITCHES, "offset": TIMES, "value": VALUES}


class Layout(Enum):
    """The fields of a note's head and tail. The last two are the paper's ablations."""

    full = (("onset", "pitch"), ("offset", "value"))
    note_level = (("onset", "pitch"), ("offset",))
    symbolic = (("pitch",), ("value",))

    def __init__(self, head: tuple[str, ...], tail: tuple[str, ...]) -> None:
        self.head, self.tail, self.fields = head, tail, head + tail


@dataclass(frozen=True)
class Event:
    """Half a note: a head if it has a pitch, and otherwise a tail."""

    step: int  # 10 ms steps from the start of the recording
    pitch: int | None = None
    value: int | None = None
    confidence: float = 1.0


def note_events(notes: Iterable[Note]) -> Iterator[Event]:
    """Heads and tails in order. Each note lasts a step at least; triplets have no value token."""
    previous_end = None
    for note in monophonic(notes):
        onset = round(note.onset * STEPS_PER_SECOND)
        onset = onset if previous_end is None else max(onset, previous_end)
        previous_end = max(round(note.offset * STEPS_PER_SECOND), onset + 1)
        whole = note.value is not None and note.value >= 1 and note.value % 1 == 0
        yield Event(onset, pitch=note.pitch)
        yield Event(previous_end, value=min(int(note.value or 0), MAX_VALUE) if whole else None)


def encode(events: Iterable[Event], start: int = 0, layout: Layout = Layout.full) -> list[int]:
    """The tokens of the events in the window that begins at step `start`, without SOS or EOS.

    A tail with no value gets PAD in the value's place.
    """
    tokens = []
    for event in events:
        if 0 <= event.step - start < WINDOW_STEPS:
            fields = {"onset": event.step - start, "offset": event.step - start}
            if event.pitch is not None:
                fields["pitch"] = PITCHES.start + event.pitch
            if event.value is not None:
                fields["value"] = VALUES.start + event.value - 1
            half = layout.tail if event.pitch is None else layout.head
            tokens += [fields.get(field, PAD) for field in half]
    return tokens


def decode(
    tokens: Sequence[int],
    start: int = 0,
    layout: Layout = Layout.full,
    probabilities: Sequence[float] | None = None,
) -> list[Event]:
    """The events of a grammatical window. Each one's confidence is that of its tokens together."""
    first_phase = next(_first_phases(tokens, layout))
    events, fields, confidence = [], {}, 1.0
    for index, token in enumerate(tokens):
        field = layout.fields[(first_phase + index) % len(layout.fields)]
        fields[field] = token - _FIELD_TOKENS[field].start
        confidence *= probabilities[index] if probabilities else 1.0
        if field in (layout.head[-1], layout.tail[-1]):
            step = start + fields.get("onset", fields.get("offset", 0))
            value = fields["value"] + 1 if "value" in fields else None
            events.append(Event(step, fields.get("pitch"), value, confidence))
            fields, confidence = {}, 1.0
    return events


def allowed_next(tokens: Sequence[int], layout: Layout = Layout.full) -> NDArray[np.bool_]:
    """The structural and monotonic mask: which tokens may follow `tokens` (given without SOS)."""
    allowed = np.zeros(VOCABULARY_SIZE, np.bool_)
    last_time = next((token for token in reversed(tokens) if token < TIMES.stop), None)
    for first_phase in _first_phases(tokens, layout):
        phase = (first_phase + len(tokens)) % len(layout.fields)
        field = layout.fields[phase]
        if phase in (0, len(layout.head)):
            allowed[EOS] = True
            if len(tokens) + len(layout.fields) >= MAX_TOKENS:
                continue
        if field == "onset":
            allowed[last_time or 0 : WINDOW_STEPS] = True
        elif field == "offset":
            allowed[0 if last_time is None else last_time + 1 : TIMES.stop] = True
        elif field == "value" or last_time != WINDOW_STEPS:  # no note starts at the very end
            allowed[_FIELD_TOKENS[field]] = True
    return allowed


def _first_phases(tokens: Sequence[int], layout: Layout) -> Iterator[int]:
    """Where in a note the window may have begun. Its first two tokens settle that."""
    for phase in (len(layout.head), 0):
        fields = (layout.fields * 2)[phase:]
        spans = (_FIELD_TOKENS[field] for field in fields)
        if all(s.start <= t < s.stop for s, t in zip(spans, tokens[:2], strict=False)):
            yield phase
