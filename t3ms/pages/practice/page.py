"""A summary, and then each phrase as a piano roll with the voice's curve over its notes."""

import html
from collections.abc import Iterator
from importlib.resources import files
from math import ceil
from string import Template

import numpy as np

from t3ms.files.text import printable
from t3ms.metrics.practice import IN_TUNE_CENTS, ON_TIME_MS, Report, SungNote
from t3ms.metrics.practice_text import phrase_faults, phrase_name, signed, summary, sung_key
from t3ms.music.curve import CURVE_RATE
from t3ms.pages.player.embedding import audio_url, playable

_ROW_NOTES = 14
_WIDTH, _LEFT, _SEMITONE = 960, 64, 13  # pixels
_MIN_ROW_S, _MARGIN_S = 4.0, 0.15
_MARGIN_SEMITONES = 2
_LABEL_HEIGHT, _LABEL_WIDTH = 17, 36


def practice_html(report: Report) -> str:
    recording = playable(report.take, max(note.offset for note in report.notes))
    names = [_text(phrase_name(report, phrase)) for phrase in report.phrases]
    weakest = [
        f'<li><a href="#phrase{at}">{names[at]}</a><br>{phrase_faults(report.phrases[at])}</li>'
        for at in report.weakest
    ]
    phrases = [
        f'<section id="phrase{at}"><h3>{names[at]}</h3>'
        f'<div class="rolls">{"".join(_roll(report, row) for row in _rows(phrase))}</div></section>'
        for at, phrase in enumerate(report.phrases)
    ]
    return Template(_asset("page.html")).substitute(
        title=_text(report.score.title or "Untitled"),
        take=_text(report.take.name),
        summary="".join(f"<li>{_text(sentence)}</li>" for sentence in summary(report)),
        weakest=f"<ol>{''.join(weakest)}</ol>" if weakest else "<p>No phrase has a fault.</p>",
        cents=IN_TUNE_CENTS,
        ms=ON_TIME_MS,
        phrases="\n".join(phrases),
        audio=f'<audio controls src="{audio_url(recording)}"></audio>' if recording else "",
        style=_asset("page.css"),
        script=_asset("page.js"),
    )


def _asset(name: str) -> str:
    return (files("t3ms.pages.practice") / name).read_text(encoding="utf-8")


def _text(text: str) -> str:
    return html.escape(printable(text))


def _rows(phrase: list[SungNote]) -> Iterator[list[SungNote]]:
    size = ceil(len(phrase) / ceil(len(phrase) / _ROW_NOTES))
    return (phrase[first : first + size] for first in range(0, len(phrase), size))


class _Frame:
    """Where a row's seconds and pitches lie in its picture."""

    def __init__(self, notes: list[SungNote]) -> None:
        self.start_s = min(min(note.due, note.onset) for note in notes) - _MARGIN_S
        self.end_s = max(note.offset for note in notes) + _MARGIN_S
        self.scale = (_WIDTH - _LEFT) / max(self.end_s - self.start_s, _MIN_ROW_S)
        pitches = [n.target + share * (n.cents or 0) / 100 for n in notes for share in (0, 1)]
        self.top = max(pitches) + _MARGIN_SEMITONES
        self.height = round(self.y(min(pitches) - _MARGIN_SEMITONES))

    def x(self, time_s: float) -> float:
        return round(_LEFT + (time_s - self.start_s) * self.scale, 1)

    def y(self, pitch: float) -> float:
        return round((self.top - pitch) * _SEMITONE, 1)


def _roll(report: Report, notes: list[SungNote]) -> str:
    frame, key = _Frame(notes), sung_key(report)
    tuning = report.shift - round(report.shift)
    parts = []
    for pitch in sorted({round(note.target - tuning) for note in notes}):
        y = frame.y(pitch + tuning)
        parts.append(f'<path class="rule" d="M{_LEFT} {y}H{_WIDTH}"/>')
        parts.append(f'<text class="axis" x="4" y="{y + 4}">{signed(key.note_name(pitch))}</text>')
    for line, name in enumerate(("cents", "ms late"), 2):
        y = frame.height + line * _LABEL_HEIGHT
        parts.append(f'<text class="axis" x="4" y="{y}">{name}</text>')
    label_x = 0.0
    for note in notes:
        label_x = max(frame.x(note.due), label_x + _LABEL_WIDTH)
        parts.append(_note(note, report.score.notes[note.index].lyric or "", frame, label_x))
    parts.append(f'<path class="voice" d="{_curve_path(report, frame)}"/>')
    parts.append(f'<path class="cursor" d="M0 0V{frame.height}"/>')
    box = f"0 0 {_WIDTH + _LABEL_WIDTH} {frame.height + 3 * _LABEL_HEIGHT + 8}"
    times = f'data-start="{frame.start_s:.3f}" data-end="{frame.end_s:.3f}"'
    place = f'data-left="{_LEFT}" data-scale="{frame.scale:.2f}"'
    return f'<svg viewBox="{box}" {times} {place}>{"".join(parts)}</svg>'


def _note(note: SungNote, lyric: str, frame: _Frame, label_x: float) -> str:
    """Its box starts where it was due, so that the curve shows an early or late entry."""
    cents, late_ms = note.cents or 0, note.late_ms or 0
    tuning = "sharp" if cents > IN_TUNE_CENTS else "flat" if cents < -IN_TUNE_CENTS else "good"
    timing = "late" if late_ms > ON_TIME_MS else "early" if late_ms < -ON_TIME_MS else "good"
    facts = [] if note.is_sung else ["not heard"]
    if note.cents is not None:
        facts.append(f"{abs(cents):.0f} cents {'sharp' if cents >= 0 else 'flat'}")
    if note.late_ms is not None:
        facts.append(f"{abs(late_ms):.0f} ms {'late' if late_ms >= 0 else 'early'}")
    labels = [
        ("lyric", _text(lyric)),
        (tuning, _figure(note.cents)),
        (timing, _figure(note.late_ms)),
    ]
    x, width = frame.x(note.due), max((note.offset - note.onset) * frame.scale - 1, 4)
    return (
        f'<g data-onset="{note.onset:.3f}" tabindex="0" role="button">'
        f"<title>{', '.join(facts)}</title>"
        f'<rect class="{tuning if note.is_sung else "missed"}" x="{x}"'
        f' y="{frame.y(note.target + 0.5)}" width="{width:.1f}" height="{_SEMITONE}" rx="3"/>'
        + "".join(
            f'<text class="{kind}" x="{label_x:.1f}" y="{frame.height + line * _LABEL_HEIGHT}">'
            f"{label}</text>"
            for line, (kind, label) in enumerate(labels, 1)
        )
        + "</g>"
    )


def _figure(value: float | None) -> str:
    return "·" if value is None else f"{round(value):+}".replace("-", "−") if round(value) else "0"


def _curve_path(report: Report, frame: _Frame) -> str:
    times_s, pitches = report.curve.voiced(frame.start_s, frame.end_s)
    shown = (pitches < frame.top) & ((frame.top - pitches) * _SEMITONE < frame.height)
    times_s, pitches = times_s[shown], pitches[shown]
    is_new = np.diff(times_s, prepend=-1) > 1.5 / CURVE_RATE
    points = zip(is_new.tolist(), times_s.tolist(), pitches.tolist(), strict=True)
    return "".join(f"{'LM'[new]}{frame.x(s)} {frame.y(pitch)}" for new, s, pitch in points)
