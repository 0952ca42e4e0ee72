"""Hooktheory's clips of records, with the lead sheets that its users wrote."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from t3ms.datasets.alignment import FrameActivations, align
from t3ms.errors import InputError
from t3ms.files.documents import read_json
from t3ms.formats.hooktheory import is_hooktheory, parse_hooktheory
from t3ms.formats.labels import save_labels
from t3ms.listening.notes.tokens import STEPS_PER_SECOND
from t3ms.music.chords import Chord
from t3ms.music.notes import MAX_VALUE, Note, Performance

_NOTE_FOLDERS = ("sung", "instrumental", "unsure")
_UNKNOWN_CHORD = "X"
_ORIGIN = "lead sheets by Hooktheory's users, with model-labelled note times and octaves"
_MAX_VOICED_SHARE = 0.12  # of a clip not marked `sung`; with more, its voice may have been missed


def prepare_clip(audio: Path, output: Path, listen: Callable[[Path], FrameActivations]) -> None:
    """Write its labels into one of `output`'s folders for notes, and into `band` if it has chords.

    A better model may sort a clip anew, so an earlier one's file is removed.
    """
    kind, labels = sorted_labels(audio, listen)
    name = f"{audio.stem}.json"
    for folder in _NOTE_FOLDERS:
        (output / folder / name).unlink(missing_ok=True)
    save_labels(output / kind / name, labels, audio, _ORIGIN)
    if labels.beats and labels.chords:
        save_labels(output / "band" / name, replace(labels, notes=()), audio, _ORIGIN)


def sorted_labels(
    audio: Path, listen: Callable[[Path], FrameActivations]
) -> tuple[str, Performance]:
    """The folder in which a clip belongs, and its labels.

    `sung` has its notes aligned to the sound, and `instrumental` has no voice. In `unsure` the
    notes do not fit the sound, or a voice may have been missed; only its other labels are kept.
    """
    path = audio.with_suffix(".json")
    sheet, heard = read_json(path), listen(audio)
    if not isinstance(sheet, dict) or not is_hooktheory(sheet):
        raise InputError(f"{path}: is not one of Hooktheory's lead sheets")
    clip = parse_hooktheory(sheet, path)
    length_s = len(heard.voicing_logits) / STEPS_PER_SECOND
    band = replace(clip.labels, notes=(), chords=_with_unknown_ends(clip.labels.chords, length_s))
    if not clip.sung or not clip.labels.notes:
        is_voiceless = np.mean(heard.voicing_logits > 0) < _MAX_VOICED_SHARE
        return "instrumental" if is_voiceless else "unsure", band
    aligned = align(list(map(_with_token_value, clip.labels.notes)), heard)
    if aligned.agreement <= aligned.rival:
        return "unsure", band
    return "sung", replace(band, notes=aligned.notes)


def _with_token_value(note: Note) -> Note:
    """Triplets and very long notes have no token, so their values are left unlabelled."""
    return note if note.value in range(1, MAX_VALUE + 1) else replace(note, value=None)


def _with_unknown_ends(chords: Sequence[Chord], length_s: float) -> tuple[Chord, ...]:
    """The band plays on where the sheet stops, which must not be learned as "no chord"."""
    if not chords:
        return ()
    before = Chord(onset=0.0, offset=chords[0].onset, label=_UNKNOWN_CHORD)
    after = Chord(onset=chords[-1].offset, offset=length_s, label=_UNKNOWN_CHORD)
    return tuple(c for c in (before, *chords, after) if (c.offset or 0) > (c.onset or 0))
