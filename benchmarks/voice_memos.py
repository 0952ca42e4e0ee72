"""The barlines of a lone voice on PJS: with a click, after a count-in, and with nothing given."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import argument_parser, load_hearing, print_table
from benchmarks.rhythm import rhythm_row
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.arranging.rereading import likeliest_readings
from t3ms.conversion import load_score
from t3ms.datasets.sets.charts import load_pjs
from t3ms.metrics.timed import match_notes
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, performance_of

SAME_SIXTEENTHS = 0.25  # under the third of one that parts a triplet from a sixteenth
RIGHT_READING = 0.75  # the share of its notes that are at their true place in the bar
DRIFT = 0.08  # by which a drifting singer's tempo has changed at the end, either way


@dataclass(frozen=True)
class Memo:
    truth: Score
    sung: tuple[Note, ...]  # at the times of their vowels
    places: tuple[float, ...]  # of each of those, in sixteenths from the recording's start
    heard: Performance

    @classmethod
    def of(cls, midi: Path, heard: Performance) -> "Memo":
        timed, sung = load_score(midi), load_pjs(midi)
        onsets_s = np.array([note.onset for note in timed.notes])
        is_other = np.not_equal.outer([n.pitch for n in sung], [n.pitch for n in timed.notes])
        away_s = np.abs(np.subtract.outer([note.onset for note in sung], onsets_s)) + is_other
        places = onsets_s[away_s.argmin(axis=1)] * timed.tempo / 15
        truth = replace(load_score(midi.with_suffix(".musicxml")), tempo=timed.tempo)
        return cls(truth, sung, tuple(places.tolist()), heard)

    @property
    def count_in(self) -> ScoreOptions:
        """Of one bar, as the recordings have."""
        tempo = self.truth.tempo
        return ScoreOptions(tempo=tempo, time_signature="4/4", downbeat=240 / tempo)

    def drifting(self, change: float) -> "Memo":
        """With a pace that changes evenly from the count-in on, by that share in the end."""
        start_s, end_s = self.count_in.downbeat or 0, self.sung[-1].offset

        def moved(time_s: float) -> float:
            return time_s + change * max(time_s - start_s, 0) ** 2 / (2 * (end_s - start_s))

        sung = Performance(self.sung).retimed(moved).notes
        return replace(self, sung=sung, heard=self.heard.retimed(moved))

    def places_right(self, written: Score) -> list[bool]:
        """For each note with a true onset, whether it is at its true place in a true bar."""
        pairs = match_notes(self.sung, performance_of(written).notes, pitch=False, offset=False)
        own_places = written.timeline.sounding([float(note.position) for note in written.notes])
        return [
            written.time_signature == "4/4"
            and abs(math.remainder(self.places[true] - own_places[own], 16)) < SAME_SIXTEENTHS
            for true, own in pairs
        ]


def row(memos: Sequence[Memo], scores: Sequence[Score]) -> list[float]:
    places = [each for m, s in zip(memos, scores, strict=True) for each in m.places_right(s)]
    rhythms = [rhythm_row(m.truth, s) for m, s in zip(memos, scores, strict=True)]
    return [float(np.mean(places)), *map(mean, zip(*rhythms, strict=True))]


def given_rows(memos: Sequence[Memo]) -> Iterator[list[object]]:
    drifting = [memo.drifting(DRIFT * (-1) ** index) for index, memo in enumerate(memos)]
    for name, sung, steady in (
        ("`--steady`", memos, True),
        ("A count-in", memos, False),
        ("A count-in, and then drift", drifting, False),
    ):
        scores = [build_score(m.heard, replace(m.count_in, steady=steady)) for m in sung]
        yield [name, *row(sung, scores)]
    yield ["Nothing", *row(memos, [build_score(m.heard, ScoreOptions()) for m in memos])]


def reading_rows(memos: Sequence[Memo]) -> Iterator[list[object]]:
    """Of the readings that the app offers."""
    for memo in memos:
        readings = likeliest_readings(build_score(memo.heard, ScoreOptions()))
        shares = [np.mean(memo.places_right(each)) for each in readings]
        right = next((at for at, share in enumerate(shares, 1) if share >= RIGHT_READING), None)
        offered = ", ".join(f"{each.time_signature} at {each.tempo:.0f}" for each in readings)
        yield [f"4/4 at {memo.truth.tempo:.0f}", offered, right]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--split", choices=["train", "valid"], default="valid")
    args = parser.parse_args()
    hear = load_hearing(args)
    memos = [
        Memo.of(midi, hear(midi.with_suffix(".opus")))
        for midi in sorted((args.corpora / "pjs" / args.split).glob("*.mid"))
    ]
    header = ["Given", "true place in the bar", "intervals right", "downbeat F", "meter right"]
    print_table(header, given_rows(memos))
    print_table(["Song", "Offered", "The right one"], reading_rows(memos))


if __name__ == "__main__":
    main()
