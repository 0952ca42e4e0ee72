"""Public songs as lead sheets with a true melody, chords and keys, and no audio."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np

from t3ms.conversion import load_score
from t3ms.files.text import read_text
from t3ms.formats.midi.bars import stated_meters
from t3ms.formats.midi.clock import Clock
from t3ms.formats.midi.events import Span, read_midi
from t3ms.formats.midi.markers import block_chords, keys_of
from t3ms.formats.midi.parts import parts_of
from t3ms.music.chords import Chord, Tones
from t3ms.music.grid import extrapolate
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import Score, ScoreNote
from t3ms.music.timeline import Change, tidy_changes

_KEPT_OUT_EVERY = 5
_PROBE_EVERY = 7  # of the melody's notes, to find where it lies in the piano track
_MIN_FOUND_SHARE = 0.7


def pop909_numbers(corpora: Path, kept_out: bool) -> list[str]:
    """The songs that are fitted on, or those that are not."""
    names = sorted(path.stem for path in (corpora / "pop909_cl").glob("*.mid"))
    return [name for name in names if (int(name) % _KEPT_OUT_EVERY == 0) == kept_out]


def pop909_sheet(corpora: Path, number: str) -> Score | None:
    """POP909-CL's bars, chords and keys. Its one piano track hides the melody, which is POP909's.

    None if the song states no key, or if the two versions do not match.
    """
    midi = read_midi(corpora / "pop909_cl" / f"{number}.mid")
    piano, *others = parts_of(midi)
    melody = _melody_in_sixteenths(corpora / "pop909" / number)
    keys = keys_of(midi, piano.track, piano.spans, is_ours=False)

    def sixteenths(tick: int) -> int:
        return round(4 * tick / midi.quarter)

    struck = {(sixteenths(span.start), span.pitch) for span in piano.spans}
    probes = melody[::_PROBE_EVERY]
    found, shift = max(
        (sum((start + by, pitch) in struck for start, _, pitch in probes), by)
        for by in range(-64, 65, 2)
    )
    if not keys or found <= _MIN_FOUND_SHARE * len(probes):
        return None
    meters = {0: Meter()} | stated_meters(midi, is_ours=False)
    opening, *later = keys.items()
    changes = [Change(position=Fraction(sixteenths(tick)), key=str(key)) for tick, key in later]
    changes += [
        Change(position=Fraction(at), time_signature=str(meters[at])) for at in meters if at
    ]
    return Score(
        notes=tuple(
            ScoreNote(pitch=pitch, position=Fraction(start + shift), value=Fraction(end - start))
            for start, end, pitch in melody
            if start + shift >= 0
        ),
        tempo=round(240e6 / Clock.of(midi).tempos[0] / meters[0].beat, 1),
        time_signature=str(meters[0]),
        key=str(opening[1]),
        changes=tidy_changes(changes),
        chords=tuple(
            Chord(position=Fraction(sixteenths(tick)), label=label)
            for tick, label in block_chords(others, midi.quarter, keys).items()
        ),
    )


def openewld_sheet(path: Path) -> Score | None:
    """Its files call every key major, so the last chord says which mode the signature has.

    None if the signature changes, or if that chord is neither tonic.
    """
    score = load_score(path)
    chords = [tones for chord in score.chords if (tones := Tones.parse(chord.label))]
    if not chords or len(score.timeline.keys) > 1:
        return None
    key = Key(Key.parse(score.key).fifths, (3, -1) in chords[-1].degrees)
    return replace(score, key=str(key)) if 7 * chords[-1].root % 12 == key.tonic else None


def _melody_in_sixteenths(folder: Path) -> list[Span]:
    """From the first annotated beat, one note at a time."""
    midi = read_midi(folder / f"{folder.name}.mid")
    spans = next((part.spans for part in parts_of(midi) if part.choice.name == "MELODY"), ())
    if not spans:
        return []
    beats_s = [float(time) for time in read_text(folder / "beat_midi.txt").split()[::3]]
    seconds = Clock.of(midi).seconds(np.array(spans, np.float64)[:, :2])
    places = extrapolate(seconds, beats_s, 4 * np.arange(len(beats_s)))
    places -= np.angle(np.exp(1j * np.pi * places[:, 0]).mean()) / np.pi  # the annotators' lag
    rows = zip(np.rint(places).astype(int).tolist(), spans, strict=True)
    notes = {start: Span(start, max(end, start + 1), span.pitch) for (start, end), span in rows}
    ordered = list(notes.values())
    return [a._replace(end=min(a.end, b.start)) for a, b in pairwise(ordered)] + ordered[-1:]
