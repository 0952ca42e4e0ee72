"""The printed notes of a folded sheet, with their syllables, slurs and ties."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from t3ms.music.score import ScoreNote
from t3ms.notation.folding.columns import (
    Column,
    Take,
    aligned,
    is_in_a_rest,
    is_in_the_tune,
    ranked,
    settle,
)
from t3ms.notation.folding.pieces import Contents
from t3ms.notation.folding.sheet import Place, PrintedNote, Syllable, Tie
from t3ms.notation.folding.verses import Phrase, Verse, phrases_of
from t3ms.notation.lyrics import doubtful_notes, line_starts, melismas

_LONGEST_MELISMA = 64  # notes


@dataclass(frozen=True)
class Run:
    """Printed bars that are always played straight through. All three are in sixteenths."""

    start: int  # on the page
    length: int
    played: tuple[int, ...]  # where each pass starts in the source


class Melody:
    """Is given each run in the order of the page, and then `tie_runs`."""

    def __init__(self, contents: Contents) -> None:
        self.notes: list[ScoreNote] = []
        self.printed: list[PrintedNote] = []
        self.places: dict[int, Place] = {}
        self._contents, score = contents, contents.score
        self._lasts, self._doubtful = melismas(score), doubtful_notes(score)
        self._openings = line_starts(score)
        for section in score.sections:
            at = int(section.position)
            self._openings |= {p.index for p in contents.pieces(at, at + 1) if not p.is_tied_in}
        self._columns: list[tuple[Column, Run]] = []
        self._stack: list[tuple[int, ...]] = []  # who sings each line of the latest phrase

    def add(self, run: Run) -> None:
        takes = [self._contents.pieces(start, start + run.length) for start in run.played]
        ranks = ranked(takes)
        phrases = phrases_of(aligned(takes, ranks), ranks, self._openings)
        kept = [
            (column, phrase)
            for phrase in phrases
            for column in phrase.columns
            if _singers(column, phrase) or is_in_the_tune(column, takes)
        ]
        settle([column for column, _ in kept], takes, run.length)
        first = len(self.notes)
        for at, (column, phrase) in enumerate(kept):
            later = [each for each, own in kept[at + 1 : at + _LONGEST_MELISMA] if own is phrase]
            self._add_note(column, phrase, later, run)
            self._mark_if_optional(column, kept[at - 1][0] if at else None, phrase, takes)
        self._number_verses(phrases, kept, first, len(takes))
        self._slur(first)
        self._place(phrases, {column: first + at for at, (column, _) in enumerate(kept)})

    def tie_runs(self) -> None:
        """Join the parts of each note that is held from one run into another."""
        parts: dict[int, list[tuple[int, int, int]]] = {}
        for at, (column, run) in enumerate(self._columns):
            for turn, piece in column.pieces.items():
                if piece.is_tied_in or piece.is_tied_out:
                    parts.setdefault(piece.index, []).append((run.played[turn], turn, at))
        links = [pair for own in parts.values() for pair in pairwise(sorted(own))]
        for (_, _, one), (_, _, other) in sorted(links):
            (before, run), (column, _) = self._columns[one], self._columns[other]
            held = sorted(turn + 1 for turn, piece in column.pieces.items() if piece.is_tied_in)
            is_always = len(held) == len(column.pieces)
            if is_always and not self.printed[other].tie_in:
                self.notes[other] = replace(self.notes[other], pitch=self.notes[one].pitch)
            meets = before.end == run.length and not column.start
            if meets and self.notes[one].pitch == self.notes[other].pitch:
                tie = Tie(
                    is_dashed=bool(self.printed[other].syllables),
                    leaps=other != one + 1
                    or self._columns[other][1].start != run.start + run.length,
                    passes=() if is_always else tuple(held),
                    is_usual=2 * len(held) > len(column.pieces),
                )
                self._tie(one, other, tie)

    def _tie(self, one: int, other: int, tie: Tie) -> None:
        """A tie to the next note on the page also stands for those that leap."""
        for at, side in ((one, "tie_out"), (other, "tie_in")):
            if not getattr(self.printed[at], side) or not tie.leaps:
                self.printed[at] = replace(self.printed[at], **{side: tie})  # type: ignore[arg-type]

    def _add_note(self, column: Column, phrase: Phrase, later: Sequence[Column], run: Run) -> None:
        syllables = tuple(self._syllables(column, phrase, later, len(run.played)))
        pieces = sorted(column.pieces.items(), key=lambda pair: (pair[1].is_tied_in, pair[0]))
        voters = column.voters
        self.notes.append(
            ScoreNote(
                position=run.start + column.start,
                value=column.end - column.start,
                pitch=column.pitch,
                lyric=syllables[0].text if syllables else None,
                syllabic=syllables[0].syllabic if syllables else None,
                spoken=2 * sum(piece.note.spoken for piece in voters) > len(voters),
                fermata=any(p.note.fermata and not p.is_tied_out for p in voters),
                corrected=column.best.is_corrected,
            )
        )
        ids = tuple(piece.note.id for _, piece in pieces)
        self.printed.append(PrintedNote(ids=ids, syllables=syllables))
        self._columns.append((column, run))

    def _syllables(
        self, column: Column, phrase: Phrase, later: Sequence[Column], passes: int
    ) -> Iterator[Syllable]:
        for verse in _singers(column, phrase):
            piece, reach = column.pieces[verse.source], 0
            for before, following in pairwise([column, *later]):
                own = following.pieces.get(verse.source)
                is_held = own.index <= self._lasts[piece.index] if own else False
                is_held |= not own and not _singers(following, phrase)
                if before.end < following.start or not is_held:
                    break
                reach += 1
            yield Syllable(
                text=piece.lyric or "",
                syllabic=piece.note.syllabic,
                verse=verse.turns[0] + 1,
                passes=() if len(verse.turns) == passes else tuple(t + 1 for t in verse.turns),
                reach=reach,
                is_doubtful=piece.index in self._doubtful,
            )

    def _mark_if_optional(
        self, column: Column, before: Column | None, phrase: Phrase, takes: Sequence[Take]
    ) -> None:
        """A note that some verses lack is tied with dashes if they hold it, and otherwise small."""
        singers = {turn for verse in _singers(column, phrase) for turn in verse.turns}
        singers |= column.pieces.keys()
        others = [turn for turn in range(len(takes)) if turn not in singers]
        is_given = column.best.note.confidence is None and not column.best.is_corrected
        if not others or not (
            self.printed[-1].syllables or is_given or is_in_a_rest(column, takes)
        ):
            return
        is_split = before and (before.pitch, before.end) == (column.pitch, column.start)
        if before and is_split and all(turn in before.pieces for turn in others):
            at, passes = len(self.printed) - 1, tuple(turn + 1 for turn in others)
            is_dashed, is_usual = bool(self.printed[-1].syllables), len(others) > len(singers)
            self._tie(at - 1, at, Tie(is_dashed=is_dashed, passes=passes, is_usual=is_usual))
        elif len(others) >= len(singers) or is_given:
            passes = tuple(sorted(turn + 1 for turn in singers))
            self.printed[-1] = replace(self.printed[-1], passes=passes)

    def _number_verses(
        self,
        phrases: Sequence[Phrase],
        kept: Sequence[tuple[Column, Phrase]],
        first: int,
        passes: int,
    ) -> None:
        """Each line gets its number where the lines begin, or are shared out anew."""
        for phrase in (phrase for phrase in phrases if phrase.verses):
            stack = [verse.turns for verse in phrase.verses]
            is_new = not set(stack) <= set(self._stack)
            due = {turns[0] + 1 for turns in stack if is_new and len(turns) < passes}
            self._stack = stack
            for at, (_, own) in enumerate(kept, first):
                if own is phrase and due:
                    note = self.printed[at]
                    syllables = (replace(s, is_numbered=s.verse in due) for s in note.syllables)
                    self.printed[at] = replace(note, syllables=tuple(syllables))
                    due -= {syllable.verse for syllable in note.syllables}

    def _slur(self, first: int) -> None:
        """One slur at a time, dashed if another verse has a syllable under it."""
        free = first
        for at, note in enumerate(self.printed[first:], first):
            reach = max((syllable.reach for syllable in note.syllables), default=0)
            is_tie = reach == 1 and note.tie_out and not note.tie_out.leaps
            if reach and at >= free and not is_tie:
                is_dashed = any(each.syllables for each in self.printed[at + 1 : at + reach + 1])
                self.printed[at] = replace(note, slur=reach, has_dashed_slur=is_dashed)
                free = at + reach + 1

    def _place(self, phrases: Sequence[Phrase], indices: dict[Column, int]) -> None:
        """A note that is not printed goes by the one before it."""
        at = min(indices.values(), default=max(len(self.notes) - 1, 0))
        for phrase in phrases:
            lines = {turn: verse.turns[0] + 1 for verse in phrase.verses for turn in verse.turns}
            for column in phrase.columns:
                at = indices.get(column, at)
                for turn, piece in column.pieces.items():
                    if not piece.is_tied_in:
                        self.places[piece.note.id] = Place(at, lines.get(turn, 1))


def _singers(column: Column, phrase: Phrase) -> list[Verse]:
    """The lines that have a syllable in this column."""
    pieces = column.pieces
    return [v for v in phrase.verses if v.source in pieces and pieces[v.source].lyric]
