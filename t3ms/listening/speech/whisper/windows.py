"""Cutting a recording into Whisper's windows, between phrases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from t3ms.music.notes import Note

Window = tuple[float, float]  # seconds


@dataclass(frozen=True)
class WindowOptions:
    longest_s: float = 29.0
    margin_s: float = 1.0  # around the notes, for consonants and quiet notes that were missed
    window_cost: float = 1.0
    cut_cost_s: float = 0.5  # a cut costs this over the length of its rest
    rest_cost: float = 0.3  # for each second of a long rest inside a window, where Whisper stops
    long_rest_s: float = 5.0
    phrase_rest_s: float = 0.25
    phrase_notes: int = 5


def sung_windows(
    notes: Sequence[Note], duration_s: float, options: WindowOptions = WindowOptions()
) -> list[Window]:
    """The cheapest windows that hold every note, and little else."""
    count = len(notes)
    rests = [
        notes[i].onset - notes[i - 1].offset if 0 < i < count else 1e9 for i in range(count + 1)
    ]
    margins = [min(options.margin_s, max(rest, 0) / 2) for rest in rests]

    def window(first: int, stop: int) -> Window:
        start_s = max(notes[first].onset - margins[first], 0)
        return start_s, min(notes[stop - 1].offset + margins[stop], duration_s)

    costs, firsts = [0.0] + [math.inf] * count, [0] * (count + 1)
    for stop in range(1, count + 1):
        cost = options.window_cost + options.cut_cost_s / (max(rests[stop], 0) + 0.05)
        for first in range(stop - 1, -1, -1):
            start_s, end_s = window(first, stop)
            if end_s - start_s > options.longest_s and first < stop - 1:
                break
            if costs[first] + cost < costs[stop]:
                costs[stop], firsts[stop] = costs[first] + cost, first
            cost += options.rest_cost * max(rests[first] - options.long_rest_s, 0)
    windows = []
    while count:
        start_s, end_s = window(firsts[count], count)
        if end_s > start_s:
            windows.append((start_s, min(end_s, start_s + options.longest_s)))
        count = firsts[count]
    return windows[::-1]


def rest_of(
    window: Window,
    notes: Sequence[Note],
    reached_s: float,
    options: WindowOptions = WindowOptions(),
) -> Window | None:
    """The window's phrases after `reached_s`, if there are any. Whisper often stops early."""
    for before, (at, note) in zip(notes, enumerate(notes[1:], 1), strict=False):
        rest_s = note.onset - before.offset
        if note.onset > reached_s and rest_s >= options.phrase_rest_s:
            start_s = note.onset - min(options.margin_s, rest_s / 2)
            return (start_s, window[1]) if len(notes) - at >= options.phrase_notes else None
    return None


def other_windows(
    sung: Sequence[Window], span: Window, shortest_s: float = 4.0, longest_s: float = 29.0
) -> list[Window]:
    """The longer stretches between sung windows, where words may be spoken."""
    edges = [span[0], *(edge for window in sung for edge in window), span[1]]
    windows = []
    for start_s, end_s in zip(edges[::2], edges[1::2], strict=True):
        if end_s - start_s >= shortest_s:
            parts = math.ceil((end_s - start_s) / longest_s)
            step_s = (end_s - start_s) / parts
            windows += [(start_s + i * step_s, start_s + (i + 1) * step_s) for i in range(parts)]
    return windows
