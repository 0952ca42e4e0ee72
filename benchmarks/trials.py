"""Scoring settings of decoding and arranging on the validation sets, from cached evidence."""

import argparse
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from benchmarks.hooktheory import COLUMNS, clip_metrics
from benchmarks.rhythm import in_key_of, intervals_right, singreal_score
from benchmarks.voices import CASES, written_f
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.arranging.passes import ALL_PASSES, ArrangingPasses
from t3ms.datasets.sources import Source
from t3ms.decoding.notes.models import Model
from t3ms.decoding.performance import DecodingOptions, decode
from t3ms.errors import InputWarning
from t3ms.formats.annotations import load_key
from t3ms.formats.hooktheory import load_clip
from t3ms.formats.reading import load_performance
from t3ms.listening.evidence import Evidence
from t3ms.metrics.as_written import as_written_metrics
from t3ms.metrics.harmony import chord_metrics, key_score
from t3ms.metrics.songs import judged_notes
from t3ms.metrics.timed import Metrics, beat_f, note_metrics
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, performance_of
from t3ms.training.evidence_cache import EvidenceCache

BAND_SETS = ("Hooktheory", "ST500", "GTZAN", "Generated")
SOLO_SETS = ("SSVD", "SingReal", "Hard voices")
_GENERATED_SONGS = 40
_KEPT_OUT_OF_TRAINING = ("66", "74", "79")  # of MIR-ST500, by configs/shipped
_SKIPPED_S = 5.0  # as in `benchmarks.beats`

Judge = Callable[[Score], Metrics]


@dataclass(frozen=True)
class Settings:
    decoding: DecodingOptions
    arranging: ArrangingPasses = ALL_PASSES


@dataclass(frozen=True)
class _Song:
    evidence: Evidence
    judge: Judge
    judged: dict[tuple[Performance, ArrangingPasses], Metrics] = field(default_factory=dict)


class _Remembering:
    """A model that decodes a recording's notes once for each of its beats and options."""

    def __init__(self, model: Model) -> None:
        self._model, self.gives_times = model, model.gives_times
        self._known: dict[object, Performance] = {}

    def decode(self, evidence: Evidence, beats: Sequence[float], *others: Any) -> Performance:
        key = id(evidence), tuple(beats), others
        if key not in self._known:
            self._known[key] = self._model.decode(evidence, beats, *others)
        return self._known[key]


def add_trial_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beats", default="beats", help="other weights for the beat network")
    parser.add_argument("--chords", default="chords", help="other weights for the chord network")
    parser.add_argument("--split", default="valid", help="of Hooktheory and GTZAN")
    parser.add_argument("--cases", type=Path, help="the folder of `benchmarks.voices`")


class Trials:
    """A set is listened to when it is first asked for. One that is not there has no songs."""

    def __init__(self, args: argparse.Namespace) -> None:
        warnings.simplefilter("ignore", InputWarning)
        folder = args.prepared / "evidence"
        heard = EvidenceCache(args.model, args.beats, args.chords, folder, args.threads)
        self.architecture = heard.pipeline.model.architecture
        self.shipped = Settings(DecodingOptions.fitted_for(self.architecture))
        self._model: Any = _Remembering(heard.pipeline.model)
        self._songs = cache(
            lambda name: [_Song(heard.evidence(at), judge) for at, judge in _SETS[name](args)]
        )

    def run(self, settings: Settings, name: str) -> list[Metrics]:
        """For each song of a set."""
        results = []
        for song in self._songs(name):
            heard = decode(song.evidence, self._model, settings.decoding)
            if (key := (heard, settings.arranging)) not in song.judged:
                score = build_score(heard, ScoreOptions(), passes=settings.arranging)
                song.judged[key] = song.judge(score)
            results.append(song.judged[key])
        return results


_Songs = Iterator[tuple[Path, Judge]]


def _hooktheory(args: argparse.Namespace) -> _Songs:
    def judge(path: Path, score: Score) -> Metrics:
        metrics = clip_metrics(load_clip(path), score)
        return {title.lower(): metrics[name] for title, name in COLUMNS.items()} | {
            "lengths": metrics["right_lengths"]
        }

    for path in sorted((args.corpora / "hooktheory" / args.split).glob("*.json")):
        yield path.with_suffix(".opus"), partial(judge, path)


def _note_metrics(labels: Performance, score: Score) -> Metrics:
    metrics = note_metrics(*judged_notes(labels, score))
    return {"onset+pitch": metrics["onset_pitch_f"], "+offset": metrics["note_f"]}


def _st500(args: argparse.Namespace) -> _Songs:
    """As written, a label's place is the sixteenth of our own beats that is nearest its onset."""

    def judge(labels: Performance, score: Score) -> Metrics:
        timeline = score.timeline
        onsets_s = timeline.seconds_at(
            timeline.positions_at([n.onset for n in labels.notes]).round()
        )
        placed = (Note(at, at + 0.1, n.pitch) for at, n in zip(onsets_s, labels.notes, strict=True))
        written = as_written_metrics(Performance(tuple(placed)), score)["as_written_f"]
        return _note_metrics(labels, score) | {"as written": written}

    valid, train = (Source(args.corpora / "st500" / split).songs() for split in ("valid", "train"))
    for song in (*valid, *(song for song in train if song.name in _KEPT_OUT_OF_TRAINING)):
        yield song.audio, partial(judge, song.labels)


def _ssvd(args: argparse.Namespace) -> _Songs:
    folder = args.prepared / "ssvd" / "valid"
    for song in Source(folder).songs() if folder.is_dir() else ():
        yield song.audio, partial(_note_metrics, song.labels)


def _band_metrics(labels: Performance, score: Score) -> Metrics:
    def late_f(*both: Sequence[float]) -> float | None:
        true, own = ([time_s for time_s in each if time_s >= _SKIPPED_S] for each in both)
        return beat_f(true, own) if true else None

    return {
        "beats": late_f(labels.beats, score.heard_beats),
        "downbeats": late_f(labels.downbeats, score.heard_downbeats),
        "chords": chord_metrics(labels.chords, performance_of(score).chords)["majmin"],
        "key": key_score(labels.key, score.key) if labels.key else None,
    }


def _gtzan(args: argparse.Namespace) -> _Songs:
    for path in sorted((args.corpora / "gtzan" / args.split).glob("*.beats")):
        rows, key = (
            [line.split() for line in path.read_text().splitlines()],
            path.with_suffix(".key"),
        )
        labels = Performance(
            beats=tuple(float(row[0]) for row in rows if row),
            downbeats=tuple(float(row[0]) for row in rows if row[1:] and float(row[1]) == 1),
            key=load_key(key) if key.exists() else None,
        )
        yield path.with_suffix(".opus"), partial(_band_metrics, labels)


def _generated(args: argparse.Namespace) -> _Songs:
    folder = args.prepared / "bands" / "valid"
    for song in Source(folder).songs()[:_GENERATED_SONGS] if folder.is_dir() else ():
        yield song.audio, partial(_band_metrics, song.labels)


def _singreal(args: argparse.Namespace) -> _Songs:
    def judge(midi: Path, score: Score) -> Metrics:
        notes = [replace(note, sung_pitch=None) for note in performance_of(score).notes]
        return {
            "onset+pitch": note_metrics(load_performance(midi).notes, notes)["onset_pitch_f"],
            "intervals": intervals_right(in_key_of(score, singreal_score(midi)), score),
        }

    for midi in sorted((args.corpora / "singreal").glob("*.mid")):
        yield midi.with_suffix(".opus"), partial(judge, midi)


def _hard_voices(args: argparse.Namespace) -> _Songs:
    def judge(table: Path, score: Score) -> Metrics:
        return {"onset+pitch": written_f(load_performance(table).notes, score)}

    for name in CASES if args.cases else ():
        if (table := args.cases / f"{name}.csv").exists():
            yield table.with_suffix(".opus"), partial(judge, table)


_SETS: dict[str, Callable[[argparse.Namespace], _Songs]] = {
    "Hooktheory": _hooktheory,
    "ST500": _st500,
    "GTZAN": _gtzan,
    "Generated": _generated,
    "SSVD": _ssvd,
    "SingReal": _singreal,
    "Hard voices": _hard_voices,
}
