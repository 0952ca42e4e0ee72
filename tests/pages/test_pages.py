import re
import shutil
import subprocess
import warnings
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from lxml import etree

from t3ms import InputWarning
from t3ms.notation.folding.folding import sheet_of
from t3ms.pages.chart import chart_pages
from t3ms.pages.engraving import sheet_pages
from t3ms.pages.paging import laid_out
from t3ms.pages.printing import missing_glyph
from t3ms.pages.shaping import lifted
from tests.lead_sheets import lead_sheets, sheet
from tests.song_forms import song


def page_of(score):
    return etree.fromstring(sheet_pages(replace(score, form="full"))[0].replace(" xmlns=", " ns="))


def printed_words(score, folder):
    """The box (left, top, right, bottom, in points) and the text of each word in the PDF."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    (path,) = score.save(folder / "a.pdf", form="full")
    listing = subprocess.check_output(["pdftotext", "-bbox", path, "-"], text=True)
    found = re.findall(r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.*?)<', listing)
    return [(tuple(map(float, box)), text) for *box, text in found]


@settings(max_examples=15)
@given(lead_sheets())
def test_every_note_chord_and_section_is_engraved_with_no_stand_in_left(score):
    page = "".join(sheet_pages(replace(score, form="full")))
    assert set(re.findall(r'data-note="(\d+)"', page)) == set(map(str, range(len(score.notes))))
    assert sorted(map(int, re.findall(r'data-chord="(\d+)"', page))) == list(
        range(len(score.chords))
    )
    assert page.count('class="reh"') == len(score.sections)
    assert not re.search("[\ue000-\uf8ff\U000f0000-\U0010ffff]", page)


@pytest.mark.parametrize("word", ["strengths", "Шёпотом", "月亮"])
def test_syllables_and_chords_on_quick_notes_do_not_collide(tmp_path, word):
    if missing_glyph([word]):
        pytest.skip("needs a font for Chinese")
    chords = [(at, "F#:hdim7/b3") for at in range(0, 32, 2)]
    words = printed_words(sheet(f"1:64:{word} " * 32, chords=chords), tmp_path)
    assert [text for _, text in words].count(word) == 32
    for (a, _), (b, _) in combinations(words, 2):
        assert min(a[2], b[2]) - max(a[0], b[0]) < 0.1 or min(a[3], b[3]) - max(a[1], b[1]) < 4


@pytest.mark.parametrize("title", ["Word " * 16, "W" * 80, "Many words " * 90])
def test_a_long_title_and_section_fit_the_page(tmp_path, title):
    words = printed_words(sheet("16:60", sections=[(0, title)], title=title), tmp_path)
    assert all(box[0] > 30 and box[2] < 565 for box, _ in words)
    assert "".join(text for _, text in words).startswith(title.replace(" ", "")[:64])


def test_a_half_note_tempo_mark_needs_no_font():
    (mark,) = page_of(sheet("16:60", time_signature="2/2", tempo=54)).xpath("//g[@class='tempo']")
    assert "".join(mark.itertext()) == "= 54" and len(mark.xpath(".//path")) == 1


def test_the_tempo_mark_stands_clear_of_an_opening_rests_count():
    page = sheet_pages(sheet("64" + " 2:60" * 64))[0]
    tempo_y = int(re.search(r'translate\(\d+ (\d+)\)"><g class="tempo"', page)[1])
    count_y = int(re.search(r'class="multiRestNum">.*?translate\(\d+, (\d+)', page)[1])
    half_a_digit = 180
    assert tempo_y < count_y - half_a_digit


def test_a_missing_glyph_is_reported_with_a_font_to_install(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sheet("16:60:Ёлка", chords=[(0, "Bb:maj")], title="Für Élise").save(tmp_path / "a.pdf")
    unassigned = "\u0378"
    with pytest.warns(InputWarning, match=r"a\.pdf: no font has '\\u0378'.*install"):
        sheet("16:60", title=f"Ёлка {unassigned}").save(tmp_path / "a.pdf")


def test_letter_paper_is_letter_sized(tmp_path):
    (path,) = sheet("16:60", paper="letter").save(tmp_path / "a.pdf")
    box = re.search(rb"/MediaBox ?\[0 0 ([\d.]+) ([\d.]+)", path.read_bytes())
    assert [round(float(side)) for side in box.groups()] == [612, 792]


def test_a_sections_lines_are_filled_evenly():
    page = page_of(sheet("4:64 " * 4 * 11, sections=[(0, "A"), (16 * 7, "B")]))
    bars = [len(line.xpath("g[@class='measure']")) for line in page.xpath("//g[@class='system']")]
    assert bars == [4, 3, 4]


def test_slashes_count_the_beats_and_doubtful_words_are_marked():
    score = sheet("24 12:60:sure 6:60:un- 6:60:sure", chords=[(0, "C")], time_signature="12/8")
    score = replace(score, words=(score.words[0], replace(score.words[1], confidence=0.2)))
    page = page_of(score)
    assert len(page.xpath("(//g[@class='measure'])[1]//g[@class='note']")) == 4
    assert page.xpath("//*[@class='doubtful']/text()") == ["un", "sure"]


def test_a_key_signature_in_mid_bar_is_printed_where_it_begins():
    page = sheet_pages(sheet("16:62 " + "2:62 " * 8, changes=[(20, {"key": "E major"})]))[0]
    signs = re.findall(r'data-note="(\d)"|class="(keyAccid)"', page)
    assert [note or "#" for note, _ in signs][:8] == list("012####3")


def test_an_extender_stops_with_its_note_and_not_after_the_slashes():
    score = sheet("8:60:bet- 4:62:ter 4:60 64 16:60:now", chords=[(0, "C")])
    (line,) = page_of(score).xpath("(//g[@class='syl'])[2]/rect")
    first_bar = page_of(score).xpath("(//g[@class='staff'])[1]/path[1]/@d")[0]
    assert int(line.get("x")) + int(line.get("width")) < int(first_bar.split()[2][1:])


def test_a_folded_page_has_its_signs_numbered_verses_and_credits():
    score = song("xABCDABE", title="Song", composer="Ann", lyricist="Bo", artist="Cy")
    pages = sheet_pages(score)
    texts = re.findall(r">([^<>]+)</t", "".join(pages))
    for text in (
        "To Coda",
        "D.S. al Coda",
        "Coda",
        "1.",
        "2.",
        "Music by Ann",
        "Words by Bo",
        "Cy",
    ):
        assert text in texts
    assert 'class="segno"' in pages[0] and pages[0].count('data-verse="2"') >= 24


def test_later_pages_carry_the_title_and_their_number():
    _, second = sheet_pages(song("ABCDE" * 2, sections=True, title="Song", form="full"))
    assert re.findall(r">([^<>]+)</text>", second)[:2] == ["Song", "2 / 2"]


def test_a_smaller_staff_saves_a_nearly_empty_page():
    def lines(count):
        marks = [(64 * at, "A") for at in range(count)]
        return sheet("16:64:la " * 4 * count, sections=marks, form="full")

    assert [laid_out(sheet_of(lines(count)))[0] < 7.2 for count in (8, 12)] == [False, True]
    assert len(sheet_pages(lines(12))) == 1


def test_a_long_section_name_is_printed_whole():
    name = "Second verse, quietly, with only the piano and the lead voice until the bridge"
    assert f">{name}<" in sheet_pages(sheet("16:60", sections=[(0, name)]))[0]


def test_suggested_chords_are_in_italics_and_explained():
    score = sheet("16:60 16:62", chords=[(0, "C"), (16, "G")])
    score = replace(score, chords=(score.chords[0], replace(score.chords[1], suggested=True)))
    page = page_of(score)
    assert page.xpath("//g[@data-chord][@font-style='italic']/@data-chord") == ["1"]
    assert "suggestions" in "".join(page.itertext())


def test_other_scripts_are_left_to_typst_in_their_places_and_directions():
    (page,) = sheet_pages(sheet("8:60:कि 4:62:שלום, 4:64:la", title="Song 月亮"))
    rest, (title, hindi, hebrew) = lifted(page)
    assert ">la<" in rest and "कि" not in rest and "\u202bשלום,\u202c" in page
    assert (title.text, title.anchor, title.x) == ("Song 月亮", "middle", 105)
    assert (hindi.is_right_to_left, hebrew.is_right_to_left, hebrew.text) == (False, True, "שלום,")
    assert 13 < hindi.x < hebrew.x < 197 and hindi.y == hebrew.y > title.y


def test_the_chart_is_one_page_of_bars_with_the_sheets_signs(tmp_path):
    score = song("xABCDABE", sections=True, capo=2)
    (page,) = chart_pages(score)
    texts = re.findall(r">([^<>]+)</text>", page)
    assert {"To Coda", "D.S. al Coda", "E"} <= set(texts) and page.count('class="row"') == 11
    assert texts[1:4] == ["x", "A", "C"] and "Capo 2" in texts[0]
    assert len(chart_pages(song("ABCDE" * 2 + "A", form="full"))) == 1
    with pytest.warns(InputWarning, match="has no chords"):
        (path,) = sheet("16:60").save(tmp_path / "a.chart.pdf")
    assert path.read_bytes().startswith(b"%PDF")
