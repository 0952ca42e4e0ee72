"""From a model's token probabilities to the notes of a whole recording."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from t3ms import tokens
from t3ms.features import Array
from t3ms.models.interface import Decoding, Hearing, Progress
from t3ms.notes import Note
from t3ms.tokens import EOS, PAD, PITCHES, SOS, STEPS_PER_SECOND, TIMES, WINDOW_STEPS, Event, Layout

BATCH_WINDOWS = 8
HOP_STEPS = WINDOW_STEPS // 2
KEPT_STEPS = WINDOW_STEPS * 3 // 4  # the last 1.28 s lack the context that follows them
# Two windows may place one event on either side of their seam. This slack keeps it from being lost.
SEAM_SLACK_STEPS = 8
MAX_NOTE_STEPS = 15 * STEPS_PER_SECOND
POOL_STEPS = 5
# How likely an event must have become. A doubtful onset is more often a slide than a note.
ONSET_THRESHOLD, OFFSET_THRESHOLD = 0.62, 0.5


def decode_notes(
    hearing: Hearing,
    duration_s: float,
    decoding: Decoding = "overlap",
    progress: Progress | None = None,
) -> tuple[Note, ...]:
    """Decode notes that are in order, inside the recording, and never overlap.

    A symbolic model has no time tokens to overlap windows by, so it is decoded in batches, and
    its notes' times only count them.
    """
    steps = int(duration_s * STEPS_PER_SECOND)
    symbolic = hearing.layout is Layout.symbolic
    windows = _batches if decoding == "batch" or symbolic else _overlapping
    events: list[tuple[Event, int]] = []
    for new_events, until in windows(hearing, steps):
        events += [(event, until) for event in new_events]
        if progress:
            progress(min(until / steps, 1.0))
    if symbolic:
        events = [(replace(event, step=i), i + 1) for i, (event, _) in enumerate(events)]
        steps = len(events) + 1
    return tuple(replace(n, sung_pitch=hearing.sung_pitch(n)) for n in _join(events, steps))


def _batches(hearing: Hearing, steps: int) -> Iterator[tuple[list[Event], int]]:
    """Windows side by side. Yields each one's events, and the step up to which they reach."""
    starts = range(0, steps, WINDOW_STEPS)
    for first in range(0, len(starts), BATCH_WINDOWS):
        batch = starts[first : first + BATCH_WINDOWS]
        for start, events in zip(batch, _generate(hearing, batch), strict=True):
            yield events, start + WINDOW_STEPS


def _overlapping(hearing: Hearing, steps: int) -> Iterator[tuple[list[Event], int]]:
    """Half-overlapping windows, each going on from the tokens that the one before has kept."""
    kept: list[Event] = []
    for start in range(0, steps, HOP_STEPS):
        earlier = kept[bisect_left(kept, start, key=lambda event: event.step) :]
        prefix = tokens.encode(earlier, start, hearing.layout)
        earliest = KEPT_STEPS - HOP_STEPS - SEAM_SLACK_STEPS if start else 0
        (events,) = _generate(hearing, [start], prefix, earliest, KEPT_STEPS)
        until = start + KEPT_STEPS
        new_events = [event for event in events[len(earlier) :] if event.step < until]
        kept = earlier + new_events
        yield new_events, until
        if until >= steps:
            return


def _generate(
    hearing: Hearing,
    starts: Sequence[int],
    prefix: Sequence[int] = (),
    earliest: int = 0,
    stop: int = TIMES.stop,
) -> list[list[Event]]:
    """Greedy decoding under the mask. New times lie from `earliest` to before `stop`."""
    next_token = hearing.open_windows(starts)
    sequences = [list(prefix) for _ in starts]
    probabilities = [[1.0] * len(prefix) for _ in starts]
    running = set(range(len(starts)))
    while running:
        length = max(map(len, sequences))
        padded = [[SOS, *sequence, *[PAD] * (length - len(sequence))] for sequence in sequences]
        log_probs = next_token(np.array(padded, np.int64))
        for row in sorted(running):
            allowed = tokens.allowed_next(sequences[row], hearing.layout)
            allowed[:earliest] = False
            in_note = bool(sequences[row]) and PITCHES.start <= sequences[row][-1] < PITCHES.stop
            threshold = OFFSET_THRESHOLD if in_note else ONSET_THRESHOLD
            token, probability = _choose(
                log_probs[row], allowed, threshold if hearing.pools_times else None
            )
            if token == EOS or stop <= token < TIMES.stop:
                running.remove(row)
            else:
                sequences[row].append(token)
                probabilities[row].append(probability)
    return [
        tokens.decode(sequence, start, hearing.layout, chances)
        for sequence, start, chances in zip(sequences, starts, probabilities, strict=True)
    ]


def _choose(
    log_probs: Array, allowed: NDArray[np.bool_], threshold: float | None
) -> tuple[int, float]:
    """An allowed token and its probability, whatever the model gave, NaN included."""
    scores = np.where(allowed, np.fmin(np.fmax(log_probs, -1e4), 1e4), -np.inf).astype(np.float64)
    chances = np.exp(scores - scores.max())
    chances /= chances.sum()
    token = int(chances.argmax())
    if threshold and allowed[TIMES].any():
        return _pooled_time(chances[TIMES], allowed[TIMES], threshold) or (EOS, float(chances[EOS]))
    if token < TIMES.stop:
        return token, float(chances[TIMES][_around(token)].sum())
    return token, float(chances[token])


def _pooled_time(
    chances: NDArray[np.float64], allowed: NDArray[np.bool_], threshold: float
) -> tuple[int, float] | None:
    """The centre of the peak in which the next event has become likely, or None for no event.

    The likeliest single token would favour sharp onsets, and skip soft ones before them.
    """
    crossing = int(np.searchsorted(np.cumsum(chances), threshold))
    if crossing == len(chances):
        return None
    centre = crossing
    for _ in range(2):
        near = _around(centre)
        mass = np.cumsum(chances[near])
        centre = near.start + int(np.searchsorted(mass, mass[-1] / 2))
    return (centre if allowed[centre] else crossing), min(float(mass[-1]), 1.0)


def _around(step: int) -> slice:
    return slice(max(step - POOL_STEPS, 0), step + POOL_STEPS + 1)


def _join(events: Sequence[tuple[Event, int]], steps: int) -> Iterator[Note]:
    """Pair heads with tails. A head that gets none ends with its window; a lone tail is dropped."""
    for (head, until), following in zip_longest(events, events[1:]):
        if head.pitch is None:
            continue
        after = following[0] if following else Event(steps, pitch=0)
        is_tail = after.pitch is None and after.step - head.step <= MAX_NOTE_STEPS
        end = min(after.step, steps, steps if is_tail else until)
        if end > head.step:
            yield Note(
                onset=head.step / STEPS_PER_SECOND,
                offset=end / STEPS_PER_SECOND,
                pitch=head.pitch,
                value=after.value if is_tail else None,
                confidence=round(head.confidence, 3),
            )
