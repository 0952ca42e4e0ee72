"""Cutting notes and the silences between them into bars of symbols that show the beat."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from t3ms.music.meter import Meter
from t3ms.music.score import Score, ScoreNote, end_of
from t3ms.music.timeline import Bar

_PLAIN = [Fraction(2) ** power for power in range(4, -4, -1)]  # a whole note to a 128th
_SHAPES = sorted([*_PLAIN, *(plain * 3 / 2 for plain in _PLAIN[:-1])], reverse=True)
_TRIPLET = Fraction(3, 2)

Span = tuple[Fraction, Fraction]
_Piece = tuple[
    Fraction, Fraction, int | None
]  # start, end, and the index of a note or a rest's None


@dataclass(frozen=True)
class Symbol:
    """One notehead or rest. Lengths are in sixteenths."""

    start: Fraction  # from the bar's downbeat
    length: Fraction
    note: int | None  # the index of the score's note; None for a rest
    triplet: Span | None = None  # the bracket that it stands under

    @property
    def shape(self) -> Fraction:
        """The value that it looks like."""
        return self.length * _TRIPLET if self.triplet else self.length

    @property
    def end(self) -> Fraction:
        return self.start + self.length


@dataclass(frozen=True)
class WrittenBar:
    bar: Bar
    symbols: list[Symbol]
    has_slashes: bool = False  # nobody sings in it, and the band plays on

    @property
    def start(self) -> Fraction:
        """The position of its first symbol."""
        return self.bar.start + self.symbols[0].start

    @property
    def is_pickup(self) -> bool:
        return self.symbols[0].start > 0

    @property
    def is_silent(self) -> bool:
        return len(self.symbols) == 1 and self.symbols[0].note is None


def write_bars(score: Score, pickup: bool = True, at_least: int = 1) -> list[WrittenBar]:
    """Full bars up to the last note or mark, but for a pickup. A silent bar is one rest."""
    timeline = score.timeline
    bars = timeline.bars(max(end_of(score), Fraction(timeline.bar(at_least - 1).end)))
    # A signature or tempo mark in mid-bar needs a symbol to stand before.
    cuts = sorted({Fraction(bar.start) for bar in bars} | {c.position for c in score.changes})
    pieces: list[list[_Piece]] = [[] for _ in bars]
    count = 0
    for first, last, note in _stretches(score.notes, bars[-1].end):
        inner = cuts[bisect_right(cuts, first) : bisect_left(cuts, last)]
        for start, end in pairwise([first, *inner, last]):
            count += start >= bars[count].end
            pieces[count].append((start - bars[count].start, end - bars[count].start, note))
    if pickup and (start := pickup_start(score)):
        (_, first, _), *sung = pieces[0]
        pieces[0] = [(start, first, None), *sung] if start < first else sung
    written = (WrittenBar(b, list(_symbols(p, b.meter))) for b, p in zip(bars, pieces, strict=True))
    return [
        replace(each, has_slashes=True) if each.is_silent and _has_chord(score, each.bar) else each
        for each in written
    ]


def pickup_start(score: Score) -> Fraction:
    """The position from which the first bar is printed: 0 unless it is a pickup.

    A pickup starts on a beat, or on its first note if that is an eighth within the last beat. A
    source's own first bar is kept, unless something has since been put before it.
    """
    meter = score.timeline.meter_at(0)
    sung = [note for note in score.notes if note.position < meter.bar]
    marks = [chord.position for chord in score.chords if chord.sounds]
    marks += [change.position for change in score.changes if change.position]
    stated = score.first_bar_start
    if stated is not None and stated < meter.bar:
        is_clear = all(stated <= at for at in (*marks, *(note.position for note in sung)))
        if is_clear and not any(0 < c.position == stated for c in score.changes):
            return stated
    if not sung or sung[0].position < meter.beat:
        return Fraction()
    start = sung[0].position
    edges = {Fraction(), *(at for n in sung for at in (n.position, n.position + n.value))}
    triplets = _triplets(sorted(at for at in edges if at < meter.bar), meter)
    start = next((first for first, last in triplets if first <= start < last), start)
    if start < meter.bar - meter.beat or start % 2:
        start -= start % meter.beat
    is_cut_off = any(at < start for at in marks) or any(c.position == start for c in score.changes)
    return Fraction() if is_cut_off else start


def first_bar_number(score: Score) -> int:
    """A pickup is bar 0."""
    return 0 if pickup_start(score) else 1


def _has_chord(score: Score, bar: Bar) -> bool:
    """Whether a chord sounds anywhere in the bar."""
    first = bisect_right(score.chords, Fraction(bar.start), key=lambda chord: chord.position) - 1
    last = bisect_left(score.chords, Fraction(bar.end), key=lambda chord: chord.position)
    return any(chord.sounds for chord in score.chords[max(first, 0) : last])


def _stretches(notes: Sequence[ScoreNote], end: int) -> Iterator[_Piece]:
    now = Fraction()
    for index, note in enumerate(notes):
        if note.position > now:
            yield now, note.position, None
        now = note.position + note.value
        yield note.position, now, index
    if end > now:
        yield now, Fraction(end), None


def _symbols(pieces: Sequence[_Piece], meter: Meter) -> Iterator[Symbol]:
    if pieces[0] == (Fraction(), Fraction(meter.bar), None):
        yield Symbol(Fraction(), Fraction(meter.bar), None)
        return
    triplets = list(_triplets([start for start, _, _ in pieces], meter))
    edges = sorted({edge for triplet in triplets for edge in triplet})
    for first, last, note in pieces:
        cuts = [first, *edges[bisect_right(edges, first) : bisect_left(edges, last)], last]
        for start, end in pairwise(cuts):
            triplet = next((span for span in triplets if span[0] <= start < span[1]), None)
            while start < end:
                length = _longest(start, end, meter, note is None, bool(triplet))
                yield Symbol(start, length, note, triplet)
                start += length


def _triplets(starts: Sequence[Fraction], meter: Meter) -> Iterator[Span]:
    """The brackets that a bar needs, given where its notes and rests start."""
    cell = min(16 // meter.denominator, 4)
    reached = starts[0]
    for at in sorted({start // cell * cell for start in starts if start.denominator % 3 == 0}):
        if at + cell <= reached:
            continue
        pair = at - at % 8 if meter.beats % 2 == 0 else max(min(at, meter.bar - 8), 0)
        inside = [start - pair for start in starts if pair < start < pair + 8]
        in_quarters = cell == 4 and reached <= pair <= meter.bar - 8
        if in_quarters and all(offset % Fraction(8, 3) == 0 for offset in inside):
            at, reached = pair, Fraction(pair + 8)
        else:
            reached = Fraction(at + cell)
        yield Fraction(at), reached


@lru_cache(maxsize=4096)  # songs repeat their rhythms, and Fractions are slow
def _longest(start: Fraction, end: Fraction, meter: Meter, rest: bool, triplet: bool) -> Fraction:
    """The length of the first symbol of a note or a rest."""
    if triplet:
        return next(s / _TRIPLET for s in _SHAPES if start + s / _TRIPLET <= end)
    reads_well = _rest_reads_well if rest else _note_reads_well
    return next(
        shape
        for shape in _SHAPES
        if start + shape <= end
        and reads_well(start, shape, meter)
        # A tie should land on a place at least as strong as the piece is long.
        and (start + shape == end or (start + shape) % _landing(shape, meter) == 0)
    )


def _landing(shape: Fraction, meter: Meter) -> Fraction:
    plain = next(plain for plain in _PLAIN if plain <= shape)
    return Fraction(meter.beat) if shape >= meter.beat else min(plain, Fraction(2))


def _note_reads_well(start: Fraction, length: Fraction, meter: Meter) -> bool:
    into_beat, end = start % meter.beat, start + length
    if into_beat + length <= meter.beat:
        return not meter.is_compound or length <= 1 or start % 2 == 0
    if meter.is_compound:
        return start % length == 0 and length % meter.beat == 0
    hides_middle = meter.beats == 4 and 0 < start < meter.bar / 2 < end
    if into_beat == 0:
        return not hides_middle or end % meter.beat == 0
    looks_compound = meter.beats == 3 and start == length
    return start % 2 == 0 and length in (4, 6) and not hides_middle and not looks_compound


def _rest_reads_well(start: Fraction, length: Fraction, meter: Meter) -> bool:
    if length >= meter.beat:
        longest = meter.beat if meter.beats % 2 else meter.bar / 2
        return length <= longest and length % meter.beat == 0 and start % length == 0
    into_beat = start % meter.beat
    if length == 3 and meter.beat == 4:  # before a sixteenth that ends the beat
        return into_beat == 0
    return length in _PLAIN and into_beat % length == 0 and into_beat + length <= meter.beat
