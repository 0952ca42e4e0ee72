"""The paper's own network at a small size: what it learns, and which of the paper's effects show.

With `--train`, it first renders the songs, pseudo-labels them and trains the network. It resumes
if it was stopped.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import torch

from benchmarks.common import argument_parser, print_table
from pseudolabel.madmom_beats import track_beats
from t3ms.audio.reading import load_audio
from t3ms.datasets.excerpts import Cut
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.listening.interface import Decoding
from t3ms.listening.weights import load_weights
from t3ms.metrics.summary import mean_metrics
from t3ms.metrics.timed import note_metrics
from t3ms.metrics.values import value_metrics
from t3ms.models.architectures import build_network
from t3ms.models.network import Network
from t3ms.music.grid import quantise_values
from t3ms.music.notes import Note
from t3ms.training.recipe import run_steps

COLUMNS = ("onset_f", "onset_pitch_f", "note_f", "onset_pitch_value_f", "cn1_accuracy", "cn1_mse")
_SONG_S = 70.0
_UNTRAINED_S = 10.0  # such a decoder never stops of itself, which makes it slow

Notes = tuple[Note, ...]


def heard(network: Network, song: LabelledSong, decoding: Decoding, end_s: float) -> Notes:
    samples = load_audio(song.audio, network.sample_rate, end_s).samples
    return network.predict(samples, decoding=decoding).notes


def figures(songs: Sequence[LabelledSong], estimates: Sequence[Notes], end_s: float) -> list:
    truths = (Cut(0.0, end_s).labels(song.labels).notes for song in songs)
    means = mean_metrics(
        [
            note_metrics(truth, notes) | value_metrics(truth, notes)
            for truth, notes in zip(truths, estimates, strict=True)
        ]
    )
    return [means.get(name) for name in COLUMNS]


@cache
def madmom_beats(audio: Path) -> tuple[float, ...]:
    return track_beats(audio, _SONG_S)[0]


def rows(network: Network, rendered: Path, corpora: Path) -> Iterator[list[object]]:
    songs = Source(rendered).songs()
    name = f"{len(songs)} rendered songs"
    torch.manual_seed(0)
    untrained = type(network)(**network.settings).eval()
    guesses = [heard(untrained, song, "batch", _UNTRAINED_S) for song in songs]
    yield [name, "Untrained", *figures(songs, guesses, _UNTRAINED_S)]
    for decoding in ("batch", "overlap"):
        notes = [heard(network, song, decoding, _SONG_S) for song in songs]
        yield [name, f"`{decoding}` decoding", *figures(songs, notes, _SONG_S)]
    on_grid = [
        quantise_values(own, madmom_beats(song.audio))
        for own, song in zip(notes, songs, strict=True)
    ]
    yield [name, "`overlap`, with values from madmom's grid", *figures(songs, on_grid, _SONG_S)]
    voices = [replace(song, audio=song.audio.with_name("Vocal.flac")) for song in songs]
    for title, others in (
        ("Their voices alone", voices),
        ("`st500/valid`, real songs", Source(corpora / "st500/valid").songs()),
        ("`ssvd/valid`, real solo voices", Source(corpora / "ssvd/valid").songs()),
    ):
        notes = [heard(network, song, "overlap", _SONG_S) for song in others]
        yield [title, "`overlap` decoding", *figures(others, notes, _SONG_S)]


def pseudo_label_row(prepared: Path) -> list[object]:
    """How right the labels are that the network learns from."""
    songs = Source(prepared / "sung/train").songs()
    pseudo = [song.labels.notes for song in Source(prepared / "sung-pseudo/train").songs()]
    return [f"{len(songs)} training songs", "None: pseudo-labels", *figures(songs, pseudo, _SONG_S)]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--weights", type=Path, default=Path("runs/paper-small/last.safetensors"))
    parser.add_argument("--train", action="store_true")
    args = parser.parse_args()
    steps = {
        "sung": f"t3ms.baselines.sung_songs {args.corpora}/rwc_pop --seconds {_SONG_S:g}",
        "sung-pseudo": "pseudolabel data/prepared/sung/train -o data/prepared/sung-pseudo/train",
        "paper-small": "t3ms.cli.train fit --config paper-small",
    }
    if args.train and (status := run_steps(steps)):
        sys.exit(status)
    network = build_network(load_weights(args.weights))
    scored = rows(network, args.prepared / "sung/valid", args.corpora)
    table = [*scored, pseudo_label_row(args.prepared)]
    print_table(["Songs", "Network", *(f"`{name}`" for name in COLUMNS)], table)


if __name__ == "__main__":
    main()
