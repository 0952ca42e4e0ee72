"""A generated band's song as MIDI, and rendered with its labels."""

import io
import tempfile
from itertools import pairwise
from pathlib import Path

import mido
import numpy as np
import soundfile
from numpy.random import Generator

from t3ms.audio.recording import SAMPLE_RATE
from t3ms.datasets.generated.bands.forms import Form, draw_form
from t3ms.datasets.generated.bands.players import (
    BASS,
    CHORDS,
    DRUMS,
    LEAD,
    SECOND_CHORDS,
    Band,
    pick,
)
from t3ms.datasets.generated.bands.styles import LEADS
from t3ms.datasets.generated.rendering import render_midi
from t3ms.files.atomic import write_atomically
from t3ms.formats.labels import save_labels
from t3ms.music.chords import Chord
from t3ms.music.grid import extrapolate
from t3ms.music.notes import Note, Performance, monophonic

SPLITS = {"train": 28.0, "valid": 50.0}  # with the seconds of a song
_TICKS_PER_SECOND = 960  # MIDI's default tempo, at mido's default resolution
_KITS = (0, 0, 8, 16, 24, 25, 32, 40)
_ORIGIN = "a generated band, whose notes, beats and chords are known"


def song_form(split: str, number: int) -> tuple[Form, Generator]:
    """The form of a song, and the generator that goes on to play it."""
    rng = np.random.default_rng([list(SPLITS).index(split), number])
    return draw_form(SPLITS[split], rng), rng


def perform(form: Form, rng: Generator) -> tuple[mido.MidiFile, Performance]:
    """The band as MIDI, and its beats, melody and chords."""
    band, style = Band(form, rng), form.style
    late = rng.uniform(0.6, 0.69) if rng.random() < style.swung else 0.5
    pair = 2 / band.steps  # the beats in two steps, of which swing delays the second

    def seconds(beat: float) -> float:
        swung = pair * (beat // pair + np.interp(beat / pair % 1, (0, 0.5, 1), (0, late, 1)))
        return float(extrapolate(swung, np.arange(len(form.beats_s)), form.beats_s))

    chords = pick(style.chord_programs, rng)
    programs = {
        LEAD: pick(LEADS, rng),
        BASS: pick(style.bass_programs or (chords,), rng),
        CHORDS: chords,
        SECOND_CHORDS: pick(style.chord_programs, rng),
        DRUMS: pick(_KITS, rng),
    }
    events: list[tuple[float, mido.Message]] = []
    for channel, program in programs.items():
        events.append((0, mido.Message("program_change", channel=channel, program=program)))
        for control, value in ((7, rng.integers(64, 120)), (91, rng.integers(0, 100))):
            knob = mido.Message("control_change", channel=channel, control=control, value=value)
            events.append((0, knob))
    looseness_s, melody = rng.uniform(0.002, 0.014), []
    held = np.searchsorted(form.beats_s, form.event_s) if form.event == "fermata" else np.nan
    for stroke in band.play():
        if held + 0.1 < stroke.beat < held + 1:  # nobody strikes a note under a fermata
            continue
        onset = seconds(stroke.beat) + rng.normal(0, looseness_s * (1 + (stroke.channel == LEAD)))
        onset = max(onset, 0.01)
        offset = max(seconds(stroke.beat + stroke.beats_long), onset + 0.04)
        velocity = int(np.clip(rng.normal(92, 9) * stroke.loudness, 20, 127))
        note = mido.Message("note_on", channel=stroke.channel, note=stroke.pitch, velocity=velocity)
        events += [(onset, note), (offset, note.copy(velocity=0))]
        if stroke.channel == LEAD:
            melody.append(Note(round(onset, 3), round(offset, 3), stroke.pitch))
    track, now = mido.MidiTrack(), 0
    for time_s, message in sorted(events, key=lambda event: event[0]):
        message.time = round(time_s * _TICKS_PER_SECOND) - now
        now += message.time
        track.append(message)
    beats, downbeats = (tuple(t.round(3).tolist()) for t in (form.beats_s, form.downbeats_s))
    edges_s = [round(seconds(beat), 3) for beat in (*band.chords, max(band.chords) + 2)]
    harmony = tuple(
        Chord(onset=onset, offset=offset, label=label)
        for (onset, offset), label in zip(pairwise(edges_s), band.chords.values(), strict=True)
    )
    labels = Performance(monophonic(melody), beats, downbeats, chords=harmony)
    return mido.MidiFile(tracks=[track]), labels


def render_song(split: str, number: int, output: Path, soundfont: Path) -> None:
    """Write `<split>/<number>.flac` and its label file under `output`."""
    midi, labels = perform(*song_form(split, number))
    with tempfile.TemporaryDirectory() as folder:
        midi.save(path := Path(folder, "band.mid"))
        samples = render_midi(path, soundfont, labels.beats[-1] + 1)
    audio, buffer = output / split / f"{number:03}.flac", io.BytesIO()
    soundfile.write(buffer, samples, SAMPLE_RATE, format="FLAC")
    write_atomically(audio, buffer.getvalue())
    save_labels(audio.with_suffix(".json"), labels, audio, _ORIGIN)
