"""The title, credits, keys, chords and sections that a MIDI file states."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import groupby, pairwise
from statistics import median
from typing import Any

import numpy as np

from t3ms.errors import InputError
from t3ms.files.text import printable
from t3ms.formats.midi.events import Meta, MidiFile, Span, Track
from t3ms.formats.midi.parts import Part, holds_block_chords
from t3ms.formats.part_names import is_title, sung_rank
from t3ms.music.chord_symbols import label_of_symbol
from t3ms.music.chords import NO_CHORD, Tones, pitch_classes, transpose_label
from t3ms.music.key import Key, name_at

_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_STRAY_SHARE = 0.02  # of the notes, which may lie outside any key
_SECTION_QUARTERS = 16  # bare letters this far apart are rehearsal marks rather than chords
_CHORD_TRACK = re.compile(r"chords?( ?track)?", re.IGNORECASE)
_BLOCK_KINDS = "maj min 7 min7 maj7 sus4 sus2 dim aug hdim7 dim7 maj6 min6 minmaj7 sus4(b7) 9 5"
_CREDIT = re.compile(r"(composer|lyricist|artist): ?(.+)", re.IGNORECASE)
_CREDIT_TAG = re.compile(r"\{#(composer|lyrics|artist)=([^{}]*)\}", re.IGNORECASE)
_NO_SECTION = re.compile(r"(loop ?)?(start|end)|setup|marker ?#?\d*", re.IGNORECASE)


def title_of(midi: MidiFile, is_ours: bool) -> str:
    """The first track's name is the song's, unless that track is one part among others."""
    first = midi.tracks[0]
    names = [printable(text) for _, text in midi.texts(Meta.TRACK_NAME, first)[:1]]
    if is_ours:
        return "".join(names)
    if first.notes and (midi.tracks[1:] or any(map(sung_rank, names))):
        names = []
    karaoke = [printable(text[2:]) for _, text in midi.texts(Meta.TEXT) if text.startswith("@T")]
    return next((name.strip() for name in (*karaoke, *names) if is_title(name)), "")


def stated_credits(midi: MidiFile) -> dict[str, Any]:
    """From text such as `Composer: …`, from tags such as `{#Artist=…}`, or a karaoke header."""
    texts = [text for kind in (Meta.TEXT, Meta.LYRIC) for _, text in midi.texts(kind)]
    titles = [text[2:] for text in texts if text.startswith("@T")]
    stated = [("artist", titles[1])] if titles[1:] else []
    stated += [
        (found[1], found[2]) for _, t in midi.texts(Meta.TEXT) if (found := _CREDIT.fullmatch(t))
    ]
    stated += [pair for text in texts for pair in _CREDIT_TAG.findall(text)]
    names = {role.lower().replace("lyrics", "lyricist"): who for role, who in stated}
    return {role: printable(who).strip() for role, who in names.items()}


def keys_of(midi: MidiFile, track: Track, band: Sequence[Span], is_ours: bool) -> dict[int, Key]:
    """By tick. C major alone is what sequencers write unasked, so the notes must agree with it."""
    stated: dict[int, Key] = {}
    for tick, raw in track.metas[Meta.KEY] or midi.metas(Meta.KEY):
        fifths = int.from_bytes(raw[:1], signed=True)
        if len(raw) >= 2 and abs(fifths) <= 7:
            stated[tick] = Key(fifths, raw[1] == 1)
    if set(stated.values()) == {Key()} and not is_ours:
        counts = np.bincount([span.pitch % 12 for span in band], minlength=12)
        outside = [len(band) - counts[(_MAJOR_SCALE + tonic) % 12].sum() for tonic in range(12)]
        if outside[0] > 2 * min(outside) + _STRAY_SHARE * len(band):
            return {}
    return {next(run)[0]: key for key, run in groupby(stated.items(), lambda pair: pair[1])}


def chords_and_sections(midi: MidiFile, is_ours: bool) -> tuple[dict[int, str], dict[int, str]]:
    """Harte labels and names by tick. Markers hold either, and some programs put chords in text."""
    markers = [(tick, printable(text).strip()) for tick, text in midi.texts(Meta.MARKER)]
    chords = _symbols(markers)
    if not is_ours and not _are_chords(chords, markers, midi.quarter):
        chords = {}
    sections = {
        tick: text[1:-1] if text.startswith("[") and text.endswith("]") else text
        for tick, text in markers
        if text and not (chords and _label(text)) and not _NO_SECTION.fullmatch(text)
    }
    for track in () if chords or is_ours else midi.tracks:
        texts = midi.texts(Meta.TEXT, track)
        if len(found := _symbols(texts)) > 1 and _are_chords(found, texts, midi.quarter):
            chords = found
    return chords, sections


def block_chords(parts: Sequence[Part], quarter: float, keys: dict[int, Key]) -> dict[int, str]:
    """Labels by tick, from notes struck together in a track named `Chords`, or in the only one.

    `parts` are those besides the melody.
    """
    spans = next((p.spans for p in parts if _CHORD_TRACK.fullmatch(p.choice.name)), ())
    if len(parts) == 1 and not parts[0].is_drums and holds_block_chords(parts[0], quarter):
        spans = parts[0].spans
    labels = {}
    for _, struck in groupby(spans, lambda span: round(4 * span.start / quarter)):
        block = list(struck)
        key = next((keys[tick] for tick in reversed(keys) if tick <= block[0].start), Key())
        if label := _block_label(tuple(sorted(span.pitch for span in block)), key):
            labels[block[0].start] = label
    return {next(run)[0]: label for label, run in groupby(labels.items(), lambda pair: pair[1])}


@lru_cache(maxsize=1024)
def _block_label(pitches: tuple[int, ...], key: Key) -> str | None:
    """The chord with just these notes: on the lowest if there is one, and else an inversion."""
    classes = dict.fromkeys(pitch % 12 for pitch in pitches)
    places = [(7 * each - key.fifths + 5) % 12 - 5 + key.fifths for each in classes]
    for place in places:
        letter, alter = name_at(place)
        for kind in _BLOCK_KINDS.split():
            label = f"{letter}{'#' * alter}{'b' * -alter}:{kind}"
            tones = Tones.parse(label)
            if tones and set(pitch_classes(label)) == set(classes):
                bass = next(d for d in tones.degrees if (tones.place(d) - places[0]) % 12 == 0)
                return transpose_label(str(Tones(tones.root, tones.degrees, bass)), 0, key)
    return None


def _label(text: str) -> str | None:
    with suppress(InputError):
        if text.strip()[:1].isupper():
            return label_of_symbol(text)
    return None


def _symbols(texts: Sequence[tuple[int, str]]) -> dict[int, str]:
    return {tick: label for tick, text in texts if (label := _label(text))}


def _are_chords(labels: dict[int, str], texts: Sequence[tuple[int, str]], quarter: float) -> bool:
    if 2 * len(labels) <= len(texts):
        return False
    if any(
        not label.endswith(":maj") or len(label) > 5
        for label in labels.values()
        if label != NO_CHORD
    ):
        return True
    roots = "".join(label[0] for label in labels.values())
    waits = [later - tick for tick, later in pairwise(labels)]
    return not "ABCDEFG".startswith(roots) and median(waits or [0]) < _SECTION_QUARTERS * quarter
