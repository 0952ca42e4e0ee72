"""What the song's page is sent: the score as the controls show it, and its engraving."""

import threading
from functools import lru_cache
from typing import Any

from t3ms.app.reports import bar_numbers
from t3ms.app.songs import Saved, Song
from t3ms.formats.score_json import entries_of
from t3ms.music.credits import credits_of
from t3ms.music.edits.fixes import fixes_between
from t3ms.music.edits.repeats import fix_repeats
from t3ms.music.edits.timing import played_timeline
from t3ms.music.score import end_of
from t3ms.pages.engraving import FLOWING
from t3ms.pages.lines import EngravedLines
from t3ms.pages.player.view import player_view

_SPARE_BARS = 4
_MIN_WIDTH, _MAX_WIDTH = 700, 2100
_LAYOUT = FLOWING | {
    "pageMarginLeft": 40,
    "pageMarginRight": 15,
    "pageMarginTop": 15,
    "pageMarginBottom": 15,
}


def song_view(song: Song, saved: Saved) -> dict[str, Any]:
    score = saved.draft.score
    timeline = score.timeline
    # Spare bars, and those of the band's ending, are where more notes and chords can be added.
    spare = timeline.bar(timeline.bar_at(end_of(score)).index + _SPARE_BARS).start
    until = max(spare, timeline.anchors[0][-1] if score.beats else 0)
    view = player_view(score, until)
    sections = {timeline.bar_at(each.position).start: each.label for each in score.sections}
    settings = [
        {
            "key": str(timeline.key_at(start)),
            "meter": str(timeline.meter_at(start)),
            "tempo": round(timeline.tempo_at(start), 1),
            "section": sections.get(start, ""),
        }
        for start in view["barPositions"][:-1]
    ]
    sixteenths = range(view["barPositions"][-1] + 1)
    has_recording = song.folder.recording_of(score) is not None
    return view | {
        "barSettings": settings,
        "sixteenths": played_timeline(score).seconds_at(sixteenths).round(4).tolist(),
        "sections": entries_of(score, "sections"),
        "title": score.title,
        **credits_of(score),
        "capo": score.capo,
        "swing": score.swing,
        "paper": score.paper,
        "hasRecording": has_recording,
        "missingRecording": score.audio.name if score.audio and not has_recording else None,
        "revision": saved.revision,
        "canUndo": saved.can_undo,
        "canRedo": saved.can_redo,
        "editedNote": saved.draft.note_id,
    }


def bars_to_fix(saved: Saved) -> list[int]:
    """The numbers of the bars in which the waiting fixes could be made again."""
    score = saved.draft.score
    _, places = fix_repeats(score, fixes_between(saved.draft.unfixed or score, score))
    return bar_numbers(score, places)


def staff_view(song: Song, width: int, first_wanted: int) -> dict[str, Any]:
    """`width` is in tenths of a millimetre. The page asks again while any line is null."""
    lock, lines = _engraver(song, min(max(width, _MIN_WIDTH), _MAX_WIDTH))
    with lock:
        saved = song.current()
        return {"revision": saved.revision, "lines": lines.update(saved.draft.score, first_wanted)}


@lru_cache(maxsize=8)
def _engraver(_song: Song, width: int) -> tuple[threading.Lock, EngravedLines]:
    """Each has a lock of its own, so that a slow song holds up no other."""
    return threading.Lock(), EngravedLines(_LAYOUT | {"pageWidth": width})
