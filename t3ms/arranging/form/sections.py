"""A score's sections, lettered by what repeats or named by its lyrics."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count, pairwise
from string import ascii_uppercase

import numpy as np

from t3ms.arranging.form.boundaries import entry_signs, find_boundaries
from t3ms.arranging.form.choruses import SungWord, choruses_in, sung_words
from t3ms.arranging.form.likeness import Floats, Grid, Ints, Repeat, Stretch
from t3ms.arranging.form.naming import CHORUS, named_by_words
from t3ms.music.likeness import likeness
from t3ms.music.score import Score, has_times
from t3ms.music.sections import Heading, Section

_LONGEST_CHORUS = 20  # bars; more are two


@dataclass(frozen=True)
class SectionOptions:
    fewest_bars: int = 12  # a clip with fewer, or a shorter one, has no sections
    shortest_s: float = 32.0
    key_change_sign: float = 1.0  # these are in the unit of `BoundaryOptions`
    stanza_sign: float = 1.5
    chorus_sign: float = 4.0  # where the words of one begin, and the next ones
    heading_sign: float = 12.0
    shared_of_shorter: float = 0.6  # of their bars, if two sections are to have one letter
    shared_of_longer: float = 0.35
    same_pitch_share: float = 0.55  # of the time in which both are sung
    shortest_intro_bars: int = 2


@dataclass(frozen=True)
class _Part:
    first: int  # bars of a grid
    stop: int
    is_sung: bool
    name: str = ""


def with_sections(
    score: Score,
    stretches: Sequence[Stretch],
    headings: Sequence[Heading] = (),
    options: SectionOptions = SectionOptions(),
) -> Score:
    """The sections that are found take the place of any that the score has."""
    sections: list[Section] = []
    changes = [float(position) for position, _ in score.timeline.keys[1:]]
    is_timed = has_times(score) and all(chord.onset is not None for chord in score.chords)
    is_named = any(each.name and each.is_sung for each in headings)
    words = [] if is_named else sung_words(score)
    for grid, repeats in stretches:
        start_s = grid.seconds[0] if grid.positions[0] else -np.inf
        own = [each for each in headings if start_s <= each.onset < grid.seconds[-1]]
        sung = [word for word in words if grid.positions[0] <= word.position < grid.positions[-1]]
        found = []
        for part in _parts(grid, repeats, own, sung, changes, options):
            onset = round(float(grid.bar_seconds[part.first]), 4) if is_timed else None
            position = Fraction(int(grid.positions[grid.bars[part.first]]))
            found.append(Section(onset=onset, position=position, label=part.name))
        sections += named_by_words(found, sung)
    return replace(score, sections=tuple(sections))


def with_opening_chords(score: Score) -> Score:
    """A chord that is held into a section or a new key is written again, for who starts there."""
    timeline, chords = score.timeline, list(score.chords)
    for position in sorted({*(s.position for s in score.sections), *dict(timeline.keys[1:])}):
        beat = timeline.meter_at(position).beat
        after = bisect_left(chords, position + beat, key=lambda chord: chord.position)
        if after and (held := chords[after - 1]).sounds and held.position <= position - beat:
            time_s = (
                None
                if held.onset is None
                else round(float(timeline.seconds_at(float(position))), 4)
            )
            if time_s is None or (held.onset or 0) < time_s < (held.offset or 0):
                again = replace(held, onset=time_s, position=position)
                chords[after - 1 : after] = replace(held, offset=time_s), again
    return replace(score, chords=tuple(chords))


def _parts(
    grid: Grid,
    repeats: Sequence[Repeat],
    headings: Sequence[Heading],
    words: Sequence[SungWord],
    key_changes: Sequence[float],
    options: SectionOptions,
) -> list[_Part]:
    is_named = any(each.name and each.is_sung for each in headings)
    sounding = np.flatnonzero(grid.onsets.any(axis=1) | grid.chords.any(axis=1))
    if not len(sounding):
        return []
    length_s = grid.seconds[sounding[-1] + 1] - grid.seconds[sounding[0]]
    if not is_named and (len(grid.sung) < options.fewest_bars or length_s < options.shortest_s):
        return []
    hints = np.where(np.isin(grid.positions[grid.bars], key_changes), options.key_change_sign, 0.0)
    entries = [(each, _entry(grid, each)) for each in headings if each.is_sung]
    for heading, signs in entries:
        sure = options.heading_sign * (signs > 0) if heading.name else 0
        hints = np.maximum(hints, sure + options.stanza_sign * signs)
    choruses = choruses_in(words)
    for at in (at for span in choruses for at in (span.start, span.stop) if at < len(words)):
        signs = _entry(grid, Heading(words[at].time_s))
        hints = np.maximum(hints, options.chorus_sign * signs)
    edges = find_boundaries(grid, repeats, hints)
    parts = [_Part(*span, _is_sung(grid, *span)) for span in pairwise(edges)]
    parts = _with_choruses(parts, grid, words, choruses)
    parts = _headed(parts, entries)
    parts = _with_unsung_names(
        parts, grid, [each for each in headings if not each.is_sung], options
    )
    if not is_named and (len(parts) < 2 or not (repeats or any(part.name for part in parts))):
        return []
    return list(_lettered(parts, grid, repeats, options))


def _entry(grid: Grid, heading: Heading) -> Floats:
    beat = np.interp(heading.onset, grid.seconds, np.arange(len(grid.seconds)))
    return entry_signs(grid, float(beat))


def _is_sung(grid: Grid, first: int, stop: int) -> bool:
    """An instrumental part may still hold a last note, a pickup or a stray call."""
    if not grid.sung.any():  # in a chord chart, every part is lettered
        return bool(grid.chords[grid.bars[first] : grid.bars[stop]].any())
    if stop - first <= 2:
        return bool(grid.sung[first]) and first > 0
    return bool(grid.sung[first + 1 : stop - 1].mean() > 0.3)


def _with_choruses(
    parts: Sequence[_Part], grid: Grid, words: Sequence[SungWord], choruses: Sequence[range]
) -> list[_Part]:
    """A part is a chorus if most of its words are one's, and sung if it has a word in each bar."""
    named: list[_Part] = []
    before = None
    for part in parts:
        start, end = grid.positions[grid.bars[[part.first, part.stop]]]
        own = [at for at, word in enumerate(words) if start <= word.position < end]
        inner = sum(words[at].position < grid.positions[grid.bars[part.stop - 1]] for at in own)
        part = replace(part, is_sung=part.is_sung or inner >= max(part.stop - part.first, 6))
        held = (span for span in choruses if 2 * sum(at in span for at in own) > len(own))
        chorus = next(held, None) if part.is_sung else None
        if chorus and chorus is before and part.stop - named[-1].first <= _LONGEST_CHORUS:
            named[-1] = replace(named[-1], stop=part.stop)
        else:
            named.append(replace(part, name=CHORUS) if chorus else part)
        before = chorus
    return named


def _headed(parts: Sequence[_Part], entries: Sequence[tuple[Heading, Floats]]) -> list[_Part]:
    """A heading names all that is sung up to the next stanza, or to an instrumental part."""
    starts = {part.first: part for part in parts}
    end, stanzas = parts[-1].stop, set()
    given = {heading.name for heading, _ in entries if heading.name}
    for heading, signs in entries:
        near = [bar for bar in np.flatnonzero(signs).tolist() if bar in starts]
        bar = max(near, key=lambda bar: signs[bar]) if near else min(int(signs.argmax()), end - 1)
        stanzas.add(bar)
        if heading.name:
            starts[bar] = _Part(bar, end, True, heading.name)
    kept: list[_Part] = []
    for first, part in sorted(starts.items()):
        if kept and not part.name and part.is_sung == kept[-1].is_sung:
            is_new = any(kept[-1].first < bar <= first + 1 for bar in stanzas)
            if not part.is_sung or (kept[-1].name in given and not is_new):
                continue
        kept.append(part)
    stops = [*(part.first for part in kept[1:]), end]
    return [replace(part, stop=stop) for part, stop in zip(kept, stops, strict=True)]


def _with_unsung_names(
    parts: Sequence[_Part], grid: Grid, headings: Sequence[Heading], options: SectionOptions
) -> list[_Part]:
    """Bars in which nothing is played either, and a pickup, get no mark."""
    named = []
    for part in parts:
        if part.is_sung:
            named.append(part)
        elif grid.chords[grid.bars[part.first] : grid.bars[part.stop]].any() and (
            part.stop - part.first >= options.shortest_intro_bars
        ):
            start_s, end_s = grid.bar_seconds[[part.first, min(part.stop + 1, len(grid.sung))]]
            given = [each.name for each in headings if start_s < each.onset <= end_s]
            usual = "Outro" if part is parts[-1] else "Interlude" if part.first else "Intro"
            named.append(replace(part, name=given[0] if given else usual))
    return named


def _lettered(
    parts: Sequence[_Part], grid: Grid, repeats: Sequence[Repeat], options: SectionOptions
) -> Iterator[_Part]:
    """A part without a name takes that of the earlier one that it repeats, or the next letter."""
    letters = (letter * times for times in count(1) for letter in ascii_uppercase)
    done: list[_Part] = []
    back = [(*grid.bars[[each.first, each.stop]], each.lag) for each in repeats if each.lag < 0]
    spans = np.array(back, int).reshape(-1, 3)
    for part in parts:
        if not part.name:
            likes = [_likeness(part, earlier, grid, spans, options) for earlier in done]
            name = done[int(np.argmax(likes))].name if any(likes) else next(letters)
            part = replace(part, name=name)
            done.append(part)
        yield part


def _likeness(
    part: _Part, earlier: _Part, grid: Grid, repeats: Ints, options: SectionOptions
) -> float:
    """The share that two parts have in common, or 0 if that is too little for one letter.

    `repeats` has a row for each: its first beat, the beat after its last, and its lag.
    """
    (start, end), (old_start, old_end) = (grid.bars[[p.first, p.stop]] for p in (part, earlier))
    firsts, stops, lags = repeats.T
    firsts = np.maximum(firsts, np.maximum(start, old_start - lags))
    stops = np.minimum(stops, np.minimum(end, old_end - lags))
    shared = np.bincount(
        -lags, (stops - firsts).clip(0), 1
    )  # wrong notes may break a repeat in two
    lag, (shorter, longer) = int(shared.argmax()), sorted((end - start, old_end - old_start))
    if shared[lag] < max(options.shared_of_shorter * shorter, options.shared_of_longer * longer):
        return 0.0
    # A verse and a chorus may share their chords, their rhythm and even their last line.
    beats = np.arange(max(start, old_start + lag), min(end, old_end + lag))
    for own in (beats, beats[: len(beats) // 2]):
        tunes = grid.pitches[own].ravel() % 12, grid.pitches[own - lag].ravel() % 12
        both = ~np.isnan(np.add(*tunes))
        if both.any() and likeness(tunes[0][both], tunes[1][both]) < options.same_pitch_share:
            return 0.0
    return float(shared[lag] / longer)
