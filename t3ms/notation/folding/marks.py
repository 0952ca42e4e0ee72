"""The chords, section names and changes of a folded sheet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from t3ms.music.chords import Chord, pitch_classes
from t3ms.music.sections import Section
from t3ms.music.timeline import Bar, Change
from t3ms.notation.folding.costs import name_of
from t3ms.notation.folding.pieces import Contents

Visits = Sequence[Sequence[Bar]]  # for each printed bar, the played ones that it stands for
_Marks = list[tuple[Fraction, Chord]]

# Against the share of a bar in which other passes agree, these only settle a draw.
_USUAL, _FITS_TUNE, _CHANGE = 0.3, 0.2, 0.05


def printed_chords(
    contents: Contents, visits: Visits, starts: Sequence[int], entries: set[int]
) -> tuple[Chord, ...]:
    """Each bar has those of its best pass. `entries` are the bars that a player may leap to."""
    chords: list[Chord] = []
    usual = Counter(chord.label for chord in contents.score.chords)
    for index, (bars, start) in enumerate(zip(visits, starts, strict=False)):
        bar = _best_pass(contents, bars, usual)
        marks = contents.chords(bar.start, bar.end)
        if contents.is_heard or any(c.corrected for _, c in contents.sounding(bar.start, bar.end)):
            marks = contents.sounding(bar.start, bar.end)
            is_held = (
                marks and chords and marks[0][0] == 0 and marks[0][1].label == chords[-1].label
            )
            marks = marks[1:] if is_held and index not in entries else marks
        chords += (replace(c, onset=None, offset=None, position=start + at) for at, c in marks)
    return tuple(chords)


def printed_sections(
    contents: Contents, visits: Visits, starts: Sequence[int]
) -> tuple[Section, ...]:
    """Where the first pass has a mark, with the names of all. A later pass's own mark is kept
    if the sheet would otherwise lack its name."""
    by_bar: dict[int, list[Section]] = {}
    for section in contents.score.sections:
        by_bar.setdefault(contents.timeline.bar_at(section.position).index, []).append(section)
    shown = {name_of(s.label) for bars in visits for s in by_bar.get(bars[0].index, ())}
    sections = []
    for bars, start in zip(visits, starts, strict=False):
        marks = [(s.position - bar.start, s) for bar in bars for s in by_bar.get(bar.index, ())]
        if bars[0].index not in by_bar:
            marks = [(at, each) for at, each in marks if name_of(each.label) not in shown]
        for offset in sorted({at for at, _ in marks}):
            own = [section for at, section in marks if at == offset]
            label = _joined([section.label for section in own])
            sections.append(replace(own[0], onset=None, position=start + offset, label=label))
    return tuple(sections)


def printed_changes(contents: Contents, visits: Visits, starts: Sequence[int]) -> Iterator[Change]:
    """Whatever differs from the bar before it on the page."""
    timeline, firsts = contents.timeline, [bars[0] for bars in visits]
    for before, bar, start in zip([None, *firsts], firsts, starts, strict=False):
        if before:
            end, at = before.end - Fraction(1, 12), Fraction(start)
            if bar.meter != before.meter:
                yield Change(position=at, time_signature=str(bar.meter))
            if (key := timeline.key_at(bar.start)) != timeline.key_at(end):
                yield Change(position=at, key=str(key))
            tempo = timeline.tempo_at(bar.start)
            if abs(tempo * bar.meter.beat - timeline.tempo_at(end) * before.meter.beat) > 1e-6:
                yield Change(position=at, tempo=tempo)
        for change in contents.score.changes:
            if bar.start <= change.position < bar.end:
                yield replace(change, position=change.position - bar.start + start)


def _joined(labels: Sequence[str]) -> str:
    """`Verse 1` and `Verse 2` are `Verse 1, 2`."""
    labels = list(dict.fromkeys(labels))
    names = list(dict.fromkeys(map(name_of, labels)))
    if len(labels) == 1 or len(names) > 1:
        return " / ".join(labels if len(labels) == len(names) else names)
    numbers = [label.strip().removeprefix(names[0]).strip() for label in labels]
    if len(numbers) > 2 and numbers == [str(count) for count in range(1, len(numbers) + 1)]:
        return f"{names[0]} 1–{len(numbers)}"
    return f"{names[0]} {', '.join(filter(None, numbers))}".strip()


def _best_pass(contents: Contents, bars: Sequence[Bar], usual: Counter[str]) -> Bar:
    marks = [contents.sounding(bar.start, bar.end) for bar in bars]
    labels = [_by_sixteenth(own, bars[0].length) for own in marks]
    if all(own == labels[0] for own in labels):
        return bars[0]
    sung = [
        (at, piece.note.pitch % 12)
        for bar in bars
        for piece in contents.pieces(bar.start, bar.end)
        for at in range(int(piece.start), int(piece.end))
    ]

    def merit(turn: int) -> tuple[bool, float]:
        own = labels[turn]
        tones = {label: pitch_classes(label) for label in set(own)}
        agreed = sum(a == b for other in labels for a, b in zip(own, other, strict=True))
        common = sum(usual[label] for label in own) / usual.total()
        fits = sum(tone in tones[own[at]] for at, tone in sung) / max(len(sung), 1)
        changes = sum(a != b for a, b in pairwise(own))
        total = (agreed + _USUAL * common) / len(own) + _FITS_TUNE * fits - _CHANGE * changes
        return any(chord.corrected for _, chord in marks[turn]), total

    return bars[max(range(len(bars)), key=merit)]


def _by_sixteenth(marks: _Marks, length: int) -> list[str]:
    labels = ["N"] * length
    for at, chord in marks:
        labels[int(at) :] = [chord.label] * (length - int(at))
    return labels
