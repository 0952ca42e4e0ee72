"""A song that is being edited. Its file is the truth: an edit counts only once it is written."""

import hashlib
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from t3ms.app.folder import Folder
from t3ms.app.song_file import SongFile
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.formats.score_json import score_json
from t3ms.music.score import Score

UNDO_STEPS = 1000


class ConflictError(InputError):
    """The file is no longer the one that an edit was made to."""


@dataclass(frozen=True)
class Draft:
    """A score, and what the edits that led to it leave for the next."""

    score: Score
    unfixed: Score | None = None  # before the corrections that could still be copied to repeats
    # A note's length or a bar's meter for which values are being tried, and the score before them.
    tried: tuple[tuple[str, int], Score] | None = None
    note_id: int | None = None  # that the last edit was about
    report: str = ""  # what else that edit did
    touched: frozenset[int] = frozenset()  # the ids of the other notes that it changed


@dataclass(frozen=True)
class Saved:
    draft: Draft
    revision: str  # names the file's content
    can_undo: bool
    can_redo: bool


class Song:
    def __init__(self, folder: Folder, path: Path) -> None:
        self.folder, self.path = folder, path
        self._lock = threading.RLock()
        self._revision = ""
        self._draft = Draft(Score())
        self._file = SongFile(path)
        self._last_request: tuple[object, Saved | None] = None, None
        self._past: deque[Draft] = deque(maxlen=UNDO_STEPS)
        self._future: deque[Draft] = deque()

    def current(self) -> Saved:
        """What the file holds. If something else has changed it, the history starts anew."""
        with self._lock:
            revision = _revision_of(self.path.read_bytes())
            if revision != self._revision:
                self._file = SongFile.read(self.path)
                self._draft, self._revision = Draft(self._file.score), revision
                self._past.clear()
                self._future.clear()
            return Saved(self._draft, revision, bool(self._past), bool(self._future))

    def edit(self, revision: str, change: Callable[[Draft], Draft]) -> Saved:
        with self._at(revision) as before:
            after = change(before)
            if not self._differ(before.score, after.score):
                self._draft = after
            else:
                self._write(after)
                self._past.append(before)
                self._future.clear()
            return self.current()

    def once(self, request: object, action: Callable[[], Saved]) -> Saved:
        """A page that got no answer asks again, and its edit must not be made twice."""
        with self._lock:
            if request is None or request != self._last_request[0]:
                self._last_request = request, action()
            return self._last_request[1] or self.current()

    def undo(self, revision: str) -> Saved:
        return self._step(revision, self._past, self._future)

    def redo(self, revision: str) -> Saved:
        return self._step(revision, self._future, self._past)

    def _step(self, revision: str, source: deque[Draft], target: deque[Draft]) -> Saved:
        with self._at(revision) as before:
            if source:
                self._write(source[-1])
                source.pop()
                target.append(before)
            return self.current()

    @contextmanager
    def _at(self, revision: str) -> Iterator[Draft]:
        with self._lock, self.folder.lock:
            if self.current().revision != revision:
                raise self._conflict()
            yield self._draft

    def _differ(self, one: Score, other: Score) -> bool:
        """Equal scores may still differ in what is stored, such as the marks of correction."""
        folder = self.path.parent
        return one != other or score_json(one, folder) != score_json(other, folder)

    def _write(self, draft: Draft) -> None:
        content = self._file.content_with(draft.score)
        if _revision_of(self.path.read_bytes()) != self._revision:  # other programs take no lock
            raise self._conflict()
        write_atomically(self.path, content)
        self._draft, self._revision = draft, _revision_of(content)

    def _conflict(self) -> ConflictError:
        return ConflictError(
            f"{self.path}: was changed in another tab or program, so your edit was not made."
            " This is the song as it now stands."
        )


class Songs:
    """One `Song` for each file, shared by all tabs."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._open: dict[Path, Song] = {}

    def get(self, file_id: str) -> Song:
        path = self._folder.file(file_id)
        return self._open.setdefault(path, Song(self._folder, path))


def _revision_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
