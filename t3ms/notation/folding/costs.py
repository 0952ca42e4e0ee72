"""What is lost by printing two bars as one. The unit is the room that one sung bar takes."""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from t3ms.music.chords import pitch_classes
from t3ms.music.likeness import likeness, tune_of
from t3ms.music.timeline import Bar
from t3ms.notation.bars import pickup_start
from t3ms.notation.folding.pieces import Contents, Piece

NEVER = 1e4
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_RING = 2  # sixteenths
_UNSUNG_SHARE = 0.25  # of a bar: less is only a pickup, or the end of a held note
UNSUNG_NAMES = ("intro", "interlude", "outro")


@dataclass(frozen=True)
class CostOptions:
    tune: float = 2.0  # of two fully sung bars with no pitch in common
    other_tune: float = 3.0  # more, where that is nearly so, for such a bar is no slip
    same_words_share: float = 0.5  # of that, if their words are the same
    chords: float = 0.9  # of two bars with no chord tone in common
    unsung_chords: float = 3.0  # the same where neither is sung, as the chords are all it says
    syllable: float = 0.1  # for each that one verse has more than the other
    lone_syllable: float = 0.3  # more, if the other sings nothing in that bar
    stacking: float = 0.15  # of a second line of words
    split_note: float = 0.3
    lost_section: float = 2.0  # a later pass begins a section where the first does not
    lost_name: float = 2.0  # more, if that is a verse, say, and the first pass is in none
    chosen: float = -1.0  # of two bars that the user wants as one
    slashes_room: float = 0.8
    rest_room: float = 0.1


@dataclass(frozen=True)
class BarCosts:
    """The matrices go by the earlier bar, and then the later."""

    room: Floats
    merging: Floats
    other_words: Flags
    opens_section: Flags


def bar_costs(
    contents: Contents, bars: Sequence[Bar], options: CostOptions = CostOptions()
) -> BarCosts:
    """What a person wrote is folded only where nothing changes by it."""
    pieces = [contents.pieces(bar.start, bar.end) for bar in bars]
    words = [tuple(piece.letters for piece in own if piece.lyric) for own in pieces]
    counts = np.array([len(own) for own in words])
    other_words = ~_equal(words) & (counts[:, None] > 0) & (counts > 0)
    names, folds, offsets, opens = _sections(contents, bars)
    tunes = _tunes(contents, bars)
    if contents.is_heard:
        shares = (~np.isnan(tunes)).sum(axis=1) / [bar.length for bar in bars]
        unlike = 1 - np.array([likeness(tune, tunes) for tune in tunes])
        merging = options.tune * np.maximum(shares[:, None], shares) * unlike**2
        merging += options.other_tune * np.minimum(shares[:, None], shares) * unlike**6
        merging *= np.where(_equal(words) & (counts > 0), options.same_words_share, 1)
        is_lone = np.minimum(counts[:, None], counts) == 0
        merging += (options.syllable + options.lone_syllable * is_lone) * np.abs(
            counts[:, None] - counts
        )
        is_unsung = np.maximum(shares[:, None], shares) < _UNSUNG_SHARE
        weights = np.where(is_unsung, options.unsung_chords, options.chords)
        merging += weights * _chord_distances(contents, bars)
    else:
        same_chords = _equal(_chord_marks(contents, bar) for bar in bars)
        is_split = _equal(_outline(own) for own in pieces) & other_words
        is_split &= _equal(names) & np.array([bool(name) for name in names])
        merging = np.where(same_chords & is_split, options.split_note, NEVER)
        merging[same_chords & _equal(_notation(own) for own in pieces)] = 0
    merging += options.stacking * other_words
    merging += options.lost_section * (opens & ~opens[:, None])
    is_named = np.array([len(name) > 2 for name in names]) & opens
    is_sung = np.array([name not in UNSUNG_NAMES for name in names])
    merging += options.lost_name * (is_named & is_sung & ~_equal(names))
    merging[is_named & is_named[:, None] & ~_equal(names)] += NEVER
    is_chosen = (folds > 0) & (folds[:, None] > 0)
    merging[is_chosen] = NEVER
    merging[is_chosen & _equal(zip(folds, offsets, strict=True))] = options.chosen
    is_within = (np.cumsum(opens)[:, None] == np.cumsum(opens)) & is_chosen
    merging[is_within | (folds == 0) | (folds[:, None] == 0) | clashes(contents, bars)] = NEVER
    has_chords = [any(c.sounds for _, c in contents.sounding(b.start, b.end)) for b in bars]
    room = np.where(has_chords, options.slashes_room, options.rest_room)
    room[[bool(own) for own in pieces]] = 1
    return BarCosts(room, merging, other_words, opens)


def clashes(contents: Contents, bars: Sequence[Bar]) -> Flags:
    """The bars that one cannot stand for: by their signatures, or by the user's corrections."""
    apart = ~_equal(_frame(contents, bar) for bar in bars)
    keys = [contents.timeline.key_at(bar.start) for bar in bars]
    fifths = np.array([key.fifths for key in keys])
    # The same passage may have been heard in the next key on the circle.
    apart |= np.abs(fifths[:, None] - fifths) > 1 if contents.is_heard else ~_equal(keys)
    if pickup_start(contents.score):
        apart[0, 1:] = apart[1:, 0] = True
    corrected = {}
    for bar in bars:
        notes = [piece for piece in contents.pieces(bar.start, bar.end) if piece.is_corrected]
        sounding = contents.sounding(bar.start, bar.end)
        chords = [(at, c.label) for at, c in sounding] * any(c.corrected for _, c in sounding)
        if notes or chords:
            corrected[bar.index] = [(float(p.start), float(p.end), p.note) for p in notes], chords
    for (one, (ours, chords)), (other, (others, theirs)) in combinations(corrected.items(), 2):
        if (chords and theirs and chords != theirs) or any(
            a < d and c < b and (a, b, own.pitch, own.spoken) != (c, d, note.pitch, note.spoken)
            for a, b, own in ours
            for c, d, note in others
        ):
            apart[one, other] = apart[other, one] = True
    return apart


def name_of(label: str) -> str:
    """A section's label without its number: `Verse 2` is a `Verse`."""
    return re.sub(r"(?<=\D)[\s\d,–]+$", "", label).strip() or label


def _equal(values: Iterable[Hashable]) -> Flags:
    numbers: dict[Hashable, int] = {}
    kinds = np.array([numbers.setdefault(value, len(numbers)) for value in values])
    return np.asarray(kinds[:, None] == kinds)


def _frame(contents: Contents, bar: Bar) -> Hashable:
    timeline = contents.timeline
    inside = tuple(
        (change.position - bar.start, change.key, change.tempo, change.tempo_word)
        for change in contents.score.changes
        if bar.start <= change.position < bar.end
        and (change.tempo_word or change.position > bar.start)
    )
    return bar.meter, round(timeline.tempo_at(bar.start), 3), inside


def _notation(pieces: Sequence[Piece]) -> Hashable:
    return tuple(
        (p.start, p.end, p.note.pitch, p.note.spoken, p.note.fermata, p.is_tied_in, p.is_tied_out)
        for p in pieces
    )


def _outline(pieces: Sequence[Piece]) -> Hashable:
    """The same for two bars that differ only in how often a pitch is struck."""
    spans: list[tuple[object, ...]] = []
    for piece in pieces:
        goes_on = spans and spans[-1][1:] == (piece.start, piece.note.pitch)
        spans.append((spans.pop()[0] if goes_on else piece.start, piece.end, piece.note.pitch))
    return tuple(spans)


def _chord_marks(contents: Contents, bar: Bar) -> Hashable:
    return tuple((at, chord.label) for at, chord in contents.chords(bar.start, bar.end))


def _sections(
    contents: Contents, bars: Sequence[Bar]
) -> tuple[list[str], NDArray[np.int64], list[int], Flags]:
    """For each bar: its section's name and fold (-1 if free), its place there, and if it opens."""
    sections = contents.score.sections
    firsts = [contents.timeline.bar_at(section.position).index for section in sections]
    names, folds, offsets = [], [], []
    for bar in bars:
        at = bisect_right(firsts, bar.index) - 1
        name = name_of(sections[at].label).casefold() if at >= 0 else ""
        fold = sections[at].fold if at >= 0 else None
        names.append(UNSUNG_NAMES[0] if name in UNSUNG_NAMES else name)
        folds.append(-1 if fold is None else fold)
        offsets.append(bar.index - firsts[at] if at >= 0 else 0)
    return names, np.array(folds), offsets, np.isin(np.arange(len(bars)), firsts)


def _tunes(contents: Contents, bars: Sequence[Bar]) -> Floats:
    """(bars, sixteenths). All speech counts as one pitch."""
    tune = tune_of(contents.score, _RING)
    for note in contents.score.notes:
        if note.spoken:
            tune[round(note.position) : round(note.position + note.value)] = 0
    tunes = np.full((len(bars), max(bar.length for bar in bars)), np.nan)
    for row, bar in zip(tunes, bars, strict=True):
        own = tune[bar.start : bar.end]
        row[: len(own)] = own
    return tunes


def _chord_distances(contents: Contents, bars: Sequence[Bar]) -> Floats:
    """From 0 to 1, by the tones that sound in each quarter of two bars. The bass counts double."""
    tones = np.zeros((len(bars), 4, 13))  # the last is for silence
    tones[..., 12] = 1
    for own, bar in zip(tones, bars, strict=True):
        for at, chord in contents.sounding(bar.start, bar.end):
            classes, later = list(pitch_classes(chord.label)) or [12], own[4 * at // bar.length :]
            later[:] = 0
            later[:, classes], later[:, classes[0]] = 1, 2
    rows = (tones / np.linalg.norm(tones, axis=2, keepdims=True)).reshape(len(bars), -1)
    return np.asarray((1 - rows @ rows.T / 4).clip(0))
