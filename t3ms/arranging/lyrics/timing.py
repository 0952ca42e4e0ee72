"""When each syllable starts: one search over Whisper's attention and the notes together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.lyrics.syllables import SpelledWord
from t3ms.music.notes import Note

FRAME_S = 0.02

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class TimedWord:
    word: SpelledWord
    starts_s: tuple[float, ...]  # of its syllables
    confidence: float | None = None  # None if the user gave it
    found_notes: tuple[Note, ...] = ()  # sung on it, and too faint for the note model


@dataclass(frozen=True)
class Anchor:
    """Where a syllable was matched to the recording."""

    time_s: float
    trust: float  # 0 to 1


@dataclass(frozen=True)
class TimingOptions:
    """Rewards and costs are in nats."""

    attention_weight: float = 1.0
    attention_floor: float = 0.02
    attention_lag_s: float = 0.06  # the decoder looks this long after a syllable's start
    attention_spread_s: float = 0.08
    onset_reward: float = 2.0
    near_onset_cost: float = 2.0  # a split must not shave a sliver off a note
    near_onset_s: float = 0.09
    no_note_cost: float = 0.7
    lean_split_cost: float = 3.0  # of splitting a note for a syllable that often shares one
    share_cost: float = 50.0  # for any other, so that too many words still have a path
    shortest_s: float = 0.06
    usual_s: float = 0.16  # shorter syllables cost in proportion
    short_cost: float = 1.5
    rest_cost_in_word: float = 4.0  # a second
    rest_cost_in_line: float = 1.0
    phrase_reward: float = 1.0  # for a line that starts after a rest
    anchor_reach_s: float = 0.4
    anchor_cost: float = 3.0  # for each second further from a trusted anchor
    most_anchor_cost: float = 8.0


def syllable_starts(
    words: Sequence[SpelledWord],
    attention: NDArray[np.floating],
    notes: Sequence[Note],
    start_s: float,
    anchors: Sequence[Anchor | None] = (),
    options: TimingOptions = TimingOptions(),
) -> list[float]:
    """The seconds at which the syllables start. Two that share a note have the same time.

    Args:
        words: All that is sung in one window.
        attention: (syllables, frames): the share of its attention that each gives each frame.
        notes: Those of the window.
        start_s: The time of the first frame.
        anchors: One for each syllable, if any are known.
    """
    frames = attention.shape[1]
    times = start_s + FRAME_S * np.arange(frames)
    by_notes, resting, after_rest = _note_evidence(notes, times, options)
    by_attention = _attention_evidence(attention, options)
    for evidence, anchor in zip(by_attention, anchors, strict=False):
        if anchor:
            away_s = np.maximum(np.abs(times - anchor.time_s) - options.anchor_reach_s, 0)
            cost = np.minimum(options.anchor_cost * away_s, options.most_anchor_cost)
            evidence -= anchor.trust * cost
    rested_s = np.cumsum(resting) * FRAME_S
    shortest, usual = round(options.shortest_s / FRAME_S), round(options.usual_s / FRAME_S)
    places = [(word, index) for word in words for index in range(len(word.syllables))]
    everywhere = np.arange(frames)
    scores = np.zeros(frames)
    sources: list[NDArray[np.int64]] = []
    for (word, index), evidence in zip(places, by_attention, strict=True):
        starts_line = word.starts_line and not index
        own = by_notes + starts_line * options.phrase_reward * after_rest
        if not sources:
            scores, sources = evidence + own, [everywhere]
            continue
        rate = options.rest_cost_in_word if index else options.rest_cost_in_line * (not starts_line)
        leaving = scores + rate * rested_s
        record = np.maximum.accumulate(leaving)
        holder = np.maximum.accumulate(np.where(leaving >= record, everywhere, 0))
        best = _delayed(record, usual)
        source = holder[np.maximum(everywhere - usual, 0)]
        for lag in range(shortest, usual):
            quick = _delayed(leaving, lag) - options.short_cost * (usual - lag) / (usual - shortest)
            best, source = np.maximum(best, quick), np.where(quick > best, everywhere - lag, source)
        leans = word.syllables[index].leans
        best += own - rate * rested_s - leans * options.lean_split_cost * (by_notes <= 0)
        shared = scores - (not leans) * options.share_cost
        scores = np.maximum(best, shared) + evidence
        sources.append(np.where(shared > best, everywhere, source))
    path = [int(scores.argmax())]
    for source in sources[:0:-1]:
        path.append(int(source[path[-1]]))
    return [float(times[frame]) for frame in path[::-1]]


def _attention_evidence(attention: NDArray[np.floating], options: TimingOptions) -> Floats:
    offsets_s = FRAME_S * np.arange(-30, 31)
    kernel = np.exp(
        -0.5 * ((offsets_s + options.attention_lag_s) / options.attention_spread_s) ** 2
    )
    near = np.array([np.convolve(row, kernel)[30:-30] for row in attention])
    return np.asarray(options.attention_weight * np.log(near + options.attention_floor))


def _note_evidence(
    notes: Sequence[Note], times: Floats, options: TimingOptions
) -> tuple[Floats, Floats, Floats]:
    """For each frame: the worth of a start, whether it rests, and how surely a phrase starts."""
    worth, resting = np.full(len(times), -options.no_note_cost), np.ones(len(times))
    after_rest = np.zeros(len(times))
    for note in notes:
        inside = (times >= note.onset) & (times < note.offset)
        worth[inside], resting[inside] = 0, 0
    for note in notes:
        worth[np.abs(times - note.onset) < options.near_onset_s] = -options.near_onset_cost
    ended_s = -np.inf
    for note in notes:
        frame = np.abs(times - note.onset).argmin()
        worth[frame] = options.onset_reward
        after_rest[frame] = np.clip((note.onset - ended_s) / 0.4, 0, 1)
        ended_s = note.offset
    return worth, resting, after_rest


def _delayed(scores: Floats, frames: int) -> Floats:
    return np.concatenate([np.full(frames, -np.inf), scores])[: len(scores)]
