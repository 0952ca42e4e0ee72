"""A practice report in words, and as JSON."""

import json
from statistics import median

from t3ms.arranging.lyrics.lines import joined
from t3ms.metrics.practice import IN_TUNE_CENTS, ON_TIME_MS, Report, SungNote
from t3ms.music.key import Key
from t3ms.music.score import range_text
from t3ms.music.words import words_of
from t3ms.notation.bars import first_bar_number

REPORT_FORMAT, REPORT_VERSION = "t3ms-practice", 1
_STEADY_CENTS = 20


def summary(report: Report) -> list[str]:
    """A few sentences: what was sung and how well, its key and tempo, its range, and its drift."""
    notes, key = report.notes, sung_key(report)
    sung = {note.index for note in notes if note.is_sung}
    cents = [note.cents for note in notes if note.cents is not None]
    late = [note.late_ms for note in notes if note.late_ms is not None]
    in_tune = sum(abs(each) <= IN_TUNE_CENTS for each in cents) / max(len(cents), 1)
    on_time = sum(abs(each) <= ON_TIME_MS for each in late) / max(len(late), 1)
    sentences = [
        f"Sung: {len(sung)} of the song's {len(report.score.notes)} notes,"
        f" {in_tune:.0%} in tune and {on_time:.0%} on time.",
        f"Key: {signed(str(key))}, {_shift_words(report.shift)}. "
        f"Tempo: {report.score.tempo * report.pace:.0f}.",
    ]
    if extent := sung_range(report):
        low, high = (signed(key.note_name(pitch)) for pitch in extent)
        sentences.append(f"Range: {low}–{high}; the song is written {range_text(report.score)}.")
    if (drift := report.drift_cents) is not None:
        moved = f"{'rose' if drift > 0 else 'sank'} by {abs(drift):.0f} cents"
        sentences.append(f"Drift: the pitch {moved if abs(drift) >= _STEADY_CENTS else 'held'}.")
    return sentences


def sung_key(report: Report) -> Key:
    return Key.parse(report.score.key).transposed(round(report.shift))


def sung_range(report: Report) -> tuple[int, int] | None:
    pitches = [round(n.target + n.cents / 100) for n in report.notes if n.cents is not None]
    return (min(pitches), max(pitches)) if pitches else None


def signed(name: str) -> str:
    return name.replace("#", "♯").replace("b", "♭")


def phrase_name(report: Report, phrase: list[SungNote]) -> str:
    """Its bars, counted as on the page, and its words."""
    score, timeline = report.score, report.score.timeline
    notes = [score.notes[note.index] for note in phrase]
    numbers = [timeline.bar_at(note.position).index + first_bar_number(score) for note in notes]
    first, last = numbers[0], numbers[-1]
    bars = f"Bar {first}" if first == last else f"Bars {first}–{last}"
    return f"{bars}: {words}" if (words := joined(words_of(notes))) else bars


def phrase_faults(phrase: list[SungNote]) -> str:
    """Such as `3 notes flat (by about 40 cents), 1 note late (by 90 ms)`."""
    cents = [note.cents or 0 for note in phrase]
    late = [note.late_ms or 0 for note in phrase]
    kinds = {
        "flat": ([-each for each in cents if each < -IN_TUNE_CENTS], "cents"),
        "sharp": ([each for each in cents if each > IN_TUNE_CENTS], "cents"),
        "early": ([-each for each in late if each < -ON_TIME_MS], "ms"),
        "late": ([each for each in late if each > ON_TIME_MS], "ms"),
    }
    faults = [
        f"{_notes(len(by))} {kind} by {'about ' * (len(by) > 1)}{median(by):.0f} {unit}"
        for kind, (by, unit) in kinds.items()
        if by
    ]
    missed = sum(not note.is_sung for note in phrase)
    return ", ".join(faults + [f"{_notes(missed)} not heard"] * bool(missed))


def report_json(report: Report) -> str:
    def rounded(value: float | None) -> int | None:
        return None if value is None else round(value)

    document = {
        "format": REPORT_FORMAT,
        "version": REPORT_VERSION,
        "shift": round(report.shift, 2),
        "tempo": round(report.score.tempo * report.pace, 1),
        "range": sung_range(report),
        "drift_cents": rounded(report.drift_cents),
        "weakest_phrases": report.weakest,
        "notes": [
            {
                "id": report.score.notes[note.index].id,
                "phrase": number,
                "sung": note.is_sung,
                "onset": round(note.onset, 3),
                "offset": round(note.offset, 3),
                "cents": rounded(note.cents),
                "late_ms": rounded(note.late_ms),
            }
            for number, phrase in enumerate(report.phrases)
            for note in phrase
        ],
    }
    return json.dumps(document, indent=1) + "\n"


def _notes(count: int) -> str:
    return f"{count} note{'s' * (count > 1)}"


def _shift_words(shift: float) -> str:
    semitones, cents = round(shift), round(100 * (shift - round(shift)))
    octaves, rest = divmod(abs(semitones), 12)
    parts = [f"{octaves} octave{'s' * (octaves > 1)}"] * bool(octaves)
    parts += [f"{rest} semitone{'s' * (rest > 1)}"] * bool(rest)
    words = f"{' and '.join(parts)} {'up' if semitones > 0 else 'down'}" if parts else "as written"
    tuning = f", {abs(cents)} cents {'sharp' if cents > 0 else 'flat'} throughout"
    return words + tuning * (abs(cents) >= 10)
