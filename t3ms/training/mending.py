"""`python -m t3ms.training.mending CORPORA`: fit the weights of the default `t3ms correct`."""

import argparse
import json
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import log_softmax

from t3ms.arranging.correction.context import FACT_SIZES, pitch_facts
from t3ms.arranging.correction.doubtful import STEPS, WEIGHTS_FILE, Floats, evidence
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.audio.recording import SAMPLE_RATE, Recording
from t3ms.datasets.excerpts import Cut
from t3ms.datasets.sets.known_tunes import follow_tune_closely, tune_of
from t3ms.datasets.sets.lead_sheets import openewld_sheet, pop909_numbers, pop909_sheet
from t3ms.datasets.sources import Source
from t3ms.decoding.loading import load_model
from t3ms.files.atomic import write_atomically
from t3ms.music.notes import Note
from t3ms.music.score import Score, performance_of
from t3ms.transcription import Transcriber

# A transcription, and the true pitch of those of its notes, by index, that are in the song.
Checked = tuple[Score, dict[int, int]]

_LEFT_OUT_SONGS = ("66", "74", "79")  # of MIR-ST500, by configs/shipped/compact.yaml
_RETUNINGS = (-5, -3, 0, 3, 5)  # semitones; each is another voice and tempo, with other errors
_TRAINED_CLIPS = 260  # the first of MIR-QBSH's, which the note models learned from
_SAME_ONSET_S = 0.08
_CONTEXT_DECAY, _ERROR_DECAY = 2.0, 0.3  # on the squared weights, against the summed loss


def fit_choice(terms: csr_array | Floats, chosen: NDArray[np.int64], decay: float) -> Floats:
    """The weights of a softmax over `STEPS`. `terms` has a row for each step of each note."""
    wanted = np.eye(len(STEPS))[chosen]

    def loss(weights: Floats) -> tuple[float, Floats]:
        logs = log_softmax((terms @ weights).reshape(wanted.shape), axis=1)
        slopes = terms.T @ (np.exp(logs) - wanted).ravel() + decay * weights
        return -(logs * wanted).sum() + decay * weights @ weights / 2, slopes

    return np.asarray(minimize(loss, np.zeros(terms.shape[1]), jac=True, method="L-BFGS-B").x)


def fit_context(sheets: Iterable[Score]) -> Floats:
    """Each true pitch is to be told from its four nearest rivals on a random side."""
    rng, facts, chosen = np.random.default_rng(0), [], []
    for sheet in sheets:
        own = rng.integers(len(STEPS), size=len(sheet.notes))
        centres = np.array([note.pitch for note in sheet.notes]) - STEPS[own]
        facts.append(pitch_facts(sheet, centres[:, None] + STEPS).reshape(-1, len(FACT_SIZES)))
        chosen.append(own)
    columns = np.concatenate(facts)
    rows = np.arange(columns.size) // len(FACT_SIZES)
    shape = len(columns), sum(FACT_SIZES.values())
    terms = csr_array((np.ones(columns.size), (rows, columns.ravel())), shape)
    return fit_choice(terms, np.concatenate(chosen), _CONTEXT_DECAY)


def fit_errors(checked: Iterable[Checked], context: Floats) -> Floats:
    terms, chosen = [], []
    for score, truth in checked:
        own = evidence(score, context)
        for index, pitch in truth.items():
            if (step := pitch - score.notes[index].pitch) in STEPS:
                terms.append(own[index])
                chosen.append(step - STEPS[0])
    return fit_choice(np.concatenate(terms), np.array(chosen), _ERROR_DECAY)


def true_pitches(score: Score, labels: Sequence[Note]) -> dict[int, int]:
    """By the labelled note that starts with each."""
    onsets_s = np.array([note.onset for note in labels])
    away_s = np.abs(np.array([[note.onset] for note in score.notes], np.float64) - onsets_s)
    near = np.flatnonzero(away_s.min(axis=1) < _SAME_ONSET_S).tolist()
    return {index: labels[away_s[index].argmin()].pitch for index in near}


def band_songs(folder: Path, transcriber: Transcriber) -> Iterator[Checked]:
    for song in Source(folder).songs():
        for semitones in _RETUNINGS if song.name in _LEFT_OUT_SONGS else ():
            speed = 2 ** (semitones / 12)
            samples = load_audio(song.audio, round(SAMPLE_RATE / speed)).samples
            score = transcriber.transcribe(Recording(samples), song.audio, ScoreOptions())
            labels = Cut(0, len(samples) / SAMPLE_RATE, speed, semitones).labels(song.labels)
            yield score, true_pitches(score, labels.notes)


def amateur_clips(recordings: Iterable[Path], transcriber: Transcriber) -> Iterator[Checked]:
    """MIR-QBSH's clips, each against its tune in the key in which most of it was written."""
    for audio in recordings:
        score, tune = transcriber.transcribe_file(audio, ScoreOptions()), tune_of(audio)
        if tune and (pairs := follow_tune_closely(tune, performance_of(score).notes)):
            shifts = [score.notes[own].pitch - tune.notes[true].pitch for true, own in pairs]
            shift = max(set(shifts), key=shifts.count)
            yield score, {own: tune.notes[true].pitch + shift for true, own in pairs}


def _sheets(corpora: Path) -> Iterable[Score]:
    pop = map(partial(pop909_sheet, corpora), pop909_numbers(corpora, kept_out=False)[::2])
    standards = map(openewld_sheet, sorted((corpora / "openewld").glob("*.mxl"))[::4])
    return (sheet for sheet in (*pop, *standards) if sheet and sheet.notes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds POP909, openewld, st500 and qbsh")
    parser.add_argument("--model", default="compact", help="whose errors are fitted")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS_FILE)
    args = parser.parse_args()
    transcriber = Transcriber(load_model(args.model))
    unheard = sorted((args.corpora / "qbsh/train").glob("*.opus"))[_TRAINED_CLIPS:]
    context = fit_context(_sheets(args.corpora)).round(2) + 0.0
    fitted = {
        "context": context,
        "with_band": fit_errors(band_songs(args.corpora / "st500/train", transcriber), context),
        "alone": fit_errors(amateur_clips(unheard, transcriber), context),
    }
    weights = {name: each.round(3).tolist() for name, each in fitted.items()}
    write_atomically(args.output, json.dumps(weights, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
