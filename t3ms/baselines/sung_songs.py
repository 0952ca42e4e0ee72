"""`python -m t3ms.baselines.sung_songs`: songs with exact bars and a voice stem, for tatum CTC.

FluidSynth plays the band of each RWC-Pop arrangement, and a synthetic voice sings its melody.
"""

import argparse
import io
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from pathlib import Path

import mido
import numpy as np
import soundfile
from numpy.random import Generator
from tqdm import tqdm

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.baselines.targets import Tatums
from t3ms.datasets.augmentation.mixing import over_band
from t3ms.datasets.generated.rendering import DEFAULT_SOUNDFONT, arrangements, render_midi
from t3ms.datasets.generated.tones import perform_notes
from t3ms.datasets.sets.melodies import is_melody, melody_rows, tempo_changes
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.formats.labels import save_labels
from t3ms.guard import guarded
from t3ms.music.notes import MAX_VALUE, Note, Performance

MIXTURE, VOICE = "Mixture.flac", "Vocal.flac"
_KEPT_OUT_EVERY = 10  # the same songs as in every other rendering of RWC-Pop
_MIN_BARS = 8
_SINGER_S = 10.0  # another voice takes over after this long, so that training hears many
_RANGE = (47, 75)  # leaves room to transpose inside the pitches that the search tries
_ORIGIN = "RWC's annotated beats and melody, rounded to sixteenths and rendered"


def regular_bars(labels: Performance, seconds: float) -> tuple[float, ...]:
    """The beats of the longest run of 4/4 bars in the first `seconds`, downbeat to downbeat."""
    downbeats = np.searchsorted(labels.beats, [t for t in labels.downbeats if t < seconds])
    bars = zip(downbeats.tolist(), np.diff(downbeats).tolist(), strict=False)
    runs = [list(run) for beats, run in groupby(bars, lambda bar: bar[1]) if beats == 4]
    longest = max(runs, key=len, default=[])
    return labels.beats[longest[0][0] : longest[-1][0] + 5] if len(longest) >= _MIN_BARS else ()


def written_melody(midi: Path, beats_s: Sequence[float], rng: Generator) -> list[Note]:
    """The melody between these beats, on their sixteenths, in an octave that a voice can sing."""
    grid, last = Tatums(tuple(beats_s), 0), 4 * (len(beats_s) - 1)
    highest: dict[int, tuple[int, int]] = {}  # of the notes that start together
    for onset_s, offset_s, pitch in sorted(melody_rows(midi).tolist(), key=lambda row: row[2]):
        start, end = np.rint(grid.at([onset_s, offset_s])).astype(int).tolist()
        if 0 <= start < last:
            highest[start] = min(max(end, start + 1), start + MAX_VALUE), int(pitch)
    starts = sorted(highest)
    if not starts:
        return []
    pitches = np.array([highest[start][1] for start in starts])
    octaves = rng.permutation([-24, -12, 0, 12]).tolist()
    octave = min(octaves, key=lambda o: np.sum((pitches + o).clip(*_RANGE) != pitches + o))
    notes = []
    for start, following in zip(starts, [*starts[1:], last], strict=True):
        end, pitch = min(highest[start][0], following), highest[start][1] + octave
        onset_s, offset_s = grid.seconds([start, end]).round(4).tolist()
        notes.append(Note(onset_s, offset_s, pitch, end - start))
    return notes


def sing_melody(notes: Sequence[Note], seconds: float, rng: Generator) -> Samples:
    """A little out of time and tune, with a gap before most notes, as for a consonant."""
    voice = np.zeros(round(seconds * SAMPLE_RATE), np.float32)
    for turn, own in groupby(notes, lambda note: int(note.onset // _SINGER_S)):
        start_s, sung = turn * _SINGER_S - 1, list[Note]()
        for note in own:
            onset = note.onset - start_s + rng.uniform(-0.015, 0.015)
            if sung and onset - sung[-1].offset < 0.04:
                is_slurred = note.pitch != sung[-1].pitch and rng.random() < 0.3
                gap_s = min(rng.uniform(0.03, 0.07), sung[-1].duration / 3)
                sung[-1] = replace(sung[-1], offset=onset - (0 if is_slurred else gap_s))
            pitch = note.pitch + rng.normal(0, 0.1)
            sung.append(Note(onset, note.offset - start_s, note.pitch, sung_pitch=pitch))
        first = round(start_s * SAMPLE_RATE)
        sound, room = perform_notes(sung, False, rng)[max(-first, 0) :], voice[max(first, 0) :]
        room[: len(sound)] += sound[: len(room)]
    return voice


def render_song(
    midi: Path, annotated: Performance, folder: Path, soundfont: Path, seconds: float
) -> None:
    """Write the mix, its voice and its labels into `folder`, if the song has enough of 4/4."""
    rng = np.random.default_rng(list(midi.stem.encode()))
    beats_s = regular_bars(annotated, seconds)
    notes = written_melody(midi, beats_s, rng) if beats_s else []
    if not notes:
        return
    labels = Performance(tuple(notes), beats_s, beats_s[::4])
    labels = labels.retimed(lambda time_s: round(time_s - beats_s[0], 4))
    band = _band(midi, soundfont, beats_s[-1])[round(beats_s[0] * SAMPLE_RATE) :]
    voice = sing_melody(labels.notes, len(band) / SAMPLE_RATE, rng)
    for name, samples in ((MIXTURE, over_band(voice, band, rng)), (VOICE, voice)):
        buffer = io.BytesIO()
        soundfile.write(buffer, 0.9 * samples / np.abs(samples).max(), SAMPLE_RATE, format="FLAC")
        write_atomically(folder / "audio" / midi.stem / name, buffer.getvalue())
    mixture = folder / "audio" / midi.stem / MIXTURE
    save_labels(folder / f"{midi.stem}.json", labels, mixture, _ORIGIN)


def _band(midi: Path, soundfont: Path, seconds: float) -> Samples:
    file = mido.MidiFile(midi, clip=True)
    file.tracks[:] = [tempo_changes(track) if is_melody(track) else track for track in file.tracks]
    with tempfile.TemporaryDirectory() as scratch:
        file.save(Path(scratch, midi.name))
        return render_midi(Path(scratch, midi.name), soundfont, seconds)


def _run(args: argparse.Namespace) -> int:
    songs = list(islice(arrangements(args.rwc_pop), args.songs))
    if not songs:
        raise InputError(f"{args.rwc_pop}: holds no MIDI files with beats beside them")
    splits = ["train" if n % _KEPT_OUT_EVERY else "valid" for n in range(1, len(songs) + 1)]
    render = partial(render_song, soundfont=args.soundfont, seconds=args.seconds)
    with ProcessPoolExecutor() as pool:
        done = pool.map(render, *zip(*songs, strict=True), [args.output / s for s in splits])
        list(tqdm(done, total=len(songs)))
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m t3ms.baselines.sung_songs")
    parser.add_argument("rwc_pop", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("data/prepared/sung"))
    parser.add_argument("--soundfont", type=Path, default=DEFAULT_SOUNDFONT)
    parser.add_argument("--seconds", type=float, default=130, help="rendered from each song")
    parser.add_argument("--songs", type=int, help="take only this many")
    args = parser.parse_args(arguments)
    return guarded(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
