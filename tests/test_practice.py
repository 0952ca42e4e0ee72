"""Lining a take up with its score, and reporting on it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lxml import html

from t3ms import InputError
from t3ms.audio.spectra import pitch_to_hz
from t3ms.metrics.practice import written_notes
from t3ms.metrics.practice_text import summary
from t3ms.music.score import range_text
from t3ms.pages.practice import practice_html
from t3ms.practice import report_on_notes
from tests.conftest import ROOT
from tests.lead_sheets import performed, sheet

VERSE = "4:60 2:64 2:67 6:69 2:67 4:65 4:62 4:64 8 2:72 2:71 4:69 4:62 4:65 8:64 8"
CHORUS = "6:67 2:67 4:74 2:72 2:70 8:69 8 2:65 2:69 4:72 6:60 2:62 8:63 8"
SONG = performed(sheet(f"{VERSE} {CHORUS}", title="<b>Song</b>"))


def take(score=SONG, indices=None, shift=0.0, pace=1.0, cents=(), late_ms=()):
    """The notes of a singer who makes these slips."""
    notes = written_notes(score)
    return [
        replace(
            notes[at],
            onset=notes[at].onset / pace + dict(late_ms).get(at, 0) / 1000,
            offset=notes[at].offset / pace - 0.02,
            sung_pitch=notes[at].pitch + shift + dict(cents).get(at, 0) / 100,
        )
        for at in indices or range(len(notes))
    ]


def report(notes, heard=None, score=SONG):
    samples = np.zeros(round(16_000 * (notes[-1].offset + 1)), np.float32)
    for note in notes:
        frames = np.arange(round(note.onset * 16_000), round(note.offset * 16_000))
        phase = 2 * np.pi * pitch_to_hz(note.sung_pitch) * frames / 16_000
        samples[frames] = np.sin(phase) + np.sin(2 * phase) / 2
    return report_on_notes(score, ROOT / "data/example.mp3", samples, heard or notes)


@pytest.mark.parametrize(("shift", "pace"), [(-14.3, 0.6), (5.2, 1.5)])
def test_each_slip_is_found_in_any_key_and_tempo(shift, pace):
    cents, late_ms = {3: 60, 15: -45, 16: -150}, {5: 100, 18: -90}
    found = report(take(shift=shift, pace=pace, cents=cents, late_ms=late_ms))
    indices = range(len(SONG.notes))
    assert (found.shift, found.pace) == pytest.approx((shift, pace), abs=0.02)
    assert [n.cents for n in found.notes] == pytest.approx(
        [cents.get(i, 0) for i in indices], abs=4
    )
    late = [note.late_ms for note in found.notes]
    assert late == pytest.approx([late_ms.get(at, 0) for at in indices], abs=4)
    assert 16 in [note.index for note in found.phrases[found.weakest[0]]]


def test_a_take_may_be_a_part_of_the_song_and_start_again():
    first = take(indices=range(14, 26))
    again = [replace(note, onset=note.onset + 12, offset=note.offset + 12) for note in first]
    found = report(first + again)
    assert [note.index for note in found.notes] == 2 * list(range(14, 26))
    assert not found.weakest


def test_a_missed_note_is_told_from_a_slurred_one():
    sung = take(indices=[at for at in range(len(SONG.notes)) if at != 5])
    heard = [*sung[:13], replace(sung[13], offset=sung[14].offset), *sung[15:]]
    notes = report(sung, heard).notes
    assert (notes[5].is_sung, notes[15].is_sung, notes[15].late_ms) == (False, True, None)


def test_the_summary_gives_the_key_range_and_drift():
    notes = take(shift=-2)
    sinking = [replace(n, sung_pitch=n.sung_pitch + 0.4 - n.onset / 20) for n in notes]
    assert report(sinking).drift_cents == pytest.approx(-5 * (notes[-1].onset - 1), abs=3)
    assert summary(report(notes))[1:3] == [
        "Key: B♭ major, 2 semitones down. Tempo: 120.",
        "Range: B♭3–C5; the song is written C4–D5.",
    ]
    assert range_text(sheet("4:61 4:90x 4:70", key="Db major")) == "D♭4–B♭4"


def test_another_song_and_silence_are_refused():
    other = performed(sheet("2:60 6:62 4:64 4:60 8:67 2:65 2:64 4:62 " * 3))
    with pytest.raises(InputError, match="does not follow the melody"):
        report(take(other))
    with pytest.raises(InputError, match="has no singing"):
        report_on_notes(SONG, Path("take.wav"), np.zeros(16_000, np.float32), [])


def test_the_page_shows_each_note_and_keeps_words_as_text():
    score = replace(SONG, notes=(replace(SONG.notes[0], lyric="<i>&"), *SONG.notes[1:]))
    page = html.fromstring(practice_html(report(take(cents={0: 50}), score=score)))
    first, *others = page.xpath("//g[@data-onset]")
    assert [each.text for each in first.xpath("text")] == ["<i>&", "+50", "0"]
    assert len(others) == len(SONG.notes) - 1 and page.xpath("//h1")[0].text == "<b>Song</b> "
    assert page.xpath("//audio/@src")[0].startswith("data:audio/mpeg")


def test_the_command_reports_on_a_recording_and_refuses_another_songs(t3ms, song_file):
    status, out, _ = t3ms("compare", ROOT / "data/example.labels.json", song_file)
    figures = json.loads(Path("example.labels.compare.json").read_text())
    assert (status, "Key: D major" in out, round(figures["shift"])) == (0, True, 0)
    assert sum(note["sung"] for note in figures["notes"]) >= 14
    SONG.save("other.json")
    status, _, err = t3ms("compare", "other.json", song_file)
    assert (status, err.count("\n"), list(Path().glob("other.compare*"))) == (1, 1, [])
