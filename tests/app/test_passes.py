"""A fix on the folded page is made on every pass."""

from dataclasses import replace

import pytest

from t3ms.app.commands import apply_command
from t3ms.app.songs import Draft
from t3ms.errors import InputError
from t3ms.music.edits import bars, marks, notes
from t3ms.notation.folding.folding import sheet_of
from tests.melodies import written
from tests.music.test_edits import TUNE, lyrics, sung


def verses():
    """Two verses of eight bars, as they were heard."""
    score = written([4] * 64, [*TUNE, *TUNE[::-1]] * 2)
    score = sung(score, " ".join(f"{letter}{at}" for letter in "ab" for at in range(32)))
    score = marks.set_section(marks.set_section(score, 0, "Verse 1"), 128, "Verse 2")
    return replace(score, notes=tuple(replace(note, confidence=0.5) for note in score.notes))


def folded(score, **command):
    return apply_command(Draft(score), command | {"folded": True})


def tune(score, start):
    own = (note for note in score.notes if start <= note.position < start + 128)
    return [(note.position - start, note.value, note.pitch) for note in own]


@pytest.mark.parametrize(
    "command",
    [
        {"do": "pitch", "note": 5, "semitones": 1},
        {"do": "length", "note": 37, "value": 8},
        {"do": "split", "note": 5, "share": 0.5},
        {"do": "merge", "note": 5},
        {"do": "delete", "note": 5},
        {"do": "nudge", "note": 5, "direction": -1},
        {"do": "raise", "position": 16, "until": 48, "semitones": 12},
    ],
)
def test_both_passes_get_the_fix_and_the_second_keeps_its_words(command):
    score = verses()
    fixed = folded(score, **command)
    assert tune(fixed.score, 0) == tune(fixed.score, 128) != tune(score, 0)
    assert all(f"b{at}" in lyrics(fixed.score) for at in range(32))
    assert "made the fix in bar" in fixed.report and fixed.touched
    assert sheet_of(fixed.score).bar_count == 8


def test_a_pass_that_was_heard_otherwise_gets_the_pitch_too():
    score = verses()
    score = replace(
        score, notes=tuple(replace(n, pitch=n.pitch - (n.id == 37)) for n in score.notes)
    )
    for command, pitch in (({"do": "pitch", "semitones": 1}, 70), ({"do": "confirm"}, 69)):
        twin = folded(score, note=5, **command).score.notes[37]
        assert (twin.pitch, twin.confidence) == (pitch, None)


def test_a_chord_is_for_every_pass_and_a_syllable_for_its_verse():
    chords = folded(verses(), do="chord", position=16, text="G").score.chords
    assert [chord.position for chord in chords] == [16, 144]
    worded = folded(verses(), do="syllable", note=37, text="new").score
    assert [worded.notes[at].lyric for at in (5, 37)] == ["a5", "new"]


def test_sections_are_written_out_or_folded_as_chosen_or_it_is_said_why_not():
    apart = folded(verses(), do="fold", position=128, apart=True).score
    assert sheet_of(apart).bar_count == 16
    assert sheet_of(folded(apart, do="fold", position=128, **{"with": 0}).score).bar_count == 8
    for unlike in (
        bars.set_meter(apart, "3/4", 128),
        notes.set_pitch(notes.set_pitch(apart, 0, 50), 32, 51),
    ):
        with pytest.raises(InputError, match="cannot be printed as one"):
            folded(unlike, do="fold", position=128, **{"with": 0})
