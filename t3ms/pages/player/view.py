"""What the player's scripts need to know of a score: when each thing sounds, and its name."""

from typing import Any

from t3ms.formats.score_json import entries_of, plain
from t3ms.music.chord_symbols import symbol_of
from t3ms.music.chords import pitch_classes
from t3ms.music.edits.timing import played_spans, played_timeline
from t3ms.music.score import Score, end_of
from t3ms.music.transposing import printed_chords
from t3ms.notation.bars import first_bar_number
from t3ms.notation.lyrics import doubtful_notes

_PITCH_MARGIN = 4


def player_view(score: Score, until: float = 0) -> dict[str, Any]:
    """JSON's types. The bars go on to the position `until`, if the score ends before it.

    `start` and `end` are the seconds of the written rhythm, so that what is drawn and played is
    what the staff says. `onset` and `offset` are the recording's own, or None.
    """
    timeline, doubtful = played_timeline(score), doubtful_notes(score)
    notes = [
        entry
        | {"start": start, "end": end, "doubtfulWord": index in doubtful}
        | {"flats": timeline.key_at(entry["position"]).fifths < 0}
        for index, (entry, (start, end)) in enumerate(
            zip(entries_of(score, "notes"), played_spans(score), strict=True)
        )
    ]
    edges = [float(chord.position) for chord in score.chords]
    edges.append(timeline.bars(end_of(score))[-1].end)
    starts, ends = timeline.seconds_at(edges[:-1]).round(4), timeline.ends_at(edges[1:]).round(4)
    chords = [
        {"start": start, "end": end, "onset": chord.onset, "offset": chord.offset}
        | {"position": plain(chord.position), "symbol": symbol_of(printed.label)}
        | {"label": chord.label, "suggested": chord.suggested, "tones": pitch_classes(chord.label)}
        for chord, printed, start, end in zip(
            score.chords, printed_chords(score), starts.tolist(), ends.tolist(), strict=True
        )
    ]
    bars = timeline.bars(max(float(end_of(score)), until))
    barlines = [*(bar.start for bar in bars), bars[-1].end]
    beats = timeline.beat_positions(barlines[-1])
    sung = [note.pitch - score.transposition for note in score.notes] or [55, 72]
    return {
        "notes": notes,
        "chords": chords,
        "beatPositions": beats,
        "barPositions": barlines,
        "beats": timeline.seconds_at(beats).round(3).tolist(),
        "bars": timeline.seconds_at(barlines).round(3).tolist(),  # the last one's end included
        "firstBar": first_bar_number(score),
        "pitches": (min(sung) - _PITCH_MARGIN, max(sung) + _PITCH_MARGIN + 1),
        "transposition": score.transposition,
    }


def facts(score: Score) -> str:
    """Such as `G major → A major · 4/4 · 96 BPM`."""
    stages = (
        [score.key, *(change.key for change in score.changes)],
        [score.time_signature, *(change.time_signature for change in score.changes)],
        [f"{bpm:.0f}" for bpm in (score.tempo, *(c.tempo for c in score.changes)) if bpm],
    )
    named = (list(dict.fromkeys(filter(None, each))) for each in stages)
    short = (" → ".join(each if len(each) <= 3 else [*each[:2], "…"]) for each in named)
    remarks = " · swing" * score.swing + f" · capo {score.capo}" * bool(score.capo)
    return " · ".join(short) + " BPM" + remarks
