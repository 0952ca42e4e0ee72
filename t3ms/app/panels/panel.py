"""What a panel adds to the song's page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from t3ms.app.arguments import Command, Edit
from t3ms.app.songs import Song


@dataclass(frozen=True, kw_only=True)
class Panel:
    """Its files are `assets/panels/NAME.html` and `NAME.js`, and `NAME.css` if it needs one.

    The script imports `session` from `../song.js`. `session.edit({do: KEY, ...})` makes one of
    `edits`, which is saved and can be undone. `session.question(KEY, {...})` is given the JSON that
    one of `questions` returns. `session.watch(action)` calls back whenever the song has changed.
    """

    name: str
    title: str
    edits: Mapping[str, Edit] = field(default_factory=dict)
    questions: Mapping[str, Callable[[Song, Command], object]] = field(default_factory=dict)
