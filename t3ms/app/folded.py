"""The folded page, as it will print, with the way from what is on it to what is sung."""

from fractions import Fraction
from typing import Any

from t3ms.app.songs import Saved
from t3ms.music.score import Score
from t3ms.notation.folding.folding import sheet_of
from t3ms.notation.folding.sheet import Sheet
from t3ms.pages.paging import paper_pages

_latest: list[Sheet] = []  # an edit needs the sheet that the page has just been sent


def folded_sheet(score: Score) -> Sheet:
    sheet = next((each for each in _latest if each.source is score), None) or sheet_of(score)
    _latest[:] = [sheet]
    return sheet


def folded_view(saved: Saved) -> dict[str, Any]:
    """`heads` are the `data-note` of each id. `unlike` are notes that are not printed as sung."""
    score = saved.draft.score
    sheet = folded_sheet(score)
    printed_chords = {chord.position: at for at, chord in enumerate(sheet.score.chords)}
    heads: dict[int, list[int]] = {note.id: [] for note in score.notes}
    pitches: dict[int, int] = {}
    for at, (printed, note) in enumerate(zip(sheet.notes, sheet.score.notes, strict=True)):
        for note_id in printed.ids:
            heads[note_id].append(at)
            pitches.setdefault(note_id, note.pitch)
    unlike = [note.id for note in score.notes if pitches.get(note.id) != note.pitch]
    return {
        "revision": saved.revision,
        "lines": paper_pages(sheet),
        "order": sheet.order,
        "heads": heads,
        "verses": {note_id: place.verse for note_id, place in sheet.places.items()},
        "unlike": unlike,
        "chordHeads": [
            printed_chords.get(sheet.printed_position(c.position)) for c in score.chords
        ],
    }


def is_folded_with(score: Score, one: Fraction, other: Fraction) -> bool:
    sheet = folded_sheet(score)
    return sheet.printed_position(one) == sheet.printed_position(other)
