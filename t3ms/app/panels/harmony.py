"""Suggested chords, other chords for one place, and a backing to hear under the recording."""

from t3ms.app.arguments import Command
from t3ms.app.panels.panel import Panel
from t3ms.app.songs import Song
from t3ms.arranging.harmony.suggesting import (
    alternatives,
    has_heard_chords,
    with_suggested_chords,
    without_suggestions,
)
from t3ms.errors import InputError
from t3ms.music.backing import backing_of
from t3ms.music.chord_symbols import symbol_of
from t3ms.music.chords import pitch_classes, transpose_label
from t3ms.music.edits.timing import played_timeline
from t3ms.music.score import Score

_ALTERNATIVES = 4


def _suggest(score: Score, _: Command) -> Score:
    if has_heard_chords(score):
        raise InputError("this song has chords of its own; choose one to see others that would fit")
    if all(note.spoken for note in score.notes):
        raise InputError("there is no melody to suggest chords for")
    return with_suggested_chords(score)


def _unsuggest(score: Score, _: Command) -> Score:
    return without_suggestions(score)


def _alternatives(_: Song, command: Command) -> object:
    """With a capo, each symbol is the shape, as it is printed and typed."""
    score, position = command.score, command.position
    shapes_key = score.timeline.key_at(position).transposed(-score.capo)
    return [
        {
            "symbol": symbol_of(transpose_label(label, -score.capo, shapes_key)),
            "tones": pitch_classes(label),
        }
        for label in alternatives(score, position, _ALTERNATIVES)
    ]


def _backing(_: Song, command: Command) -> object:
    played, timeline = backing_of(command.score), played_timeline(command.score)
    starts_s = timeline.seconds_at([float(each.position) for each in played]).round(3).tolist()
    ends_s = timeline.ends_at([float(each.end) for each in played]).round(3).tolist()
    return [
        {"part": each.part, "start": start, "end": end, "pitch": each.pitch, "loud": each.velocity}
        for each, start, end in zip(played, starts_s, ends_s, strict=True)
    ]


PANEL = Panel(
    name="harmony",
    title="Chords and backing",
    edits={"suggest": _suggest, "unsuggest": _unsuggest},
    questions={"alternatives": _alternatives, "backing": _backing},
)
