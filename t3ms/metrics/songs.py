"""Every metric of one song, as far as its two files support it."""

from dataclasses import replace
from itertools import zip_longest
from typing import Literal

from t3ms.arranging.rhythm.paper import place_by_values
from t3ms.arranging.rhythm.prior import TICKS
from t3ms.formats.reading import Melody, as_performance
from t3ms.metrics.aligned import metrical_metrics, note_error_rates
from t3ms.metrics.symbolic import Word, diatonic_rate, sequence_error_rates, text_error_rates
from t3ms.metrics.timed import Metrics, note_metrics
from t3ms.metrics.values import value_metrics
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, monophonic
from t3ms.music.score import Score, ScoreNote, has_times, on_grid

Pitch = Literal["auto", "written", "sung"]

_RHYTHM_RATES = ("onset_error_rate", "offset_error_rate", "mean_error_rate", "duration_error_rate")


def song_metrics(reference: Melody, estimate: Melody, pitch: Pitch = "auto") -> Metrics:
    """All metrics by name. Those that need times, values or bars which a side lacks are None."""
    both = (reference, estimate)
    ref_notes, est_notes = judged_notes(reference, estimate, pitch)
    metrics = note_metrics(ref_notes, est_notes) | value_metrics(ref_notes, est_notes)
    if not all(map(is_timed, both)):
        metrics = dict.fromkeys(metrics)

    ref_written, est_written = map(_written, both)
    has_rhythm = all(map(has_values, both))
    metrics |= sequence_error_rates(
        *([(n.pitch, n.value) for n in s] for s in (ref_notes, est_notes))
    )
    with_rests = sequence_error_rates(_with_rests(ref_written), _with_rests(est_written))
    metrics |= {f"{name}_rests": rate if has_rhythm else None for name, rate in with_rests.items()}
    metrics |= note_error_rates(ref_written, est_written)
    if not has_rhythm:
        metrics |= dict.fromkeys(_RHYTHM_RATES)

    ref_score, est_score = (each if isinstance(each, Score) else Score() for each in both)
    barred = metrical_metrics(ref_score, est_score) | text_error_rates(ref_score, est_score)
    has_bars = isinstance(reference, Score) and (isinstance(estimate, Score) or not estimate.notes)
    metrics |= barred if has_bars else dict.fromkeys(barred)
    return metrics | {"diatonic_rate": diatonic_rate([note.pitch for note in est_notes])}


def is_of_the_page(metric: str) -> bool:
    """Whether it judges written values and places, and no times."""
    prefixes = ("ner", "per", "ver", "cer", "wer", "beat_", "downbeat_")
    return metric.startswith(prefixes) or metric.endswith("_rate")


def is_timed(melody: Melody) -> bool:
    return not isinstance(melody, Score) or has_times(melody)


def has_values(melody: Melody) -> bool:
    return not melody.notes or any(note.value for note in melody.notes)


def judged_notes(
    reference: Melody, estimate: Melody, pitch: Pitch = "auto"
) -> tuple[tuple[Note, ...], tuple[Note, ...]]:
    """Labels in whole semitones are met with written pitches, and fractional ones with sung."""
    ref_notes, est_notes = (as_performance(melody).notes for melody in (reference, estimate))
    is_fractional = not isinstance(reference, Score) and any(n.sung_pitch for n in ref_notes)
    if pitch == "sung" or (pitch == "auto" and is_fractional):
        return ref_notes, est_notes
    ref, est = (
        tuple(replace(n, sung_pitch=None) for n in notes) for notes in (ref_notes, est_notes)
    )
    return ref, est


def _written(melody: Melody) -> list[ScoreNote]:
    """Timed notes have no rests or positions, and are given those of Algorithm 1."""
    if isinstance(melody, Score):
        return [replace(note, pitch=note.pitch - melody.transposition) for note in melody.notes]
    notes = monophonic(melody.notes)
    if not notes:
        return []
    placement, lengths = place_by_values(notes, Meter())
    written, shift = [], on_grid(0)
    for note, tick, length in zip(notes, placement.ticks.tolist(), lengths, strict=True):
        value = on_grid(note.value or 1) or on_grid(1 / 12)
        written.append(ScoreNote(pitch=note.pitch, value=value, position=tick // TICKS + shift))
        shift += value - length // TICKS  # the algorithm rounds triplets, and the metrics must not
    return written


def _with_rests(notes: list[ScoreNote]) -> list[Word]:
    """A silence between two notes is one rest, however it is engraved."""
    words: list[Word] = []
    for note, following in zip_longest(notes, notes[1:]):
        words.append((note.pitch, float(note.value)))
        if following and (gap := following.position - note.position - note.value):
            words.append((None, float(gap)))
    return words
