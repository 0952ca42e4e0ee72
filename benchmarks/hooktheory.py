"""Clips of records against the lead sheets that people wrote for them: the measure "as written"."""

import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.errors import InputWarning
from t3ms.formats.hooktheory import Clip, load_clip
from t3ms.metrics.as_written import as_written_metrics, written_notes
from t3ms.metrics.harmony import chord_metrics, key_score
from t3ms.metrics.summary import mean_metrics
from t3ms.metrics.timed import Metrics
from t3ms.music.grid import grid_positions
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, performance_of

COLUMNS = {
    "Notes": "as_written_f",
    "Clean bars": "clean_bars",
    "Stray": "stray_notes",
    "Beats": "beat_time_f",
    "Downbeats": "downbeat_time_f",
    "Chords": "majmin",
    "Key": "key_score",
}


def clip_metrics(clip: Clip, score: Score) -> Metrics:
    labels = clip.labels
    metrics = as_written_metrics(labels, score, clip.sung)
    metrics["majmin"] = chord_metrics(labels.chords, performance_of(score).chords)["majmin"]
    return metrics | {"key_score": key_score(labels.key, score.key) if labels.key else None}


def within(clip: Clip, duration_s: float) -> Clip:
    """A long clip's sound is cut short, while its beats and chords run on."""
    labels = clip.labels
    beats, downbeats = (
        tuple(time_s for time_s in each if time_s < duration_s)
        for each in (labels.beats, labels.downbeats)
    )
    chords = tuple(
        replace(chord, offset=min(chord.offset, duration_s))
        for chord in labels.chords
        if chord.onset < duration_s
    )
    return replace(clip, labels=replace(labels, beats=beats, downbeats=downbeats, chords=chords))


def traces(notes: Sequence[Note], beats_s: Sequence[float]) -> list[int]:
    """The notes, and those that look traced: stray octaves, scoops, and ties from a sixteenth."""
    if len(notes) < 3 or len(beats_s) < 2:
        return [0] * 4
    starts, ends = grid_positions([(n.onset, n.offset) for n in notes], beats_s).round().T
    steps, is_joined = np.diff([note.pitch for note in notes]), starts[1:] == ends[:-1]
    is_stray = (np.minimum(abs(steps[:-1]), abs(steps[1:])) >= 9) & (steps[:-1] * steps[1:] < 0)
    lengths = ends - starts
    is_scoop = (lengths[:-1] == 1) & (lengths[1:] > 1) & is_joined & np.isin(steps, (1, 2))
    is_tied = (starts % 2 == 1) & (ends > starts // 4 * 4 + 4)
    return [len(notes), *(int(each.sum()) for each in (is_stray, is_scoop, is_tied))]


def _trace_rows(pairs: Sequence[tuple[Clip, Score]]) -> Iterator[list[object]]:
    sides = {
        "People": [traces(clip.labels.notes, clip.labels.beats) for clip, _ in pairs],
        "Ours": [traces(written_notes(score), score.beats) for _, score in pairs],
    }
    for name, rows in sides.items():
        notes, *counts = np.sum(rows, axis=0).tolist()
        yield [name, notes, *(count / max(notes, 1) for count in counts)]


def _row(name: str, clips: Sequence[Metrics]) -> list[object]:
    means = mean_metrics(clips)
    return [name, *(means.get(column) for column in COLUMNS.values())]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("split", nargs="?", default="valid", help="`train`, `valid` or a folder")
    parser.add_argument("--clips", type=Path, help="a file with the names of the clips to score")
    parser.add_argument("--only", choices=("sung", "unsung"))
    parser.add_argument("--beats", default="beats", help="other weights for the beat network")
    parser.add_argument("--chords", default="chords", help="other weights for the chord network")
    parser.add_argument("--each", action="store_true", help="print a row for each clip")
    parser.add_argument("--json", type=Path, help="write each clip's figures here")
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)

    folder = args.corpora / "hooktheory" / args.split
    folder = folder if args.split in ("train", "valid") else Path(args.split)
    names = args.clips and {Path(name).stem for name in args.clips.read_text().split()}
    clips = {path: load_clip(path) for path in sorted(folder.glob("*.json"))}
    clips = {
        path: clip
        for path, clip in clips.items()
        if (not names or path.stem in names) and args.only != ("unsung" if clip.sung else "sung")
    }
    transcriber = load_transcriber(args)
    scores = {
        path: transcriber.transcribe_file(path.with_suffix(".opus"), ScoreOptions())
        for path in clips
    }
    results = {path.stem: clip_metrics(clip, scores[path]) for path, clip in clips.items()}
    rows = [_row(name, [each]) for name, each in results.items() if args.each]
    rows.append(_row(f"{args.model}, {len(results)} clips", list(results.values())))
    lengths_s = {path: load_audio(path.with_suffix(".opus")).duration_s for path in clips}
    audible = [clip_metrics(within(clips[at], lengths_s[at]), scores[at]) for at in clips]
    rows.append(_row("Without the labels past the end of the sound", audible))
    rivals = [
        as_written_metrics(clip.labels, Performance(clip.sheet_sage))
        for clip in clips.values()
        if clip.sung and clip.sheet_sage
    ]
    rows.append([*_row(f"Sheet Sage, {len(rivals)} sung clips", rivals)[:3], *[None] * 5])
    print_table(["", *COLUMNS], rows)
    if sung := [
        (clip, scores[path]) for path, clip in clips.items() if clip.sung and clip.labels.beats
    ]:
        header = ["Share of the notes", "Notes", "Stray octaves", "Scoops", "Tied from a sixteenth"]
        print_table(header, _trace_rows(sung))
    if args.json:
        args.json.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
