"""The answers to the first page's requests, given their query and their JSON."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from t3ms.app import organising, trash, uploads
from t3ms.app.catalogue import Catalogue
from t3ms.app.count_ins import parse_count_in, remember_count_in
from t3ms.app.folder import Folder, free_stem, safe_stem
from t3ms.app.jobs import Jobs
from t3ms.app.listing import list_folders, list_songs
from t3ms.audio.reading import AUDIO_SUFFIXES
from t3ms.errors import InputError
from t3ms.files.text import printable
from t3ms.formats import fields

Given = Mapping[str, object]

_MAX_NAME = 300


class Library:
    def __init__(self, folder: Folder, jobs: Jobs) -> None:
        self.folder, self.jobs, self.catalogue = folder, jobs, Catalogue(folder)

    def view(self) -> dict[str, object]:
        contents = self.catalogue.contents()
        return {
            "songs": list_songs(self.folder, contents),
            "folders": list_folders(self.folder, contents),
            "removed": trash.removed(self.folder),
            "folder": str(self.folder.root),
            "maxBytes": uploads.MAX_RECORDING_BYTES,
            "scoreSuffixes": uploads.SCORE_SUFFIXES,
            "recordingSuffixes": sorted(AUDIO_SUFFIXES),
        }

    def keep(self, path: Path, given: Given) -> object:
        """An upload goes `into` a folder, or `within` the subfolders there that it came in."""
        within = [name for name in _text(given, "within").split("/") if name]
        parent = self._parent(given)
        if uploads.is_score(path):
            recording = self._file(given, "recording") if "recording" in given else None
            return self._named(uploads.keep_score(self.folder, path, parent, within, recording))
        count_in = parse_count_in(given)
        kept = uploads.keep_recording(self.catalogue, path, parent, within)
        if count_in:
            with suppress(InputError):  # the take itself is safe, and the page knows its count-in
                remember_count_in(self.folder, kept, count_in)
        songs = self.catalogue.contents().scores_of(kept)
        return self._named(kept) | {"missedBy": self.folder.id_of(songs[0]) if songs else None}

    def rename(self, given: Given) -> object:
        return self._named(organising.rename(self.catalogue, self._idle(given), _name(given)))

    def move(self, given: Given) -> object:
        return self._named(organising.move(self.catalogue, self._idle(given), self._parent(given)))

    def attach(self, given: Given) -> object:
        organising.attach(self.catalogue, self._idle(given), self._file(given, "recording"))
        return {}

    def subfolder(self, given: Given) -> object:
        parent = self._parent(given)
        name = free_stem(parent, safe_stem(_name(given)), [""])
        return self._named(self.folder.make_subfolders(parent, [name]))

    def remove(self, given: Given) -> object:
        return {"removed": trash.remove(self.catalogue, self._idle(given))}

    def restore(self, given: Given) -> object:
        return self._named(trash.restore(self.folder, _text(given, "removed")))

    def delete(self, given: Given) -> object:
        trash.delete(self.folder, _text(given, "removed"))
        return {}

    def _idle(self, given: Given) -> Path:
        """The file or folder to change, which no job may be about to read or write."""
        item = self.folder.item(_text(given, "file"))
        if subject := self.jobs.subject_within(item):
            raise InputError(f"{subject}: is being worked on. Wait for that, or cancel it.")
        self.jobs.forget_within(item)
        return item

    def _file(self, given: Given, name: str) -> Path:
        return self.folder.file(_text(given, name))

    def _parent(self, given: Given) -> Path:
        return self.folder.subfolder(_text(given, "into"))

    def _named(self, path: Path) -> dict[str, object]:
        return {"file": self.folder.id_of(path)}


def _text(given: Given, name: str) -> str:
    return fields.text(given.get(name), name, "the request")


def _name(given: Given) -> str:
    name = printable(_text(given, "name")).strip()
    if not 0 < len(name) <= _MAX_NAME:
        raise InputError(f"A name needs from 1 to {_MAX_NAME} letters.")
    return name
