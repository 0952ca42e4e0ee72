"""`t3ms correct`, by both methods, on transcriptions that were kept out of its fitting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.arranging.correction.correcting import correct_score
from t3ms.arranging.correction.doubtful import mend_doubtful
from t3ms.arranging.options import ScoreOptions
from t3ms.conversion import load_score
from t3ms.datasets.sets.known_tunes import follow_tune_closely, tune_of
from t3ms.metrics.edits import error_rate
from t3ms.metrics.songs import song_metrics
from t3ms.metrics.summary import mean_metrics
from t3ms.music.score import Score, performance_of
from t3ms.training.corrector import transcribed_pairs
from t3ms.transcription import Transcriber

COLUMNS = ("pitch_error_rate", "mean_error_rate", "diatonic_rate")
METHODS: dict[str, Callable[[Score], Score]] = {"default": mend_doubtful, "paper": correct_score}
_DOUBTFUL = 0.5  # given to every note of a true score, or the default would touch none

Pair = tuple[Score, Score]  # the truth, and the transcription


def scored_pairs(folder: Path, transcriber: Transcriber) -> Iterator[Pair]:
    """Recordings beside their MusicXML, which is moved to the key in which they were heard."""
    for path in sorted(folder.glob("*.musicxml")):
        written = transcriber.transcribe_file(path.with_suffix(".opus"), ScoreOptions())
        yield in_heard_key(load_score(path), written), written


def known_pairs(folder: Path, transcriber: Transcriber) -> Iterator[Pair]:
    """MIR-QBSH's clips, each with as much of its tune as it sings."""
    for audio in sorted(folder.glob("*.opus")):
        written, tune = transcriber.transcribe_file(audio, ScoreOptions()), tune_of(audio)
        if tune and (pairs := follow_tune_closely(tune, performance_of(written).notes)):
            yield (
                in_heard_key(replace(tune, notes=tune.notes[: pairs[-1][0] + 1]), written),
                written,
            )


def in_heard_key(truth: Score, written: Score) -> Score:
    true, own = ([note.pitch for note in score.notes] for score in (truth, written))
    shift = min(range(-24, 25), key=lambda by: error_rate([p + by for p in true], own) or 0)
    return replace(truth, notes=tuple(replace(n, pitch=n.pitch + shift) for n in truth.notes))


def rates(pairs: Sequence[Pair], correct: Callable[[Score], Score]) -> list[str]:
    """As the command does, the paper's method leaves other meters than 4/4 alone."""
    done = [
        (truth, own if correct is correct_score and own.time_signature != "4/4" else correct(own))
        for truth, own in pairs
    ]
    means = mean_metrics([song_metrics(*pair) for pair in done])
    return [f"{means[name]:.2f}" for name in COLUMNS]


def changed_percent(scores: Sequence[Score], correct: Callable[[Score], Score]) -> str:
    """Notes that are added, dropped, moved or given another pitch."""
    changed = 0.0
    for score in scores:
        doubted = replace(score, notes=tuple(replace(n, confidence=_DOUBTFUL) for n in score.notes))
        before, after = (
            [(n.pitch, n.position) for n in s.notes] for s in (score, correct(doubted))
        )
        changed += (error_rate(before, after) or 0) * len(before)
    return f"{changed / sum(len(score.notes) for score in scores):.2f}"


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    transcriber = load_transcriber(args)
    sets = {
        "st500/valid": list(transcribed_pairs(args.prepared / "st500/valid", args.model)),
        "pjs/valid": list(scored_pairs(args.corpora / "pjs/valid", transcriber)),
        "singreal": list(scored_pairs(args.corpora / "singreal", transcriber)),
        "qbsh/valid": list(known_pairs(args.corpora / "qbsh/valid", transcriber)),
    }
    methods = {"as transcribed": lambda score: score, **METHODS}
    print_table(
        ["", "method", *COLUMNS],
        [
            [f"{name}, {len(pairs)}", method, *rates(pairs, correct)]
            for name, pairs in sets.items()
            for method, correct in methods.items()
        ],
    )
    print_table(
        ["% of true notes changed", *METHODS],
        [
            [name, *(changed_percent([truth for truth, _ in pairs], m) for m in METHODS.values())]
            for name, pairs in sets.items()
        ],
    )


if __name__ == "__main__":
    main()
