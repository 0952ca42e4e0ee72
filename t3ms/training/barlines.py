"""`python -m t3ms.training.barlines CORPORA`: train the network that bars a lone voice."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import cross_entropy
from torch.utils.data import DataLoader, Dataset
from tqdm import tqdm

from t3ms.arranging.rhythm.barlines import (
    ARCHITECTURE,
    CLASSES,
    LAYERS,
    MAX_NOTES,
    classes_of,
    note_features,
)
from t3ms.arranging.rhythm.prior import TICKS, bar_slots
from t3ms.audio.reading import load_audio
from t3ms.audio.spectra import Array
from t3ms.datasets.generated.performing import Manner, Rendition, can_sing, sing
from t3ms.datasets.generated.restyling import can_restyle, with_even_eighths, with_triplets
from t3ms.datasets.sets.known_tunes import KnownClip, known_clips
from t3ms.datasets.sets.melodies import Tune, arranged_melodies, folk_melodies
from t3ms.datasets.sets.sheet_melodies import lead_sheet_melodies, lead_sheet_split
from t3ms.decoding.loading import load_model
from t3ms.listening.weights import SHIPPED, Weights, load_weights, save_weights
from t3ms.music.meter import Meter
from t3ms.training.schedule import WarmDecay

_WIDTH = 96
_BATCH_NOTES = 2048
_RATE, _FURTHER_RATE = 0.006, 0.0025  # of learning: from nothing, and from trained weights
_LENGTHS = (10, 16, 24, 32, 32, 48, 48, MAX_NOTES)
_KEPT_OUT_EVERY = 12
_SHARES = {"folk": 0.42, "pop": 0.2, "sheet": 0.12, "swing": 0.13, "triplets": 0.13}
_REAL_SHARE = 0.2  # of a batch whose melodies are as short as the real clips
_MIN_REAL_CLIPS = 50
_STRICT_SHARE = 0.15  # of the singers, who keep time as if to a metronome
_JUMPS_A_NOTE = 0.003  # to a new tempo
_NO_CLASS = -100  # which `cross_entropy` passes over
# The folk songs are mostly ballads with a pickup, and what people record is not.
_PICKUPS_KEPT = {"folk": 0.25, "pop": 0.7, "sheet": 0.5, "swing": 0.3, "triplets": 0.3}

_Item = TypeVar("_Item")
_Row = tuple[Array, NDArray[np.int64]]  # one melody's features and classes


class BarlineNetwork(nn.Module):
    """`run_network` is the same without torch."""

    def __init__(self) -> None:
        super().__init__()
        features = note_features(np.arange(2.0), np.arange(2)).shape[1]
        self.lstm = nn.LSTM(features, _WIDTH, LAYERS, batch_first=True, bidirectional=True)
        self.output = nn.Linear(2 * _WIDTH, CLASSES)

    def forward(self, features: Tensor) -> Tensor:
        logits: Tensor = self.output(self.lstm(features)[0])
        return logits


@dataclass
class Batches(Dataset[tuple[Tensor, Tensor]]):
    """Features (melodies, notes, features) and classes (melodies, notes), seeded by the index."""

    folk: Sequence[Tune]
    pop: Sequence[Tune]
    sheets: Sequence[Tune] = ()
    real: Sequence[KnownClip] = ()

    def __post_init__(self) -> None:
        plain = (filter(can_restyle, melodies) for melodies in (self.folk, self.sheets))
        self._plain = [list(map(with_even_eighths, melodies)) for melodies in plain]

    def __getitem__(self, index: int) -> tuple[Tensor, Tensor]:
        rng = np.random.default_rng(index)
        notes = int(rng.choice(_LENGTHS))
        real = [clip for clip in self.real if len(clip.notes) >= notes]
        rows = [
            _real_row(_any(real, rng), notes, rng)
            if len(real) >= _MIN_REAL_CLIPS and rng.random() < _REAL_SHARE
            else self._simulated_row(notes, rng)
            for _ in range(_BATCH_NOTES // notes)
        ]
        features, classes = map(np.stack, zip(*rows, strict=True))
        return torch.from_numpy(features), torch.from_numpy(classes)

    def _simulated_row(self, notes: int, rng: Generator) -> _Row:
        kind = rng.choice(list(_SHARES), p=list(_SHARES.values()))
        speed_up = np.exp(rng.uniform(-0.5, 0.5)) if rng.random() < notes * _JUMPS_A_NOTE else 1
        manner = Manner(speed_up=speed_up, looseness=0.2 if rng.random() < _STRICT_SHARE else None)
        while True:
            sung = self._rendition(kind, notes, manner, rng)
            if sung.slots[0] == 0 or rng.random() < _PICKUPS_KEPT[kind]:
                classes = classes_of(sung.meter).start + sung.slots
                return note_features(sung.onsets_s, sung.pitches), classes

    def _rendition(self, kind: str, notes: int, manner: Manner, rng: Generator) -> Rendition:
        sources = {"folk": self.folk, "pop": self.pop, "sheet": self.sheets}
        if kind in sources or not all(self._plain):
            return sing(_any(sources.get(kind) or self.folk, rng), notes, rng, manner)
        melody = _any(_any(self._plain, rng), rng)
        if kind == "triplets":
            melody = with_triplets(melody, rng.uniform(0.15, 0.5), rng)
            quarters_a_minute = rng.uniform(65, 125)
        else:
            manner = replace(manner, swing=rng.uniform(0.58, 0.72))
            quarters_a_minute = rng.uniform(90, 170)
        return sing(replace(melody, bpm=quarters_a_minute), notes, rng, manner)


def _any(items: Sequence[_Item], rng: Generator) -> _Item:
    return items[int(rng.integers(len(items)))]


def _real_row(clip: KnownClip, notes: int, rng: Generator) -> _Row:
    """The clip's first notes, a little faster or slower. One not in the tune has no class."""
    meter = Meter.parse(clip.tune.time_signature)
    ticks = [clip.tune.notes[written].position * TICKS for written, _ in clip.pairs]
    slots = np.searchsorted(bar_slots(meter), np.array(ticks, np.int64) % (meter.bar * TICKS))
    classes = np.full(len(clip.notes), _NO_CLASS)
    classes[[heard for _, heard in clip.pairs]] = classes_of(meter).start + slots
    heard = clip.notes[:notes]
    onsets_s = np.array([note.onset for note in heard]) * rng.lognormal(0, 0.1)
    return note_features(onsets_s, np.array([note.pitch for note in heard])), classes[:notes]


def fit(batches: Batches, steps: int, bf16: bool, start: Path | None = None) -> BarlineNetwork:
    torch.manual_seed(0)
    network = BarlineNetwork()
    if start:
        tensors = load_weights(start).tensors
        network.load_state_dict({name: torch.tensor(array) for name, array in tensors.items()})
    rate = _FURTHER_RATE if start else _RATE
    optimizer = torch.optim.AdamW(network.parameters(), rate, (0.9, 0.98), weight_decay=0.1)
    schedule = WarmDecay(optimizer, steps)
    for features, classes in tqdm(DataLoader(batches, None, sampler=range(steps), num_workers=1)):
        with torch.autocast("cpu", enabled=bf16):
            logits = network(features)
        optimizer.zero_grad()
        cross_entropy(logits.float().flatten(0, 1), classes.flatten()).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
    return network


def folk_split() -> tuple[list[Tune], list[Tune]]:
    """The songs to train on, and those kept out."""
    songs = list(filter(can_sing, folk_melodies()))
    return [song for i, song in enumerate(songs) if i % _KEPT_OUT_EVERY], songs[::_KEPT_OUT_EVERY]


def save(network: BarlineNetwork, path: Path) -> None:
    tensors = {name: tensor.half().numpy() for name, tensor in network.state_dict().items()}
    save_weights(Weights(path, ARCHITECTURE, {}, tensors, {}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds pop909, rwc_pop, openewld and qbsh")
    parser.add_argument("--start", type=Path, help="weights to train further")
    parser.add_argument("--pop-melodies", type=int, metavar="N", help="read only the first N")
    parser.add_argument("--real-clips", type=int, metavar="N", help="use only the first N")
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("--bf16", action="store_true", help="faster with avx512_bf16 or AMX")
    parser.add_argument(
        "-o", "--output", type=Path, default=SHIPPED / f"{ARCHITECTURE}.safetensors"
    )
    args = parser.parse_args()
    pop = chain(*(arranged_melodies(args.corpora / name) for name in ("pop909", "rwc_pop")))
    sheets = lead_sheet_melodies(lead_sheet_split(args.corpora / "openewld")[0])
    model = load_model("compact")
    real = known_clips(
        args.corpora / "qbsh" / "train", lambda path: model.predict(load_audio(path).samples).notes
    )
    batches = Batches(
        folk_split()[0],
        list(filter(can_sing, islice(pop, args.pop_melodies))),
        list(filter(can_sing, sheets)),
        list(islice((clip for clip in real if not clip.is_kept_out), args.real_clips)),
    )
    save(fit(batches, args.steps, args.bf16, args.start), args.output)


if __name__ == "__main__":
    main()
