"""Lines such as "ooh ooh", which neither Whisper nor the note model hears well.

Whisper loops on them and cannot say when they are sung, and a soft voice on one vowel may get no
notes. So such a line is laid on whatever may be sung between the words around it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import median

from t3ms.arranging.lyrics.order import SungWord
from t3ms.arranging.lyrics.presence import is_vocable
from t3ms.arranging.lyrics.timing import TimedWord
from t3ms.listening.speech.whisper.windows import Window
from t3ms.music.notes import Note

Search = Callable[[Window], Sequence[Note]]  # for the faint notes of a stretch
_Row = tuple[SungWord, TimedWord]


@dataclass(frozen=True)
class VocableOptions:
    same_start_s: float = 0.03
    crammed_s: float = 0.17  # between syllables: as near as the timing puts them at no cost
    rest_s: float = 0.25  # ends a phrase
    least_room_s: float = 2.0  # between the words around


_OPTIONS = VocableOptions()


def with_vocables_laid(
    rows: Sequence[_Row], notes: Sequence[Note], span: Window, search: Search
) -> list[_Row]:
    """The words in order. A vocable for which even a faint note is lacking is left out."""
    worded = {sung.line for sung, _ in rows if not is_vocable(sung.written)}
    laid: list[_Row] = []
    done = 0
    for is_worded, group in groupby(rows, lambda row: row[0].line in worded):
        run = list(group)
        done += len(run)
        start_s = _melisma_end_s(laid[-1][1].starts_s[-1], notes) if laid else span[0]
        end_s = rows[done][1].starts_s[0] if done < len(rows) else span[1]
        if not is_worded and end_s - start_s >= _OPTIONS.least_room_s and _is_adrift(run, notes):
            own = [n for n in notes if start_s <= n.onset < end_s - _OPTIONS.same_start_s]
            faint = [n for n in search((start_s, end_s)) if not _overlaps(n, notes)]
            run = _laid(_once(run), own, faint)
        laid += run
    return laid


def _melisma_end_s(start_s: float, notes: Sequence[Note]) -> float:
    end_s = start_s + _OPTIONS.rest_s
    for note in notes:
        if note.offset > end_s and note.onset <= end_s + _OPTIONS.rest_s:
            end_s = note.offset
    return end_s


def _overlaps(note: Note, others: Sequence[Note]) -> bool:
    return any(other.onset < note.offset and note.onset < other.offset for other in others)


def _is_adrift(run: Sequence[_Row], notes: Sequence[Note]) -> bool:
    """Whether most syllables have no note, or are crammed into the notes of a few."""
    starts_s, near_s = [at for _, word in run for at in word.starts_s], _OPTIONS.same_start_s
    struck = sum(any(abs(note.onset - at) <= near_s for note in notes) for at in starts_s)
    inside = sum(any(n.onset - near_s <= at < n.offset for n in notes) for at in starts_s)
    gaps_s = [later - earlier for earlier, later in pairwise(starts_s)]
    is_crammed = bool(gaps_s) and median(gaps_s) < _OPTIONS.crammed_s
    return 2 * (struck if is_crammed else inside) < len(starts_s)


def _once(run: Sequence[_Row]) -> list[_Row]:
    """Without the repeats that are Whisper's loop."""
    firsts = {sung.place: (sung, word) for sung, word in reversed(run)}
    return [firsts[place] for place in sorted(firsts)]


def _laid(run: Sequence[_Row], own: Sequence[Note], faint: Sequence[Note]) -> list[_Row]:
    """Syllables start the longest phrases, and any others start the longest notes of those."""
    phrases: list[list[Note]] = []
    for note in sorted([*own, *faint], key=lambda note: note.onset):
        if not phrases or note.onset - phrases[-1][-1].offset > _OPTIONS.rest_s:
            phrases.append([])
        phrases[-1].append(note)
    count = sum(len(word.starts_s) for _, word in run)
    phrases = sorted(phrases, key=lambda phrase: phrase[0].onset - phrase[-1].offset)[:count]
    later = sorted((note for each in phrases for note in each[1:]), key=lambda n: -n.duration)
    starts_s = sorted(note.onset for note in [*(each[0] for each in phrases), *later][:count])
    used = [note for note in faint if any(note in phrase for phrase in phrases)]
    laid = []
    for sung, word in run:
        own_s, starts_s = starts_s[: len(word.starts_s)], starts_s[len(word.starts_s) :]
        if len(own_s) == len(word.starts_s):
            end_s = min(starts_s, default=float("inf"))
            found = tuple(note for note in used if own_s[0] <= note.onset < end_s)
            laid.append((sung, replace(word, starts_s=tuple(own_s), found_notes=found)))
    return laid
