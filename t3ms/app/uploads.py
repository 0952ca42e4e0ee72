"""Taking a file in. It is streamed to a hidden place, and kept only if it can be read."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from t3ms.app.catalogue import Catalogue, Contents
from t3ms.app.folder import Folder, free_stem, move_together, safe_name
from t3ms.app.leftovers import UploadPlace
from t3ms.app.organising import is_spoken_for
from t3ms.audio.containers import open_container
from t3ms.audio.reading import AUDIO_SUFFIXES
from t3ms.conversion import load_score
from t3ms.errors import InputError

MAX_RECORDING_BYTES = 2 * 10**9
MAX_SCORE_BYTES = 20 * 10**6
SCORE_SUFFIXES = (".json", ".musicxml", ".mxl", ".xml", ".mid", ".midi")  # the fullest first


class TooLargeError(InputError):
    def __init__(self, name: str, limit: int) -> None:
        super().__init__(f"{name}: is larger than the limit of {limit // 10**6} MB")


@asynccontextmanager
async def received(
    folder: Folder, name: str, chunks: AsyncIterator[bytes], stated_bytes: int
) -> AsyncIterator[Path]:
    """The file in its hidden place, which is removed afterwards."""
    name = safe_name(name)
    limit = MAX_SCORE_BYTES if is_score(Path(name)) else MAX_RECORDING_BYTES
    if Path(name).suffix.lower() not in (*AUDIO_SUFFIXES, *SCORE_SUFFIXES):
        raise InputError(f"{name}: is not a recording (such as MP3), or a score (such as MusicXML)")
    if stated_bytes > limit:
        raise TooLargeError(name, limit)
    with closing(await run_in_threadpool(UploadPlace, folder)) as place:
        path = place.path / name
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    if file.tell() + len(chunk) > limit:
                        raise TooLargeError(name, limit)
                    file.write(chunk)
        except OSError as error:
            raise InputError(f"{name}: cannot be copied: {error.strerror}") from error
        yield path


def is_score(path: Path) -> bool:
    return path.suffix.lower() in SCORE_SUFFIXES


def keep_recording(catalogue: Catalogue, path: Path, parent: Path, within: list[str]) -> Path:
    """Under its own name or the next free one. `within` are subfolders to make for it."""
    with open_container(path):
        pass
    with catalogue.folder.lock:
        contents = catalogue.contents()
        parent = catalogue.folder.make_subfolders(parent, within)

        def is_taken(place: Path) -> bool:
            return is_spoken_for(place, contents) and not _completes_a_song(place, contents)

        kept = parent / (free_stem(parent, path.stem, [path.suffix], is_taken) + path.suffix)
        move_together([(path, kept)])
        return kept


def keep_score(
    folder: Folder, path: Path, parent: Path, within: list[str], recording: Path | None
) -> Path:
    """As score JSON, which is for `recording` if there is one."""
    score = load_score(path)
    parent = folder.make_subfolders(parent, within)
    # Of the recording that it names, only the name is believed.
    audio = recording or (score.audio and parent / safe_name(score.audio.name))
    score = replace(score, audio=audio, title=score.title or path.stem)
    return folder.add_score(parent, path.stem, score)


def _completes_a_song(place: Path, contents: Contents) -> bool:
    """As `song.mp3` does for a `song.json` that came first, and knows it only by that name."""
    summary = contents.scores.get(str(place.with_suffix(".json")))
    is_free = not place.exists() and not place.is_symlink()
    return bool(is_free and summary and summary.audio == str(place) and not summary.fingerprint)
