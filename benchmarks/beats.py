"""Beats, downbeats, odd bars and marks of pace, on real and rendered bands."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import argument_parser, print_table
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.datasets.generated.bands.forms import Form
from t3ms.datasets.generated.bands.songs import song_form
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.metrics.timed import beat_f
from t3ms.music.chords import Chord
from t3ms.music.meter import Meter
from t3ms.music.notes import Performance
from t3ms.music.score import Score
from t3ms.transcription import track_band

SETS = {
    "gtzan-beats/valid": "people",
    "st500/valid": "madmom",
    "rwc_pop/valid": "the MIDI's own",
    "bands/valid": "the generator's own",
}
SOLO_SETS = ("singreal", "ssvd/valid", "pjs/valid", "qbsh/valid")
SKIPPED_S = 5.0
BARLINE_TOLERANCE_S = 0.1
MARK_TOLERANCE_S = 4.0  # about two bars

Tracked = list[tuple[LabelledSong, Performance]]
Span = tuple[float, float]


def beat_row(tracked: Tracked) -> list[float]:
    """Beat and downbeat F: strictly after the first seconds, and then at the best tempo."""

    def late(times_s: Sequence[float]) -> list[float]:
        return [time_s for time_s in times_s if time_s >= SKIPPED_S]

    pairs = [
        [(getattr(song.labels, name), getattr(band, name)) for song, band in tracked]
        for name in ("beats", "downbeats")
    ]
    strict = [mean(beat_f(late(true), late(own)) for true, own in each) for each in pairs]
    return strict + [mean(beat_f(*pair, octaves=True) for pair in each) for each in pairs]


def written(song: LabelledSong, band: Performance) -> Score:
    """The labels' melody on the tracked beats, or a chart of one chord if they have none."""
    chords = tuple(Chord(onset=at, offset=band.beats[-1], label="C:maj") for at in band.beats[:1])
    heard = replace(band, notes=song.labels.notes, chords=chords)
    return build_score(heard, ScoreOptions(), choose_pitches=False)


def odd_bars(beats: Sequence[float], downbeats: Sequence[float]) -> list[Span]:
    """When each bar begins and ends that has not the usual number of beats."""
    counts = np.diff(np.searchsorted(beats, np.array(downbeats) - 1e-3))
    usual = np.bincount(counts, minlength=1).argmax()
    return [(downbeats[at], downbeats[at + 1]) for at, count in enumerate(counts) if count != usual]


def odd_bar_counts(song: LabelledSong, score: Score) -> tuple[int, int, int]:
    """The song's odd bars, those written with both barlines right, and those within a bar.

    An odd opening bar is a count-in or a pickup, and needs no change of meter.
    """
    true = odd_bars(song.labels.beats, song.labels.downbeats[1:])
    own = odd_bars(score.beats, score.downbeats)
    bar_s = float(np.median(np.diff(song.labels.downbeats)))
    errors = [min((np.abs(np.subtract(a, b)).max() for b in own), default=np.inf) for a in true]
    limits = (np.inf, BARLINE_TOLERANCE_S, bar_s + BARLINE_TOLERANCE_S)
    total, exact, near = (sum(error <= limit for error in errors) for limit in limits)
    return total, exact, near


def has_change(score: Score) -> bool:
    return any(change.time_signature or change.tempo for change in score.changes)


def marks_event(form: Form, score: Score) -> bool:
    """Whether the song's change of tempo, slowing or pause is marked near where it happens."""
    positions = {
        "tempo": [change.position for change in score.changes if change.tempo],
        "slowing": [change.position for change in score.changes if change.tempo_word == "rit."],
        "fermata": [note.position + note.value for note in score.notes if note.fermata],
    }[form.event]
    seconds = score.timeline.seconds_at([float(position) for position in positions])
    return bool((np.abs(seconds - form.event_s) < MARK_TOLERANCE_S).any())


def change_rows(name: str, tracked: Tracked) -> Iterator[list[object]]:
    def share(what: str, hits: Sequence[bool]) -> list[object]:
        return [name, what, sum(hits), len(hits)]

    songs, scores = [song for song, _ in tracked], [written(*pair) for pair in tracked]
    yield share("taken to have no band", [not band.beats for _, band in tracked])
    total, exact, near = np.sum(list(map(odd_bar_counts, songs, scores)), axis=0)
    if total:
        yield [name, "odd bars written exactly", exact, total]
        yield [name, "odd bars written within a bar", near, total]
    is_steady = [not odd_bars(song.labels.beats, song.labels.downbeats[1:]) for song in songs]
    if name.startswith("bands"):
        forms = [song_form("valid", int(song.name))[0] for song in songs]
        pairs = list(zip(forms, scores, strict=True))
        is_steady = [form.event == "steady" for form, _ in pairs]
        for event in ("tempo", "slowing", "fermata"):
            yield share(f"{event} marked", [marks_event(*p) for p in pairs if p[0].event == event])
        for meter in sorted({form.style.meter for form, _ in pairs}):
            own = [score.time_signature for form, score in pairs if form.style.meter == meter]
            yield share(f"{meter} written so", [each == meter for each in own])
        simple = [own for form, own in pairs if not Meter.parse(form.style.meter).is_compound]
        compound = [Meter.parse(score.time_signature).is_compound for score in simple]
        yield share("simple meters written as compound", compound)
    steady = [score for score, keep in zip(scores, is_steady, strict=True) if keep]
    yield share("steady songs with a change of meter or tempo", list(map(has_change, steady)))
    words = [
        any(c.tempo_word for c in s.changes) or any(n.fermata for n in s.notes) for s in steady
    ]
    yield share('steady songs with "rit." or a fermata', words)


def track(folder: Path) -> Tracked:
    return [(song, track_band(song.audio)) for song in Source(folder).songs()]


def report(tracked: dict[str, Tracked]) -> None:
    header = ["set", "songs", "reference", "beat F", "downbeat F"]
    print_table(
        [*header, "beat F, any tempo", "downbeat F, any tempo"],
        ([name, len(songs), SETS[name], *beat_row(songs)] for name, songs in tracked.items()),
    )
    print_table(
        ["set", "measure", "count", "of"],
        (row for name, songs in tracked.items() for row in change_rows(name, songs)),
    )


def main(args: argparse.Namespace) -> None:
    report({name: track(args.prepared / name) for name in args.sets})
    solos = [path for name in SOLO_SETS for path in sorted((args.corpora / name).glob("*.opus"))]
    bands = sum(bool(track_band(path).beats) for path in solos)
    print_table(["solo voices", "taken for a band"], [[len(solos), bands]])


if __name__ == "__main__":
    parser = argument_parser(__doc__)
    parser.add_argument("--sets", nargs="+", choices=list(SETS), default=list(SETS))
    main(parser.parse_args())
