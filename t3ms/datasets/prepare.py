"""`python -m t3ms.datasets.prepare`: label files from data sets whose own need work."""

import argparse
import sys
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from tqdm import tqdm

from t3ms.audio.reading import AUDIO_SUFFIXES, load_audio
from t3ms.datasets.generated import rendering
from t3ms.datasets.generated.rescoring import rescored
from t3ms.datasets.sets import hooktheory, hsd, pop909_cl
from t3ms.datasets.sets.beat_files import load_beats
from t3ms.datasets.sets.labelling import LABELLERS, Transcribe
from t3ms.datasets.songs import find_songs
from t3ms.decoding.beats.tracking import track_spectra
from t3ms.decoding.loading import load_model
from t3ms.errors import InputError
from t3ms.files.jobs import files_under
from t3ms.formats.hsd import load_hsd
from t3ms.formats.labels import save_labels
from t3ms.guard import guarded
from t3ms.listening.beats.runtime import BeatRuntime
from t3ms.listening.weights import load_weights
from t3ms.music.notes import Performance

_KEPT_OUT_EVERY = 10  # rendered songs
_TRACKED = "beats and downbeats model-labelled by a beat network"


def _transcriber(args: argparse.Namespace) -> Transcribe:
    """A large model works through the cache, where training will find its speech features."""
    if load_weights(args.model).architecture != "large":
        model = load_model(args.model)
        return lambda audio: model.predict(load_audio(audio).samples).notes
    import torch

    from t3ms.datasets.cache import Cache
    from t3ms.datasets.teaching import Teacher

    teacher = Teacher(args.model, Cache(args.cache))
    precision = torch.autocast("cpu", torch.bfloat16, enabled=args.bf16)
    transcribe: Transcribe = precision(teacher.notes)
    return transcribe


def _label(args: argparse.Namespace) -> None:
    labeller, transcribe = LABELLERS[args.kind], _transcriber(args)
    for audio in tqdm(_files(args.source, AUDIO_SUFFIXES)[:: args.every][: args.songs]):
        labels = Performance(labeller.label(audio, transcribe))
        name = audio.parent.name if args.kind == "ultrastar" else audio.stem
        save_labels(args.output / f"{name}.json", labels, audio, labeller.origin)


def _tracker(args: argparse.Namespace) -> Callable[[Path], Performance]:
    from t3ms.datasets.cache import Cache  # it needs torch

    tracker, cache = BeatRuntime(load_weights(args.model), 1), Cache(args.cache)
    return lambda audio: track_spectra(tracker, cache.beat_spectra(audio).astype("float32"))


def _track_beats(args: argparse.Namespace) -> None:
    track = _tracker(args)
    for audio in tqdm(_files(args.source, AUDIO_SUFFIXES)[: args.songs]):
        path = args.output / audio.relative_to(args.source).with_suffix(".json")
        save_labels(path, track(audio), audio, _TRACKED)


def _add_beats_to_notes(args: argparse.Namespace) -> None:
    """The notes get no values, so that those are learned only where people wrote them."""
    track = _tracker(args)
    for song in tqdm(find_songs(args.source)):
        if song.audio and song.load_labels:
            labels = replace(track(song.audio), notes=song.load_labels().notes)
            origin = f"notes from the source's labels; {_TRACKED}"
            save_labels(args.output / f"{song.name}.json", labels, song.audio, origin)


def _sort_hooktheory(args: argparse.Namespace) -> None:
    from t3ms.datasets.cache import Cache
    from t3ms.datasets.teaching import Teacher

    teacher = Teacher(args.model, Cache(args.cache))
    for audio in tqdm(_files(args.source, AUDIO_SUFFIXES)[: args.songs]):
        hooktheory.prepare_clip(audio, args.output, teacher.activations)


def _render(args: argparse.Namespace, number: int, midi: Path, labels: Performance) -> None:
    """`rescore` leaves out the songs that are kept for validation."""
    split = "train" if number % _KEPT_OUT_EVERY else "valid"
    where = args.output / split, args.soundfont, args.seconds
    if args.kind == "render":
        rendering.render_arrangement(midi, labels, *where)
    elif split == "train":
        file = rescored(midi, np.random.default_rng(number))
        rendering.render_played(file, midi.stem, labels, *where)


def _fit_hsd(source: Path, output: Path, f0_folder: Path | None) -> None:
    if f0_folder is None:
        raise InputError("hsd: needs --f0, a folder with each song's F0 track")
    tracks = {path.stem: path for path in files_under(f0_folder, (".csv", ".tsv", ".txt"))}
    for path in _files(source, (".lrc",)):
        if path.stem not in tracks:
            print(f"{path}: left out, as it has no F0 track")
            continue
        notes = load_hsd(path).notes
        fit = hsd.best_fit(notes, hsd.load_f0(tracks[path.stem]))
        found = f"{fit.octaves:+} octaves, {fit.shift_s:+.2f} s, accuracy {fit.accuracy:.3f}"
        is_kept = fit.accuracy > hsd.MIN_ACCURACY
        print(f"{path}: {found}{'' if is_kept else ', left out'}")
        if is_kept:
            labels = Performance(fit.apply(notes))
            save_labels(output / f"{path.stem}.json", labels, None, f"HSD's labels; {found}")


def _files(folder: Path, suffixes: Collection[str]) -> list[Path]:
    files = files_under(folder, suffixes)
    if not files:
        raise InputError(f"{folder}: holds no files of this data set")
    return files


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m t3ms.datasets.prepare", description=__doc__)
    kinds = [*LABELLERS, "beat_files", "beats", "hooktheory", "hsd", "pop909_cl", "st500"]
    kinds += ["render", "rescore"]
    parser.add_argument(
        "kind", choices=kinds, help="render: RWC or POP909; rescore: the same on other instruments"
    )
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--model", default="compact", help="the model that labels")
    parser.add_argument("--f0", type=Path, metavar="DIR", help="HSD's tracks of seconds and Hz")
    parser.add_argument("--chords", type=Path, metavar="DIR", help="RWC's tables of chords")
    parser.add_argument("--soundfont", type=Path, default=rendering.DEFAULT_SOUNDFONT)
    parser.add_argument("--seconds", type=float, default=70, help="rendered from each song")
    parser.add_argument("--songs", type=int, help="take only this many")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="label each Nth song")
    parser.add_argument("--cache", type=Path, default=Path("~/.cache/t3ms"), help="as in training")
    parser.add_argument("--bf16", action="store_true", help="run a large model in bfloat16")
    return parser


def _run(args: argparse.Namespace) -> int:
    if args.kind in ("render", "rescore"):
        songs = islice(rendering.arrangements(args.source, args.chords), args.songs)
        rendering.side_by_side(
            [partial(_render, args, n, *song) for n, song in enumerate(songs, 1)]
        )
    elif args.kind == "pop909_cl":
        chosen = pop909_cl.chosen(_files(args.source, (".mid",)), args.songs, args.seconds)
        rendering.side_by_side(
            [
                partial(pop909_cl.render_song, midi, args.output / split, args.soundfont, seconds)
                for midi, split, seconds in chosen
            ]
        )
    elif args.kind == "beats":
        _track_beats(args)
    elif args.kind == "st500":
        _add_beats_to_notes(args)
    elif args.kind == "hooktheory":
        _sort_hooktheory(args)
    elif args.kind == "beat_files":
        for audio in _files(args.source, AUDIO_SUFFIXES):
            path = args.output / audio.relative_to(args.source).with_suffix(".json")
            origin = "beats and downbeats from the data set's own .beats file"
            save_labels(path, load_beats(audio.with_suffix(".beats")), audio, origin)
    elif args.kind == "hsd":
        _fit_hsd(args.source, args.output, args.f0)
    else:
        _label(args)
    return 0


def main(arguments: list[str] | None = None) -> int:
    args = _parser().parse_args(arguments)
    return guarded(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
