"""Renaming and moving songs and folders, and giving a song another recording.

A song is its score and its recording. A recording that another score plays too stays where it is.
"""

import os
from pathlib import Path

from t3ms.app.catalogue import Catalogue, Contents
from t3ms.app.folder import Folder, free_stem, move_together, safe_stem
from t3ms.app.score_files import recording_fields, set_fields
from t3ms.audio.containers import open_container
from t3ms.errors import InputError
from t3ms.files.atomic import check_writable


def files_of(item: Path, contents: Contents) -> list[Path]:
    """What goes wherever a row of the list goes. The row's own file or folder is first."""
    is_listed = str(item) in contents.scores or str(item) in contents.folders
    if not is_listed and (str(item) not in contents.recordings or contents.scores_of(item)):
        raise InputError(f"{item}: is not in the list of songs")
    recording = contents.recording_of(item)
    return [item, recording] if recording and contents.scores_of(recording) == [item] else [item]


def rename(catalogue: Catalogue, item: Path, name: str) -> Path:
    """A song gets it as its title, and its files get it as nearly as the file system allows."""
    if not name.strip():
        raise InputError("the name is empty")
    with catalogue.folder.lock:
        contents = catalogue.contents()
        files = files_of(item, contents)
        has_title = str(item) in contents.scores and not contents.scores[str(item)].fault
        if has_title:
            check_writable(item)
        stem = safe_stem(name if item.is_dir() else name.strip().removesuffix(item.suffix))
        renamed = _relocate(catalogue.folder, files, item.parent, stem, contents)
        if has_title:
            set_fields(renamed, {"title": name.strip()})
        return renamed


def move(catalogue: Catalogue, item: Path, parent: Path) -> Path:
    if parent.is_relative_to(item):
        raise InputError(f"{item}: cannot be moved into itself")
    with catalogue.folder.lock:
        contents = catalogue.contents()
        return _relocate(catalogue.folder, files_of(item, contents), parent, _stem(item), contents)


def attach(catalogue: Catalogue, score: Path, recording: Path) -> None:
    """The notes keep their times. The recording that it had is left in the folder."""
    with open_container(recording):
        pass
    with catalogue.folder.lock:
        set_fields(score, recording_fields(recording, score.parent) | {"audio_track": None})


def is_spoken_for(path: Path, contents: Contents) -> bool:
    """Whether a new file under this name would replace another, or pass for a song's recording."""
    namesake = contents.scores.get(str(path.with_suffix(".json")))
    is_awaited = bool(namesake and namesake.audio and namesake.audio not in contents.recordings)
    return os.path.lexists(path) or bool(contents.scores_of(path)) or is_awaited


def _relocate(
    folder: Folder, files: list[Path], parent: Path, stem: str, contents: Contents
) -> Path:
    def is_taken(path: Path) -> bool:
        # Where capitals make no difference, a file may be found under its own new name.
        is_own = any(_is_same_entry(path, each) for each in files)
        return not is_own and is_spoken_for(path, contents)

    suffixes = [each.name.removeprefix(_stem(each)) for each in files]
    stem = free_stem(parent, stem, suffixes, is_taken)
    moves = [(each, parent / (stem + end)) for each, end in zip(files, suffixes, strict=True)]
    links = _links_after(moves, contents)
    for score in links:
        check_writable(score)
    move_together([(source, target) for source, target in moves if str(source) != str(target)])
    for score, recording in links.values():
        if folder.holds(recording):
            set_fields(score, recording_fields(recording, score.parent))
        elif not recording.is_relative_to(folder.root):  # for the commands, which do open it
            set_fields(score, {"audio": _way(score, recording)})
    return moves[0][1]


def _links_after(
    moves: list[tuple[Path, Path]], contents: Contents
) -> dict[Path, tuple[Path, Path]]:
    """For each score whose way to its recording will change, the new places of both."""

    def after(path: str) -> str:
        for source, target in moves:
            if (path + os.sep).startswith(f"{source}{os.sep}"):
                return f"{target}{path.removeprefix(str(source))}"
        return path

    links = {}
    for score, summary in contents.scores.items():
        if audio := summary.audio:
            places = after(score), after(audio)
            if places != (score, audio) and _way(*places) != _way(score, audio):
                links[Path(score)] = Path(places[0]), Path(places[1])
    return links


def _way(score: Path | str, audio: Path | str) -> str:
    """By their spelling alone, so that nothing outside the folder is visited."""
    try:
        return Path(os.path.relpath(audio, Path(score).parent)).as_posix()
    except ValueError:  # on another drive
        return Path(audio).as_posix()


def _stem(item: Path) -> str:
    return item.name if item.is_dir() else item.stem


def _is_same_entry(path: Path, other: Path) -> bool:
    return os.path.lexists(path) and os.path.samestat(path.lstat(), other.lstat())
