"""`python -m t3ms.training.harmony CORPORA`: train the network that suggests chords."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, dropout
from tqdm import trange

from t3ms.arranging.harmony.network import (
    ARCHITECTURE,
    MINOR_COLUMN,
    PITCH_COLUMNS,
    TRIADS,
    Steps,
    Whole,
    beat_features,
    triad_of,
)
from t3ms.audio.spectra import Array
from t3ms.conversion import load_score
from t3ms.datasets.sets.lead_sheets import pop909_numbers, pop909_sheet
from t3ms.datasets.sets.sheet_melodies import lead_sheet_split
from t3ms.listening.weights import SHIPPED, Weights, halved, save_weights
from t3ms.music.score import Score
from t3ms.training.muon import Muon
from t3ms.training.schedule import WarmDecay

_WIDTH, _LAYERS = 60, 2
_BATCH_STEPS = 1536
_LENGTHS = (16, 32, 48, 64, 96)  # beats
_RATE = 0.008
_SHEET_SHARE = 0.6  # the others are pop songs
_WRONG_KEY_SHARE = 0.08  # a lone voice's key is sometimes found a fifth away
_MINOR_TOLD_SHARE = 0.6  # of minor songs: many files call every key major
_NO_CLASS = -100  # which `cross_entropy` passes over
_MINOR_TONIC = 12 + 9


class HarmonyNetwork(nn.Module):
    """`run_network` is the same without torch."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(
            features, _WIDTH, _LAYERS, batch_first=True, bidirectional=True, dropout=0.2
        )
        self.output = nn.Linear(2 * _WIDTH, TRIADS + 1)

    def forward(self, features: Tensor) -> Tensor:
        states = self.lstm(dropout(features, 0.1, self.training))[0]
        logits: Tensor = self.output(dropout(states, 0.2, self.training))
        return logits


@dataclass(frozen=True)
class Example:
    features: Array
    triads: Whole
    is_minor: bool

    @classmethod
    def of(cls, score: Score) -> "Example":
        steps = Steps.of(score)
        middles = (steps.starts + steps.ends) / 2
        under = np.searchsorted([float(c.position) for c in score.chords], middles, "right") - 1
        triads = [
            triad_of(score.chords[at].label, tonic) if at >= 0 else None
            for at, tonic in zip(under.tolist(), steps.tonics.tolist(), strict=True)
        ]
        classes = np.array([_NO_CLASS if triad is None else triad for triad in triads])
        is_minor = steps.is_minor[0] or _MINOR_TONIC in triads[-1:]
        return cls(beat_features(score, steps), classes, bool(is_minor))

    def excerpt(self, length: int, rng: Generator) -> tuple[Array, Whole]:
        """Openings and endings come often, as a memo is little else."""
        spare = max(len(self.triads) - length, 0)
        start = int(np.clip(rng.integers(-length // 2, spare + length // 2), 0, spare))
        rows = np.arange(start, start + length) % len(self.triads)
        features, triads = self.features[rows], self.triads[rows]
        features[:, MINOR_COLUMN] = self.is_minor and rng.random() < _MINOR_TOLD_SHARE
        if rng.random() < _WRONG_KEY_SHARE:
            shift = int(rng.choice([5, 7]))
            pitches = features[:, :PITCH_COLUMNS].reshape(length, -1, 12)
            features[:, :PITCH_COLUMNS] = np.roll(pitches, shift, axis=2).reshape(length, -1)
            triads = np.where(triads < 0, triads, (triads + shift) % 12 + triads // 12 * 12)
        return features, triads


def fit(sheets: Sequence[Score], pop: Sequence[Score], steps: int, bf16: bool) -> HarmonyNetwork:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    kinds = [[Example.of(s) for s in scores if s.notes and s.chords] for scores in (pop, sheets)]
    network = HarmonyNetwork(kinds[0][0].features.shape[1])
    optimizer = Muon(network.parameters(), _RATE, 0.15, bf16, matrices=True)
    schedule = WarmDecay(optimizer, steps)
    for _ in trange(steps, disable=None):
        length = int(rng.choice(_LENGTHS))
        drawn = (kinds[rng.random() < _SHEET_SHARE] for _ in range(_BATCH_STEPS // length))
        rows = [kind[rng.integers(len(kind))].excerpt(length, rng) for kind in drawn]
        features, triads = (torch.from_numpy(np.stack(each)) for each in zip(*rows, strict=True))
        with torch.autocast("cpu", enabled=bf16):
            logits = network(features).float()
        changes = (triads[:, 1:] != triads[:, :-1]).float()
        loss = cross_entropy(logits[..., :TRIADS].flatten(0, 1), triads.flatten())
        loss = loss + binary_cross_entropy_with_logits(logits[:, 1:, TRIADS], changes)
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
    return network.eval()


def save(network: HarmonyNetwork, path: Path) -> None:
    tensors = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    save_weights(Weights(path, ARCHITECTURE, {}, halved(tensors), {}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds openewld, pop909 and pop909_cl")
    parser.add_argument("--steps", type=int, default=2400)
    parser.add_argument("--bf16", action="store_true", help="faster with avx512_bf16 or AMX")
    parser.add_argument(
        "-o", "--output", type=Path, default=SHIPPED / f"{ARCHITECTURE}.safetensors"
    )
    args = parser.parse_args()
    sheets = list(map(load_score, lead_sheet_split(args.corpora / "openewld")[0]))
    pop = (pop909_sheet(args.corpora, each) for each in pop909_numbers(args.corpora, False))
    save(fit(sheets, list(filter(None, pop)), args.steps, args.bf16), args.output)


if __name__ == "__main__":
    main()
