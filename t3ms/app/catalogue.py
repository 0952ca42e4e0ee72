"""Which songs the folder holds, and which recording belongs to which score."""

# ruff: noqa: PTH122

import os
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from t3ms.app.folder import Folder
from t3ms.app.leftovers import is_leftover, sweep_leftovers
from t3ms.app.score_files import Fingerprint, fingerprint_of, recording_fields, set_fields
from t3ms.app.summaries import Summary, summary_of
from t3ms.audio.reading import AUDIO_SUFFIXES
from t3ms.errors import InputError


@dataclass
class Contents:
    """Whole paths are strings here, as thousands of `Path`s take a noticeable time to make."""

    folders: list[str] = field(default_factory=list)
    recordings: dict[str, os.stat_result] = field(default_factory=dict)
    scores: dict[str, Summary] = field(default_factory=dict)
    changed_s: dict[str, float] = field(default_factory=dict)  # of the scores

    def recording_of(self, score: Path) -> Path | None:
        audio = self.scores.get(str(score), Summary()).audio
        return Path(audio) if audio and audio in self.recordings else None

    def scores_of(self, recording: Path) -> list[Path]:
        """Those that name it, whether or not it is there."""
        named = str(recording)
        return [Path(path) for path, summary in self.scores.items() if summary.audio == named]


class Catalogue:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._reading = threading.Lock()
        self._known: dict[str, tuple[tuple[int, ...], Summary | None]] = {}

    def contents(self) -> Contents:
        """As they are now. A score whose recording was renamed or moved is led to it again."""
        contents = self._read()
        for score, recording in _strayed(contents).items():
            # If the score cannot be written, it is shown as it is: without that recording.
            with suppress(InputError, OSError), self.folder.lock:
                if summary_of(Path(score)) == contents.scores[score]:
                    set_fields(Path(score), recording_fields(Path(recording), Path(score).parent))
                    contents.scores[score] = replace(contents.scores[score], audio=recording)
        return contents

    def _read(self) -> Contents:
        contents, littered = Contents(), set()
        with self._reading:
            for entry in self.folder.walk():
                if is_leftover(entry.name):
                    littered.add(Path(entry.path).parent)
                elif not entry.name.startswith("."):
                    with suppress(OSError):  # it was removed meanwhile
                        self._add(entry, contents)
        for each in littered:
            sweep_leftovers(self.folder, each)
        return contents

    def _add(self, entry: os.DirEntry[str], contents: Contents) -> None:
        suffix = os.path.splitext(entry.name)[1].lower()
        if entry.is_dir(follow_symlinks=False):
            contents.folders.append(entry.path)
        elif not (self.folder.holds(Path(entry.path)) if entry.is_symlink() else entry.is_file()):
            return
        elif suffix in AUDIO_SUFFIXES:
            contents.recordings[entry.path] = entry.stat()
        elif suffix == ".json" and (summary := self._summary(entry)):
            contents.scores[entry.path] = summary
            contents.changed_s[entry.path] = entry.stat().st_mtime

    def _summary(self, entry: os.DirEntry[str]) -> Summary | None:
        status = entry.stat()
        stamp = status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
        if entry.path not in self._known or self._known[entry.path][0] != stamp:
            self._known[entry.path] = stamp, summary_of(Path(entry.path))
        return self._known[entry.path][1]


def _strayed(contents: Contents) -> dict[str, str]:
    """The scores whose recording is no longer under the name that they give, and where it is."""
    claims = Counter(summary.audio for summary in contents.scores.values())
    by_size: dict[int, list[str]] = {}
    for path, status in contents.recordings.items():
        by_size.setdefault(status.st_size, []).append(path)
    found = {}
    for score, summary in contents.scores.items():
        if not summary.audio:
            continue
        twin = os.path.splitext(score)[0] + os.path.splitext(summary.audio)[1]
        is_there = summary.audio in contents.recordings
        if is_there and twin == summary.audio:  # a new file under a song's own name is meant
            continue
        if fingerprint := summary.fingerprint:
            likely = [summary.audio, twin]
            others = sorted(by_size.get(fingerprint.bytes, []), key=claims.__getitem__)
            present = (path for path in likely + others if path in contents.recordings)
            match = next((path for path in present if _has(path, fingerprint)), summary.audio)
            if match != summary.audio:
                found[score] = match
        elif not is_there and twin in contents.recordings and not claims[twin]:
            found[score] = twin  # both were renamed alike
    return found


def _has(recording: str, fingerprint: Fingerprint) -> bool:
    try:
        return fingerprint_of(Path(recording)) == fingerprint
    except OSError:
        return False
