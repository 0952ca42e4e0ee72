"""`python -m t3ms.training.corrector`: fit the models behind `t3ms correct`."""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from t3ms.arranging.building import build_score
from t3ms.arranging.correction.language import ARCHITECTURE
from t3ms.arranging.correction.vocabulary import (
    PITCH_CLASSES,
    PLACES,
    WORDS,
    Words,
    transposed,
    words_of,
)
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.spectra import Array
from t3ms.datasets.sets.melodies import arranged_melodies
from t3ms.datasets.sources import Source
from t3ms.decoding.loading import load_model
from t3ms.listening.weights import SHIPPED, Weights, save_weights
from t3ms.metrics.aligned import align_notes
from t3ms.music.score import Score, ScoreNote
from t3ms.transcription import Transcriber

_OCTAVES = (0, 12, 24)
_EMBEDDING, _WIDTH = 48, 96
_BATCH, _LENGTH = 48, 64


def pop909_words(folder: Path) -> Iterator[Words]:
    """Melodies in 4/4 and one key, moved to C major or A minor. Short rests are left out."""
    for melody in arranged_melodies(folder):
        if melody.time_signature == "4/4" and melody.key:
            starts, first = np.unique(np.rint(4 * melody.quarters).astype(int), return_index=True)
            following = np.r_[starts[1:], starts[-1] + PLACES]
            ends = np.maximum(2 * np.ceil(2 * melody.ends[first]).astype(int), starts + 1)
            ends = np.where(following - ends < 2, following, ends)
            notes = [
                ScoreNote(pitch=pitch, position=Fraction(start), value=Fraction(end - start))
                for pitch, start, end in np.column_stack(
                    [melody.pitches[first], starts, ends]
                ).tolist()
            ]
            yield transposed(words_of(notes)[0], -7 * melody.key.fifths % 12)


def fit_markov(melodies: Sequence[Words]) -> dict[str, Array]:
    """Counts, smoothed toward a model in which pitch and rhythm are independent."""
    counts = np.zeros((WORDS, WORDS))
    for words in (transposed(words, octave) for words in melodies for octave in _OCTAVES):
        np.add.at(counts, (words[:-1], words[1:]), 1)
    by_part = counts.reshape(PITCH_CLASSES + 1, PLACES, PITCH_CLASSES + 1, PLACES)
    guess = np.kron(*(_shares(by_part.sum(axes) + 0.1) for axes in ((1, 3), (0, 2))))
    return {
        "first": np.log(_shares(counts.sum(axis=1) + 1)),
        "following": np.log(_shares(counts + 30 * guess)),
    }


def fit_lstm(melodies: Sequence[Words], steps: int) -> dict[str, Array]:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    stream = np.concatenate([np.r_[WORDS, transposed(w, o)] for o in _OCTAVES for w in melodies])
    embed, output = nn.Embedding(WORDS + 1, _EMBEDDING), nn.Linear(_WIDTH, WORDS)
    lstm = nn.LSTM(_EMBEDDING, _WIDTH, batch_first=True)
    optimizer = torch.optim.AdamW(nn.ModuleList([embed, lstm, output]).parameters(), 0.01)
    for step in range(steps):
        optimizer.param_groups[0]["lr"] = 0.01 * (1 - step / steps)
        at = rng.integers(len(stream) - _LENGTH, size=(_BATCH, 1)) + np.arange(_LENGTH + 1)
        words = torch.from_numpy(stream[at])
        logits = output(lstm(embed(words[:, :-1]))[0]).flatten(0, 1)
        optimizer.zero_grad()
        nn.functional.cross_entropy(logits, words[:, 1:].flatten(), ignore_index=WORDS).backward()
        optimizer.step()
    own = {name: tensor.numpy() for name, tensor in lstm.state_dict().items()}
    inputs = embed.weight.detach().numpy() @ own["weight_ih_l0"].T
    return {
        "lstm_inputs": inputs + own["bias_ih_l0"] + own["bias_hh_l0"],
        "lstm_recurrent": own["weight_hh_l0"].T,
        "lstm_output": output.weight.detach().numpy().T,
        "lstm_bias": output.bias.detach().numpy(),
    }


def fit_errors(pairs: Iterable[tuple[Score, Score]]) -> dict[str, Array]:
    """From true scores and transcriptions that have the same barlines."""
    pitches, places = np.full(PITCH_CLASSES, 0.05), np.full(PLACES, 0.05)
    true_count = written_count = matched = 0
    for truth, written in pairs:
        for true_index, index in align_notes(truth.notes, written.notes):
            true, own = truth.notes[true_index], written.notes[index]
            if abs(own.position - true.position) < PLACES / 2:
                pitches[(own.pitch - true.pitch) % PITCH_CLASSES] += 1
                places[(round(own.position) - round(true.position)) % PLACES] += 1
                matched += 1
        true_count, written_count = (
            true_count + len(truth.notes),
            written_count + len(written.notes),
        )
    inserted, deleted = written_count - matched, true_count - matched
    return {
        "pitch_errors": np.log(_shares(pitches)),
        "place_errors": np.log(_shares(places)),
        "steps": np.log(_shares(np.array([inserted, max(matched - deleted, 0), deleted]) + 1.0)),
        "length_ratio": np.array([true_count / written_count], np.float32),
    }


def transcribed_pairs(folder: Path, model: str) -> Iterator[tuple[Score, Score]]:
    """Each song's labels and its transcription, both written on the beats that were heard."""
    transcriber = Transcriber(load_model(model))
    for song in Source(folder).songs():
        written = transcriber.transcribe_file(song.audio, ScoreOptions(time_signature="4/4"))
        labels = replace(song.labels, beats=written.heard_beats, downbeats=written.heard_downbeats)
        truth = build_score(labels, ScoreOptions(time_signature="4/4"))
        bars = round((truth.downbeats[0] - written.downbeats[0]) * written.tempo / 240)
        moved = tuple(replace(note, position=note.position + PLACES * bars) for note in truth.notes)
        yield replace(truth, notes=moved), written


def _shares(counts: NDArray[np.floating]) -> Array:
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True), np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pop909", type=Path)
    parser.add_argument("songs", type=Path, help="labelled recordings, to find the errors in")
    parser.add_argument("--model", default="compact", help="whose errors are fitted")
    parser.add_argument("--steps", type=int, default=900, help="of the LSTM's training")
    parser.add_argument(
        "-o", "--output", type=Path, default=SHIPPED / f"{ARCHITECTURE}.safetensors"
    )
    args = parser.parse_args()
    melodies = list(pop909_words(args.pop909))
    arrays = fit_markov(melodies) | fit_lstm(melodies, args.steps)
    arrays |= fit_errors(transcribed_pairs(args.songs, args.model))
    halved = {name: np.ascontiguousarray(array, np.float16) for name, array in arrays.items()}
    save_weights(Weights(args.output, ARCHITECTURE, {}, halved, {}))


if __name__ == "__main__":
    main()
