"""Small corrections to a note once it is decoded."""

from dataclasses import replace

import numpy as np

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.music.notes import Note

_STEADY_PART = (0.3, 0.9)  # of a note: after the scoop into it, and before it falls away
_EARLY_S = 0.01


def with_settled_pitch(note: Note, log_salience: Array, pitches: range) -> Note:
    """A pitch token comes before its offset, so the decoder chose it not knowing the note's end.

    It suits a voice over a band. A lone voice is heard better by the decoder, above all in a hall.
    `log_salience` is the pitch map, shaped (frames, pitches).
    """
    first, last = (round((note.onset + at * note.duration) * FRAME_RATE) for at in _STEADY_PART)
    heard = np.exp(log_salience[first : last + 1], dtype=np.float32).sum(axis=0)
    return replace(note, pitch=pitches[int(heard.argmax())]) if heard.max() > 0 else note


def with_lone_onset(note: Note) -> Note:
    """A lone voice's onsets come out a little early, since those over a band were labelled so."""
    onset = round(note.onset + _EARLY_S, 2)
    return replace(note, onset=onset) if onset < note.offset else note
