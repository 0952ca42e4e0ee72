"""A song's notes, chords and key, which may come from separate files, and all their metrics."""

from dataclasses import dataclass, replace

from t3ms.formats.reading import Melody, as_performance
from t3ms.metrics.as_written import as_written_metrics, written_notes
from t3ms.metrics.harmony import (
    CHORD_METRICS,
    KEY_METRICS,
    chord_metrics,
    key_score,
    local_key_score,
)
from t3ms.metrics.songs import Pitch, is_of_the_page, is_timed, song_metrics
from t3ms.metrics.timed import Metrics
from t3ms.music.chords import Chord
from t3ms.music.notes import Performance
from t3ms.music.score import Score, has_times


@dataclass(frozen=True)
class Annotated:
    """One song, from one file or several.

    Args:
        melody: From the file that says most about times.
        chords: Of an annotation file, in place of the melody's own.
        key: The same.
        written: From another file, if that has the bars and values which `melody` lacks.
        sung: Stated only by a lead sheet from Hooktheory, whose octave is relative.
    """

    melody: Melody | None = None
    chords: tuple[Chord, ...] = ()
    key: str | None = None
    written: Score | None = None
    sung: bool | None = None


def annotated_metrics(
    reference: Annotated, estimate: Annotated | None, pitch: Pitch = "auto"
) -> Metrics:
    """Notes, chords and keys. An estimate that is missing, as None, scores as an empty one."""
    metrics = _metrics(reference, estimate, pitch)
    if reference.written or (estimate and estimate.written):
        on_paper = _metrics(_on_paper(reference), estimate and _on_paper(estimate), pitch)
        metrics |= {
            name: value
            for name, value in on_paper.items()
            if value is not None and (metrics[name] is None or is_of_the_page(name))
        }
    return metrics


def _on_paper(song: Annotated) -> Annotated:
    return replace(song, melody=song.written or song.melody)


def _as_written(reference: Annotated, estimate: Melody | None) -> Metrics:
    """For a reference whose written places have times: a clip, or a score with its beats."""
    sheet = reference.melody
    if estimate is not None and is_timed(estimate):
        if isinstance(sheet, Performance) and reference.sung is not None:
            return as_written_metrics(sheet, estimate, reference.sung)
        if isinstance(sheet, Score) and sheet.beats and has_times(sheet):
            labels = Performance(tuple(written_notes(sheet)), sheet.beats, sheet.downbeats)
            return as_written_metrics(labels, estimate)
    return dict.fromkeys(as_written_metrics(Performance(), Performance()))


def _metrics(reference: Annotated, estimate: Annotated | None, pitch: Pitch) -> Metrics:
    own = estimate or Annotated(Performance())
    metrics = song_metrics(reference.melody or Performance(), own.melody or Performance(), pitch)
    has_clock = all(each.melody is None or is_timed(each.melody) for each in (reference, own))
    by_bars = not has_clock and all(isinstance(each.melody, Score) for each in (reference, own))
    ref, est = (_sounding(each, by_bars) for each in (reference, own))
    is_harmony = not ref.notes and (ref.chords or ref.key) and _is_harmony(reference)
    if own.melody is None or is_harmony or reference.sung is not None:
        metrics = dict.fromkeys(metrics)
    metrics |= _as_written(reference, own.melody)
    metrics |= dict.fromkeys((*CHORD_METRICS, *KEY_METRICS))
    is_aligned = has_clock or by_bars or estimate is None
    # A score without chords says that there are none; a table of notes says nothing of them.
    if is_aligned and (est.chords or isinstance(own.melody, Score) or estimate is None):
        metrics |= chord_metrics(ref.chords, est.chords)
    if ref.key and estimate is None:
        metrics |= dict.fromkeys(KEY_METRICS, 0.0)
    elif ref.key and est.key:
        metrics["key_score"] = key_score(ref.key, est.key)
        if is_aligned and (end := _end(ref) or _end(est)):
            keys = [(0.0, ref.key), *ref.key_changes], [(0.0, est.key), *est.key_changes]
            metrics["local_key_score"] = local_key_score(*keys, end)
    return metrics


def _is_harmony(song: Annotated) -> bool:
    """An empty score has a key too, yet it is a statement about notes."""
    return not isinstance(song.melody, Score) or bool(song.melody.chords)


def _sounding(song: Annotated, by_bars: bool) -> Performance:
    """With `by_bars`, the clock is the written one, at one steady tempo."""
    melody = song.melody or Performance()
    if by_bars and isinstance(melody, Score):
        melody = replace(
            melody,
            tempo=480 / melody.timeline.meter_at(0).beat,
            beats=(),
            changes=tuple(replace(change, tempo=None) for change in melody.changes),
            notes=tuple(replace(note, onset=None, offset=None) for note in melody.notes),
            chords=tuple(replace(chord, onset=None, offset=None) for chord in melody.chords),
        )
    heard = as_performance(melody)
    if song.key:
        heard = replace(heard, key=song.key, key_changes=())
    return replace(heard, chords=heard.chords if by_bars else song.chords or heard.chords)


def _end(heard: Performance) -> float:
    return max([0.0, *(n.offset for n in heard.notes), *(c.offset or 0 for c in heard.chords)])
