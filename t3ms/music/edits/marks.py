"""Edits of chords and sections."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from t3ms.errors import InputError
from t3ms.music.chord_symbols import label_of_symbol
from t3ms.music.chords import Chord, transpose_label
from t3ms.music.edits.timing import time_at
from t3ms.music.score import Score, end_of
from t3ms.music.sections import Section


def set_chord(score: Score, position: Fraction, symbol: str) -> Score:
    """`symbol` is what is to be printed, so with a capo it is the shape. Empty text removes it."""
    _check(position)
    chords = [chord for chord in score.chords if chord.position != position]
    if symbol.strip():
        label = label_of_symbol(symbol)
        if score.capo:
            label = transpose_label(label, score.capo, score.timeline.key_at(position))
        was = [chord for chord in score.chords if chord.position == position]
        new = was[0] if was else Chord(onset=time_at(score, position), position=position, label="")
        chords.append(replace(new, label=label, corrected=True, suggested=False))
    return with_chords(score, chords)


def with_chords(score: Score, chords: Iterable[Chord]) -> Score:
    """The score with these chords, each of which lasts until the next."""
    score = replace(score, chords=tuple(sorted(chords, key=lambda chord: chord.position)))
    last_s = time_at(score, Fraction(score.timeline.bars(end_of(score))[-1].end))
    ends = [chord.onset for chord in score.chords[1:]]
    ends += [max(last_s or 0, chord.offset or 0) for chord in score.chords[-1:]]
    timed = (
        chord if chord.onset is None else replace(chord, offset=max(end or 0, chord.onset))
        for chord, end in zip(score.chords, ends, strict=True)
    )
    return replace(score, chords=tuple(timed))


def set_section(score: Score, position: Fraction, label: str) -> Score:
    """Name the section that begins with the bar at `position`. Empty text removes it."""
    _check(position)
    start = Fraction(score.timeline.bar_at(position).start)
    sections = [section for section in score.sections if section.position != start]
    if label.strip():
        was = [section for section in score.sections if section.position == start]
        new = was[0] if was else Section(onset=time_at(score, start), position=start, label="")
        sections.append(replace(new, label=label.strip()))
    return replace(score, sections=tuple(sorted(sections, key=lambda section: section.position)))


def set_fold(score: Score, position: Fraction, fold: int | None) -> Score:
    """Choose how the section that begins at `position` is printed; see `Section.fold`."""
    own = _section_at(score, position)
    sections = [replace(each, fold=fold) if each is own else each for each in score.sections]
    left = [at for at, each in enumerate(sections) if own.fold and each.fold == own.fold != fold]
    if len(left) == 1:  # alone, its number would only keep it from folding with any other
        sections[left[0]] = replace(sections[left[0]], fold=None)
    return replace(score, sections=tuple(sections), road_map=())


def fold_with(score: Score, position: Fraction, other: Fraction) -> Score:
    """Print the two sections that begin at these positions as one."""
    unused = 1 + max((section.fold or 0 for section in score.sections), default=0)
    fold = _section_at(score, other).fold or unused
    return set_fold(set_fold(score, other, fold), position, fold)


def _section_at(score: Score, position: Fraction) -> Section:
    for section in score.sections:
        if section.position == position:
            return section
    raise InputError("no section begins there")


def _check(position: Fraction) -> None:
    if position < 0:
        raise InputError("that place is before the first bar")
