"""`python -m t3ms.baselines.incipits`: the openings of folk tunes on a piano, with their scores."""

import argparse
import io
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import mido
import numpy as np
import soundfile
from tqdm import tqdm

from t3ms.audio.recording import SAMPLE_RATE
from t3ms.datasets.generated.rendering import DEFAULT_SOUNDFONT, render_midi
from t3ms.datasets.sets.melodies import Tune, folk_melodies
from t3ms.files.atomic import write_atomically
from t3ms.guard import guarded
from t3ms.music.meter import Meter
from t3ms.music.score import Score, ScoreNote, on_grid

_BPM = (96, 144)  # quarters
_SIXTEENTHS = 48  # of an excerpt at most, which is about six seconds
_METERS = ("4/4", "3/4", "2/4", "6/8", "3/8")
_SLOT_S, _RING_S = 11.0, 0.4
_TICKS_PER_SECOND = 960
_BATCH = 50  # excerpts in one run of FluidSynth, which takes a while to start
_KEPT_OUT_EVERY = 20


def incipit(melody: Tune, bpm: float) -> Score:
    """The first bars, timed from the first note. They are filled with rests at both ends."""
    meter = Meter.parse(melody.time_signature)
    starts, ends = 4 * melody.quarters, 4 * melody.ends
    origin = starts[0] // meter.bar * meter.bar
    sixteenth_s = 15 / bpm

    def seconds(sixteenths: float) -> float:
        return float((sixteenths - starts[0]) * sixteenth_s)

    last = origin + meter.bar * (_SIXTEENTHS // meter.bar + (starts[0] > origin))
    notes = tuple(
        ScoreNote(
            onset=seconds(start),
            offset=seconds(min(end, last)),
            pitch=int(pitch),
            position=on_grid(float(start - origin)),
            value=on_grid(float(min(end, last) - origin)) - on_grid(float(start - origin)),
        )
        for start, end, pitch in zip(starts, ends, melody.pitches, strict=True)
        if start < last - 0.1
    )
    beats = tuple(map(seconds, np.arange(origin, last + 1, meter.beat).tolist()))
    return Score(
        notes=notes,
        tempo=bpm * 4 / meter.beat,
        time_signature=str(meter),
        key=str(melody.key),
        beats=beats,
        downbeats=beats[:: meter.beats],
    )


def render(scores: Sequence[Score], soundfont: Path) -> Iterator[bytes]:
    """FLAC files."""
    track, now = mido.MidiTrack(), 0
    for slot, score in enumerate(scores):
        for note in score.notes:
            for kind, time_s in (("note_on", note.onset), ("note_off", note.offset)):
                tick = round((slot * _SLOT_S + (time_s or 0)) * _TICKS_PER_SECOND)
                track.append(
                    mido.Message(kind, note=note.pitch, velocity=90, time=max(tick - now, 0))
                )
                now = max(tick, now)
    with TemporaryDirectory() as folder:
        path = Path(folder, "piano.mid")
        mido.MidiFile(ticks_per_beat=_TICKS_PER_SECOND // 2, tracks=[track]).save(path)
        samples = render_midi(path, soundfont, len(scores) * _SLOT_S)
    for slot, score in enumerate(scores):
        count = round((score.beats[-1] + _RING_S) * SAMPLE_RATE)
        buffer = io.BytesIO()
        played = samples[round(slot * _SLOT_S * SAMPLE_RATE) :][:count]
        soundfile.write(buffer, played, SAMPLE_RATE, format="FLAC")
        yield buffer.getvalue()


def _run(args: argparse.Namespace) -> int:
    rng = np.random.default_rng(0)
    melodies = islice((m for m in folk_melodies() if m.time_signature in _METERS), args.count)
    scores = [incipit(melody, int(rng.integers(*_BPM, endpoint=True))) for melody in melodies]
    scores = [score for score in scores if score.beats[-1] < _SLOT_S - 1]
    for first in tqdm(range(0, len(scores), _BATCH)):
        batch = scores[first : first + _BATCH]
        for count, flac in enumerate(render(batch, args.soundfont), first):
            folder = args.output / ("train" if count % _KEPT_OUT_EVERY else "valid")
            audio = folder / f"{count:05}.flac"
            write_atomically(audio, flac)
            replace(scores[count], audio=audio).save(audio.with_suffix(".json"))
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m t3ms.baselines.incipits", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--count", type=int, help="of tunes; all by default")
    parser.add_argument("--soundfont", type=Path, default=DEFAULT_SOUNDFONT)
    args = parser.parse_args(arguments)
    return guarded(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
