"""Scores and karaoke charts, and moving their notes to where a model hears them sung."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np

from t3ms.files.text import read_text
from t3ms.music.notes import SIXTEENTHS_PER_BEAT, Note, monophonic

_SNAP_S = 0.09
_VOWELS = {"a", "i", "u", "e", "o", "N"}
_PHONEME_UNITS_PER_S = 10_000_000


def load_ultrastar(path: Path) -> tuple[Note, ...]:
    """A chart's sung notes. Their octave is arbitrary, and their times are coarse."""
    lines = read_text(path).splitlines()
    header = dict(
        line[1:].replace(",", ".").partition(":")[::2] for line in lines if line[:1] == "#"
    )
    start_s, tick_s = float(header.get("GAP", 0)) / 1000, 15 / float(header["BPM"])
    rows = [map(int, line.split()[1:4]) for line in lines if line[:1] in (":", "*")]
    return monophonic(
        Note(start_s + tick * tick_s, start_s + (tick + max(ticks, 1)) * tick_s, pitch + 48)
        for tick, ticks, pitch in rows
    )


def load_pjs(midi_path: Path) -> tuple[Note, ...]:
    """A PJS song's written pitches and values, with each onset at its vowel's start."""
    rows = [line.split() for line in read_text(midi_path.with_suffix(".lab")).splitlines()]
    vowels = np.array([int(r[0]) / _PHONEME_UNITS_PER_S for r in rows if r and r[2] in _VOWELS])
    midi = mido.MidiFile(midi_path)
    notes, started, now_s, sixteenth_s = [], {}, 0.0, 0.5 / SIXTEENTHS_PER_BEAT
    for message in midi:
        now_s += message.time
        if message.type == "set_tempo":
            sixteenth_s = message.tempo / 1e6 / SIXTEENTHS_PER_BEAT
        elif message.type == "note_on" and message.velocity:
            started[message.note] = now_s
        elif message.type in ("note_on", "note_off") and message.note in started:
            onset = started.pop(message.note)
            sixteenths = (now_s - onset) / sixteenth_s
            whole = abs(sixteenths - round(sixteenths)) < 0.1
            vowel = float(vowels[np.abs(vowels - onset).argmin()])
            if abs(vowel - onset) < _SNAP_S and vowel < now_s - 0.03:
                onset = vowel
            notes.append(Note(onset, now_s, message.note, round(sixteenths) if whole else None))
    return monophonic(notes)


def realign(chart: Sequence[Note], heard: Sequence[Note], keep_onsets: bool) -> tuple[Note, ...]:
    """The chart says which notes there are; the model says when, and in which octave."""
    onsets = np.array([note.onset for note in heard])
    gaps = onsets - np.array([note.onset for note in chart])[:, None]
    lags = [0.0] if keep_onsets else np.arange(-0.2, 0.3, 0.01).tolist()
    lag = max(lags, key=lambda lag: np.exp(-0.5 * ((gaps - lag) / 0.03) ** 2).sum())
    nearest = np.abs(gaps - lag).argmin(axis=1)
    partners = [
        heard[column] if abs(gaps[row, column] - lag) < _SNAP_S else None
        for row, column in enumerate(nearest)
    ]
    steps = [p.pitch - note.pitch for note, p in zip(chart, partners, strict=True) if p]
    transposition = max(set(steps), key=steps.count, default=0)
    notes = []
    for note, partner in zip(chart, partners, strict=True):
        note = Note(note.onset + lag, note.offset + lag, note.pitch + transposition, note.value)
        if partner:
            onset = note.onset if keep_onsets else partner.onset
            plausible = abs(partner.offset - note.offset) < max(0.2, 0.4 * note.duration)
            offset = max(partner.offset if plausible else note.offset, onset + 0.05)
            close = abs(partner.pitch - note.pitch) <= 1 and (partner.confidence or 0) > 0.7
            pitch = partner.pitch if close and not keep_onsets else note.pitch
            note = replace(note, onset=onset, offset=offset, pitch=pitch)
        notes.append(note)
    return monophonic(note for note in notes if note.onset >= 0)
