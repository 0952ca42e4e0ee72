"""The page against a lead sheet that people wrote: what a reader would have to correct."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from t3ms.formats.reading import Melody, as_performance
from t3ms.metrics.edits import Matching
from t3ms.metrics.timed import Metrics, beat_f, match_notes, precision_recall_f
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, performance_of

SHARES = ("clean_bars", "right_lengths", "stray_notes")  # the metrics here that are no F-measure
_EARLY_S = 0.05  # a bar owns the notes from so long before it, and an end may be as far out


def as_written_metrics(reference: Performance, estimate: Melody, sung: bool = True) -> Metrics:
    """`as_written_f`, `clean_bars`, `right_lengths`, `stray_notes`, and F for beats and downbeats.

    A note is right if its written place sounds within 50 ms of a reference note with its pitch,
    after the one shift by octaves that suits the estimate best. Where the reference's melody is
    not `sung`, no note should be written, and only `stray_notes` judges the notes.
    """
    true, own = [replace(n, sung_pitch=None) for n in reference.notes], written_notes(estimate)
    pairs = _best_octave(true, own)
    metrics = precision_recall_f("as_written", len(pairs), len(true), len(own))
    metrics["clean_bars"] = _clean_bars(true, own, pairs, reference.downbeats)
    ends_s = np.array([true[a].offset - own[b].offset for a, b in pairs])
    metrics["right_lengths"] = float(np.mean(np.abs(ends_s) <= _EARLY_S)) if pairs else None
    if not (sung and true):
        metrics = dict.fromkeys(metrics)
    metrics["stray_notes"] = min(len(own) / len(true), 1.0) if true and not sung else None
    for name, true_s, own_s in (
        ("beat_time_f", reference.beats, estimate.beats),
        ("downbeat_time_f", reference.downbeats, estimate.downbeats),
    ):
        metrics[name] = beat_f(true_s, own_s) if true_s else None
    return metrics


def written_notes(melody: Melody) -> list[Note]:
    """A score's notes at the times of their places among its beats, and other notes as they are."""
    if isinstance(melody, Score):
        untimed = tuple(replace(note, onset=None, offset=None) for note in melody.notes)
        melody = performance_of(replace(melody, notes=untimed, swing=False))
    return [replace(note, sung_pitch=None) for note in as_performance(melody).notes]


def _best_octave(true: Sequence[Note], own: Sequence[Note]) -> Matching:
    if not true or not own:
        return []
    # mir_eval refuses times before 0, at which a pickup may be written.
    lead_s = -min(own[0].onset, true[0].onset, 0)

    def moved(notes: Sequence[Note], semitones: int) -> list[Note]:
        return [Note(n.onset + lead_s, n.offset + lead_s, n.pitch + semitones) for n in notes]

    apart = round(np.subtract(*(np.median([n.pitch for n in each]) for each in (true, own))) / 12)
    matchings = (
        match_notes(moved(true, 0), moved(own, 12 * (apart + octaves)), pitch=True, offset=False)
        for octaves in (0, -1, 1, -2, 2)
    )
    return max(matchings, key=len)


def _clean_bars(
    true: Sequence[Note], own: Sequence[Note], pairs: Matching, downbeats_s: Sequence[float]
) -> float | None:
    """The share of the reference's sung bars with no missing, wrong or extra note."""
    if not true or not downbeats_s:
        return None
    true_bars, own_bars = (
        np.searchsorted(downbeats_s, [note.onset + _EARLY_S for note in notes], "right")
        for notes in (true, own)
    )
    missed = np.delete(true_bars, [index for index, _ in pairs])
    extra = np.delete(own_bars, [index for _, index in pairs])
    return float(np.isin(np.unique(true_bars), np.r_[missed, extra], invert=True).mean())
