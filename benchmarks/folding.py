"""Folded sheets: how long they are, what they keep, and whether other programs play them alike.

python -m benchmarks.folding [--only songs,reading,refolding] [--every N] [--scores FOLDER]

`--scores` holds `<song>/audio.json` for the UltraStar songs, to save transcribing them again.
"""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import mir_eval
import numpy as np
from music21 import converter, exceptions21, harmony, note

import t3ms
from benchmarks.common import argument_parser, print_table
from t3ms.formats.musicxml.xml_files import read_xml
from t3ms.formats.reading import load_performance
from t3ms.music.notes import Performance
from t3ms.music.score import Score
from t3ms.notation.folding.folding import sheet_of
from t3ms.notation.folding.sheet import Sheet
from t3ms.pages.engraving import sheet_pages
from t3ms.pages.paging import laid_out

CHART_LAGS_S = (0.0, 0.04, 0.08, 0.12)  # by which the sound may follow a chart
ONSET_S = 0.08
LONGER = 1.15

Sung = list[tuple[float, int]]  # positions and pitches, in playing order


def played(sheet: Sheet) -> Sung:
    """What a singer would sing from the page: a small note or a tie only on its own passes."""
    sung = []
    for written, printed in zip(sheet.score.notes, sheet.notes, strict=True):
        for turn, position in enumerate(sheet.played_positions(written.position), 1):
            is_held = printed.tie_in and turn in (printed.tie_in.passes or (turn,))
            if turn in (printed.passes or (turn,)) and not is_held:
                sung.append((float(position), written.pitch))
    return sorted(sung)


def kept(one: Sequence[int], other: Sequence[int]) -> float:
    """The longest sequence that both hold in order, over their mean length."""
    lengths, theirs = np.zeros(len(other) + 1, int), np.array(other)
    for pitch in one:
        lengths[1:] = np.maximum.accumulate(
            np.maximum(lengths[1:], lengths[:-1] + (theirs == pitch))
        )
    return 2 * int(lengths[-1]) / (len(one) + len(other))


def unsung_chords_kept(sheet: Sheet) -> float:
    """Of the sixteenths in bars where nobody sings, those with the same root on the page."""

    def root(score: Score, position: Fraction) -> str:
        labels = [chord.label for chord in score.chords if chord.position <= position]
        return labels[-1].partition(":")[0] if labels else "N"

    source = sheet.source
    same = [
        root(source, at) == root(sheet.score, sheet.printed_position(at))
        for bar in map(source.timeline.bar, range(len(sheet.order)))
        if not any(bar.start - n.value < n.position < bar.end for n in source.notes)
        for at in map(Fraction, range(bar.start, bar.end))
    ]
    return float(np.mean(same or [1]))


def agreement(sung: Sung, score: Score, chart: Performance) -> tuple[float, float]:
    """With a person's chart: F of written onsets and pitch classes, and the pitch sequence kept."""
    positions, pitches = np.array(sung).T
    onsets_s = score.timeline.seconds_at(positions)
    true_s, true = np.array([(each.onset, each.pitch) for each in chart.notes]).T
    found = max(
        sum(
            len(
                mir_eval.util.match_events(
                    true_s[true % 12 == step] + lag, onsets_s[pitches % 12 == step], ONSET_S
                )
            )
            for step in range(12)
        )
        for lag in CHART_LAGS_S
    )
    return 2 * found / (len(true) + len(sung)), kept(list(true % 12), list(pitches % 12))


def songs(corpora: Path, scores: Path | None) -> Iterator[tuple[str, Score, Performance]]:
    for path in sorted(corpora.glob("ultrastar/*/song.txt")):
        name, chart = path.parent.name, load_performance(path)
        if scores:
            yield name, t3ms.load_score(scores / name / "audio.json"), chart
        else:
            yield name, t3ms.transcribe(path.with_name("audio.opus"), lyrics=path), chart


def song_row(score: Score, chart: Performance) -> list[float]:
    sheet = sheet_of(score)
    full = [(float(each.position), each.pitch) for each in score.notes]
    folded, (staff_mm, lines) = played(sheet), laid_out(sheet)
    with tempfile.TemporaryDirectory() as folder:
        (path,) = score.save(Path(folder, "song.musicxml"), form="folded")
        elsewhere = as_music21_plays(path) or []
    before, after = agreement(full, score, chart), agreement(folded, score, chart)
    pitches = [pitch for _, pitch in full]
    return [
        *(len(sheet.order), sheet.bar_count, len(sheet_pages(score)), staff_mm),
        sheet.bar_count / len(lines),
        *(kept(pitches, [pitch for _, pitch in folded]), kept(pitches, elsewhere)),
        *(before[0], after[0], before[1], after[1]),
        unsung_chords_kept(sheet),
    ]


def as_music21_plays(path: Path) -> list[int] | None:
    """The pitches, with ties joined; None if it cannot follow the signs."""
    try:
        part = converter.parse(path, forceSource=True).parts[0].expandRepeats()
    except exceptions21.Music21Exception:
        return None
    pitches: list[int] = []
    for each in part.recurse().getElementsByClass(note.NotRest):
        if not isinstance(each, harmony.Harmony) and each.pitches and each.quarterLength:
            pitch = max(own.midi for own in each.pitches)
            if not (each.tie and each.tie.type != "start" and pitches[-1:] == [pitch]):
                pitches.append(pitch)
    return pitches


def with_repeats(corpora: Path, every: int) -> list[Path]:
    paths = sorted(corpora.glob("openewld/*.mxl"))
    return [path for path in paths if read_xml(path).find(".//repeat") is not None][::every]


def reading_row(paths: Sequence[Path]) -> list[int]:
    """The sheets; those that music21 can unfold; those that we read as it does; those that are
    printed in as many bars as their author's; and those with a verse that no sign leads to."""
    rows = []
    for path in paths:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", t3ms.InputWarning)
            score = t3ms.load_score(path)
        theirs, ours = as_music21_plays(path), [each.pitch for each in score.notes]
        bars = sheet_of(score).bar_count, len(read_xml(path).findall("part[1]/measure"))
        rows.append([1, theirs is not None, theirs == ours, bars[0] == bars[1], bool(said)])
        if rows[-1] != [1, 1, 1, 1, 0]:
            print(path.name, rows[-1][1:], len(ours), theirs and len(theirs), bars, flush=True)
    return np.sum(rows, axis=0).tolist()


def refolding_row(paths: Sequence[Path]) -> list[int]:
    """The sheets; those with the same tune, and words, after folding; and the short enough ones."""
    rows = []
    for path in paths:
        score = replace(t3ms.load_score(path), road_map=())
        with tempfile.TemporaryDirectory() as folder:
            (folded,) = score.save(Path(folder, "song.musicxml"), form="folded")
            again, bars = t3ms.load_score(folded), len(read_xml(folded).findall("part/measure"))
            is_played_alike = as_music21_plays(folded) == [each.pitch for each in score.notes]
        tunes = ([(n.position, n.value, n.pitch) for n in each.notes] for each in (score, again))
        words = (
            [word.text.casefold().strip(".,;:!?") for word in each.words] for each in (score, again)
        )
        is_same = next(tunes) == next(tunes) and is_played_alike
        is_short = bars <= LONGER * len(read_xml(path).findall("part[1]/measure"))
        rows.append([1, is_same, next(words) == next(words), is_short])
        if not all(rows[-1]):
            print(path.name, rows[-1][1:], bars, len(read_xml(path).findall("part[1]/measure")))
    return np.sum(rows, axis=0).tolist()


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--only", default="songs,reading,refolding")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--scores", type=Path)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if "songs" in args.only:
        rows = {name: song_row(*pair) for name, *pair in songs(args.corpora, args.scores)}
        rows["mean"] = np.mean(list(rows.values()), axis=0).tolist()
        header = ["song", "bars", "printed", "pages", "staff, mm", "bars a line", "pitches kept"]
        header += ["in music21", "F, full", "F, folded", "sequence, full", "sequence, folded"]
        header += ["unsung chords kept"]
        print_table(header, ([name, *row] for name, row in rows.items()))
    if "reading" in args.only:
        header = ["sheets with repeats", "music21 unfolds", "read as it does"]
        header += ["printed as they were", "a verse left out"]
        print_table(header, [reading_row(with_repeats(args.corpora, args.every))])
    if "refolding" in args.only:
        header = ["sheets", "same tune", "same words", "at most 15 % longer"]
        print_table(header, [refolding_row(with_repeats(args.corpora, args.every))])


if __name__ == "__main__":
    main()
