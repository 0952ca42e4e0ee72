import re
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given

from t3ms.formats.musicxml.writing import musicxml
from t3ms.music.key import Key
from t3ms.notation.bars import write_bars
from t3ms.notation.characters import ALPHABET, parse_text, score_text
from t3ms.notation.clefs import clef_for
from tests.melodies import scores, written

THIRD = Fraction(4, 3)


@pytest.mark.parametrize(
    ("meter", "values", "expected"),
    [
        ("4/4", [2, 4, 4, 4, 2], "C4i C4q C4i_ C4i C4q C4i |"),  # the middle of the bar shows
        ("4/4", [4, 8, 4], "C4q C4p C4q |"),
        ("4/4", [3, 3, 2, 8], "C4i. C4j_ C4i C4i C4p |"),
        ("4/4", [12, 8], "C4p. C4q_ | C4q rq rp |"),
        ("4/4", [-12, 4, 16], "C4q | C4o |"),  # a pickup
        ("4/4", [-2, 14], "ri C4q._ C4p |"),
        ("4/4", [THIRD] * 3 + [4] + [2 * THIRD] * 3, "C4i^ C4i^ C4i^ C4q C4q^ C4q^ C4q^ |"),
        ("3/4", [6, 6], "C4q. C4i_ C4q |"),
        ("3/4", [4, -8, -12, 12], "C4q rq rq | R | C4p. |"),
        ("6/8", [4, 4, 4], "C4q C4i_ C4i C4q |"),
        ("6/8", [2, -10], "C4i ri ri rq. |"),
    ],
)
def test_ties_and_rests_show_the_beat(meter, values, expected):
    score = written(values, [60] * len(values), time_signature=meter)
    assert score_text(score).split(" ", 3)[3] == expected


def test_beams_follow_the_meter():
    def beams(meter):
        xml = musicxml(written([2] * 6, time_signature=meter))
        return "".join(kind[0] for kind in re.findall(r'<beam number="1">(\w+)', xml))

    assert (beams("3/4"), beams("6/8"), beams("4/4")) == ("bebebe", "bcebce", "bccebe")


def test_an_accidental_lasts_to_the_barline():
    xml = musicxml(written([4] * 6, [66, 66, 65, 66, 66, 67]))
    assert re.findall(r"<accidental>(\w+)", xml) == ["sharp", "natural", "sharp", "sharp"]


@pytest.mark.parametrize(
    ("key", "pitch", "spelling"),
    [
        ("F major", 70, ("B", -1, 4)),
        ("B major", 70, ("A", 1, 4)),
        ("D minor", 61, ("C", 1, 4)),
        ("Gb major", 59, ("C", -1, 4)),
        ("Ab major", 64, ("E", 0, 4)),
    ],
)
def test_spelling_fits_the_key(key, pitch, spelling):
    assert Key.parse(key).spell(pitch) == spelling


def test_the_clef_fits_the_voice():
    assert [clef_for(written([4], [pitch])) for pitch in (69, 57, 47)] == [
        "treble",
        "treble8vb",
        "bass",
    ]


def test_an_introduction_is_one_multi_bar_rest():
    assert re.findall(r"<multiple-rest>(\d+)", musicxml(written([-64, 16, -16, 4]))) == ["4"]


@given(scores())
def test_bars_are_full_and_keep_every_note(score):
    bars = write_bars(score, pickup=False)
    assert [sum(s.length for s in each.symbols) for each in bars] == [b.bar.length for b in bars]
    for index, note in enumerate(score.notes):
        assert sum(s.length for bar in bars for s in bar.symbols if s.note == index) == note.value


@given(scores())
def test_the_text_form_reads_back(score):
    if score.time_signature in ("5/4", "7/8"):  # which the alphabet cannot name
        score = replace(score, time_signature="4/4")
    score = replace(score, notes=tuple(n for n in score.notes if n.pitch > 12))
    text = score_text(score)
    assert set(text) <= set(ALPHABET)
    facts = [[(n.position, n.value, n.pitch) for n in s.notes] for s in (parse_text(text), score)]
    assert facts[0] == facts[1]
