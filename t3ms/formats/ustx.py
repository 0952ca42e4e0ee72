"""An OpenUtau project, in which a synthetic voice sings the melody as the singer did.

Its phonemisers look up whole words. So a word stands on its first note, `+` moves on to its next
syllable and `+~` holds the vowel, on notes that must touch. Chinese, Japanese and Korean have a
syllable on each note.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from t3ms.files.text import printable
from t3ms.formats.midi.tempo_map import QUARTER_TICKS, TempoMap, meters_by_tick, tempo_map
from t3ms.formats.timed_syllables import TimedSyllable, timed_syllables
from t3ms.music.credits import credits_of
from t3ms.music.curve import PitchCurve
from t3ms.music.score import Score, performance_of
from t3ms.notation.lyrics import is_wide

_RESOLUTION = 480  # ticks in a quarter
_SHORTEST_TICKS = 10
_MAX_CENTS = 1200
_NO_WORD, _NEXT_SYLLABLE, _HELD = "a", "+", "+~"
_PUNCTUATION = " ,.;:!?¡¿…—–-、。，！？"
_HIRAGANA = {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}
_NO_MARKUP = str.maketrans("[]+’", "()＋'")  # square brackets hold phonemes
# No glide and no vibrato of OpenUtau's own, since the curve is added to them.
_STEP = "{data: [{x: 0, y: 0, shape: l}, {x: 1, y: 0, shape: l}], snap_first: false}"
_GLIDE = "{data: [{x: -40, y: 0, shape: io}, {x: 40, y: 0, shape: io}], snap_first: true}"
_NO_VIBRATO = "{length: 0, period: 175, depth: 25, in: 10, out: 10, shift: 0, drift: 0}"


@dataclass(frozen=True)
class _Sung:
    onset: float
    offset: float
    pitch: int  # as it was sung
    lyric: str


def ustx_text(score: Score, curve: PitchCurve | None = None) -> str:
    notes = _sung_notes(score)
    clock = _coarser(tempo_map(score.timeline, notes[0].onset if notes else 0))
    spans = _spans(notes, clock)
    credits = [f"{role.title()}: {who}" for role, who in credits_of(score).items() if who]
    rows = [
        'ustx_version: "0.6"',  # OpenUtau knows the format by this, within the first lines
        f"name: {_quoted(score.title or 'Untitled')}",
        f"comment: {_quoted('; '.join(credits))}",
        "output_dir: Vocal",
        "cache_dir: UCache",
        f"resolution: {_RESOLUTION}",
        "time_signatures:",
        *_time_signatures(score),
        "tempos:",
        *(
            f"- {{position: {tick}, bpm: {60e6 / tempo:.5f}}}"
            for tick, (before, tempo) in zip(
                clock.ticks, pairwise([0, *clock.tempos]), strict=False
            )
            if tempo != before
        ),
        "tracks:",
        "- {track_name: Voice, phonemizer: OpenUtau.Core.DefaultPhonemizer, renderer_settings: {}}",
        "voice_parts:",
        "- name: Voice",
        "  track_no: 0",
        "  position: 0",
        f"  duration: {(spans[-1][1] if spans else 0) + _RESOLUTION}",
        "  notes:" if notes else "  notes: []",
    ]
    for note, (start, end) in zip(notes, spans, strict=True):
        rows += [
            f"  - position: {start}",
            f"    duration: {end - start}",
            f"    tone: {note.pitch + score.transposition}",
            f"    lyric: {_quoted(note.lyric)}",
            f"    pitch: {_STEP if curve else _GLIDE}",
            f"    vibrato: {_NO_VIBRATO}",
        ]
    if curve and (cents := _deviations(notes, spans, curve, clock)):
        rows += ["  curves:", "  - abbr: pitd"]
        rows += [f"    xs: {list(cents)}", f"    ys: {list(cents.values())}"]
    else:
        rows.append("  curves: []")
    return "\n".join([*rows, "wave_parts: []", ""])


def _sung_notes(score: Score) -> list[_Sung]:
    """A note with elided syllables is divided among them."""
    notes = performance_of(score).notes
    syllables = [each for each in timed_syllables(score) if each.notes]
    starting: dict[int, list[tuple[float, str]]] = {}
    for syllable, lyric in zip(syllables, _lyrics(syllables), strict=True):
        starting.setdefault(syllable.notes[0], []).append((syllable.onset, lyric))
    held = {index for syllable in syllables for index in syllable.notes}
    # A word may go on after a rest, and the notes between must not break its chain.
    for before, after in pairwise(syllables):
        held.update(range(before.notes[0], after.notes[0]) if not after.starts_word else ())
    sung = []
    for index, note in enumerate(notes):
        parts = starting.get(index) or [(note.onset, _HELD if index in held else _NO_WORD)]
        ends = [*(onset for onset, _ in parts[1:]), note.offset]
        sung += [_Sung(at, end, note.pitch, t) for (at, t), end in zip(parts, ends, strict=True)]
    return sorted(sung, key=lambda note: note.onset)


def _lyrics(syllables: list[TimedSyllable]) -> Iterator[str]:
    starts = [
        at
        for at, each in enumerate(syllables)
        if not at or each.starts_word or any(map(is_wide, syllables[at - 1].text + each.text))
    ]
    for first, stop in pairwise([*starts, len(syllables)]):
        word = "".join(each.text for each in syllables[first:stop]).strip(_PUNCTUATION)
        is_held = word == "ー" and first > 0
        yield _HELD if is_held else word.translate(_HIRAGANA).translate(_NO_MARKUP) or _NO_WORD
        yield from [_NEXT_SYLLABLE] * (stop - first - 1)


def _coarser(clock: TempoMap) -> TempoMap:
    """The same times at OpenUtau's resolution."""
    ticks = (tick * _RESOLUTION // QUARTER_TICKS for tick in clock.ticks)
    seconds = dict(zip(ticks, clock.seconds, strict=True)) | {0: 0.0}
    tempos = [
        round(1e6 * _RESOLUTION * (seconds[later] - seconds[tick]) / (later - tick))
        for tick, later in pairwise(seconds)
    ]
    return replace(clock, ticks=list(seconds), seconds=list(seconds.values()), tempos=tempos)


def _spans(notes: list[_Sung], clock: TempoMap) -> list[tuple[int, int]]:
    starts: list[int] = []
    for note in notes:
        starts.append(max(clock.tick_at(note.onset), starts[-1] + _SHORTEST_TICKS if starts else 0))
    ends = [
        max(clock.tick_at(n.offset), s + _SHORTEST_TICKS)
        for n, s in zip(notes, starts, strict=True)
    ]
    for index, (note, start) in enumerate(zip(notes[1:], starts[1:], strict=True)):
        if note.lyric.startswith("+") or start - ends[index] < _SHORTEST_TICKS:
            ends[index] = start
    return list(zip(starts, ends, strict=True))


def _time_signatures(score: Score) -> Iterator[str]:
    onsets = [note.onset for note in performance_of(score).notes]
    bar = last_tick = 0
    bar_ticks = QUARTER_TICKS
    for tick, meter in meters_by_tick(score, tempo_map(score.timeline, min(onsets, default=0))):
        bar += round((tick - last_tick) / bar_ticks)
        last_tick, bar_ticks = tick, meter.bar * QUARTER_TICKS // 4
        signature = f"beat_per_bar: {meter.numerator}, beat_unit: {meter.denominator}"
        yield f"- {{bar_position: {bar}, {signature}}}"


def _deviations(
    notes: list[_Sung], spans: list[tuple[int, int]], curve: PitchCurve, clock: TempoMap
) -> dict[int, int]:
    """Cents from the note, by tick. Each note's first and last tick hold the step between notes."""
    cents: dict[int, int] = {}
    for note, (start, end) in zip(notes, spans, strict=True):
        times_s, pitches = curve.voiced(note.onset, note.offset)
        ticks = [clock.tick_at(time_s) for time_s in times_s.tolist()]
        wanted = sorted({start, end - 1, *(tick for tick in ticks if start < tick < end)})
        away = np.interp(wanted, ticks or [0], 100 * (pitches - note.pitch) if ticks else [0])
        whole = np.rint(away).clip(-_MAX_CENTS, _MAX_CENTS).astype(int).tolist()
        cents |= zip(wanted, whole, strict=True)
    return cents


def _quoted(text: str) -> str:
    """JSON's strings are YAML's too, but for two more line breaks."""
    return json.dumps(re.sub("[\u2028\u2029\ufeff]", " ", printable(text)), ensure_ascii=False)
