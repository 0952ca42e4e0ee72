"""Melodies without audio, as onsets in beats from a downbeat."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
from music21 import abcFormat, common
from numpy.typing import NDArray

from t3ms.datasets.rendering import arrangements
from t3ms.grid import extrapolate

_ESSEN_COLLECTIONS = ("ballad", "boehme", "erk", "fink", "kinder", "lot", "lux", "zuccal", "irl")


@dataclass(frozen=True)
class Melody:
    time_signature: str
    quarters: NDArray[np.float64]  # each onset, counted from a downbeat


def arranged_melodies(folder: Path) -> Iterator[Melody]:
    """The melody tracks of POP909 or RWC-Pop, cut wherever a bar is irregular."""
    for path, labels in arrangements(folder):
        onsets_s = _melody_onsets(path)
        downbeats = np.searchsorted(labels.beats, labels.downbeats)
        lengths = np.diff(downbeats)
        if len(onsets_s) < 20 or len(lengths) < 8:
            continue
        usual = int(np.median(lengths))
        beats = extrapolate(onsets_s, labels.beats, np.arange(len(labels.beats)))
        beats -= np.angle(np.exp(4j * np.pi * beats).mean()) / (4 * np.pi)  # annotators' lag
        starts = [0, *(np.flatnonzero(lengths != usual) + 1)]
        for first, after in zip(starts, [*starts[1:], len(downbeats)], strict=True):
            run = beats[(beats > downbeats[first] - 0.1) & (beats < downbeats[after - 1] - 0.1)]
            if len(run) > 8:
                yield Melody(f"{usual}/4", run - downbeats[first])


def _melody_onsets(path: Path) -> NDArray[np.float64]:
    midi = mido.MidiFile(path, clip=True)
    midi.tracks[:] = [
        track if track.name.strip().upper().startswith("MELO") else _tempo_changes(track)
        for track in midi.tracks
    ]
    now_s, onsets = 0.0, []
    for message in midi:
        now_s += message.time
        if message.type == "note_on" and message.velocity:
            onsets.append(now_s)
    return np.array(onsets)


def _tempo_changes(track: mido.MidiTrack) -> mido.MidiTrack:
    kept, waited = mido.MidiTrack(), 0
    for message in track:
        waited += message.time
        if message.type == "set_tempo":
            kept.append(message.copy(time=waited))
            waited = 0
    return kept


def folk_melodies() -> Iterator[Melody]:
    """European songs of the Essen collection in music21's corpus, where all bars are regular."""
    for path in sorted((common.getCorpusFilePath() / "essenFolksong").glob("*.abc")):
        if path.name.startswith(_ESSEN_COLLECTIONS):
            for tune in path.read_text(errors="replace").split("\nX:")[1:]:
                if melody := _abc_melody("X:" + tune):
                    yield melody


def _abc_melody(tune: str) -> Melody | None:
    """Reads music21's tokens directly, as building thousands of its streams takes many minutes."""
    handler = abcFormat.ABCHandler()
    try:
        handler.process(tune)
    except (abcFormat.ABCHandlerException, abcFormat.ABCTokenException, ValueError):
        return None
    now, onsets, barlines, meters = 0.0, [], [], []
    for token in handler.tokens:
        if isinstance(token, abcFormat.ABCMetadata) and token.isMeter():
            meters.append(token.data.strip())
        elif isinstance(token, abcFormat.ABCBar):
            barlines.append(now)
        elif isinstance(token, abcFormat.ABCNote):
            if not token.isRest and token.tie not in ("stop", "continue"):
                onsets.append(now)
            now += token.quarterLength
    if len(meters) != 1 or not meters[0].replace("/", "", 1).isdecimal() or len(barlines) < 4:
        return None
    numerator, _, denominator = meters[0].partition("/")
    bar = 4 * int(numerator) / int(denominator or 4)
    if not np.allclose(np.diff(barlines), bar):
        return None
    return Melody(meters[0], np.array(onsets) - barlines[0] + bar)
