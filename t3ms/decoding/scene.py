"""Band, solo or hall: the one decision on what surrounds the voice, from all three networks.

Each can be fooled alone. A steady singer passes for a band with the beat network, which hears only
accents; a lively room hints at chords; and a sparse band can escape the note model.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.decoding.chords.sequence import chord_chances, has_chords
from t3ms.listening.evidence import BandEvidence
from t3ms.listening.notes.front_end import Frames

_BAR_FRAMES = 2 * FRAME_RATE


class Scene(Enum):
    band = "instruments that keep a beat"
    rubato = "instruments that keep none"
    solo = "a voice alone"
    hall = "a voice alone, in a room that rings"

    @property
    def is_alone(self) -> bool:
        return self in (Scene.solo, Scene.hall)


@dataclass(frozen=True)
class SceneOptions:
    """A strength is the beat network's chance of a beat.

    Args:
        band_share: Of the recording, in which instruments must play for there to be a band.
        min_strength: A stretch with no stronger beat has none.
        band_strength: Of the clearer beats, which speaks neither for a band nor against.
        strength_weight: Log-odds of a band for each unit of strength above that.
        unsung_odds: Added for a recording in which nobody sings.
        note_model_odds: Shares of the recording in which the note model hears a band, and the
            log-odds that each adds.
    """

    band_share: float = 0.15
    min_strength: float = 0.2
    band_strength: float = 0.6
    strength_weight: float = 8.0
    unsung_odds: float = 5.0
    note_model_odds: tuple[tuple[float, float], ...] = ((0.0, -1.0), (0.15, 0.0), (0.6, 1.5))


_TUNED = SceneOptions()


def scene_of(
    band: BandEvidence | None,
    frames: Frames | None,
    options: SceneOptions = _TUNED,
    is_sung: bool = True,
) -> Scene:
    """Where nobody sings, no singer can have made the pulse or the chords, so less is asked."""
    odds = band_log_odds(band.beat_logits, options) if band else 0.0
    if frames and frames.has_band is not None:
        shares, added = zip(*options.note_model_odds, strict=True)
        odds += np.interp(frames.has_band.mean(), shares, added)
    if odds + (0 if is_sung else options.unsung_odds) >= 0:
        return Scene.band
    if band and has_chords(chord_chances(band.chord_outputs, may_be_a_voice=is_sung)):
        return Scene.rubato if is_sung else Scene.band
    return Scene.hall if frames and frames.in_hall else Scene.solo


def band_log_odds(beat_logits: Array, options: SceneOptions = _TUNED) -> float:
    """By the beat network alone."""
    peaks = np.maximum.reduceat(beat_logits[0], np.arange(0, beat_logits.shape[1], _BAR_FRAMES))
    peaks = 1 / (1 + np.exp(-peaks.clip(-20, 20)))
    heard = np.flatnonzero(peaks > options.min_strength)
    strength = np.median(peaks[heard[0] : heard[-1] + 1] if len(heard) else peaks)
    odds = options.strength_weight * (strength - options.band_strength)
    if len(beat_logits) > 2:
        odds += np.quantile(beat_logits[2], 1 - options.band_share)
    return float(odds)
