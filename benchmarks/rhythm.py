"""Written rhythm and pitch for solo singers: SingReal, MIR-QBSH, PJS, and simulated singers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import argument_parser, load_hearing, print_table
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.arranging.rhythm.prior import TICKS
from t3ms.baselines.musescore import find_musescore, quantise
from t3ms.conversion import load_score
from t3ms.datasets.generated.performing import Manner, Rendition, sing
from t3ms.datasets.generated.restyling import (
    can_restyle,
    offbeat_share,
    with_even_eighths,
    with_triplets,
)
from t3ms.datasets.sets.charts import load_pjs
from t3ms.datasets.sets.known_tunes import KnownClip, known_clips
from t3ms.datasets.sets.melodies import Tune
from t3ms.datasets.sets.sheet_melodies import lead_sheet_melodies, lead_sheet_split
from t3ms.formats.reading import load_performance
from t3ms.metrics.aligned import align_notes, metrical_metrics
from t3ms.metrics.timed import match_notes, note_metrics
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, ScoreNote, performance_of

FACTORS = (Fraction(1, 2), 1, 2)
HAPPY_BIRTHDAY = ("clip00", "clip04", "clip14")  # SingReal starts it on a downbeat
SIMULATED_NOTES, SIMULATED_SONGS = 48, 12
Writer = Callable[[Performance], Score]
Hearing = Callable[[Path], Performance]
WRITERS: dict[str, Writer] = {
    "metrical": lambda heard: build_score(heard, ScoreOptions()),
    "paper": lambda heard: build_score(heard, ScoreOptions(rhythm="paper")),
}


def in_key_of(written: Score, truth: Score) -> Score:
    """The true score, transposed to fit best, because a singer may take the tune in any key."""

    def moved(semitones: int) -> Score:
        notes = tuple(replace(note, pitch=note.pitch + semitones) for note in truth.notes)
        return replace(truth, notes=notes)

    def same_pitches(score: Score) -> int:
        pairs = align_notes(score.notes, written.notes)
        return sum(score.notes[a].pitch == written.notes[b].pitch for a, b in pairs)

    shift = round(mean(n.pitch for n in written.notes) - mean(n.pitch for n in truth.notes))
    return max(map(moved, (0, shift - 1, shift, shift + 1)), key=same_pitches)


def intervals_right(truth: Score, written: Score) -> float:
    """The share of the true score's intervals whose two notes are found, that far apart."""
    spans = [
        (
            truth.notes[b].position - truth.notes[a].position,
            written.notes[d].position - written.notes[c].position,
        )
        for (a, c), (b, d) in pairwise(align_notes(truth.notes, written.notes))
        if b == a + 1
    ]
    return max(sum(true == own * f for true, own in spans) for f in FACTORS) / (
        len(truth.notes) - 1
    )


def rhythm_row(truth: Score, written: Score) -> tuple[float, float, float]:
    """Intervals right, downbeat F, and whether the meter is right."""
    truth = in_key_of(written, truth)
    return (
        intervals_right(truth, written),
        metrical_metrics(truth, written)["downbeat_f"],
        float(written.time_signature == truth.time_signature),
    )


def singreal_score(clip: Path) -> Score:
    """With "Happy Birthday" as musicians write it: its first two notes are a pickup."""
    score = load_score(clip.with_suffix(".musicxml"))
    lead = 8 * (clip.stem in HAPPY_BIRTHDAY)
    return replace(score, notes=tuple(replace(n, position=n.position + lead) for n in score.notes))


def singreal_row(clips: list[Path], scores: list[Score]) -> list[float]:
    rows = []
    for clip, score in zip(clips, scores, strict=True):
        notes = [replace(note, sung_pitch=None) for note in performance_of(score).notes]
        note_f = note_metrics(load_performance(clip).notes, notes)["onset_pitch_f"]
        rows.append((*rhythm_row(singreal_score(clip), score), note_f))
    return [mean(column) for column in zip(*rows, strict=True)]


def values_right(midi: Path, score: Score) -> float:
    """Of the notes with a right onset, the share with the written value."""
    truth, notes = load_pjs(midi), performance_of(score).notes
    pairs = match_notes(truth, notes, pitch=False, offset=False)
    values = [(truth[a].value, notes[b].value) for a, b in pairs if truth[a].value]
    return max(mean(true == own * factor for true, own in values) for factor in FACTORS)


def singreal_rows(folder: Path, hear: Hearing | None) -> Iterator[list[object]]:
    clips = sorted(folder.glob("*.mid"))
    played = [Performance(load_performance(clip).notes) for clip in clips]
    writers = dict(WRITERS)
    if musescore := find_musescore():
        writers["MuseScore"] = lambda heard: quantise(heard.notes, musescore)
    for name, write in writers.items():
        yield ["performed notes", name, *singreal_row(clips, list(map(write, played)))[:3], None]
    if hear:
        heard = [hear(clip.with_suffix(".opus")) for clip in clips]
        for name, write in WRITERS.items():
            yield ["audio", name, *singreal_row(clips, list(map(write, heard)))]


def folk_rows() -> Iterator[list[object]]:
    """Songs kept out of the barline network's training, as its own simulated singer sings them."""
    from t3ms.training.barlines import folk_split  # it needs torch

    rng = np.random.default_rng(0)
    pairs = [_simulated(sing(melody, 28, rng)) for melody in folk_split()[1][::3]]
    for name, write in WRITERS.items():
        rows = [rhythm_row(truth, write(heard)) for truth, heard in pairs]
        yield [f"{len(rows)} songs", name, *map(mean, zip(*rows, strict=True))]


def qbsh_pair(clip: KnownClip) -> tuple[Score, Performance]:
    """The tune as far as it was sung, and what was heard."""
    sung = clip.tune.notes[: clip.pairs[-1][0] + 1]
    return replace(clip.tune, notes=sung, changes=()), Performance(clip.notes)


def qbsh_rows(folder: Path, hear: Hearing) -> Iterator[list[object]]:
    clips = list(known_clips(folder, lambda path: hear(path).notes))
    for name, is_kept_out in (("tunes kept out", True), ("tunes trained on", False)):
        pairs = [qbsh_pair(clip) for clip in clips if clip.is_kept_out == is_kept_out]
        rows = [rhythm_row(truth, WRITERS["metrical"](heard)) for truth, heard in pairs]
        yield [f"{len(rows)} clips of {name}", *map(mean, zip(*rows, strict=True))]


def restyled_pairs(
    melodies: Sequence[Tune], kind: str, looseness: float
) -> Iterator[tuple[Score, Performance]]:
    """Those in 4/4, sung `straight`, with `swing` or `triplets`, or at `two tempos`."""
    rng = np.random.default_rng(0)
    for melody in melodies:
        if not can_restyle(melody) or melody.time_signature == "3/4":
            continue
        manner, bpm = Manner(looseness=looseness), rng.uniform(90, 135)
        if kind == "swing":
            melody, bpm = with_even_eighths(melody), rng.uniform(100, 160)
            manner = replace(manner, swing=rng.uniform(0.62, 0.7))
        elif kind == "triplets":
            melody, bpm = with_triplets(with_even_eighths(melody), 0.3, rng), rng.uniform(75, 115)
        elif kind == "two tempos":
            manner = replace(manner, speed_up=rng.uniform(1.2, 1.55) ** rng.choice([-1, 1]))
        if kind != "swing" or offbeat_share(melody) > 0.15:
            yield _simulated(sing(replace(melody, bpm=bpm), SIMULATED_NOTES, rng, manner))


def restyled_row(truth: Score, written: Score) -> tuple[float, ...]:
    has_new_tempo = any(change.tempo for change in written.changes)
    return (*rhythm_row(truth, written), float(written.swing), float(has_new_tempo))


def restyled_rows(folder: Path) -> Iterator[list[object]]:
    melodies = list(lead_sheet_melodies(lead_sheet_split(folder)[1]))
    for kind in ("straight", "swing", "triplets", "two tempos"):
        for singer, looseness in (("strict", 0.15), ("amateur", 0.7)):
            pairs = islice(restyled_pairs(melodies, kind, looseness), SIMULATED_SONGS)
            rows = [restyled_row(truth, WRITERS["metrical"](heard)) for truth, heard in pairs]
            yield [f"{len(rows)} songs, {kind}", singer, *map(mean, zip(*rows, strict=True))]


def _simulated(sung: Rendition) -> tuple[Score, Performance]:
    positions = [Fraction(int(tick), TICKS) for tick in sung.ticks]
    pitches, onsets = sung.pitches.tolist(), (sung.onsets_s + 1).tolist()
    written = (
        ScoreNote(pitch=pitch, position=start, value=end - start)
        for pitch, (start, end) in zip(pitches, pairwise(positions), strict=False)
    )
    heard = (Note(*span, pitch) for pitch, span in zip(pitches, pairwise(onsets), strict=False))
    return Score(notes=tuple(written), time_signature=str(sung.meter)), Performance(tuple(heard))


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    hear = load_hearing(args)
    header = ["SingReal", "rhythm", "intervals right", "downbeat F", "meter right", "onset+pitch F"]
    print_table(header, singreal_rows(args.corpora / "singreal", hear))
    print_table(["Simulated folk songs", *header[1:-1]], folk_rows())
    print_table(
        ["Simulated lead sheets", "singer", *header[2:-1], "marked Swing", "a new tempo"],
        restyled_rows(args.corpora / "openewld"),
    )
    print_table(["MIR-QBSH", *header[2:-1]], qbsh_rows(args.corpora / "qbsh/valid", hear))
    songs = sorted((args.corpora / "pjs" / "valid").glob("*.mid"))
    heard = [hear(song.with_suffix(".opus")) for song in songs]
    print_table(
        ["PJS, from audio", "values right"],
        (
            [name, mean(map(values_right, songs, map(write, heard)))]
            for name, write in WRITERS.items()
        ),
    )


if __name__ == "__main__":
    main()
