"""What an edit changed besides what was asked, found by comparing the scores before and after."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from t3ms.music.edits.bars import meters_of
from t3ms.music.edits.mending import note_end
from t3ms.music.edits.timing import played_spans, played_timeline
from t3ms.music.score import Score, ScoreNote

_SAME_TIME_S = 0.03


@dataclass(frozen=True)
class Effect:
    """It reads as its `verb`, then its `noun` with a count, then the bars of its `positions`."""

    verb: str
    noun: str
    positions: tuple[Fraction, ...]  # in the score after the edit, one for each thing
    note_ids: tuple[int, ...] = ()


def effects_on_notes(
    before: Score, after: Score, asked: Collection[int], original: Score | None = None
) -> list[Effect]:
    """For an edit that keeps the bars. `original` is a state to which notes may have returned."""
    new = {note.id: note for note in after.notes}
    first = {note.id: (note.position, note.value) for note in (original or before).notes}
    changed: defaultdict[str, list[ScoreNote]] = defaultdict(list)
    for was in before.notes:
        now = new.get(was.id)
        if was is not now and was.id not in asked and (verb := _what_happened(was, now)):
            is_back = now and first.get(now.id) == (now.position, now.value) != (
                was.position,
                was.value,
            )
            changed["put back" if is_back else verb].append(now or was)
    return [_on_notes(verb, notes) for verb, notes in changed.items()]


def effects_of_new_bars(before: Score, after: Score, start: int) -> list[Effect]:
    """For an edit that keeps the clock, if not the positions. What is at `start` was asked."""
    old = {n.id: (n, span) for n, span in zip(before.notes, played_spans(before), strict=True)}
    rewritten = []
    for note, span in zip(after.notes, played_spans(after), strict=True):
        was, was_span = old.get(note.id, (None, span))
        is_moved = max(abs(a - b) for a, b in zip(span, was_span, strict=True)) > _SAME_TIME_S
        if was and is_moved and (was.value != note.value or after.swing == before.swing):
            rewritten.append(note)
    effects = [_on_notes("changed the rhythm of", rewritten), *_on_marks(before, after, start)]
    return [effect for effect in effects if effect.positions]


def effects_of_splicing(before: Score, after: Score) -> list[Effect]:
    """For bars that were inserted or removed."""
    old = {note.id: note for note in before.notes}
    effects = [
        _on_notes("shortened", [n for n in after.notes if n.value != old[n.id].value]),
        _on_notes(
            "changed the syllable of", [n for n in after.notes if n.lyric != old[n.id].lyric]
        ),
    ]
    return [effect for effect in effects if effect.positions]


def respelled_chords(before: Score, after: Score) -> list[Effect]:
    pairs = zip(before.chords, after.chords, strict=True)
    positions = tuple(now.position for was, now in pairs if was.label != now.label)
    return [Effect("respelled", "chord", positions)] if positions else []


def _what_happened(was: ScoreNote, now: ScoreNote | None) -> str | None:
    if now is None:
        return "removed"
    if (now.position, now.value) != (was.position, was.value):
        if was.position <= now.position and note_end(now) <= note_end(was):
            return "shortened"
        is_longer = now.position <= was.position and note_end(was) <= note_end(now)
        return "lengthened" if is_longer else "moved"
    if (now.pitch, now.spoken) != (was.pitch, was.spoken):
        return "changed the pitch of"
    return "changed the syllable of" if now.lyric != was.lyric else None


def _on_notes(verb: str, notes: Sequence[ScoreNote]) -> Effect:
    return Effect(verb, "note", tuple(n.position for n in notes), tuple(n.id for n in notes))


def _on_marks(before: Score, after: Score, start: int) -> Iterator[Effect]:
    old, new = played_timeline(before), played_timeline(after)

    def moved(was: Iterable[Fraction], now: Iterable[Fraction]) -> tuple[Fraction, ...]:
        """Those of `now` that stand at a time at which none of `was` did."""
        times = old.seconds_at([float(at) for at in was])
        return tuple(
            at
            for at in now
            if at != start and not any(abs(times - new.seconds_at(float(at))) <= _SAME_TIME_S)
        )

    for noun, name in (("chord", "chords"), ("section", "sections")):
        was, now = ([each.position for each in getattr(s, name)] for s in (before, after))
        yield Effect("moved", noun, moved(was, now))
    yield Effect("moved", "change of key", moved(dict(old.keys), list(dict(new.keys))[1:]))
    cuts = [at for at in _cut_bars(after) if new.bar_at(at).end != start]
    yield Effect("cut short", "bar", moved(_cut_bars(before), cuts))
    asked = 0, start, old.bar_at(start).end  # an odd bar takes the return from it along
    kept_s = new.seconds_at(list(meters_of(after)))
    lost_s = (float(old.seconds_at(at)) for at in meters_of(before) if at not in asked)
    lost = (float(new.positions_at(s)) for s in lost_s if all(abs(kept_s - s) > _SAME_TIME_S))
    yield Effect("removed", "change of meter", tuple(Fraction(max(round(at), 0)) for at in lost))


def _cut_bars(score: Score) -> list[Fraction]:
    """The starts of the bars that are short only because a change of meter interrupts them."""
    meters, timeline = meters_of(score), score.timeline
    return [
        Fraction(timeline.bar_at(at - 1).start)
        for was, at in pairwise(sorted(meters))
        if (at - was) % meters[was].bar
    ]
