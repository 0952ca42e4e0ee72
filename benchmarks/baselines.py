"""The small runs of the other papers' networks, each also untrained."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import torch

from benchmarks.common import argument_parser, print_table
from t3ms.arranging.building import build_score, untimed_score
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.audio.recording import beside
from t3ms.baselines.crnn_ctc import labelled_score
from t3ms.baselines.tatum_ctc import TatumCTC
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.listening.weights import load_weights
from t3ms.metrics.songs import song_metrics
from t3ms.metrics.summary import mean_metrics
from t3ms.models.architectures import build_network
from t3ms.models.network import Network
from t3ms.music.grid import bars_from_a_downbeat
from t3ms.music.score import Score

COLUMNS = ("ner", "per", "cer", "wer", "mean_error_rate", "beat_f", "downbeat_f")
_MOST_SONGS = 60


def row(pairs: Sequence[tuple[Score, Score]]) -> list[str | None]:
    means = mean_metrics([song_metrics(*pair) for pair in pairs])
    return [
        None if means[name] is None else f"{means[name]:.{3 if name.endswith('_f') else 1}f}"
        for name in COLUMNS
    ]


def variants(run: Path) -> Iterator[tuple[str, Network]]:
    """The best weights were chosen on these songs, so the last ones are scored too."""
    yield "last", build_network(load_weights(run / "last.safetensors"))
    network = build_network(load_weights(run / "best.safetensors"))
    yield "best", network
    if isinstance(network, TatumCTC) and not network.note_level:
        network.search = "greedy"
        yield "best, greedy search", network
    torch.manual_seed(0)
    yield "untrained", type(network)(**network.settings).eval()


def written(network: Network, song: LabelledSong) -> Score:
    samples = load_audio(song.audio, network.sample_rate).samples
    if stem := song.stem_name(network.voice_stem):
        voice = load_audio(song.audio.with_name(stem), network.sample_rate).samples
        samples = beside(samples, voice)
    heard = network.predict(samples, bars_from_a_downbeat(song.labels))
    return untimed_score(heard, ScoreOptions())


def truth(song: LabelledSong) -> Score:
    """Real recordings have only timed notes, which our rhythm decoder puts into bars."""
    if song.unseparated:
        return build_score(song.labels, ScoreOptions(time_signature="4/4"))
    return labelled_score(song.labels)


def rows(runs: Path, corpora: Path, prepared: Path) -> Iterator[list[object]]:
    for config, source in (
        ("tatum-ctc-small", Source(prepared / "sung/valid")),
        ("tatum-ctc-small", Source(prepared / "st500/valid", unseparated=True)),
        ("crnn-ctc-small", Source(prepared / "incipits/valid")),
        ("attention-rnn-small", Source(corpora / "pjs/valid")),
    ):
        for run in sorted(runs.glob(f"{config}*")):
            songs = source.songs()[:_MOST_SONGS]
            truths = list(map(truth, songs))
            for name, network in variants(run):
                scores = [written(network, song) for song in songs]
                figures = row(list(zip(truths, scores, strict=True)))
                yield [run.name, f"{source.path.parent.name} ({len(songs)})", name, *figures]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--runs", type=Path, default=Path("runs"))
    args = parser.parse_args()
    print_table(["run", "songs", "weights", *COLUMNS], rows(args.runs, args.corpora, args.prepared))


if __name__ == "__main__":
    main()
