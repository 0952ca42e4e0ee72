"""A score as it is printed, and the way from each printed thing to what is sung."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from t3ms.music.road_map import RoadMap, Signs
from t3ms.music.score import Score, end_of
from t3ms.music.words import Syllabic
from t3ms.notation.bars import WrittenBar, write_bars
from t3ms.notation.lyrics import doubtful_notes, melismas

Passes = tuple[int, ...]  # counted from 1, among the times that one bar is played


@dataclass(frozen=True, kw_only=True)
class Syllable:
    text: str
    syllabic: Syllabic | None
    verse: int = 1  # the number of its line, which is that of the first pass to sing it
    passes: Passes = ()  # those that sing it, unless all do
    reach: int = 0  # the later notes that it is held over
    is_numbered: bool = False  # stacked verses begin with it
    is_doubtful: bool = False


@dataclass(frozen=True, kw_only=True)
class Tie:
    """Between two printed notes: over a repeat sign or a jump, or on only some passes."""

    is_dashed: bool = False  # some verse has a syllable on the second note
    leaps: bool = False  # the other note is not the next one on the page
    passes: Passes = ()  # those that hold it, unless all do
    is_usual: bool = True  # most passes hold it


@dataclass(frozen=True, kw_only=True)
class PrintedNote:
    ids: tuple[int, ...]  # of the notes that it stands for; the first names it
    syllables: tuple[Syllable, ...] = ()
    passes: Passes = ()  # if it is small, those that sing it
    slur: int = 0  # the later notes under a slur that starts here
    has_dashed_slur: bool = False
    tie_in: Tie | None = None
    tie_out: Tie | None = None


@dataclass(frozen=True)
class Place:
    note: int  # an index among the printed notes
    verse: int = 1


@dataclass(frozen=True, kw_only=True)
class Sheet:
    source: Score  # in playing order
    score: Score  # the printed bars, in the order of the page
    notes: tuple[PrintedNote, ...]  # one for each of its notes
    places: Mapping[int, Place]  # by the id of each note of the source
    order: tuple[int, ...]  # for each bar that is played, the index of the printed one
    road_map: RoadMap = ()

    @property
    def bar_count(self) -> int:
        return max(self.order) + 1

    def signs(self, bar: int) -> Signs:
        return next((each for each in self.road_map if each.bar == bar), Signs(bar=bar))

    def written_bars(self) -> list[WrittenBar]:
        return write_bars(self.score, at_least=self.bar_count)

    def printed_position(self, position: Fraction) -> Fraction:
        """Where a position of the source stands on the page."""
        bar = self.source.timeline.bar_at(position)
        within = min(max(bar.index, 0), len(self.order) - 1)
        printed = self.score.timeline.bar(self.order[within] + bar.index - within)
        return printed.start + position - bar.start

    def played_positions(self, position: Fraction) -> list[Fraction]:
        """The position in the source of each pass through a printed one."""
        bar, timeline = self.score.timeline.bar_at(position), self.source.timeline
        played = [at for at, printed in enumerate(self.order) if printed == bar.index]
        played = played or [bar.index + len(self.order) - self.bar_count]
        return [timeline.bar(index).start + position - bar.start for index in played]


def in_full(score: Score) -> Sheet:
    """Every bar written out."""
    lasts, doubtful = melismas(score), doubtful_notes(score)
    notes = []
    for at, note in enumerate(score.notes):
        reach = lasts.get(at, at) - at
        syllable = Syllable(
            text=note.lyric or "", syllabic=note.syllabic, reach=reach, is_doubtful=at in doubtful
        )
        notes.append(PrintedNote(ids=(note.id,), syllables=(syllable,) * (at in lasts), slur=reach))
    return Sheet(
        source=score,
        score=score,
        notes=tuple(notes),
        places={note.id: Place(at) for at, note in enumerate(score.notes)},
        order=tuple(range(len(score.timeline.bars(end_of(score))))),
    )


def as_sheet(music: Score | Sheet) -> Sheet:
    return music if isinstance(music, Sheet) else in_full(music)
