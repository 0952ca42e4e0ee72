"""Finding which estimate belongs to which reference."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from t3ms.datasets.songs import find_songs
from t3ms.errors import InputError
from t3ms.files.documents import read_json
from t3ms.files.jobs import files_under
from t3ms.formats.annotations import holds_chords, load_chords, load_key
from t3ms.formats.hooktheory import is_hooktheory, parse_hooktheory
from t3ms.formats.reading import NOTE_SUFFIXES, Melody, load_melodies, load_melody
from t3ms.metrics.annotated import Annotated
from t3ms.music.score import Score

Loaders = dict[str, Callable[[], Annotated]]

_SCORE_SUFFIXES = (".musicxml", ".mxl", ".xml")
_STEM_OF_ST500 = re.compile(r"[-/_](mixture|vocals?)$", re.IGNORECASE)


def paired_songs(reference: Path, estimate: Path) -> tuple[Loaders, Loaders, list[str]]:
    """Both sides' songs by name, and sentences on what is read where one has several files."""
    (references, ref_choices), (estimates, own_choices) = _songs(reference), _songs(estimate)
    return *_paired(reference, estimate, references, estimates), ref_choices + own_choices


def _paired(
    reference: Path, estimate: Path, references: Loaders, estimates: Loaders
) -> tuple[Loaders, Loaders]:
    """A file with one song stands for the song it is set against."""
    if not references:
        raise InputError(f"{reference}: holds no note files")
    lone_reference = reference.is_file() and len(references) == 1
    if lone_reference and len(estimates) == 1:
        return references, dict(zip(references, estimates.values(), strict=True))
    if estimate.is_file() and len(estimates) == 1:
        names = [n for n in (*estimates, estimate.absolute().parent.name) if n in references]
        if not names and len(references) > 1:
            raise InputError(f"{estimate}: is not named after any song of {reference}")
        name = (names or list(references))[0]
        return {name: references[name]}, {name: next(iter(estimates.values()))}
    for name in references.keys() - estimates.keys():  # outputs lie in one folder
        for flat in (name.replace("/", "-"), name.rpartition("/")[2]):
            if flat in estimates and flat not in references:
                estimates[name] = estimates.pop(flat)
                break
    return references, estimates


def _songs(path: Path) -> tuple[Loaders, list[str]]:
    """Each song's notes, with the chord and key files that have its name."""
    if not path.is_dir():
        if field := _annotation_in(path):
            return {_song_name(path.stem): partial(_annotated, Annotated, {field: path})}, []
        return _loaded(path, path.stem), []
    annotations: dict[str, dict[str, Path]] = {}
    note_files = []
    for file in files_under(path, (*NOTE_SUFFIXES, ".lab", ".key")):
        if field := _annotation_in(file, among_others=True):
            annotations.setdefault(_song_name(_name_in(path, file)), {})[field] = file
        elif file.suffix.lower() in NOTE_SUFFIXES:
            note_files.append(file)
    melodies, choices = _melodies(path, note_files)
    return {
        name: partial(_annotated, melodies.get(name, Annotated), annotations.get(name, {}))
        for name in (*melodies, *(name for name in annotations if name not in melodies))
    }, choices


def _annotation_in(file: Path, among_others: bool = False) -> str | None:
    """`chords`, `key` or None. A `.lab` file that was named alone must hold chords."""
    if file.suffix.lower() == ".key":
        return "key"
    if file.suffix.lower() == ".lab" and not among_others:
        return "chords"
    try:
        return "chords" if holds_chords(file) else None
    except InputError:  # reported, with its cause, when the file is loaded
        return "chords" if file.suffix.lower() == ".lab" else None


def _annotated(load: Callable[[], Annotated], files: dict[str, Path]) -> Annotated:
    return replace(
        load(),
        chords=load_chords(files["chords"]) if "chords" in files else (),
        key=load_key(files["key"]) if "key" in files else None,
    )


def _melodies(folder: Path, files: list[Path]) -> tuple[Loaders, list[str]]:
    recorded = [song for song in find_songs(folder) if song.listed and song.audio]
    if recorded:  # MIR-ST500, whose one annotation file also covers the songs of other folders
        return {s.name: partial(_of_labels, s.load_labels) for s in recorded if s.load_labels}, []
    by_name: dict[str, list[Path]] = {}
    for file in sorted(files, key=lambda file: NOTE_SUFFIXES.index(file.suffix.lower())):
        by_name.setdefault(_name_in(folder, file), []).append(file)
    songs: Loaders = {}
    choices: Counter[str] = Counter()
    for name, (best, *others) in by_name.items():
        try:
            found = _loaded(best, name)
        except InputError as error:
            found = {_song_name(name): partial(_fail, error)}
        else:
            if others and len(found) == 1:
                ((song, load),) = found.items()
                found[song], choice = _with_others(load(), best, others)
                choices[choice] += 1
        songs |= found
    said = [f"{folder}: {what} ({n} song{'s' * (n != 1)})" for what, n in choices.items()]
    return dict(sorted(songs.items())), said


def _with_others(
    song: Annotated, best: Path, others: list[Path]
) -> tuple[Callable[[], Annotated], str]:
    """A score beside a file of timed notes gives its bars and values."""
    scores = [file for file in others if file.suffix.lower() in _SCORE_SUFFIXES]
    if isinstance(song.melody, Score) or song.sung is not None or not scores:
        return lambda: song, f"read {best.suffix}, not {' or '.join(f.suffix for f in others)}"

    def load() -> Annotated:
        written = load_melody(scores[0])
        return replace(song, written=written) if isinstance(written, Score) else song

    return load, f"times from {best.suffix}, bars and values from {scores[0].suffix}"


def _loaded(file: Path, name: str) -> Loaders:
    if file.suffix.lower() == ".json" and is_hooktheory(document := read_json(file)):
        clip = parse_hooktheory(document, file)
        return {name: partial(Annotated, clip.labels, sung=clip.sung)}
    melodies = load_melodies(file)
    if list(melodies) == [file.stem]:
        melodies = {_song_name(name): melodies[file.stem]}
    return {song: partial(Annotated, melody) for song, melody in melodies.items()}


def _of_labels(load: Callable[[], Melody]) -> Annotated:
    return Annotated(load())


def _name_in(folder: Path, file: Path) -> str:
    return file.relative_to(folder).with_suffix("").as_posix()


def _song_name(name: str) -> str:
    return _STEM_OF_ST500.sub("", name)


def _fail(error: InputError) -> Annotated:
    raise error
