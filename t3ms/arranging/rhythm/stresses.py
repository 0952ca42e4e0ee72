"""What English words say about the barlines: stressed syllables are sung on strong beats."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.rhythm.prior import TICKS
from t3ms.audio.spectra import Array
from t3ms.music.meter import Meter
from t3ms.music.notes import Note

UNKNOWN, WEAK, STRESSED = range(3)
# Log-odds for each of those at each metrical strength, against any note. Counted in OpenEWLD.
_ODDS = np.array(
    [[0, 0, 0, 0, 0], [0.5, 0.37, 0.26, -0.44, -1.09], [-0.92, -0.54, -0.33, 0.29, 0.48]],
    np.float32,
)
_SMALL_WORDS = re.compile(
    r"an?|the|and|or|but|of|to|in|on|at|by|for|from|with|as|if|than|that|so|is|am|are|was|were|be"
    r"|has|have|had|will|would|can|could|i|it|he|she|we|they|my|your|his|her|our|their|its|when"
    r"|(i|it|you|he|she|we|they|there|that)'(s|m|d|ll|re|ve)"
)
_WEAK_OPENINGS = re.compile(r"a|be|de|re|e[nx]|un|co[mn]|to|for|with|su[prs]|dis|pre")
_ONLY_ENGLISH = re.compile(r"the|and|you|your|my|with|that|is|of|it|i'm|it's|when|this|what|we")
_ENGLISH_SHARE = 0.08  # of the syllables, which are such words


def stresses(notes: Sequence[Note]) -> NDArray[np.int64]:
    """For each note. All are unknown unless the words seem to be English."""
    texts = [re.sub(r"[^\w']", "", (n.lyric or "").lower().replace("’", "'")) for n in notes]
    found = np.full(len(notes), UNKNOWN)
    if sum(map(bool, map(_ONLY_ENGLISH.fullmatch, texts))) < _ENGLISH_SHARE * sum(map(bool, texts)):
        return found
    is_due = False  # the word's stress is yet to come
    for index, (note, text) in enumerate(zip(notes, texts, strict=True)):
        if not text:
            continue
        if note.syllabic in ("middle", "end"):
            is_stressed, is_due = is_due, False
        else:
            weak = _WEAK_OPENINGS if note.syllabic == "begin" else _SMALL_WORDS
            is_stressed = not weak.fullmatch(text)
            is_due = not is_stressed
        found[index] = STRESSED if is_stressed else WEAK
    return found


def stress_odds(stressed: NDArray[np.int64], meter: Meter, ticks: NDArray[np.int64]) -> Array:
    """Log-odds [note, tick] for notes with those `stresses`, at ticks from a downbeat."""
    strengths = [meter.strength(Fraction(tick, TICKS)) for tick in ticks.tolist()]
    return np.asarray(_ODDS[stressed][:, strengths])
