"""`python -m t3ms.training.pitch_choice CLIPS`: fit and print the weights that choose pitches.

The model must not have learned these clips, or its pitch map would be trusted too much.
"""

import argparse
from collections.abc import Iterator
from dataclasses import astuple
from pathlib import Path

import mir_eval
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import softmax

from t3ms.audio.spectra import Array
from t3ms.decoding.notes.pitch_choice import PitchWeights, pitch_cues
from t3ms.formats.hooktheory import load_clip
from t3ms.listening.notes.designs import DESIGNS, LATEST_DESIGN
from t3ms.training.evidence_cache import EvidenceCache

_ONSET_TOLERANCE_S = 0.06
_MIN_AGREEMENT = 0.3  # of a clip's pitches with ours; with less, its labels are of another part
_NOISE = 0.015  # the chance of any candidate, by a label that is wrong
_DECAY = 1.0


def examples(folder: Path, cache: EvidenceCache) -> Iterator[tuple[Array, NDArray[np.bool_]]]:
    """For each sung clip, the cues of the notes whose label is a candidate, and which it is."""
    for path in sorted(folder.glob("*.json")):
        clip, audio = load_clip(path), path.with_suffix(".opus")
        if not clip.sung or not (frames := cache.evidence(audio).frames):
            continue
        true, own = clip.labels.notes, [n for n in cache.heard(audio).notes if not n.spoken]
        onsets_s = (np.array([note.onset for note in notes]) for notes in (true, own))
        pairs = own and mir_eval.util.match_events(*onsets_s, _ONSET_TOLERANCE_S)
        if not pairs:
            continue
        steps = np.array([own[b].pitch - true[a].pitch for a, b in pairs])
        shift = max(range(-96, 97, 12), key=steps.tolist().count)
        if (steps == shift).mean() > _MIN_AGREEMENT:
            candidates, cues = pitch_cues(own, frames.log_salience, DESIGNS[LATEST_DESIGN].pitches)
            is_true = np.array([candidates[b] == true[a].pitch + shift for a, b in pairs])
            is_known = is_true.any(axis=1)
            yield cues[[b for _, b in pairs]][is_known], is_true[is_known]


def fit_weights(cues: Array, is_true: NDArray[np.bool_]) -> PitchWeights:
    """A conditional logit, which some wrong labels do not pull far."""

    def loss(weights: Array) -> float:
        chances = softmax(cues @ weights, axis=1)[is_true]
        return float(_DECAY * weights @ weights / 2 - np.log(chances + _NOISE).sum())

    start = np.eye(len(astuple(PitchWeights())))[0]
    return PitchWeights(*minimize(loss, start, method="L-BFGS-B").x.round(2).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, help="a folder of Hooktheory's clips")
    parser.add_argument("--model", default="compact")
    args = parser.parse_args()
    cache = EvidenceCache(args.model)
    cues, is_true = map(np.concatenate, zip(*examples(args.clips, cache), strict=True))
    print(fit_weights(cues, is_true))


if __name__ == "__main__":
    main()
