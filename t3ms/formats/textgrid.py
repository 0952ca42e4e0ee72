"""Praat's TextGrid, in its long text form: words, syllables, notes, chords and beats."""

from collections.abc import Iterable, Iterator

from t3ms.files.text import printable
from t3ms.formats.lrc import timed_words
from t3ms.formats.timed_syllables import timed_syllables
from t3ms.music.chord_symbols import typed_symbol_of
from t3ms.music.score import Score, end_of, performance_of
from t3ms.music.transposing import transposed

Interval = tuple[float, float, str]

_SHORTEST_S = 0.001  # Praat drops an interval that has no length


def textgrid_text(score: Score) -> str:
    """It describes the recording, so notes and chords are as they sound, and not transposed."""
    score = transposed(score, -score.transposition)
    heard, timeline = performance_of(score), score.timeline
    names = [timeline.key_at(note.position).note_name(note.pitch) for note in score.notes]
    labelled = {
        "words": [(w.onset or 0, w.offset or 0, w.text) for w in timed_words(score)],
        "syllables": [(s.onset, s.offset, s.text) for s in timed_syllables(score)],
        "notes": [(n.onset, n.offset, name) for n, name in zip(heard.notes, names, strict=True)],
        "chords": [(c.onset or 0, c.offset or 0, typed_symbol_of(c.label)) for c in heard.chords],
    }
    tiers = {name: list(_in_turn(intervals)) for name, intervals in labelled.items()}
    beats = _beats(score)
    ends_s = [tier[-1][1] for tier in tiers.values() if tier]
    end_s = max([*ends_s, *beats, _SHORTEST_S])
    span = ["xmin = 0", f"xmax = {end_s}"]
    rows = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span]
    rows += ["tiers? <exists>", f"size = {len(tiers) + 1}", "item []:"]

    def add_tier(number: int, name: str, is_points: bool, entries: list[list[str]]) -> None:
        kind, entry = ("TextTier", "points") if is_points else ("IntervalTier", "intervals")
        head = [f'class = "{kind}"', f'name = "{name}"', *span, f"{entry}: size = {len(entries)}"]
        rows.extend([f"    item [{number}]:", *(" " * 8 + row for row in head)])
        for count, fields in enumerate(entries, 1):
            rows.extend([f"        {entry} [{count}]:", *(" " * 12 + row for row in fields)])

    for number, (name, tier) in enumerate(tiers.items(), 1):
        whole = _without_gaps(tier, end_s)
        fields = [[f"xmin = {a}", f"xmax = {b}", f"text = {_quoted(t)}"] for a, b, t in whole]
        add_tier(number, name, False, fields)
    points = [[f"number = {time_s}", f'mark = "{count}"'] for time_s, count in beats.items()]
    add_tier(len(tiers) + 1, "beats", True, points)
    return "\n".join(rows) + "\n"


def _in_turn(intervals: Iterable[Interval]) -> Iterator[Interval]:
    """Each ends by the next one's start. Those that start together share their time."""
    groups: dict[float, list[Interval]] = {}
    for interval in sorted((each for each in intervals if each[1] > 0), key=lambda each: each[0]):
        groups.setdefault(round(max(interval[0], 0), 4), []).append(interval)
    starts, free = list(groups), 0.0
    for index, (start, group) in enumerate(groups.items()):
        end = min([max(end for _, end, _ in group), *starts[index + 1 : index + 2]])
        for count, (*_, text) in enumerate(group, 1):
            begin = max(start, free)
            free = round(max(start + (end - start) * count / len(group), begin + _SHORTEST_S), 4)
            yield begin, free, text


def _without_gaps(tier: list[Interval], end_s: float) -> Iterator[Interval]:
    now = 0.0
    for interval in tier:
        yield from [(now, interval[0], "")] * (interval[0] > now)
        yield interval
        now = interval[1]
    yield from [(now, end_s, "")] * (end_s > now)


def _beats(score: Score) -> dict[float, int]:
    """Each beat's count in its bar, by its time."""
    timeline, first = score.timeline, score.first_beat_position * bool(score.beats)
    end = timeline.anchors[0][-1] if len(score.beats) >= 2 else end_of(score)
    positions = timeline.beat_positions(end, first)
    times_s = timeline.seconds_at(positions).round(4).tolist()
    bars = map(timeline.bar_at, positions)
    return {
        abs(time_s): (position - bar.start) // bar.meter.beat + 1
        for time_s, position, bar in zip(times_s, positions, bars, strict=True)
        if time_s >= 0
    }


def _quoted(text: str) -> str:
    return '"' + printable(text).replace('"', '""') + '"'
