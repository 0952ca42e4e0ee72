"""The folder of the user's songs. Every path that the app reads or writes is checked here."""

import os
import re
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from filelock import FileLock

from t3ms.app.score_files import recording_fields
from t3ms.errors import InputError
from t3ms.files.atomic import cause_of, retrying, write_atomically
from t3ms.formats.score_json import document_json, score_document
from t3ms.music.score import Score

_MAX_STEM_BYTES = 180  # leaves room for a count and a suffix in the usual limit of 255
_MAX_NEW_DEPTH = 20
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class Folder:
    def __init__(self, root: Path) -> None:
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = cause_of(error, root)
            raise InputError(f"{root}: cannot be the folder of songs: {cause}") from error
        self.root = root.resolve()
        # Held from checking a file to replacing it, as a second server may use the same folder.
        self.lock = FileLock(self.root / ".t3ms.lock", timeout=10)

    def holds(self, path: Path) -> bool:
        """Whether it is an ordinary file in here, once links are followed."""
        try:
            # By its spelling first, so that a network path is refused without being visited.
            is_inside = Path(os.path.normpath(path)).is_relative_to(self.root)
            return is_inside and path.resolve().is_relative_to(self.root) and path.is_file()
        except (OSError, RuntimeError, ValueError):  # too long a name, a loop of links, a null
            return False

    def walk(self) -> Iterator[os.DirEntry[str]]:
        """Every entry, hidden ones too. Hidden, linked and unreadable folders are not entered."""
        waiting = [str(self.root)]
        while waiting:
            try:
                with os.scandir(waiting.pop()) as listed:
                    entries = list(listed)
            except OSError:
                continue
            for entry in entries:
                if entry.is_dir(follow_symlinks=False) and not entry.name.startswith("."):
                    waiting.append(entry.path)
                yield entry

    def id_of(self, path: Path | str) -> str:
        """The way to it from the root, in ASCII, since a file's name need not be valid Unicode."""
        way = str(path)[len(str(self.root)) :].lstrip(os.sep).replace(os.sep, "/")
        return quote(os.fsencode(way), safe=" /")

    def file(self, file_id: str) -> Path:
        """The file that `id_of` named."""
        path = self.place(file_id)
        if not self.holds(path):
            raise _not_here(file_id)
        return path

    def item(self, some_id: str) -> Path:
        """The file or folder that `id_of` named."""
        return self.subfolder(some_id) if _is_folder(self.place(some_id)) else self.file(some_id)

    def subfolder(self, folder_id: str) -> Path:
        """The folder that `id_of` named. The root's id is empty."""
        path = self.place(folder_id) if folder_id else self.root
        if not _is_folder(path) or path.resolve() != path:
            raise _not_here(folder_id)
        return path

    def place(self, some_id: str) -> Path:
        """Where an id leads, whether or not anything is there."""
        names = _way(some_id).split("/")
        if any(not name or name[0] == "." or name != Path(name).name for name in names):
            raise _not_here(some_id)
        return self.root.joinpath(*names)

    def recording_of(self, score: Score) -> Path | None:
        """None also if the score names a file outside."""
        return score.audio if score.audio and self.holds(score.audio) else None

    def make_subfolders(self, parent: Path, names: list[str]) -> Path:
        """The innermost of these folders, each of which is made unless it is there."""
        for name in names[:_MAX_NEW_DEPTH]:
            parent = next(
                path
                for path in (parent / stem for stem in _numbered(safe_stem(name)))
                if not path.is_symlink() and (path.is_dir() or not path.exists())
            )
            parent.mkdir(exist_ok=True)
        return parent

    def add_score(self, parent: Path, stem: str, score: Score) -> Path:
        with self.lock:
            path = parent / (free_stem(parent, stem, [".json"]) + ".json")
            document = score_document(score, parent)
            if recording := self.recording_of(score):
                document |= recording_fields(recording, parent)
            write_atomically(path, document_json(document))
            return path

    def plain(self, message: object) -> str:
        """A message for the page, where files go by their way from the root."""
        return re.sub(re.escape(f"{self.root}{os.sep}") + r"(\.upload-\w+.)?", "", str(message))


def free_stem(
    parent: Path, stem: str, suffixes: list[str], is_taken: Callable[[Path], bool] = os.path.lexists
) -> str:
    """`stem`, or it with the lowest count that leaves it free with each of these suffixes."""
    return next(
        each
        for each in _numbered(stem)
        if not any(is_taken(parent / (each + suffix)) for suffix in suffixes)
    )


def move_together(moves: list[tuple[Path, Path]]) -> None:
    """Move each source to its target, which must be free. If one fails, the others go back."""
    if not moves:
        return
    (source, target), *others = moves
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        retrying(lambda: source.rename(target))
    except OSError as error:
        raise InputError(f"{source}: cannot be moved: {cause_of(error, source)}") from error
    try:
        move_together(others)
    except InputError:
        retrying(lambda: target.rename(source))
        raise


def safe_name(name: str) -> str:
    """A name from outside as one that every file system takes, with no folder in it."""
    name = re.split(r"[/\\]", name)[-1]
    stem, dot, suffix = name.rpartition(".") if re.search(r"\.\w{1,10}\Z", name) else (name, "", "")
    return safe_stem(stem) + dot + suffix


def safe_stem(text: str) -> str:
    """Any text, such as a title, as the name of a folder or of a file before its suffix."""
    text = re.sub(r'[\x00-\x1f\x7f<>:"|?*/\\\ud800-\udfff]', "_", text)
    stem = text.encode()[:_MAX_STEM_BYTES].decode(errors="ignore").strip(". ") or "Untitled"
    return "_" * bool(_WINDOWS_DEVICE.fullmatch(stem)) + stem


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:  # too long a name
        return False


def _numbered(stem: str) -> Iterator[str]:
    return (stem + f" {n}" * (n > 1) for n in count(1))


def _way(some_id: str) -> str:
    return os.fsdecode(unquote_to_bytes(some_id.encode(errors="replace")))


def _not_here(some_id: str) -> InputError:
    return InputError(f"{_way(some_id)}: is not in the folder of songs")
