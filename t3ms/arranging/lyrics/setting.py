"""Syllables onto notes, as an engraver sets them.

The words are evidence about the notes too: a note in which a second syllable starts is split, a
syllable that has no note gets one, and a repeated pitch with no syllable of its own is joined.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import Any

from t3ms.arranging.lyrics.lines import with_lines
from t3ms.arranging.lyrics.syllables import Syllable
from t3ms.arranging.lyrics.timing import TimedWord
from t3ms.music.notes import Note
from t3ms.music.score import Score, ScoreNote, has_times
from t3ms.music.words import ELISION, Syllabic, Word


@dataclass(frozen=True)
class SettingOptions:
    same_start_s: float = 0.03
    joined_gap_s: float = 0.06
    melisma_gap_s: float = 0.25  # a longer rest ends a word
    added_s: float = 0.25  # the length of a note that only a syllable speaks for
    added_confidence: float = 0.2
    spoken_run: int = 4  # so many syllables in a row with no notes are spoken


@dataclass(frozen=True)
class _Start:
    """A syllable at its time."""

    time_s: float
    text: str
    word: int
    opens: bool
    closes: bool


@dataclass
class _Piece:
    """A note of the result."""

    note: Note
    source: int | None  # the note that it was, or is cut from
    starts: list[_Start]
    last_source: int | None = None  # the last note that was joined to it
    is_found: bool = False  # in the sound, for a word that had no note


def set_on_notes(
    notes: Sequence[Note],
    words: Sequence[TimedWord],
    options: SettingOptions = SettingOptions(),
) -> tuple[tuple[Note, ...], tuple[Word, ...]]:
    """For notes that are not yet in bars."""
    pieces = _pieces(notes, words, options)
    sung = (replace(piece.note, **_lyric(piece.starts)) for piece in pieces)
    return tuple(sung), _words(pieces, words, options)


def set_on_score(
    score: Score,
    notes: Sequence[Note],
    words: Sequence[TimedWord],
    options: SettingOptions = SettingOptions(),
) -> Score:
    """For a finished score, whose `notes` are timed. Its bars stay, and no note moves.

    A new note takes the nearest free sixteenth. With none free, its syllable shares a note.
    """
    timeline, timed = score.timeline, has_times(score)
    kept: list[_Piece] = []
    written: list[ScoreNote] = []
    ahead = 0  # the first of the score's notes that has not been written yet
    early: list[_Start] = []
    for piece in _pieces(notes, words, options):
        if piece.source == ahead:
            last = score.notes[piece.last_source or ahead]
            note = score.notes[ahead]
            note = replace(note, value=last.position + last.value - note.position)
            ahead = (piece.last_source or ahead) + 1
            piece.starts[:0], early = early, []
        else:
            ahead = max(ahead, (piece.last_source or -1) + 1)
            ends = timeline.positions_at([piece.note.onset, piece.note.offset]).round()
            low = written[-1].position // 1 + 1 if written else 0
            bound = score.notes[ahead].position if ahead < len(score.notes) else Fraction(10**9)
            if low > bound - 1:
                (kept[-1].starts if kept else early).extend(piece.starts)
                if kept and piece.source is not None:
                    kept[-1].note = replace(kept[-1].note, offset=piece.note.offset)
                continue
            position = Fraction(min(max(int(ends[0]), low), (bound - 1) // 1))
            end = max(Fraction(int(ends[1])), position + 1)
            if written:
                before = written[-1]
                end = max(end, before.position + before.value)
                written[-1] = replace(before, value=min(before.value, position - before.position))
            note = ScoreNote(
                pitch=piece.note.pitch + score.transposition,
                sung_pitch=piece.note.sung_pitch,
                confidence=piece.note.confidence,
                spoken=piece.note.spoken,
                position=position,
                value=min(end, bound) - position,
            )
        kept.append(piece)
        written.append(note)
    for index, piece in enumerate(kept):
        written[index] = replace(written[index], **_lyric(piece.starts))
        if timed:
            written[index] = replace(
                written[index], onset=piece.note.onset, offset=piece.note.offset
            )
    sung = _words(kept, words, options)
    if not timed:
        sung = tuple(replace(word, onset=None, offset=None) for word in sung)
    return replace(score, notes=tuple(written), words=sung)


def _pieces(
    notes: Sequence[Note], words: Sequence[TimedWord], options: SettingOptions
) -> list[_Piece]:
    pieces = [_Piece(note, index, []) for index, note in enumerate(notes)]
    found = [note for word in words for note in word.found_notes]
    pieces += [_Piece(note, None, [], is_found=True) for note in found]
    pieces.sort(key=lambda piece: piece.note.onset)
    for start in _starts(words) if notes else ():
        at = bisect_right(pieces, start.time_s + options.same_start_s, key=lambda p: p.note.onset)
        before, after = pieces[max(at - 1, 0)], pieces[min(at, len(pieces) - 1)]
        if at and start.time_s - before.note.onset <= options.same_start_s:
            before.starts.append(start)
            continue
        time_s = round(start.time_s, 4)
        if at and before.source is not None and time_s < before.note.offset - options.joined_gap_s:
            new = _Piece(replace(before.note, onset=time_s, value=None), before.source, [start])
        else:
            nearer = after if after.note.onset - time_s < time_s - before.note.offset else before
            end_s = min(
                [round(time_s + options.added_s, 4)] + [after.note.onset] * (at < len(pieces))
            )
            pitches = nearer.note.pitch, None, nearer.note.sung_pitch
            note = Note(time_s, end_s, *pitches, options.added_confidence)
            new = _Piece(replace(note, spoken=nearer.note.spoken), None, [start])
        if at and before.note.offset > time_s:
            before.note = replace(before.note, offset=time_s, value=None)
        pieces.insert(at, new)
    for added, group in groupby(pieces, key=lambda p: p.source is None and not p.is_found):
        if added and len(run := list(group)) >= options.spoken_run:
            for piece in run:
                piece.note = replace(piece.note, spoken=True)
    return _joined(pieces, words, options)


def _starts(words: Sequence[TimedWord]) -> list[_Start]:
    starts = []
    for number, timed in enumerate(words):
        word = timed.word
        syllables = word.syllables if word.divided or word.reading else [Syllable(word.text, "")]
        opens = [not index or syllable.opens for index, syllable in enumerate(syllables)]
        for syllable, time_s, *edges in zip(
            syllables, timed.starts_s, opens, [*opens[1:], True], strict=False
        ):
            starts.append(_Start(time_s, syllable.text, number, *edges))
    return starts


def _joined(
    pieces: Sequence[_Piece], words: Sequence[TimedWord], options: SettingOptions
) -> list[_Piece]:
    """Only a model's notes are joined, and only under words that are sure and divided."""
    kept: list[_Piece] = []
    sure = False
    for piece in pieces:
        gap_s = piece.note.onset - kept[-1].note.offset if kept else 1e9
        if piece.starts:
            timed = words[piece.starts[-1].word]
            sure = timed.word.divided and (timed.confidence is None or timed.confidence > 0.8)
        elif gap_s > options.melisma_gap_s:
            sure = False
        elif (
            sure
            and gap_s <= options.joined_gap_s
            and piece.note.pitch == kept[-1].note.pitch
            and piece.note.confidence is not None
            and kept[-1].source is not None
        ):
            kept[-1].note = replace(kept[-1].note, offset=piece.note.offset, value=None)
            kept[-1].last_source = piece.source
            continue
        kept.append(piece)
    return kept


def _lyric(starts: Sequence[_Start]) -> dict[str, Any]:
    """A note's `lyric` and `syllabic`."""
    if not starts:
        return {"lyric": None, "syllabic": None}
    text = starts[0].text + "".join(ELISION * start.opens + start.text for start in starts[1:])
    kinds: tuple[Syllabic, ...] = ("middle", "end", "begin", "single")
    return {"lyric": text, "syllabic": kinds[2 * starts[0].opens + starts[-1].closes]}


def _words(
    pieces: Sequence[_Piece], words: Sequence[TimedWord], options: SettingOptions
) -> tuple[Word, ...]:
    """Each word lasts from its first note to the end of its last syllable's melisma."""
    spans: dict[int, list[float]] = {}
    sounding: list[float] = [0.0, -1e9]
    for piece in pieces:
        note = piece.note
        for start in piece.starts:
            sounding = spans.setdefault(start.word, [note.onset, note.offset])
            sounding[1] = note.offset
        if note.onset - sounding[1] <= options.melisma_gap_s:
            sounding[1] = note.offset
    sung = [
        Word(
            onset=onset,
            offset=offset,
            text=words[number].word.text,
            starts_line=words[number].word.starts_line,
            confidence=words[number].confidence,
        )
        for number, (onset, offset) in spans.items()
    ]
    return tuple(with_lines(sung) if sung and sung[0].confidence is not None else sung)
