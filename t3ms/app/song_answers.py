"""The answers to the song page's requests, given their query and their JSON."""

import re
from collections.abc import Mapping

from t3ms.app import views
from t3ms.app.arguments import Command
from t3ms.app.commands import apply_command
from t3ms.app.folded import folded_view
from t3ms.app.panels.table import PANELS
from t3ms.app.reports import named_bars
from t3ms.app.songs import Saved, Song
from t3ms.errors import InputError

_QUESTIONS = {name: answer for panel in PANELS for name, answer in panel.questions.items()}


def edit(song: Song, given: Mapping[str, object]) -> object:
    revision, name = str(given.get("revision")), given.get("do")

    def made() -> Saved:
        if name in ("undo", "redo"):
            return song.undo(revision) if name == "undo" else song.redo(revision)
        return song.edit(revision, lambda draft: apply_command(draft, given))

    saved = song.once(given.get("request"), made)
    view = views.song_view(song, saved)
    if name in ("undo", "redo"):
        return view
    report = saved.draft.report or "Nothing changed." * (saved.revision == revision)
    return view | {"report": report, "touched": sorted(saved.draft.touched)}


def question(song: Song, given: Mapping[str, object]) -> object:
    name = str(given.get("about"))
    if name not in _QUESTIONS:
        raise InputError(f"{name[:30]!r} is not a question")
    return _QUESTIONS[name](song, Command(song.current().draft.score, given))


def staff(song: Song, given: Mapping[str, object]) -> object:
    if given.get("folded") == "true":
        return folded_view(song.current())
    asked = (str(given.get(name)) for name in ("width", "first"))
    width, first = (int(each) if re.fullmatch(r"[0-9]{1,5}", each) else 0 for each in asked)
    return views.staff_view(song, width, first)


def repeats(song: Song) -> object:
    saved = song.current()
    bars = views.bars_to_fix(saved)
    return {"revision": saved.revision, "bars": bars, "named": named_bars(bars)}
