"""What each bar says about the key: rows of twelve pitch classes, and weights that judge them.

A key's score is the sum of the rows times its weights, which are the same for every tonic once
the rows are turned to start there. `t3ms.training.keys` fits them.
"""

import json
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.accompaniment import is_accompanied, without_suggested_chords
from t3ms.arranging.keys.melody import melody_scores
from t3ms.music.chords import Tones, pitch_classes
from t3ms.music.key import Key
from t3ms.music.score import Score, end_of

Floats = NDArray[np.float64]

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
KEYS = tuple(Key.on(tonic, minor) for minor in (False, True) for tonic in range(12))

_STEPS = (1, -2, 5, -1, 2)  # semitones by which a note is reached
_MOVES = (5, 7, 2, 10, 1, 11, 3, 4, 8, 9)  # the same for a chord's root
KINDS = ("major", "minor", "open", "diminished")
MELODY_ROWS = ("sung", "notes", "held", *(f"sung after {step:+}" for step in _STEPS))
CHORD_ROWS = (
    *KINDS,
    "dominant seventh",
    "major seventh",
    "bass",
    *(f"{kind} after {move:+}" for kind in KINDS[:2] for move in _MOVES),
)
# Only the bars at the edges of a passage have a say in these.
OPENING_ROWS = ("first note", "first major", "first minor")
CLOSING_ROWS = ("last note", "last major", "last minor")
PROFILE_ROWS = ("low spectrum", "high spectrum")  # of the whole recording, and not of its bars
ROWS = (*MELODY_ROWS, *CHORD_ROWS, *OPENING_ROWS, *CLOSING_ROWS, *PROFILE_ROWS)
ROW = {name: index for index, name in enumerate(ROWS)}
_POWER = 0.7
_HELD_S = 0.7  # from a note's start to the next one's
_LONGEST_CHORD_S = 16.0
_ENOUGH_S = 90.0  # more than this should not drown the evidence of the last note


@dataclass(frozen=True)
class KeyEvidence:
    starts: NDArray[np.int64]  # the position of each bar
    seconds: Floats  # of each bar; 0 for one that has no note or chord
    rows: NDArray[np.float32]  # (bars, rows, pitch classes)
    profile: tuple[float, ...] = ()  # a `Performance`'s
    has_band: bool = True

    def pooled(self, first: int = 0, stop: int | None = None) -> Floats:
        """(rows, pitch classes) for the passage of these bars."""
        rows, seconds = self.rows[first:stop], max(self.seconds[first:stop].sum(), 1)
        pooled = rows.sum(axis=0, dtype=np.float64) * np.sqrt(min(seconds, _ENOUGH_S)) / seconds
        for names, order in ((OPENING_ROWS, rows), (CLOSING_ROWS, rows[::-1])):
            for group in (names[:1], names[1:]):
                edge = order[:, [ROW[name] for name in group]]
                pooled[[ROW[name] for name in group]] = edge[edge.any(axis=(1, 2)).argmax()]
        if self.profile:
            pooled[-len(PROFILE_ROWS) :] = np.reshape(self.profile, (-1, 12))
        return np.asarray(pooled)

    def passage_scores(self, first: int = 0, stop: int | None = None) -> Floats:
        """The log-odds of each of `KEYS` for the passage of these bars."""
        pooled = self.pooled(first, stop)
        if not pooled[ROW["bass"]].any():
            sung, opening, ending = (pooled[ROW[n]] for n in ("sung", "first note", "last note"))
            notes = round(self.rows[first:stop, ROW["notes"]].sum())
            return melody_scores(sung, notes, opening, ending)
        weights, minor_bias = _weights("passage")
        return np.asarray(compressed(pooled).ravel() @ weights + np.repeat([0, minor_bias], 12))

    def bar_scores(self) -> Floats:
        """(bars, keys): how usual each bar's notes and chords are in each key, as a logarithm."""
        return np.asarray(self.rows.reshape(len(self.rows), -1) @ _weights("usual")[0])


def evidence_of(score: Score, profile: tuple[float, ...] = ()) -> KeyEvidence:
    """Lengths count in seconds, so that halving the written tempo changes nothing."""
    bars = score.timeline.bars(end_of(score))
    edges = np.array([0, *(bar.end for bar in bars)])
    rows = np.zeros((len(bars), len(ROWS), 12), np.float32)
    _add_melody(rows, score, edges)
    _add_chords(rows, without_suggested_chords(score), edges)
    seconds = np.diff(score.timeline.seconds_at(edges)) * rows.any(axis=(1, 2))
    return KeyEvidence(edges[:-1], seconds, rows, profile, is_accompanied(score))


def compressed(pooled: Floats) -> Floats:
    """That a chord comes at all says more than how long it lasts."""
    is_profile = np.isin(ROWS, PROFILE_ROWS)[:, None]
    return np.asarray(np.where(is_profile, pooled, pooled.clip(0) ** _POWER))


def for_every_key(weights: Floats) -> Floats:
    """(rows * pitch classes, keys), from weights shaped (modes, rows, semitones over the tonic)."""
    turned = [np.roll(weights[int(key.minor)], key.tonic, axis=-1).ravel() for key in KEYS]
    return np.stack(turned, axis=1)


@cache
def _weights(name: str) -> tuple[Floats, float]:
    stored = json.loads(WEIGHTS_FILE.read_text())[name]
    modes = [[stored[mode].get(row, [0] * 12) for row in ROWS] for mode in ("major", "minor")]
    return for_every_key(np.array(modes, np.float64)), stored.get("minor bias", 0.0)


def _add_melody(rows: NDArray[np.float32], score: Score, edges: NDArray[np.int64]) -> None:
    notes = [note for note in score.notes if not note.spoken]
    if not notes:
        return
    positions, values = np.array([(float(n.position), float(n.value)) for n in notes]).T
    pitches = np.array([note.pitch for note in notes])
    onsets_s, offsets_s = (score.timeline.seconds_at(at) for at in (positions, positions + values))
    bars = (np.searchsorted(edges, positions, "right") - 1).clip(0, len(rows) - 1)
    steps, is_first = np.diff(pitches, prepend=pitches[0]), np.diff(bars, prepend=-1) > 0
    amounts = {
        "sung": np.sqrt((offsets_s - onsets_s).clip(0, 4)),
        "notes": np.ones(len(notes)),
        "held": np.diff(onsets_s, append=np.inf) > _HELD_S,
        "first note": is_first,
        "last note": np.roll(is_first, -1),
        **{f"sung after {step:+}": (steps == step) / 2 for step in _STEPS},
    }
    for name, amount in amounts.items():
        np.add.at(rows[:, ROW[name]], (bars, pitches % 12), amount)


def _add_chords(rows: NDArray[np.float32], score: Score, edges: NDArray[np.int64]) -> None:
    if not score.chords:
        return
    # A chord that crosses a barline is cut there.
    starts = np.array([float(chord.position) for chord in score.chords])
    cuts = np.union1d(starts, edges[edges >= starts[0]])
    seconds = score.timeline.seconds_at(cuts)
    owners = np.searchsorted(starts, cuts[:-1], "right") - 1
    ages_s = seconds[:-1] - score.timeline.seconds_at(starts)[owners]
    lengths_s = np.minimum(np.diff(seconds), _LONGEST_CHORD_S - ages_s).clip(0)
    bars = (np.searchsorted(edges, cuts[:-1], "right") - 1).clip(0, len(rows) - 1)
    last_root, last_bar = None, -1
    for owner, bar, length_s in zip(owners.tolist(), bars.tolist(), lengths_s, strict=True):
        if not (chord := _described(score.chords[owner].label)):
            continue
        root, bass, names = chord
        rows[bar, ROW["bass"], bass] += length_s / 2
        for name in names:
            rows[bar, ROW[name], root] += length_s / 2
        kind = "minor" if names[0] in ("minor", "diminished") else "major"
        if last_root is not None and (move := (root - last_root) % 12) in _MOVES:
            rows[bar, ROW[f"{kind} after {move:+}"], root] += 0.5
        if bar != last_bar:
            rows[bar, ROW[f"first {kind}"], root] = 1
        rows[bar, [ROW["last major"], ROW["last minor"]]] = 0
        rows[bar, ROW[f"last {kind}"], root] = 1
        last_root, last_bar = root, bar


@lru_cache(maxsize=1024)
def _described(label: str) -> tuple[int, int, tuple[str, ...]] | None:
    """The pitch classes of its root and bass, and the rows that count it, with its kind first."""
    if not (tones := Tones.parse(label)):
        return None
    degrees = tones.degrees
    minor = "diminished" if (5, -1) in degrees else "minor"
    names = ["major" if (3, 0) in degrees else minor if (3, -1) in degrees else "open"]
    names += ["dominant seventh"] * ({(3, 0), (7, -1)} <= degrees)
    names += ["major seventh"] * ((7, 0) in degrees)
    return 7 * tones.root % 12, pitch_classes(label)[0], tuple(names)
