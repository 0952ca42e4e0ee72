"""Other barlines for a lone voice: the likeliest readings to choose among, or tapped beats."""

from fractions import Fraction

from t3ms.app.arguments import Command
from t3ms.app.panels.panel import Panel
from t3ms.app.songs import Song
from t3ms.arranging.options import is_decodable
from t3ms.arranging.rereading import likeliest_readings, with_tapped_beats
from t3ms.errors import InputError
from t3ms.formats import fields
from t3ms.music.meter import Meter
from t3ms.music.score import Score, has_times
from t3ms.pages.engraving import FLOWING, engrave_excerpt

_SHOWN_NOTES = 12  # and the rest of the last one's bar
_HEARD_S = 8.0
_SAME_SHARE = 0.9  # of the notes, at the same places, for a reading to be the one that is written
_LAYOUT = FLOWING | {"pageWidth": 1050, "pageMarginLeft": 10, "pageMarginRight": 10}


def _readings(_: Song, command: Command) -> object:
    score = command.score
    if score.heard_beats or not score.notes or not has_times(score):
        return []
    return [_shown(reading, score) for reading in likeliest_readings(score)]


def _shown(reading: Score, written: Score) -> dict[str, object]:
    timeline, notes = reading.timeline, reading.notes
    end = timeline.bar_at(notes[:_SHOWN_NOTES][-1].position).end
    start_s = float(timeline.seconds_at(0))
    beats = timeline.beat_positions(float(timeline.positions_at(start_s + _HEARD_S)))
    pairs = zip(notes, written.notes, strict=True)
    same = sum(_place(reading, a.position) == _place(written, b.position) for a, b in pairs)
    return {
        "name": f"{reading.time_signature} at {reading.tempo:.0f}" + ", swing" * reading.swing,
        "staff": engrave_excerpt(reading, [n for n in notes if n.position < end], {}, _LAYOUT),
        "clicks": [
            {"start": round(time_s, 3), "isDownbeat": timeline.strength(at) == 4}
            for at, time_s in zip(beats, timeline.seconds_at(beats).tolist(), strict=True)
        ],
        "isWritten": same >= _SAME_SHARE * len(notes),
    }


def _place(score: Score, position: Fraction) -> tuple[Meter, Fraction]:
    bar = score.timeline.bar_at(position)
    return bar.meter, position - bar.start


def _choose(score: Score, command: Command) -> Score:
    readings = likeliest_readings(score)
    return readings[command.whole("index", 0, len(readings) - 1)]


def _tap(score: Score, command: Command) -> Score:
    meter = Meter.parse(command.text("meter"))
    if not is_decodable(meter):
        raise InputError(f"time signature {meter}: is not supported; 7/4 is the longest")
    return with_tapped_beats(
        score, fields.times(command.given.get("taps"), "tap", "the edit"), meter
    )


PANEL = Panel(
    name="bars",
    title="Wrong barlines?",
    edits={"reading": _choose, "taps": _tap},
    questions={"readings": _readings},
)
