"""`python -m t3ms.baselines.attention_plot`: where the attention model looks for each note."""

import argparse
import io
import sys
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from t3ms.audio.reading import load_audio
from t3ms.baselines.attention_rnn import AttentionRNN
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.formats.reading import load_performance
from t3ms.guard import guarded
from t3ms.listening.weights import load_weights
from t3ms.models.architectures import build_network
from t3ms.music.grid import bars_from_a_downbeat
from t3ms.transcription import track_band

_SEGMENTS = 4


def _run(args: argparse.Namespace) -> int:
    network = build_network(load_weights(args.weights))
    if not isinstance(network, AttentionRNN):
        raise InputError(f"{args.weights}: is not an attention-rnn model")
    band = load_performance(args.beats) if args.beats else track_band(args.audio)
    samples = load_audio(args.audio, network.sample_rate).samples
    segments = list(islice(network.segments(samples, bars_from_a_downbeat(band)), _SEGMENTS))
    figure = Figure(figsize=(4 * len(segments), 6), layout="constrained")
    axes = figure.subplots(2, len(segments), sharex="col", squeeze=False)
    for (_, segment), (above, below) in zip(segments, axes.T, strict=True):
        weights = [row for *_, row in network.read(segment)] or [np.zeros(len(segment), np.float32)]
        above.imshow(segment[:, : network.bands].T, origin="lower", aspect="auto")
        below.imshow(weights, origin="lower", aspect="auto", cmap="Greys", interpolation="none")
        above.set(ylabel="mel band")
        below.set(xlabel="frame", ylabel="note or rest")
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    write_atomically(args.output, buffer.getvalue())
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m t3ms.baselines.attention_plot")
    parser.add_argument("weights", type=Path)
    parser.add_argument("audio", type=Path)
    parser.add_argument("--beats", type=Path, metavar="NOTE_FILE", help="tracked if not given")
    parser.add_argument("-o", "--output", type=Path, default=Path("attention.png"))
    args = parser.parse_args(arguments)
    return guarded(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
