"""What every benchmark needs: where the data lies, and a table to print."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from t3ms.music.notes import Performance
    from t3ms.transcription import Transcriber


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--corpora", type=Path, default=Path("data/corpora"))
    parser.add_argument("--prepared", type=Path, default=Path("data/prepared"))
    parser.add_argument("--model", default="compact")
    parser.add_argument("--threads", type=int, default=0)
    return parser


def load_transcriber(args: argparse.Namespace, decoding: str = "overlap") -> "Transcriber":
    """The networks' outputs are kept in `--prepared`, for other benchmarks and the next run."""
    # Not at the top: a timed child's peak memory would start from ours.
    from t3ms.training.evidence_cache import EvidenceCache
    from t3ms.transcription import Transcriber

    band = (getattr(args, name, name) for name in ("beats", "chords"))
    pipeline = EvidenceCache(args.model, *band, args.prepared / "evidence", args.threads).pipeline
    transcriber = Transcriber(pipeline.model, decoding, args.threads)
    transcriber.pipeline = replace(pipeline, decoding=decoding)
    return transcriber


def load_hearing(args: argparse.Namespace) -> "Callable[[Path], Performance]":
    from t3ms.audio.reading import load_audio

    transcriber = load_transcriber(args)
    return lambda audio: transcriber.detect(load_audio(audio))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row at a time."""

    def cell(value: object) -> str:
        return "–" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
