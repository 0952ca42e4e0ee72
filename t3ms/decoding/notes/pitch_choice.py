"""The pitch that a musician would write for each note over a band.

A pitch token comes before its offset, so the decoder chose it knowing neither the note's end nor
the rest of the song. Here the pitch map over the whole note is weighed against the scale, the
neighbours and the song's repeats. That mends scoops, stray octaves and jumps to a harmony voice.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.decoding.likeness import heard_likeness
from t3ms.music.notes import Note

_NOTES_AT_ONCE = 800  # about one long song
_HEARD_PART = (0.1, 0.8)  # of a note, before it falls away
_CANDIDATES = 8
_NEARBY_S = 20.0  # over which a note's say in the scale and the range falls to 1/e
_PHRASE_S = 1.5  # a note that starts within this is a neighbour
_SCALES = np.array([np.roll([1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1], key) for key in range(12)])
_SCALE_SHARPNESS = 50.0  # log-odds of a scale, times the share of the singing that it holds
_PASSAGE_FRAMES = np.arange(-40, 46, 3)
_FULL_VOTE_LIKENESS, _VOTE_SHARPNESS = 0.8, 12.0


@dataclass(frozen=True)
class PitchWeights:
    """Log-odds for a pitch, by each unit of a cue. `t3ms.training.pitch_choice` fits them.

    Args:
        heard: The log of the pitch map's mean over the note.
        in_scale: The chance that the pitch is in the scale of the notes nearby.
        repeated: The log of its share in the same place of the passage's repeats.
        out_of_range: Octaves from the notes nearby.
        leap: Octaves from the note before, and to the note after.
        same: The chances that those two have this pitch.
        height: Octaves, since a lead mostly lies above its harmony and its scoops.
    """

    heard: float = 0.84
    in_scale: float = 2.49
    repeated: float = 0.97
    out_of_range: float = -1.08
    leap: float = -1.68
    same: float = -1.02
    height: float = 0.74


def choose_pitches(
    notes: Sequence[Note], log_salience: Array, pitches: range, weights: PitchWeights
) -> tuple[Note, ...]:
    """`log_salience` is the pitch map, shaped (frames, pitches). Spoken notes stay as they are."""
    chosen = list(notes)
    sung = [index for index, note in enumerate(notes) if not note.spoken]
    for part in np.array_split(sung, -(-len(sung) // _NOTES_AT_ONCE)) if sung else ():
        candidates, cues = pitch_cues([notes[index] for index in part], log_salience, pitches)
        best = candidates[range(len(part)), (cues @ astuple(weights)).argmax(axis=1)]
        for index, pitch in zip(part, best.tolist(), strict=True):
            chosen[index] = replace(notes[index], pitch=int(pitch))
    return tuple(chosen)


def pitch_cues(notes: Sequence[Note], log_salience: Array, pitches: range) -> tuple[Array, Array]:
    """Each note's likeliest pitches, and their cues shaped (notes, those pitches, weights)."""
    onsets_s, lengths_s = np.array([(note.onset, note.duration) for note in notes]).T
    spans = np.rint((onsets_s[:, None] + np.outer(lengths_s, _HEARD_PART)) * FRAME_RATE)
    first = max(int(onsets_s[0] * FRAME_RATE) + _PASSAGE_FRAMES[0], 0)
    salience = np.exp(log_salience[first : int(spans[-1, 1]) + _PASSAGE_FRAMES[-1]], dtype="f4")
    heard = np.array([salience[a : b + 1].mean(axis=0) for a, b in spans.astype(int) - first])

    apart_s = np.abs(onsets_s[:, None] - onsets_s)
    says = np.exp(-apart_s / _NEARBY_S) * (apart_s > 0) * lengths_s.clip(max=0.5)
    nearby = says @ heard / (says.sum(axis=1, keepdims=True) + 1e-9)
    is_neighbour = (np.eye(len(notes), k=1) + np.eye(len(notes), k=-1)) * (apart_s < _PHRASE_S)
    neighbours = is_neighbour @ heard

    scales = _SCALES[:, np.array(pitches) % 12]
    fits = nearby @ scales.T
    scale_odds = np.exp(_SCALE_SHARPNESS * (fits - fits.max(axis=1, keepdims=True)))

    centres = np.rint(onsets_s * FRAME_RATE).astype(np.int64) - first
    likeness = heard_likeness(salience, centres, _PASSAGE_FRAMES)
    votes = np.exp(_VOTE_SHARPNESS * (likeness - _FULL_VOTE_LIKENESS)) * (apart_s > 1)

    heights = np.array(pitches) / 12
    octaves = np.abs(heights[:, None] - heights)
    cues = (
        np.log(heard + 1e-3),
        scale_odds @ scales / scale_odds.sum(axis=1, keepdims=True),
        np.log(votes @ heard / (votes.sum(axis=1, keepdims=True) + 0.3) + 0.05),
        nearby @ octaves.clip(max=1.25),
        neighbours @ octaves.clip(max=1),
        neighbours,
        np.broadcast_to(heights, heard.shape),
    )
    likeliest = np.argsort(-heard, axis=1)[:, :_CANDIDATES]
    candidates = (pitches[0] + likeliest).astype(np.float32)
    return candidates, np.take_along_axis(np.stack(cues, axis=-1), likeliest[..., None], axis=1)
