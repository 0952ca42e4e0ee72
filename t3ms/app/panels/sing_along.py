"""The song's range, and a report on a pupil's take, which `app/practice_reports.py` makes."""

from t3ms.app.arguments import Command
from t3ms.app.panels.panel import Panel
from t3ms.app.songs import Song
from t3ms.music.score import range_text


def _range(_song: Song, command: Command) -> object:
    return {"range": range_text(command.score)}


PANEL = Panel(name="sing-along", title="Sing along", questions={"range": _range})
