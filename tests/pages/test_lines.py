"""Engraving line by line gives what engraving the whole score does."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

from t3ms.music.edits import bars, marks, notes, syllables
from t3ms.notation.folding.folding import sheet_of
from t3ms.pages.engraving import FLOWING, engrave_score
from t3ms.pages.lines import EngravedLines
from tests import song_forms
from tests.melodies import written

LAYOUT = FLOWING | {"pageWidth": 1200}


def song():
    """Long notes are tied over the barlines, and the band plays alone in the middle."""
    verse = [4, 4, 2, 2, 8, 4, 4, 12, -4, 4]
    pitches = [60 + step * 5 % 13 for step in range(99)]
    score = written([*verse * 4, -48, *verse * 4], pitches, start=12, capo=2)
    for note, text in zip(score.notes, ["ri-", "ver", "", "flows"] * 99, strict=False):
        score = syllables.set_syllable(score, note.id, text)
    for bar in range(2, 27, 2):
        score = marks.set_chord(score, Fraction(16 * bar), ["G", "Em7"][bar % 4 // 2])
    return marks.set_section(bars.set_key(score, "D major", 256), Fraction(256), "Chorus")


def finished(lines, score):
    for _ in range(9):
        if None not in (result := lines.update(score)):
            return result
    raise AssertionError("lines are still missing")


def drawn(svg):
    """The glyphs, curves and texts of a line, in order, without their places."""
    body = svg.partition('class="definition-scale"')[2]
    return re.findall(r'href="#(E\w+)|class="(tie|slur|beam|barLine)|>([^<]+)</tspan', body)


def test_the_lines_are_those_of_the_whole_score():
    score = song()
    whole = engrave_score(score, LAYOUT | {"systemMaxPerPage": 1})
    lines = finished(EngravedLines(LAYOUT), score)
    assert len(lines) > 6
    assert list(map(drawn, lines)) == list(map(drawn, whole))


def test_an_edit_redraws_only_its_own_line_which_names_notes_by_id():
    score, lines = song(), EngravedLines(LAYOUT)
    before = finished(lines, score)
    after = lines.update(notes.split_note(score, 20))
    (changed,) = [new for old, new in zip(before, after, strict=True) if old != new]
    assert 'data-note="20"' in changed and f'data-note="{len(score.notes)}"' in changed


@pytest.mark.parametrize(
    "edit",
    [
        lambda score: bars.transpose_from(score, 1),
        lambda score: bars.set_meter(score, "3/4", 64),
        lambda score: replace(score, capo=0),
        lambda score: notes.delete_note(score, 71),
        lambda score: syllables.push_words(score, 8, 1),
        lambda score: marks.set_chord(score, Fraction(192), "N.C."),
        lambda score: syllables.set_syllable(score, 21, "supercalifragilistic" * 2),
    ],
)
def test_no_line_is_left_stale(edit):
    def music(lines):
        """Without what depends on where the lines break: clefs, signatures and bar numbers."""
        found = (part for line in lines for part in drawn(re.sub(skipped, "", line)))
        return sorted(part for part in found if not part[1] and not part[2].isdigit())

    skipped = r'class="(clef|keyAccid)"><use href="#E'
    score, lines = song(), EngravedLines(LAYOUT)
    before = finished(lines, score)
    after = finished(lines, edit(score))
    assert after != before
    assert music(after) == music(finished(EngravedLines(LAYOUT), edit(score)))


def test_a_bar_that_is_wider_than_a_line_is_all_there():
    score = written([1] * 80)
    for note in score.notes[16:32]:
        score = syllables.set_syllable(score, note.id, "strengths")
    lines = finished(EngravedLines(FLOWING | {"pageWidth": 700}), score)
    assert re.findall(r'data-note="(\d+)"', "".join(lines)) == list(map(str, range(80)))


def test_a_folded_sheet_is_engraved_line_by_line_with_the_ids_of_its_first_pass():
    folded = sheet_of(song_forms.song("xxxxAxABCDBE", push=2, sections=True))
    lines = finished(EngravedLines(LAYOUT), folded)
    named = set(re.findall(r'data-note="(\d+)"', "".join(lines)))
    assert named == {str(note.ids[0]) for note in folded.notes}
    assert [line.count('class="system"') for line in lines] == [1] * len(lines)
    whole = "".join(engrave_score(folded, LAYOUT))
    for sign in ('class="measure"', 'class="voltaBracket"', 'data-verse="2"', 'class="jump"'):
        assert "".join(lines).count(sign) == whole.count(sign) > 0
