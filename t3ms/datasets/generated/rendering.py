"""MIDI arrangements rendered by FluidSynth: accompaniment with known beats and chords."""

import io
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import call
from pathlib import Path

import mido
import numpy as np
import soundfile
from tqdm import tqdm

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.files.text import read_text
from t3ms.formats.annotations import load_chords
from t3ms.formats.labels import save_labels
from t3ms.music.notes import Performance
from t3ms.workers import Workers

DEFAULT_SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")


def render_midi(midi: Path, soundfont: Path, seconds: float) -> Samples:
    """The first `seconds` of a MIDI file, in mono at 16 kHz."""
    if not shutil.which("fluidsynth"):
        raise InputError("fluidsynth: is not installed, and rendering MIDI needs it")
    command = ["fluidsynth", "-niq", "-C0", "-r", str(SAMPLE_RATE), "-T", "raw", "-O", "float"]
    command += ["-o", "synth.polyphony=96", "-o", "synth.dynamic-sample-loading=1", "-F", "-"]
    command += [str(soundfont.absolute()), str(midi.absolute())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as synth:
        assert synth.stdout
        raw = synth.stdout.read(round(seconds * SAMPLE_RATE) * 8)
        synth.kill()
    stereo = np.frombuffer(raw[: len(raw) // 8 * 8], np.float32).reshape(-1, 2)
    if not stereo.any():
        raise InputError(f"{midi}: FluidSynth made no sound from it with {soundfont}")
    mono: Samples = stereo.mean(axis=1)
    return mono * np.float32(0.9 / np.abs(mono).max())


def side_by_side(renderings: Sequence[Callable[[], None]]) -> None:
    """FluidSynth keeps only one core busy."""
    for _ in tqdm(Workers.of(0).map(call, renderings), total=len(renderings)):
        pass


def arrangements(folder: Path, chords: Path | None = None) -> Iterator[tuple[Path, Performance]]:
    """The MIDI files of RWC-Pop or POP909, each with its annotated beats and downbeats.

    The folder `chords` holds a table of each one's chords, under the same name.
    """
    for midi in sorted(folder.rglob("*.mid")):
        if midi.with_suffix(".csv").exists():  # RWC: `t;beat`, where beat 1 is the downbeat
            rows = [line.split(";") for line in read_text(midi.with_suffix(".csv")).split()[1:]]
        elif midi.with_name("beat_midi.txt").exists():  # POP909: `time strong downbeat`
            lines = read_text(midi.with_name("beat_midi.txt")).splitlines()
            rows = [line.split() for line in lines if line.strip()]
        else:
            continue
        beats = tuple(float(row[0]) for row in rows)
        downbeats = tuple(float(row[0]) for row in rows if float(row[-1]) == 1)
        listed = load_chords(chords / f"{midi.stem}.csv") if chords else ()
        yield midi, Performance((), beats, downbeats, chords=listed)


def render_played(
    file: mido.MidiFile,
    name: str,
    labels: Performance,
    output: Path,
    soundfont: Path,
    seconds: float,
) -> None:
    """`render_arrangement` for a file that is only in memory."""
    with tempfile.TemporaryDirectory() as folder:
        midi = Path(folder) / f"{name}.mid"
        file.save(midi)
        render_arrangement(midi, labels, output, soundfont, seconds)


def render_arrangement(
    midi: Path, labels: Performance, output: Path, soundfont: Path, seconds: float
) -> None:
    """Write `<stem>.flac` and its label file into `output`."""
    samples = render_midi(midi, soundfont, seconds)
    audio, buffer = output / f"{midi.stem}.flac", io.BytesIO()
    soundfile.write(buffer, samples, SAMPLE_RATE, format="FLAC")
    write_atomically(audio, buffer.getvalue())
    end_s = len(samples) / SAMPLE_RATE
    heard = replace(
        labels,
        beats=tuple(time_s for time_s in labels.beats if time_s < end_s),
        downbeats=tuple(time_s for time_s in labels.downbeats if time_s < end_s),
        key_changes=tuple(change for change in labels.key_changes if change[0] < end_s),
        chords=tuple(
            replace(chord, offset=min(chord.offset or 0, end_s))
            for chord in labels.chords
            if (chord.onset or 0) < end_s
        ),
    )
    origin = "annotated by the data set's authors; audio rendered from their MIDI"
    save_labels(audio.with_suffix(".json"), heard, audio, origin)
