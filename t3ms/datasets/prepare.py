"""`python -m t3ms.datasets.prepare`: label files from data sets that have no note labels."""

import argparse
import sys
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np
from tqdm import tqdm

from t3ms.audio import AUDIO_SUFFIXES, load_audio
from t3ms.datasets import charts, mir1k, rendering
from t3ms.errors import InputError
from t3ms.formats.labels import save_labels
from t3ms.inputs import files_under
from t3ms.models.loading import load_model
from t3ms.notes import Note, Performance

Refine = Callable[[Path, tuple[Note, ...]], tuple[Note, ...]]

_REFINEMENTS: dict[str, tuple[Refine, str]] = {
    "mir1k": (
        lambda audio, heard: mir1k.correct_notes(heard, np.loadtxt(_pitch_file(audio))),
        "model-labelled notes, with pitches from MIR-1K's annotations",
    ),
    "pjs": (
        lambda audio, heard: charts.realign(
            charts.load_pjs(audio.with_suffix(".mid")), heard, keep_onsets=True
        ),
        "PJS's scores and phonemes, with model-labelled offsets and octaves",
    ),
    "ultrastar": (
        lambda audio, heard: charts.realign(
            charts.load_ultrastar(audio.with_name("song.txt")), heard, keep_onsets=False
        ),
        "UltraStar charts, with model-labelled times and octaves",
    ),
}


def _pitch_file(voice: Path) -> Path:
    found = sorted((voice.parent.parent / "pitch").glob(f"{voice.stem}.*"))
    if not found:
        raise InputError(f"{voice}: has no file in the folder `pitch` beside its own")
    return found[0]


def _label(kind: str, source: Path, output: Path, model_name: str) -> None:
    refine, origin = _REFINEMENTS[kind]
    model = load_model(model_name)
    for audio in tqdm(files_under(source, AUDIO_SUFFIXES)):
        notes = refine(audio, model.perform(load_audio(audio).samples).notes)
        name = audio.parent.name if kind == "ultrastar" else audio.stem
        save_labels(output / f"{name}.json", Performance(notes), audio, origin)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m t3ms.datasets.prepare", description=__doc__)
    parser.add_argument("kind", choices=[*_REFINEMENTS, "render"], help="render: RWC or POP909")
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--model", default="compact", help="the model that labels")
    parser.add_argument("--soundfont", type=Path, default=rendering.DEFAULT_SOUNDFONT)
    parser.add_argument("--seconds", type=float, default=90, help="rendered from each song")
    parser.add_argument("--songs", type=int, help="render only this many")
    return parser


def main(arguments: list[str] | None = None) -> int:
    args = _parser().parse_args(arguments)
    try:
        if args.kind == "render":
            for midi, beats in tqdm(list(islice(rendering.arrangements(args.source), args.songs))):
                rendering.render_arrangement(midi, beats, args.output, args.soundfont, args.seconds)
        else:
            _label(args.kind, args.source, args.output, args.model)
    except InputError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
