"""POP909-CL's piano arrangements, given to small bands and rendered with their chords and keys."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
from numpy.random import Generator

from t3ms.datasets.generated.rendering import render_played
from t3ms.formats.midi.clock import Clock
from t3ms.formats.midi.events import read_midi
from t3ms.formats.midi.reading import load_midi
from t3ms.music.chords import pitch_classes
from t3ms.music.notes import Performance

KEPT_OUT_EVERY = 5  # songs, by their numbers
_VALID_SONGS_OF_A_KIND = 12
_LONGEST_S = 480.0
_KEYBOARDS = (0, 0, 0, 1, 2, 4, 5, 16, 24, 24, 25, 25, 26, 27, 46)  # General MIDI programs
_BASSES = (32, 33, 34, 35, 38)
_PADS = (18, 19, 21, 48, 49, 50, 52, 61, 89)
_GUITARS = (24, 25, 25, 27, 27, 29, 30)
_KICK, _SNARE, _HI_HAT, _DRUMS = 36, 38, 42, 9  # keys, and their channel
_INVERSIONS = {"maj": ("3", "3", "5"), "min": ("b3", "5"), "7": ("3", "5", "b7")}
_INVERTED_SHARE = 0.22  # of those chords, in a training song
_LEFT_HAND = 52  # the pitch under which a note is taken for the bass
_EARLY_S = 0.08  # a note this much before a chord belongs to it
_TICKS_PER_S = 960  # in a file of 480 a quarter that states no tempo

Played = tuple[float, float, int, int, int]  # start and end in seconds, channel, pitch, velocity


def chosen(files: list[Path], songs: int | None, seconds: float) -> list[tuple[Path, str, float]]:
    """What to render, with its split and its length in seconds.

    First come whole songs that are kept out of training, half of them with a change of key.
    """
    kept_out = [path for path in files if int(path.stem) % KEPT_OUT_EVERY == 0]
    changes = {path: bool(load_midi(path).key_changes) for path in kept_out}
    valid = [
        path
        for wanted in (True, False)
        for path in [path for path in kept_out if changes[path] == wanted][:_VALID_SONGS_OF_A_KIND]
    ]
    train = [path for path in files if path not in changes][:songs]
    return [(p, "valid", _LONGEST_S) for p in valid] + [(p, "train", seconds) for p in train]


def render_song(midi: Path, output: Path, soundfont: Path, seconds: float) -> None:
    """Write the song's audio and labels. Its number seeds the tempo and the instruments."""
    rng = np.random.default_rng(int(midi.stem))
    slowing = rng.uniform(0.8, 1.4)  # every file is at 100 BPM
    stated = load_midi(midi).retimed(lambda time_s: round(time_s * slowing, 3))
    labels = replace(stated, notes=(), timeline=None)
    file = read_midi(midi)
    piano = max((spans for track in file.tracks for spans in track.notes.values()), key=len)
    times_s = Clock.of(file).seconds([note[:2] for note in piano]) * slowing
    played = [
        (start, end, 0, note.pitch, int(rng.integers(55, 95)))
        for (start, end), note in zip(times_s.tolist(), piano, strict=True)
    ]
    if int(midi.stem) % KEPT_OUT_EVERY:
        labels, played = inverted(labels, played, rng)
    parts = (_bass, 0.6), (_pad, 0.35), (_guitar, 0.4), (_drums, 0.5)
    played += [note for part, chance in parts if rng.random() < chance for note in part(labels)]
    programs = [int(rng.choice(each)) for each in (_KEYBOARDS, _BASSES, _PADS, _GUITARS)]
    render_played(_as_midi(played, programs), midi.stem, labels, output, soundfont, seconds)


def inverted(
    labels: Performance, piano: list[Played], rng: Generator
) -> tuple[Performance, list[Played]]:
    """Some chords over their third or fifth, with the left hand moved to that note.

    POP909 has few inversions, and a network that meets few takes every bass note for a root.
    """
    chords, moved = list(labels.chords), list(piano)
    for index, chord in enumerate(chords):
        basses = _INVERSIONS.get(chord.label.partition(":")[2])
        if not basses or rng.random() > _INVERTED_SHARE:
            continue
        chords[index] = replace(chord, label=f"{chord.label}/{rng.choice(basses)}")
        bass = pitch_classes(chords[index].label)[0]
        for at, (start, end, channel, pitch, loud) in enumerate(piano):
            if (chord.onset or 0) <= start + _EARLY_S < (chord.offset or 0) and pitch < _LEFT_HAND:
                moved[at] = (start, end, channel, pitch + (bass - pitch + 7) % 12 - 7, loud)
    return replace(labels, chords=tuple(chords)), moved


def _chords(labels: Performance) -> Iterator[tuple[float, float, tuple[int, ...], list[float]]]:
    """Each chord's start, end, pitch classes from the bass up, and the times at which to strike."""
    for chord in labels.chords:
        if chord.sounds:
            start, end = chord.onset or 0, chord.offset or 0
            beats = [time_s for time_s in labels.beats if start + 0.1 < time_s < end - 0.1]
            yield start, end, pitch_classes(chord.label), [start, *beats]


def _bass(labels: Performance) -> Iterator[Played]:
    for _, end, classes, strikes in _chords(labels):
        for start, stop in zip(strikes[::2], [*strikes[2::2], end], strict=True):
            yield start, stop - 0.03, 1, 28 + (classes[0] - 28) % 12, 85


def _pad(labels: Performance) -> Iterator[Played]:
    for start, end, classes, _ in _chords(labels):
        yield from ((start, end - 0.02, 2, 55 + (each - 55) % 12, 55) for each in classes)


def _guitar(labels: Performance) -> Iterator[Played]:
    for _, end, classes, strikes in _chords(labels):
        lowest = 40 + (classes[0] - 40) % 12
        strings = [lowest, *(pitch for pitch in range(lowest + 5, 68) if pitch % 12 in classes)]
        for start, stop in zip(strikes, [*strikes[1:], end], strict=True):
            for index, pitch in enumerate(strings[:6]):
                yield start + 0.008 * index, stop - 0.02, 3, pitch, 58


def _drums(labels: Performance) -> Iterator[Played]:
    for count, (start, end) in enumerate(zip(labels.beats, labels.beats[1:], strict=False)):
        yield start, start + 0.1, _DRUMS, (_KICK, _SNARE)[count % 2], 90
        for time_s in (start, (start + end) / 2):
            yield time_s, time_s + 0.1, _DRUMS, _HI_HAT, 65


def _as_midi(played: list[Played], programs: list[int]) -> mido.MidiFile:
    events = [(start, channel, pitch, loud) for start, _, channel, pitch, loud in played]
    events += [(end, channel, pitch, 0) for _, end, channel, pitch, _ in played]
    track = [mido.Message("program_change", channel=c, program=p) for c, p in enumerate(programs)]
    now = 0
    for time_s, channel, pitch, velocity in sorted(events, key=lambda each: (each[0], each[3])):
        wait = max(round(time_s * _TICKS_PER_S) - now, 0)
        now += wait
        track += [
            mido.Message("note_on", channel=channel, note=pitch, velocity=velocity, time=wait)
        ]
    return mido.MidiFile(tracks=[mido.MidiTrack(track)])
