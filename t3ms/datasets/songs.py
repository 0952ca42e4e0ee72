"""Finding labelled recordings in a folder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from t3ms.audio.reading import AUDIO_SUFFIXES
from t3ms.errors import InputError
from t3ms.files.documents import format_of, read_json
from t3ms.formats.labels import LABELS_FORMAT
from t3ms.formats.reading import NOTE_SUFFIXES, load_performance
from t3ms.formats.score_json import SCORE_FORMAT
from t3ms.formats.st500 import parse_st500
from t3ms.music.notes import Performance

ST500_ANNOTATIONS = ("MIR-ST500_corrected.json", "annotations.json", "MIR-ST500.json")
ST500_MIXTURE = "Mixture"


@dataclass(frozen=True)
class Song:
    """A recording and the way to its labels. Either may be missing."""

    name: str
    audio: Path | None
    load_labels: Callable[[], Performance] | None
    listed: bool = False  # named by an annotation file, rather than found in the folder


def find_songs(
    folder: Path, annotations: Path | None = None, ignore: Path | None = None
) -> list[Song]:
    """The songs under `folder`, but not under `ignore`, in any of three layouts.

    - MIR-ST500: `<id>/Mixture.mp3`, with one annotation file in the folder or its parent.
    - Label files or score JSON, each of which names its audio. If that is a `Mixture`, the
      recordings beside it are its stems, and not songs.
    - Audio files, each beside a note file with the same stem.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder")
    files = sorted(p for p in folder.rglob("*") if p.is_file() and not p.name.startswith("."))
    if ignore:
        files = [path for path in files if ignore.resolve() not in path.resolve().parents]
    recordings = [path for path in files if path.suffix.lower() in AUDIO_SUFFIXES]
    mixtures = {path.parent.name: path for path in recordings if path.stem == ST500_MIXTURE}
    if mixtures and not annotations:
        candidates = (
            p / name for p in (folder, folder.resolve().parent) for name in ST500_ANNOTATIONS
        )
        annotations = next((path for path in candidates if path.is_file()), None)
    if annotations:
        return list(_st500_songs(mixtures, annotations))

    def name_of(path: Path) -> str:
        return path.relative_to(folder).with_suffix("").as_posix()

    audio = {name_of(path): path for path in recordings}
    note_files = {
        name_of(path): path
        for suffix in reversed(NOTE_SUFFIXES)  # so that the best format of a song wins
        for path in files
        if path.suffix.lower() == suffix
    }
    labelled = [
        Song(name, audio.get(name) or _named_audio(path), partial(load_performance, path))
        for name, path in note_files.items()
    ]
    taken = {song.audio.resolve() for song in labelled if song.audio}
    stem_folders = {path.parent for path in taken if path.stem == ST500_MIXTURE}
    unlabelled = [
        Song(name, path, None)
        for name, path in audio.items()
        if path.resolve() not in taken and path.resolve().parent not in stem_folders
    ]
    return sorted(labelled + unlabelled, key=lambda song: song.name)


def _st500_songs(mixtures: dict[str, Path], annotations: Path) -> Iterator[Song]:
    labels = parse_st500(read_json(annotations), annotations)
    for name in sorted(labels.keys() | mixtures.keys(), key=lambda name: (len(name), name)):
        load = partial(Performance, labels[name].notes) if name in labels else None
        yield Song(name, mixtures.get(name), load, listed=True)


def _named_audio(note_file: Path) -> Path | None:
    try:
        document = read_json(note_file) if note_file.suffix.lower() == ".json" else None
    except InputError:
        return None  # reported, with its cause, when the labels are loaded
    if not isinstance(document, dict) or format_of(document) not in (LABELS_FORMAT, SCORE_FORMAT):
        return None
    audio = document.get("audio")
    is_name = isinstance(audio, str) and "\0" not in audio
    return (note_file.resolve().parent / str(audio)).resolve() if is_name else None
