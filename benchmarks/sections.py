"""Sections against the songs' words, and the time it takes."""

import csv
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import mir_eval
import numpy as np

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.arranging.analysis import analysed
from t3ms.arranging.building import build_score
from t3ms.arranging.lyrics.lines import joined, lines_of
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.formats.reading import load_performance
from t3ms.music.notes import Performance
from t3ms.music.score import Score, end_of

TOLERANCE_S = 3.0  # MIREX's wider one, which lets a stanza start with a pickup
UNSUNG = ("Intro", "Interlude", "Outro")

Hear = Callable[[Path], Performance]


def write(heard: Performance) -> Score:
    return build_score(heard, ScoreOptions())


def stanza_row(lyrics: Path, score: Score) -> list[int]:
    """The stanzas, the sung sections, and how many of them start together."""
    rows = csv.DictReader(lyrics.with_suffix(".words.csv").read_text("utf-8").splitlines())
    starts_s = [float(row["start"]) for row in rows]
    words = [len(stanza.split()) for stanza in lyrics.read_text("utf-8").strip().split("\n\n")]
    true = np.array(starts_s)[np.cumsum([0, *words[:-1]])]
    own = np.array([each.onset for each in score.sections if each.label not in UNSUNG])
    return [len(true), len(own), len(mir_eval.util.match_events(true, own, TOLERANCE_S))]


def letter_row(chart: Performance, score: Score) -> list[int]:
    """Pairs of lines with the same words, and those under one letter. Then pairs of such a line
    and one that is sung once, and those under different letters.
    """
    letters = defaultdict(list)
    for line in lines_of(chart.words):
        before = [s.label for s in score.sections if (s.onset or 0) <= (line[-1].onset or 0)]
        if len(line) >= 4:
            letters[joined(line).casefold()].append("".join(before[-1:]))
    same = [a == b != "" for each in letters.values() for a, b in combinations(each, 2)]
    once = [each[0] for each in letters.values() if len(each) == 1]
    again = [letter for each in letters.values() if len(each) > 1 for letter in each]
    apart = [a != b for a, b in product(once, again)]
    return [len(same), sum(same), len(apart), sum(apart)]


def analysis_seconds(heard: Performance, copies: int) -> list[object]:
    """The minutes of a song that is played so many times, and the CPU seconds for its form."""
    one = replace(write(heard), changes=(), sections=(), beats=(), downbeats=())
    length = one.timeline.bar_at(end_of(one)).end
    events = {
        name: tuple(
            replace(each, position=each.position + copy * length)
            for copy in range(copies)
            for each in getattr(one, name)
        )
        for name in ("notes", "chords")
    }
    score = replace(one, **events)
    start = time.process_time()
    analysed(score, heard, None, finds_form=True)
    return [
        round(float(score.timeline.seconds_at(copies * length)) / 60),
        time.process_time() - start,
    ]


def report(corpora: Path, hear: Hear) -> None:
    sheets = sorted(corpora.glob("jamendo/*.txt"))
    sheets = [path for path in sheets if "\n\n" in path.read_text("utf-8").strip()]
    rows = [stanza_row(path, write(hear(path.with_suffix(".opus")))) for path in sheets]
    print_table(["jamendo songs", "stanzas", "sections", "both"], [[len(rows), *np.sum(rows, 0)]])
    charts = sorted(corpora.glob("ultrastar/*/song.txt"))
    scores = (write(hear(chart.with_name("audio.opus"))) for chart in charts)
    counts = np.sum(list(map(letter_row, map(load_performance, charts), scores)), 0)
    header = ["ultrastar songs", "same words, same letter", "other words, other letter"]
    print_table(header, [[len(charts), *counts[1::2] / counts[::2]]])
    heard = hear(corpora / "st500/valid/81/Mixture.mp3")
    print_table(["minutes", "CPU seconds"], (analysis_seconds(heard, copies) for copies in (1, 60)))


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    transcriber = load_transcriber(args)
    report(args.corpora, lambda audio: transcriber.detect(load_audio(audio)))


if __name__ == "__main__":
    main()
