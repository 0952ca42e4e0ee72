"""Label files for data sets whose own labels are partial, coarse or sharp."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from t3ms.audio.reading import load_audio
from t3ms.datasets.remeasuring import Curve, pitch_curve, remeasured
from t3ms.datasets.sets import charts, mir1k, qbsh
from t3ms.errors import InputError
from t3ms.formats.reading import load_performance
from t3ms.music.notes import Note

Notes = tuple[Note, ...]
Transcribe = Callable[[Path], Notes]


@dataclass(frozen=True)
class Labeller:
    label: Callable[[Path, Transcribe], Notes]
    origin: str  # how the labels are made, for the label files


def _curve(audio: Path) -> Curve:
    return pitch_curve(load_audio(audio).samples)


def _ssvd(audio: Path, transcribe: Transcribe) -> Notes:
    return remeasured(load_performance(audio.with_suffix(".txt")).notes, _curve(audio))


def _mir1k(audio: Path, transcribe: Transcribe) -> Notes:
    found = sorted((audio.parent.parent / "pitch").glob(f"{audio.stem}.*"))
    if not found:
        raise InputError(f"{audio}: has no file in the folder `pitch` beside its own")
    return mir1k.correct_notes(transcribe(audio), mir1k.true_curve(np.loadtxt(found[0])))


def _qbsh(audio: Path, transcribe: Transcribe) -> Notes:
    curve = qbsh.true_curve(np.loadtxt(audio.with_suffix(".pv")), _curve(audio))
    return mir1k.correct_notes(qbsh.split_at_steps(transcribe(audio), curve), curve)


def _pjs(audio: Path, transcribe: Transcribe) -> Notes:
    score = charts.load_pjs(audio.with_suffix(".mid"))
    return remeasured(charts.realign(score, transcribe(audio), keep_onsets=True), _curve(audio))


def _ultrastar(audio: Path, transcribe: Transcribe) -> Notes:
    chart = charts.load_ultrastar(audio.with_name("song.txt"))
    return charts.realign(chart, transcribe(audio), keep_onsets=False)


def _gtzan(audio: Path, transcribe: Transcribe) -> Notes:
    """Hip-hop is taken as rapped, and classical music and jazz as having no voice."""
    if audio.stem.startswith(("classical", "jazz")):
        return ()
    is_rap = audio.stem.startswith("hiphop")
    return tuple(replace(note, sung_pitch=None, spoken=is_rap) for note in transcribe(audio))


def _unlabelled(audio: Path, transcribe: Transcribe) -> Notes:
    return tuple(replace(note, sung_pitch=None) for note in transcribe(audio))


LABELLERS = {
    "ssvd": Labeller(_ssvd, "SSVD's labels, with each pitch measured again by Praat"),
    "mir1k": Labeller(_mir1k, "model-labelled notes, with pitches from MIR-1K's annotations"),
    "qbsh": Labeller(_qbsh, "model-labelled notes, with pitches from MIR-QBSH's annotations"),
    "pjs": Labeller(
        _pjs, "PJS's scores and phonemes, with model-labelled offsets and Praat's pitches"
    ),
    "ultrastar": Labeller(_ultrastar, "UltraStar charts, with model-labelled times and octaves"),
    "gtzan": Labeller(_gtzan, "model-labelled notes"),
    "unlabelled": Labeller(_unlabelled, "model-labelled notes"),
}
