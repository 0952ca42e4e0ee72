"""Scores from note files."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.options import ScoreOptions
from t3ms.formats.fields import check_length
from t3ms.formats.reading import Melody, load_melody
from t3ms.music.notes import Performance
from t3ms.music.score import Score


def load_score(
    path: str | PathLike[str],
    *,
    track: str | int | None = None,
    part: str | int | None = None,
    **writing: Any,
) -> Score:
    """Read score JSON or MusicXML. Timed notes in any other format are put into bars.

    Args:
        path: A note file of any format.
        track: The melody of a MIDI file, by name or number; by default the one that seems sung.
        part: The same for MusicXML, where `1.2` is the second voice of the first part.
        **writing: The options of `t3ms score`, such as `transpose`, `form` and `composer`.

    Raises:
        InputError: The file is missing or cannot be read.
    """
    options = ScoreOptions(**writing)
    melody = load_melody(Path(path), track if part is None else part)
    if isinstance(melody, Score):
        return revise_score(melody, options) if writing else melody
    return score_of(melody, Path(path).stem, options)


def score_of(
    melody: Melody, name: str, options: ScoreOptions, band: Performance | None = None
) -> Score:
    """Write down a melody, on the beats of `band` if it has none of its own."""
    if isinstance(melody, Score):
        new_beats = band if band and band.beats and options.changes_rhythm else None
        score = revise_score(melody, options, None if melody.heard_beats else new_beats)
    else:
        if band and not melody.beats:
            meter = band.time_signature or melody.time_signature
            melody = replace(
                melody,
                beats=band.beats,
                downbeats=band.downbeats,
                time_signature=meter,
                beat_division=band.beat_division,
            )
        score = build_score(melody, options)
    check_length(score, name)
    return replace(score, title=score.title or name) if options.title is None else score
