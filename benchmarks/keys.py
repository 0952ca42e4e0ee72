"""Keys of real clips, changes of key in rendered and written songs, and a lone singer's steps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.arranging.building import build_score
from t3ms.arranging.keys.evidence import evidence_of
from t3ms.arranging.keys.writing import with_keys
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.datasets.sets.lead_sheets import pop909_numbers, pop909_sheet
from t3ms.formats.annotations import load_key
from t3ms.formats.reading import load_performance
from t3ms.metrics import key_score
from t3ms.music.key import Key
from t3ms.music.notes import Performance
from t3ms.music.score import Score, end_of, performance_of

TOLERANCE_BARS = 2
SETS = ("gtzan", "rendered", "written", "solo")

Hear = Callable[[Path], Performance]
Pair = tuple[Performance, Score]  # the truth, and what we write


def write(heard: Performance) -> Score:
    return build_score(heard, ScoreOptions())


def new_signatures(song: Performance) -> list[float]:
    """The seconds at which they begin. A move to the relative key is not written."""
    fifths = [Key.parse(key).fifths for key in (song.key or "C", *(k for _, k in song.key_changes))]
    steps = zip(song.key_changes, np.diff(fifths), strict=True)
    return [time_s for (time_s, _), step in steps if step % 12]


def changes_row(pairs: Iterable[Pair]) -> list[object]:
    """Songs, their opening key's score, changes, the share found, and songs with a false one."""
    scores, found, false = [], [], []
    for truth, score in pairs:
        downbeats = truth.downbeats or score.downbeats
        true, own = (
            np.interp(new_signatures(song), downbeats, np.arange(len(downbeats)))
            for song in (truth, performance_of(score))
        )
        is_near = np.abs(true[:, None] - own).round() <= TOLERANCE_BARS
        scores.append(key_score(truth.key or "C", score.key))
        found += is_near.any(axis=1).tolist()
        false.append(not is_near.any(axis=0).all())
    return [len(scores), mean(scores), len(found), float(np.mean(found)), float(np.mean(false))]


def rendered_pairs(folder: Path, hear: Hear) -> Iterator[Pair]:
    for labels in sorted(folder.glob("*.json")):
        yield load_performance(labels), write(hear(labels.with_suffix(".flac")))


def written_pairs(sheets: Sequence[Score], **left_out: tuple[()]) -> Iterator[Pair]:
    for sheet in sheets:
        starts = [bar.start for bar in sheet.timeline.bars(end_of(sheet))]
        truth = replace(performance_of(sheet), downbeats=tuple(sheet.timeline.seconds_at(starts)))
        given = replace(sheet, **left_out)
        yield truth, with_keys(given, evidence_of(given))


def sung_twice(heard: Performance, steps: Sequence[float]) -> Performance:
    """The clip and then the clip again, with each note so many semitones higher."""
    again = heard.retimed(lambda t: t + heard.notes[-1].offset + 0.5 - heard.notes[0].onset)
    notes = zip((*heard.notes, *again.notes), steps, strict=True)
    return Performance(tuple(replace(n, sung_pitch=n.heard_pitch + step) for n, step in notes))


def solo_row(clips: Sequence[Performance], step: int, sinking: float = 0.0) -> list[object]:
    """Notes that are written `step` higher the second time, and clips whose signature moves so."""
    notes, signatures = [], []
    for clip in clips:
        count = len(clip.notes)
        steps = np.repeat([0, step], count) - np.linspace(0, sinking, 2 * count)
        score = build_score(sung_twice(clip, steps), ScoreOptions(rhythm="paper"))  # the quicker
        pitches = np.array([note.pitch for note in score.notes])
        notes.append(np.mean(pitches[count:] - pitches[:count] == step))
        fifths = [key.fifths for _, key in score.timeline.keys]
        signatures.append((7 * np.diff(fifths) % 12).tolist() == [step % 12] * bool(step))
    return [float(np.mean(notes)), float(np.mean(signatures))]


def report(corpora: Path, prepared: Path, sets: Sequence[str], hear: Hear) -> None:
    if "gtzan" in sets:
        files = sorted(corpora.glob("gtzan/valid/*.key"))
        scores = [key_score(load_key(f), write(hear(f.with_suffix(".opus"))).key) for f in files]
        row = ["gtzan/valid", len(scores), mean(scores), scores.count(1) / len(scores)]
        print_table(["set", "clips", "MIREX score", "exactly right"], [row])
    header = ["POP909-CL", "songs", "MIREX score", "changes", "found", "songs with a false one"]
    if "rendered" in sets:
        pairs = rendered_pairs(prepared / "pop909_cl" / "valid", hear)
        print_table(header, [["Rendered", *changes_row(pairs)]])
    if "written" in sets:
        numbers = pop909_numbers(corpora, kept_out=True)
        sheets = list(filter(None, (pop909_sheet(corpora, number) for number in numbers)))
        kinds = {"Melody and chords": {}, "Chords": {"notes": ()}, "Melody": {"chords": ()}}
        rows = ([name, *changes_row(written_pairs(sheets, **kinds[name]))] for name in kinds)
        print_table(header, rows)
    if "solo" in sets:
        files = [
            *sorted(corpora.glob("singreal/*.opus")),
            *sorted(corpora.glob("pjs/valid/*.opus")),
        ]
        clips = [heard for heard in map(hear, files) if len(heard.notes) > 20]
        rows = [[f"{step:+} semitones", *solo_row(clips, step)] for step in (0, 1, 2, -1)]
        rows.append(["sinking by 1.3", *solo_row(clips, 0, 1.3)])
        print_table(
            [f"{len(clips)} solo clips, sung again", "notes right", "signature right"], rows
        )


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    args = parser.parse_args()
    transcriber = load_transcriber(args)
    report(args.corpora, args.prepared, args.sets, lambda f: transcriber.detect(load_audio(f)))


if __name__ == "__main__":
    main()
