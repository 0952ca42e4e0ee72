"""Melodies without audio, timed in quarter notes from a downbeat."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
from music21 import abcFormat, common, pitch
from numpy.typing import NDArray

from t3ms.arranging.rhythm.prior import TICKS
from t3ms.datasets.generated.rendering import arrangements
from t3ms.files.text import read_text
from t3ms.music.grid import extrapolate
from t3ms.music.key import Key

_ESSEN_COLLECTIONS = ("ballad", "boehme", "erk", "fink", "kinder", "lot", "lux", "zuccal", "irl")


@dataclass(frozen=True)
class Tune:
    time_signature: str
    quarters: NDArray[np.float64]  # each onset
    ends: NDArray[np.float64]
    pitches: NDArray[np.int64]
    key: Key | None  # None if it is unknown, or changes
    bpm: float | None = None  # quarters a minute; folk songs state none


def nearest_ticks(quarters: NDArray[np.float64], triplets: bool) -> NDArray[np.int64]:
    """Each beat takes sixteenths, or triplets if those fit it much better."""
    ticks = quarters * 4 * TICKS
    straight, triple = np.rint(ticks / 3) * 3, np.rint(ticks / 4) * 4
    beat = np.floor(quarters + 0.1).astype(int)
    beat -= beat.min()
    gain = np.bincount(beat, np.abs(ticks - straight) - np.abs(ticks - triple))
    return np.where((gain[beat] > 0.8) & triplets, triple, straight).astype(np.int64)


def arranged_melodies(folder: Path) -> Iterator[Tune]:
    """The melody tracks of POP909 or RWC-Pop, cut wherever a bar is irregular."""
    for path, labels in arrangements(folder):
        rows = melody_rows(path)
        downbeats = np.searchsorted(labels.beats, labels.downbeats)
        lengths = np.diff(downbeats)
        if len(rows) < 20 or len(lengths) < 8:
            continue
        usual, key = int(np.median(lengths)), _only_key(path.with_name("key_audio.txt"))
        spans = extrapolate(rows[:, :2], labels.beats, np.arange(len(labels.beats)))
        spans -= np.angle(np.exp(4j * np.pi * spans[:, 0]).mean()) / (4 * np.pi)  # annotators' lag
        bpm = 60 / float(np.median(np.diff(labels.beats)))
        starts = [0, *(np.flatnonzero(lengths != usual) + 1)]
        for first, after in zip(starts, [*starts[1:], len(downbeats)], strict=True):
            run = (spans[:, 0] > downbeats[first] - 0.1) & (
                spans[:, 0] < downbeats[after - 1] - 0.1
            )
            if run.sum() > 8:
                onsets, ends = (spans[run] - downbeats[first]).T
                pitches = rows[run, 2].astype(np.int64)
                yield Tune(f"{usual}/4", onsets, ends, pitches, key, bpm)


def _only_key(path: Path) -> Key | None:
    names = set(read_text(path).split()[2::3]) if path.exists() else set()
    return Key.parse(names.pop()) if len(names) == 1 else None


def is_melody(track: mido.MidiTrack) -> bool:
    return bool(track.name.strip().upper().startswith("MELO"))


def melody_rows(path: Path) -> NDArray[np.float64]:
    """Onset and offset in seconds, and pitch."""
    midi = mido.MidiFile(path, clip=True)
    midi.tracks[:] = [track if is_melody(track) else tempo_changes(track) for track in midi.tracks]
    now_s, rows, sounding = 0.0, [], {}
    for message in midi:
        now_s += message.time
        if message.type == "note_on" and message.velocity:
            rows.append([now_s, now_s, message.note])
            sounding[message.note] = rows[-1]
        elif message.type in ("note_on", "note_off") and message.note in sounding:
            sounding.pop(message.note)[1] = now_s
    return np.array(rows)


def tempo_changes(track: mido.MidiTrack) -> mido.MidiTrack:
    kept, waited = mido.MidiTrack(), 0
    for message in track:
        waited += message.time
        if message.type == "set_tempo":
            kept.append(message.copy(time=waited))
            waited = 0
    return kept


def folk_melodies() -> Iterator[Tune]:
    """European songs of the Essen collection in music21's corpus, where all bars are regular."""
    for path in sorted((common.getCorpusFilePath() / "essenFolksong").glob("*.abc")):
        if path.name.startswith(_ESSEN_COLLECTIONS):
            for tune in path.read_text(errors="replace").split("\nX:")[1:]:
                if melody := abc_melody("X:" + tune):
                    yield melody


def abc_melody(tune: str) -> Tune | None:
    """Reads music21's tokens directly, as building thousands of its streams takes many minutes."""
    handler = abcFormat.ABCHandler()
    try:
        handler.process(tune)
    except (abcFormat.ABCHandlerException, abcFormat.ABCTokenException, ValueError):
        return None
    now, fifths = 0.0, 0
    rows: list[list[float]] = []
    barlines, meters = [], []
    for token in handler.tokens:
        if isinstance(token, abcFormat.ABCMetadata) and token.isMeter():
            meters.append(token.data.strip())
        elif isinstance(token, abcFormat.ABCBar):
            barlines.append(now)
        elif isinstance(token, abcFormat.ABCNote):
            start, now = now, now + (token.quarterLength or 0)
            if token.tie in ("stop", "continue") and rows:
                rows[-1][1] = now
            elif not token.isRest and token.pitchName:
                rows.append([start, now, pitch.Pitch(token.pitchName).midi])
                fifths = getattr(token.activeKeySignature, "sharps", 0)
    if len(meters) != 1 or not meters[0].replace("/", "", 1).isdecimal() or len(barlines) < 4:
        return None
    numerator, _, denominator = meters[0].partition("/")
    bar = 4 * int(numerator) / int(denominator or 4)
    # Each phrase has its own line, and a barline that falls between two lines is not written.
    bars = np.diff(barlines) / bar
    if not rows or not np.allclose(bars, bars.round().clip(1, 2)):
        return None
    onsets, ends, pitches = np.array(rows).T
    shift = -barlines[0] % bar
    return Tune(meters[0], onsets + shift, ends + shift, pitches.astype(np.int64), Key(fifths))
