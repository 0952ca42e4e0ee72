"""Choosing a note's pitch again, once its end is known."""

from dataclasses import replace

import numpy as np

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.music.notes import Note

_STEADY_PART = (0.3, 0.9)  # of a note: after the scoop into it, and before it falls away


def with_settled_pitch(note: Note, log_salience: Array, pitches: range) -> Note:
    """A pitch token comes before its offset, so the decoder chose it not knowing the note's end.

    It suits a voice over a band. A lone voice is heard better by the decoder, above all in a hall.
    `log_salience` is the pitch map, shaped (frames, pitches).
    """
    first, last = (round((note.onset + at * note.duration) * FRAME_RATE) for at in _STEADY_PART)
    heard = np.exp(log_salience[first : last + 1], dtype=np.float32).sum(axis=0)
    return replace(note, pitch=pitches[int(heard.argmax())]) if heard.max() > 0 else note
