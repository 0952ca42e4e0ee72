"""From a model's token probabilities to the notes of a whole recording."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import Array
from t3ms.listening.interface import Decoding, EncodedRecording, NextToken, Progress
from t3ms.listening.notes import tokens
from t3ms.listening.notes.tokens import (
    EOS,
    PAD,
    SOS,
    STEPS_PER_SECOND,
    TIMES,
    WINDOW_STEPS,
    Event,
    Layout,
)
from t3ms.music.notes import Note
from t3ms.workers import ONE_CORE, Workers

BATCH_WINDOWS = 8
HOP_STEPS = WINDOW_STEPS // 2
KEPT_STEPS = WINDOW_STEPS * 3 // 4  # the last 1.28 s lack the context that follows them
# Two windows may place one event on either side of their seam. This slack keeps it from being lost.
SEAM_SLACK_STEPS = 8
MAX_NOTE_STEPS = 15 * STEPS_PER_SECOND
# How much a step counts toward an event up to 70 ms away. The top is not flat, so a peak has one.
_POOL = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.997, 1, 0.997, 0.99, 0.9, 0.7, 0.5, 0.3, 0.1])
_MIN_SURVIVAL = 0.05  # below this, an event has as good as certainly happened

_Decoded = Iterator[tuple[list[Event], int]]


def decode_notes(
    encoded: EncodedRecording,
    duration_s: float,
    decoding: Decoding = "overlap",
    progress: Progress | None = None,
    workers: Workers = ONE_CORE,
) -> tuple[Note, ...]:
    """Decode notes that are in order, inside the recording, and never overlap.

    A symbolic model has no time tokens to overlap windows by, so it is decoded in batches, and
    its notes' times only count them. `workers` encode the next windows while one is decoded.
    """
    steps = int(duration_s * STEPS_PER_SECOND)
    symbolic = encoded.layout is Layout.symbolic
    windows = _batches if decoding == "batch" or symbolic else _overlapping
    events: list[tuple[Event, int]] = []
    for new_events, until in windows(encoded, steps, workers):
        events += [(event, until) for event in new_events]
        if progress:
            progress(min(until / steps, 1.0))
    if symbolic:
        events = [(replace(event, step=i), i + 1) for i, (event, _) in enumerate(events)]
        steps = len(events) + 1
    return encoded.describe(list(_join(events, steps)))


def _batches(encoded: EncodedRecording, steps: int, workers: Workers) -> _Decoded:
    """Windows side by side. Yields each one's events, and the step up to which they reach."""
    starts = range(0, steps, WINDOW_STEPS)
    batches = [starts[at : at + BATCH_WINDOWS] for at in range(0, len(starts), BATCH_WINDOWS)]
    for batch, next_token in zip(batches, workers.map(encoded.open_windows, batches), strict=True):
        for start, events in zip(batch, _generate(encoded, next_token, batch), strict=True):
            yield events, start + WINDOW_STEPS


def _overlapping(encoded: EncodedRecording, steps: int, workers: Workers) -> _Decoded:
    """Half-overlapping windows, each going on from the tokens that the one before has kept."""
    kept: list[Event] = []
    starts = range(0, min(max(steps - KEPT_STEPS + HOP_STEPS, 1), steps), HOP_STEPS)
    opened = workers.map(encoded.open_windows, ([start] for start in starts))
    for start, next_token in zip(starts, opened, strict=True):
        earlier = kept[bisect_left(kept, start, key=lambda event: event.step) :]
        prefix = tokens.encode(earlier, start, encoded.layout)
        earliest = KEPT_STEPS - HOP_STEPS - SEAM_SLACK_STEPS if start else 0
        (events,) = _generate(encoded, next_token, [start], prefix, earliest, KEPT_STEPS)
        until = start + KEPT_STEPS
        new_events = [event for event in events[len(earlier) :] if event.step < until]
        kept = earlier + new_events
        yield new_events, until


def _generate(
    encoded: EncodedRecording,
    next_token: NextToken,
    starts: Sequence[int],
    prefix: Sequence[int] = (),
    earliest: int = 0,
    stop: int = TIMES.stop,
) -> list[list[Event]]:
    """Greedy decoding under the mask. New times lie from `earliest` to before `stop`."""
    sequences = [list(prefix) for _ in starts]
    probabilities = [[1.0] * len(prefix) for _ in starts]
    running = set(range(len(starts)))
    while running:
        length = max(map(len, sequences))
        padded = [[SOS, *sequence, *[PAD] * (length - len(sequence))] for sequence in sequences]
        log_probs = next_token(np.array(padded, np.int64))
        for row in sorted(running):
            allowed = tokens.allowed_next(sequences[row], encoded.layout)
            allowed[:earliest] = False
            token, probability = _choose(log_probs[row], allowed, encoded.min_hazard)
            if token == EOS or stop <= token < TIMES.stop:
                running.remove(row)
            else:
                sequences[row].append(token)
                probabilities[row].append(probability)
    return [
        tokens.decode(sequence, start, encoded.layout, chances)
        for sequence, start, chances in zip(sequences, starts, probabilities, strict=True)
    ]


def _choose(
    log_probs: Array, allowed: NDArray[np.bool_], min_hazard: float | None
) -> tuple[int, float]:
    """An allowed token and its probability, whatever the model gave, NaN included."""
    scores = np.where(allowed, np.fmin(np.fmax(log_probs, -1e4), 1e4), -np.inf).astype(np.float64)
    chances = np.exp(scores - scores.max())
    chances /= chances.sum()
    token = int(chances.argmax())
    if min_hazard is not None and allowed[TIMES].any():
        return first_likely_time(chances[TIMES], min_hazard) or (EOS, float(chances[EOS]))
    if token < TIMES.stop:
        return token, min(float(np.convolve(chances[TIMES], _POOL, "same")[token]), 1.0)
    return token, float(chances[token])


def first_likely_time(chances: NDArray[np.float64], min_hazard: float) -> tuple[int, float] | None:
    """The first peak that likely holds the next event, if none came before; and how likely.

    The likeliest single token would favour sharp onsets, and skip soft ones before them. None
    means that the window has no more events. A step that has no chance is never chosen.
    """
    reach = len(_POOL) // 2 + 1
    mass = np.convolve(chances, _POOL, "same") * (chances > 0)
    survival = np.ones(len(chances))
    survival[reach:] -= chances[:-reach].cumsum()
    hazard = mass / np.maximum(survival, _MIN_SURVIVAL)
    likely = np.flatnonzero((hazard > min_hazard) & (survival > _MIN_SURVIVAL)).tolist()
    masses = mass.tolist() if likely else []
    peaks = (at for at in likely if masses[at] >= max(masses[max(at - reach, 0) : at + reach + 1]))
    step: int | None = next(peaks, None)
    if step is None:
        if chances.sum() < 1 - _MIN_SURVIVAL:
            return None
        step = int(mass.argmax())  # a fading note has no clear end
    return step, min(float(hazard[step]), 1.0)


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
