"""Songs of a given form, such as `xABAB`, to fold."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from tests.lead_sheets import performed, sheet

_ROOTS = {"A": "CFGC", "B": "FGEA", "C": "DBEG", "D": "AEDF", "E": "GDAB", "x": "BD"}


def tune(letter):
    """Three notes in each of eight bars."""
    random = Random(letter)
    return [random.choice([60, 62, 64, 65, 67, 69, 71, 72, 74]) for _ in range(24)]


def song(letters, push=0, words=True, sections=False, **fields):
    """`x` is two bars of chords, and `B` always has the same words.

    With `push`, the tune comes a bar later less so many sixteenths, and is tied over barlines.
    """
    notes, chords, marks = [str(16 - push)] * bool(push), [], []
    position = 16 * bool(push)
    for count, letter in enumerate(letters):
        marks.append((position, letter))
        if letter == "x":
            notes.append("32")
        for at, pitch in enumerate(tune(letter) if letter != "x" else ()):
            first = "b" if letter == "B" else "acdefghijklm"[count]
            word = f"{first}{'aeiouy'[at % 6]}{'lmnr'[at // 6]}"
            notes.append(f"{(4, 4, 8)[at % 3]}:{pitch}:{word * words}")
        for root in _ROOTS[letter] * (1 if letter == "x" else 2):
            chords.append((position, f"{root}:maj"))
            position += 16
    return sheet(" ".join(notes), chords=chords, sections=marks * sections, **fields)


def heard(score, random=None):
    """As if transcribed. With `random`, some notes are wrong, late, split, unsung or missing."""
    notes = []
    for note in score.notes:
        note, slip = replace(note, confidence=0.8, id=-1), random.randrange(25) if random else -1
        half = note.value / random.choice([2, 3, 4]) if random else Fraction()
        first = replace(note, value=half)
        second = replace(note, position=note.position + half, value=note.value - half)
        slips = {
            1: [replace(note, pitch=note.pitch + 2)],
            2: [second],
            3: [first, replace(second, lyric=None, syllabic=None, pitch=note.pitch - 1)],
            4: [first, replace(second, lyric=note.lyric and "more")],
            5: [replace(note, lyric=None, syllabic=None)],
            6: [],
        }
        notes += slips.get(slip, [note])
    return performed(replace(score, notes=tuple(notes)))
