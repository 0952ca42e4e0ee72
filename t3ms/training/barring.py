"""`python -m t3ms.training.barring CORPORA`: train the network that bars a melody on a pulse."""

import argparse
import json
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, pad
from tqdm import tqdm

from t3ms.arranging.rhythm.barring import (
    ARCHITECTURE,
    BARRINGS,
    DILATIONS,
    MARGIN_FRAMES,
    SHORTEST_FRAME_S,
    SUM_SCALE,
    Floats,
    Framed,
    classes_along,
    frame_features,
)
from t3ms.audio.spectra import Array
from t3ms.conversion import load_score
from t3ms.datasets.sets.lead_sheets import pop909_numbers, pop909_sheet
from t3ms.datasets.sets.melodies import Tune, arranged_melodies
from t3ms.datasets.sets.sheet_melodies import lead_sheet_melodies, lead_sheet_split, score_melodies
from t3ms.files.text import read_text
from t3ms.listening.weights import SHIPPED, Weights, halved, load_weights, save_weights
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.training.barlines import folk_split
from t3ms.training.muon import Muon
from t3ms.training.schedule import WarmDecay

_WIDTH = 64
_BATCH_FRAMES = 4096
_LENGTHS = (112, 144, 144, 192)  # frames
_POOL, _USES = 1500, 2
_RATE, _FURTHER_RATE = 0.005, 0.001  # of learning: from nothing, and from trained weights
_SHARES = {
    "pop909": 0.52,
    "rwc_pop": 0.17,
    "hooktheory": 0.05,
    "sheets": 0.12,
    "folk": 0.14,
    "pjs": 0.2,
}
# Most of POP909 is counted slowly, in bars that other writers would make two of.
_SLOW_BPM, _DOUBLED_SHARE = 88, 0.55
_USUAL_NOTE_S = 0.37  # in a tune that states no tempo
_FOUR, _THREE, _SIX = Meter(4, 4), Meter(3, 4), Meter(6, 8)
_WRITTEN_AS = {
    **dict.fromkeys(("4/4", "2/4", "4/2"), _FOUR),
    **dict.fromkeys(("3/4", "3/8", "3/2"), _THREE),
    **dict.fromkeys(("6/8", "6/4"), _SIX),
}
_MIN_NOTES = 16
_NO_CLASS = -100  # which `cross_entropy` passes over

_Example = tuple[Array, int, int]  # features, the true barring, and the frames that count


class BarringNetwork(nn.Module):
    """`run_convolutions` is the same without torch."""

    def __init__(self) -> None:
        super().__init__()
        sample = Framed(np.arange(2.0), np.arange(1.0, 3), np.arange(2), SHORTEST_FRAME_S)
        self.input = nn.Linear(frame_features(sample, 3).shape[1], _WIDTH)
        self.layers = nn.ModuleList(nn.Linear(3 * _WIDTH, _WIDTH) for _ in DILATIONS)
        self.output = nn.Linear(_WIDTH, len(BARRINGS))

    def forward(self, features: Tensor) -> Tensor:
        states = self.input(features)
        for layer, apart in zip(self.layers, DILATIONS, strict=True):
            padded = pad(states, (0, 0, apart, apart))
            near = torch.cat([padded[:, : -2 * apart], states, padded[:, 2 * apart :]], dim=2)
            states = states + layer(near).relu()
        logits: Tensor = self.output(states)
        return logits


def excerpt(tune: Tune, frames: int, rng: Generator) -> tuple[Framed, int] | None:
    """Whole phrases, as they might be sung and heard, and the index of their true barring."""
    meter, bar_quarters = _WRITTEN_AS[tune.time_signature], Meter.parse(tune.time_signature).bar / 4
    gaps = np.diff(tune.quarters)
    quarter_s = 60 / tune.bpm if tune.bpm else _USUAL_NOTE_S / np.median(gaps)
    if tune.bpm and tune.bpm < _SLOW_BPM and meter == _FOUR and rng.random() < _DOUBLED_SHARE:
        bar_quarters /= 2
    bar_s = bar_quarters * quarter_s * rng.lognormal(-0.03, 0.13 if tune.bpm else 0.25)
    size = meter.bar * (1 + (bar_s / meter.bar > 2 * SHORTEST_FRAME_S * rng.lognormal(0, 0.04)))
    if not 0.85 < bar_s / size / SHORTEST_FRAME_S < 2.3:
        return None
    starts, ends = (each * size / bar_quarters for each in (tune.quarters, tune.ends))
    breaks = np.r_[np.inf, np.diff(starts), np.inf].clip(0.01, size) ** 3
    breaks[[0, -1]] *= 1 if tune.bpm else 6  # a folk song is mostly sung from its start
    first = _drawn(breaks[: -_MIN_NOTES // 2], rng)
    last = int(np.searchsorted(starts, starts[first] + frames - 2.5 * MARGIN_FRAMES))
    if last - first < _MIN_NOTES // 2:
        return None
    middle = (2 * first + 3 * last) // 5 + 1
    sung = slice(first, middle + _drawn(breaks[middle : last + 1], rng))
    origin = round(starts[first]) - MARGIN_FRAMES
    exact = Framed(starts[sung] - origin, ends[sung] - origin, tune.pitches[sung], bar_s / size)
    return _misheard(exact, rng), BARRINGS.index((meter, size, origin % size))


def _drawn(weights: Floats, rng: Generator) -> int:
    return int(np.searchsorted(weights.cumsum(), rng.random() * weights.sum()))


def _misheard(exact: Framed, rng: Generator) -> Framed:
    """Notes are split, merged into the one before, mistuned, loosely timed and let go early."""
    rate = rng.uniform(0, 0.08)
    is_split = (rng.random(len(exact.starts)) < rate) & (exact.ends - exact.starts > 1.9)
    splits = exact.starts + rng.uniform(0.2, 0.8, len(is_split)) * (exact.ends - exact.starts)
    starts = np.r_[exact.starts, splits[is_split]]
    order = starts.argsort()
    ends = np.r_[exact.ends, exact.ends[is_split]][order]
    pitches, starts = np.r_[exact.pitches, exact.pitches[is_split]][order], starts[order]
    is_quick = np.diff(starts, prepend=-np.inf) * exact.frame_s < 0.16
    kept = np.flatnonzero(np.r_[True, (rng.random(len(starts)) > rate * (0.5 + 2 * is_quick))[1:]])
    ends, pitches, starts = np.maximum.reduceat(ends, kept), pitches[kept], starts[kept]
    starts = np.sort(starts + rng.normal(0, rng.uniform(0, 0.04) / exact.frame_s, len(kept)))
    if rng.random() < 0.25:  # as they come from a search for the rhythm
        starts = starts.round()
    ends = ends + (ends - starts) * rng.normal(0, 0.15, len(kept)) + rng.uniform(-0.5, 2)
    ends = np.maximum(np.minimum(ends, np.r_[starts[1:], np.inf]), starts + 0.5)
    errors = (rng.random(len(kept)) < 1.5 * rate) * rng.choice([-1, 1], len(kept))
    return Framed(starts, ends, pitches + errors, exact.frame_s)


def _examples(
    tunes: Mapping[str, Sequence[Tune]], frames: int, rng: Generator
) -> Iterator[_Example]:
    kinds = [
        [t for t in kind if t.time_signature in _WRITTEN_AS and len(t.pitches) >= _MIN_NOTES]
        for kind in tunes.values()
    ]
    shares = np.array([_SHARES[name] * bool(kind) for name, kind in zip(tunes, kinds, strict=True)])
    while True:
        kind = kinds[_drawn(shares, rng)]
        if found := excerpt(kind[rng.integers(len(kind))], frames, rng):
            melody, barring = found
            yield frame_features(melody, frames), barring, min(melody.frames, frames)


def _batches(tunes: Mapping[str, Sequence[Tune]], rng: Generator) -> Iterator[list[Tensor]]:
    """Making an example takes longer than learning from it, so each is used a few times."""
    sources = {frames: _examples(tunes, frames, rng) for frames in _LENGTHS}
    pools = {frames: deque(islice(sources[frames], 64), _POOL) for frames in sources}
    while True:
        frames = int(rng.choice(_LENGTHS))
        pool, count = pools[frames], _BATCH_FRAMES // frames
        pool.extend(islice(sources[frames], count // _USES))
        rows = [pool[index] for index in rng.integers(len(pool), size=count)]
        yield [torch.from_numpy(np.stack(each)) for each in zip(*rows, strict=True)]


def fit(
    tunes: Mapping[str, Sequence[Tune]], steps: int, bf16: bool, start: Path | None = None
) -> BarringNetwork:
    torch.manual_seed(0)
    network = BarringNetwork()
    if start:
        tensors = load_weights(start).tensors
        network.load_state_dict({name: torch.tensor(array) for name, array in tensors.items()})
    rate = _FURTHER_RATE if start else _RATE
    optimizer = Muon(network.parameters(), rate, 0.1, bf16, matrices=True)
    schedule = WarmDecay(optimizer, steps)
    batches = islice(_batches(tunes, np.random.default_rng(bool(start))), steps)
    for features, barrings, lengths in tqdm(batches, total=steps, disable=None):
        with torch.autocast("cpu", enabled=bf16):
            logits = network(features).float()
        along = torch.from_numpy(classes_along(features.shape[1]))
        is_inside = torch.arange(features.shape[1]) < lengths[:, None]
        odds = (logits * is_inside[..., None]).gather(2, along.expand_as(logits)).sum(1)
        # Each frame's own class teaches far more in a step than the one answer for the melody.
        classes = along[:, barrings].T.masked_fill(~is_inside, _NO_CLASS)
        loss = cross_entropy(logits.flatten(0, 1), classes.flatten())
        loss = loss + cross_entropy(odds * SUM_SCALE / lengths[:, None].sqrt(), barrings)
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
    return network


def pop909_melodies(corpora: Path, kept_out: bool) -> Iterator[Tune]:
    """In POP909-CL's corrected bars, at POP909's tempos."""
    for number in pop909_numbers(corpora, kept_out):
        if sheet := pop909_sheet(corpora, number):
            beats_s = np.loadtxt(corpora / "pop909" / number / "beat_midi.txt", usecols=0)
            bpm = 60 / float(np.median(np.diff(beats_s)))
            yield from (replace(tune, bpm=bpm) for tune in score_melodies(sheet))


def hooktheory_melodies(folder: Path) -> Iterator[Tune]:
    """Those in 4/4 throughout."""
    for path in sorted(folder.glob("*.json")):
        clip = json.loads(read_text(path))
        beats_s, downbeats_s = clip.get("beats") or [], clip.get("downbeats") or []
        firsts = np.searchsorted(beats_s, np.array(downbeats_s) - 0.01)
        if clip["notes"] and set(np.diff(firsts)) == {4}:
            rows = np.array([note[:3] for note in clip["notes"]])
            quarters = extrapolate(rows[:, :2], beats_s, np.arange(len(beats_s)) - firsts[0]).T
            bpm = 60 / float(np.median(np.diff(beats_s)))
            yield Tune("4/4", quarters[0], quarters[1], rows[:, 2].astype(np.int64), None, bpm)


def pjs_melodies(folder: Path) -> Iterator[Tune]:
    """Short songs of one's own, as a voice memo has. Only their MIDI files state the tempo."""
    for path in sorted(folder.glob("*.musicxml")):
        bpm = load_score(path.with_suffix(".mid")).tempo
        yield from (replace(tune, bpm=bpm) for tune in score_melodies(load_score(path)))


def save(network: BarringNetwork, path: Path) -> None:
    tensors = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    save_weights(Weights(path, ARCHITECTURE, {}, halved(tensors), {}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds the sets of melodies and lead sheets")
    parser.add_argument("--steps", type=int, default=6000)
    parser.add_argument("--start", type=Path, help="weights to go on from, at a lower rate")
    parser.add_argument("--bf16", action="store_true", help="faster with avx512_bf16 or AMX")
    parser.add_argument(
        "-o", "--output", type=Path, default=SHIPPED / f"{ARCHITECTURE}.safetensors"
    )
    args = parser.parse_args()
    tunes = {
        "pop909": list(pop909_melodies(args.corpora, kept_out=False)),
        "rwc_pop": list(arranged_melodies(args.corpora / "rwc_pop")),
        "hooktheory": list(hooktheory_melodies(args.corpora / "hooktheory" / "train")),
        "sheets": list(lead_sheet_melodies(lead_sheet_split(args.corpora / "openewld")[0])),
        "folk": folk_split()[0],
        "pjs": list(pjs_melodies(args.corpora / "pjs" / "train")),
    }
    save(fit(tunes, args.steps, args.bf16, args.start), args.output)


if __name__ == "__main__":
    main()
