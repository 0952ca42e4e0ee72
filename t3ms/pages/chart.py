"""A chord chart: the bars of the folded sheet in a grid, by section. Lengths are in mm."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from t3ms.arranging.form.choruses import sung_words
from t3ms.formats.musicxml.writing import PAPER_MM
from t3ms.music.chord_symbols import symbol_of
from t3ms.music.road_map import closing_words, ending_label
from t3ms.music.score import Score
from t3ms.music.transposing import printed_chords
from t3ms.notation.bars import pickup_start
from t3ms.notation.folding.costs import UNSUNG_NAMES, name_of
from t3ms.notation.folding.folding import sheet_of
from t3ms.notation.folding.pieces import Contents
from t3ms.notation.folding.sheet import Sheet
from t3ms.notation.lyrics import is_unspaced
from t3ms.pages.lettering import SIGN_GLYPHS, outline, width_em, wrapped
from t3ms.pages.paging import BOTTOM_MM, MARGIN_MM, TOP_MM, page_svg
from t3ms.pages.title_block import UNITS, running_head, text_at, title_block

_COLUMNS = (4, 8, 12)  # the fewest with which it fits one page
_LOWEST_ROW, _HIGHEST_ROW = 10.5, 19.0
_NAMES_MM, _FACTS_MM = 25.0, 8.0  # the column of section names, and the line under the title
_SIGNS_MM = 4.6  # above each row
_NAME_SIZE, _SIGN_SIZE, _CUE_SIZE, _CHORD_SIZE = 3.9, 3.2, 2.8, 6.2
_BOLD, _ITALIC = ' font-weight="bold"', ' font-style="italic"'
_CUE_WORDS = 6


@dataclass(frozen=True)
class _Box:
    x: float
    y: float
    width: float
    height: float


def chart_pages(score: Score) -> list[str]:
    """One page, unless even twelve bars to a row are too many."""
    sheet = sheet_of(score)
    chart, (width, height) = _Chart(sheet), PAPER_MM[score.paper]
    width, height = width - 2 * MARGIN_MM, height - TOP_MM - BOTTOM_MM
    title, top = title_block(score, width)
    title += text_at(0, top + _FACTS_MM - 3, chart.facts(), _NAME_SIZE, "start")
    top += _FACTS_MM
    most = int((height - top) / _LOWEST_ROW)
    columns = next((n for n in _COLUMNS if len(chart.rows(n)) <= most), _COLUMNS[-1])
    rows = chart.rows(columns)
    pages: list[str] = []
    step = min((height - top) / min(len(rows), most), _HIGHEST_ROW)
    for first in range(0, len(rows), most):
        count = len(range(0, len(rows), most))
        drawing = running_head(score, width, len(pages) + 1, count)[0] if pages else title
        for at, row in enumerate(rows[first : first + most]):
            y, cell = top + at * step + _SIGNS_MM, (width - _NAMES_MM) / columns
            drawing += chart.row(row, _Box(_NAMES_MM, y, cell, step - _SIGNS_MM - 0.6))
        pages.append(page_svg(score.paper, drawing))
    return pages


class _Chart:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.score, self.timeline = sheet, sheet.score, sheet.score.timeline
        self.contents, self.words = Contents(self.score), sung_words(sheet.source)
        self.shapes = {chord.position: chord for chord in printed_chords(self.score)}
        self.names = {self.timeline.bar_at(s.position).index: s.label for s in self.score.sections}
        is_played = any(
            chord.sounds for _, chord in self.contents.chords(0, self.timeline.bar(0).end)
        )
        self.first = int(bool(pickup_start(self.score)) and not is_played and sheet.bar_count > 1)
        if self.first and 0 in self.names:
            self.names.setdefault(1, self.names[0])

    def facts(self) -> str:
        score = self.score
        capo = f"Capo {score.capo}: shapes of {self._key(0, -score.capo)}" * bool(score.capo)
        facts = self._key(0), score.time_signature, f"{score.tempo:.0f} BPM", "Swing" * score.swing
        return "  ·  ".join(filter(None, (*facts, capo)))

    def rows(self, columns: int) -> list[range]:
        """A section and a coda begin a row."""
        codas = (each.bar for each in self.sheet.road_map if each.coda)
        starts = sorted({at for at in (self.first, *self.names, *codas) if at >= self.first})
        return [
            range(first, min(first + columns, stop))
            for start, stop in pairwise([*starts, self.sheet.bar_count])
            for first in range(start, stop, columns)
        ]

    def row(self, bars: range, box: _Box) -> str:
        name = self.names.get(bars[0], "Coda" * self.sheet.signs(bars[0]).coda)
        size = (
            _NAME_SIZE
            if max(map(width_em, name.split()), default=0) * 1.1 * _NAME_SIZE < _NAMES_MM - 2
            else _CUE_SIZE
        )
        lines = wrapped(name, (_NAMES_MM - 3) / size / 1.05, max(int((box.height + 4) / size), 1))
        top = box.y + box.height / 2 - (len(lines) / 2 - 0.85) * size
        parts = [
            text_at(0, top + at * size, text, size, "start", _BOLD) for at, text in enumerate(lines)
        ]
        for at, index in enumerate(bars):
            cell = _Box(box.x + at * box.width, box.y, box.width, box.height)
            parts += [*self._barlines(index, cell), *self._chords(index, cell, opens_row=not at)]
            parts += self._marks(index, cell, self._cue(index) if not at and name else "", bars)
        return f'<g class="row">{"".join(parts)}</g>'

    def _barlines(self, index: int, box: _Box) -> Iterator[str]:
        signs, bottom = self.sheet.signs(index), box.y + box.height
        yield from (_rule(box.x, y, box.width, 0.15) for y in (box.y, bottom))
        yield from (_rule(x - 0.15, box.y, 0.3, box.height) for x in (box.x, box.x + box.width))
        is_last = index == self.sheet.bar_count - 1 or signs.fine
        for has_dots, is_heavy, x, way in (
            (signs.opens_repeat, signs.opens_repeat, box.x, 1),
            (signs.times, signs.times or is_last, box.x + box.width, -1),
        ):
            if is_heavy:
                yield _rule(x + 0.45 * way - 0.45, box.y, 0.9, box.height)
                yield _rule(x + 1.5 * way - 0.12, box.y, 0.24, box.height)
            for share in (0.37, 0.63) if has_dots else ():
                yield _dot(x + 2.5 * way, box.y + share * box.height)

    def _chords(self, index: int, box: _Box, opens_row: bool) -> Iterator[str]:
        """Each stands where it falls in the bar. A bar like the last has a repeat mark."""
        bar, signs = self.timeline.bar(index), self.sheet.signs(index)
        marks = self.contents.sounding(bar.start, bar.end)
        is_held = not self.contents.chords(bar.start, bar.end)
        before = self.timeline.bar(index - 1)
        is_plain = len(self.contents.sounding(before.start, before.end)) < 2
        if is_held and is_plain and not opens_row:
            if marks and marks[0][1].sounds:
                yield _simile(box.x + box.width / 2, box.y + box.height / 2, min(box.height / 5, 2))
            return
        shapes = [self.shapes[chord.position] for _, chord in marks]
        texts = [symbol_of(shape.label) for shape in shapes]
        left = box.x + (4.2 if signs.opens_repeat else 1.5)
        right = box.x + box.width - (3.2 if signs.times else 0.6)
        widths = [1.05 * width_em(text) + 0.35 for text in texts]
        size = min(_CHORD_SIZE, 0.75 * box.height, (right - left) / (sum(widths) or 1))
        x, y = left, box.y + box.height / 2 + 0.33 * size
        for count, ((at, _), text) in enumerate(zip(marks, texts, strict=True)):
            wanted = left + float(at) / bar.length * (right - left)
            x = min(max(x, wanted), right - size * sum(widths[count:]))
            yield text_at(x, y, text, size, "start", _ITALIC * shapes[count].suggested)
            if len(marks) > 1 and at != Fraction(count * bar.length, len(marks)):
                beat = f"{float(at) / bar.meter.beat + 1:.3g}"  # where the bar is not shared evenly
                yield text_at(x, box.y + box.height - 0.5, beat.replace(".5", "&"), 2.6, "start")
            x += size * widths[count]

    def _marks(self, index: int, box: _Box, cue: str, row: range) -> Iterator[str]:
        """What stands over a bar: its bracket, a sign, changes, and the words that begin a row."""
        signs, x, y = self.sheet.signs(index), box.x + 0.8, box.y - 1
        words = self._changes(index)
        if signs.ending:
            before = self.sheet.signs(index - 1)
            yield _rule(box.x, y - _SIGN_SIZE, box.width - 0.8 * bool(signs.times), 0.25)
            if before.ending != signs.ending or before.times:
                yield _rule(box.x, y - _SIGN_SIZE, 0.25, _SIGN_SIZE)
                words.insert(0, ending_label(signs.ending))
        for name in ("segno", "coda"):
            if getattr(signs, name):
                yield _sign(name, x, y)
                x += 5
        if text := "  ".join(words):
            yield text_at(x, y, text, _SIGN_SIZE, "start", _BOLD)
            x += _SIGN_SIZE * (width_em(text, "Times-bold") + 1)
        free = next((at for at in row[1:] if self._is_marked(at)), row.stop) - index
        room = box.x + free * box.width - x - 24 * any(map(self._closing, row))
        if cue and room > 12:
            cue = "".join(wrapped(cue, room / _CUE_SIZE, 1))
            yield text_at(x, y, cue, _CUE_SIZE, "start", _ITALIC)
        if closing := self._closing(index):
            end = box.x + box.width - 4.2 * signs.to_coda
            yield text_at(end, y, closing, _NAME_SIZE, "end", _BOLD + _ITALIC)
            yield _sign("coda", end + 0.8, y) * signs.to_coda

    def _is_marked(self, index: int) -> bool:
        signs = self.sheet.signs(index)
        return bool(signs.ending or signs.segno or self._changes(index))

    def _closing(self, index: int) -> str:
        return "  ".join(closing_words(self.sheet.signs(index), self.sheet.road_map).values())

    def _changes(self, index: int) -> list[str]:
        bar, words = self.timeline.bar(index), []
        if index and bar.meter != self.timeline.bar(index - 1).meter:
            words.append(str(bar.meter))
        for change in self.score.changes:
            if bar.start <= change.position < bar.end:
                words += [self._key(change.position, -self.score.capo)] * bool(change.key)
                words += [f"{change.tempo:.0f} BPM"] if change.tempo else []
                words += [change.tempo_word] if change.tempo_word else []
        return words

    def _key(self, position: Fraction | int, semitones: int = 0) -> str:
        name = str(self.timeline.key_at(position).transposed(semitones))
        return name[0] + name[1:].replace("b", "♭").replace("#", "♯")

    def _cue(self, index: int) -> str:
        """The first words of a sung section, which may begin in the bar before."""
        bar = self.sheet.source.timeline.bar(self.sheet.order.index(index))
        if name_of(self.names.get(index, "")).casefold().startswith(UNSUNG_NAMES):
            return ""
        starts = [at for at, word in enumerate(self.words) if word.starts_line or not at]
        near = [at for at in starts if abs(self.words[at].position - bar.start) < bar.length]
        early = [at for at in near if self.words[at].position <= bar.start]
        text = ""
        for first in early[-1:] or near[:1]:
            for word in self.words[first : first + _CUE_WORDS]:
                text += " " * (not is_unspaced(word.text)) + word.text
        return text.strip(" ,.;") + "…" * bool(text)


def _rule(x: float, y: float, width: float, height: float) -> str:
    sides = zip(("x", "y", "width", "height"), (x, y, width, height), strict=True)
    return "<rect " + " ".join(f'{name}="{mm * UNITS:.0f}"' for name, mm in sides) + "/>"


def _dot(x: float, y: float) -> str:
    return f'<circle cx="{x * UNITS:.0f}" cy="{y * UNITS:.0f}" r="{0.45 * UNITS:.0f}"/>'


def _simile(x: float, y: float, reach: float) -> str:
    left, low, side = (x - reach - 0.35) * UNITS, (y + reach) * UNITS, 2 * reach * UNITS
    slash = f'<path class="simile" d="M{left:.0f} {low:.0f}h70l{side:.0f} {-side:.0f}h-70z"/>'
    return slash + _dot(x - reach, y - reach / 2) + _dot(x + reach, y + reach / 2)


def _sign(name: str, x: float, y: float) -> str:
    place = f"translate({x * UNITS:.0f} {y * UNITS:.0f}) scale(0.5)"
    return f'<g class="{name}" transform="{place}">{outline(SIGN_GLYPHS[name])}</g>'
