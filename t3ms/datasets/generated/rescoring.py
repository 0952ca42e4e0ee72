"""A MIDI arrangement given to other instruments of the same kinds, in another balance."""

from pathlib import Path

import mido
from numpy.random import Generator

_DRUMS = 9  # their channel
_KINDS = (  # General MIDI programs that can play one another's parts
    (0, 1, 2, 3, 4, 5, 6, 7, 11, 24, 25, 26, 27, 46),
    (16, 17, 18, 19, 20, 21, 22, 23),
    (27, 28, 29, 30),
    (32, 33, 34, 35, 36, 37, 38, 39),
    (44, 48, 49, 50, 51, 52, 53, 54, 88, 89, 90, 91, 94, 95),
    (40, 41, 56, 57, 60, 61, 62, 63, 64, 65, 66, 68, 71, 73, 75, 79, 80, 81, 85),
)
_LOUDNESS = (0.7, 1.2)  # the range of factors on a channel's velocities


def rescored(midi: Path, rng: Generator) -> mido.MidiFile:
    """The same notes at the same times. A program of no known kind, such as an effect, stays."""
    file = mido.MidiFile(midi, clip=True)
    factors, choices = rng.uniform(*_LOUDNESS, 16), rng.random(16)
    for message in (message for track in file.tracks for message in track):
        if message.type == "note_on" and message.velocity:
            louder = round(message.velocity * float(factors[message.channel]))
            message.velocity = min(louder, 127)
        elif message.type == "program_change" and message.channel != _DRUMS:
            kind = next((k for k in _KINDS if message.program in k), (message.program,))
            message.program = kind[int(choices[message.channel] * len(kind))]
    return file
