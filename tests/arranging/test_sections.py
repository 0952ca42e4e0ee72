from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings

from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.form.likeness import LikenessOptions, stretches_of
from t3ms.arranging.form.sections import with_sections
from t3ms.arranging.options import ScoreOptions
from t3ms.formats.lyrics_text import parse_lyrics
from t3ms.lyrics import add_lyrics, is_available
from t3ms.music.sections import Heading, Section
from t3ms.pages.printer_copy import printer_copy
from tests.melodies import scores
from tests.songs import BAR_S, BRIDGE, CHORUS, PLAYED, VERSE, band_song

FORM = [PLAYED, VERSE, CHORUS, PLAYED, VERSE, CHORUS, BRIDGE, CHORUS, PLAYED]
STARTS = [0, 4, 12, 20, 24, 32, 40, 48, 56]


def write(heard, **options):
    return build_score(heard, ScoreOptions(**options))


def marks(score):
    return [(score.timeline.bar_at(s.position).index, s.label) for s in score.sections]


def named(starts, names):
    return list(zip(starts, names.split("|"), strict=True))


def with_note(heard, index, **fields):
    notes = list(heard.notes)
    notes[index] = replace(notes[index], **fields)
    return replace(heard, notes=tuple(notes))


def test_repeats_share_a_letter_even_in_another_key():
    score = write(band_song(FORM, [0] * 7 + [1, 1]))
    assert marks(score) == named(STARTS, "Intro|A|B|Interlude|A|B|C|B|Outro")
    assert [s.onset for s in score.sections] == pytest.approx([bar * BAR_S for bar in STARTS])


def test_a_chord_chart_and_a_melody_alone_have_sections():
    song = band_song([VERSE, VERSE, CHORUS, VERSE])
    for part in (replace(song, notes=()), replace(song, chords=())):
        assert marks(write(part)) == named([0, 8, 16, 24], "A|A|B|A")


def test_a_verse_and_a_chorus_on_the_same_chords_are_told_apart():
    other = [(root, kind, bar[2]) for (root, kind, _), bar in zip(VERSE, CHORUS, strict=True)]
    assert marks(write(band_song([VERSE, other] * 2))) == named([0, 8, 16, 24], "A|B|A|B")


def test_a_short_clip_has_none():
    assert write(band_song([VERSE[:4]] * 3)).sections == ()


def test_stated_sections_stay_and_removed_ones_do_not_come_back():
    song = band_song(FORM)
    stated = replace(song, sections=(Section(onset=4 * BAR_S, label="Go"),))
    assert marks(write(stated)) == [(4, "Go")]
    bare = replace(write(song), sections=())
    assert revise_score(bare, ScoreOptions(tempo=100)).sections == ()


def test_a_concert_is_cut_between_its_songs():
    score = write(band_song([VERSE, CHORUS, VERSE, CHORUS, PLAYED] * 2))
    stretches = stretches_of(score, LikenessOptions(most_beats=200))
    assert [grid.positions[0] // 16 for grid, _ in stretches] in ([0, 33], [0, 34])
    sung = [mark for mark in marks(with_sections(score, stretches)) if len(mark[1]) == 1]
    assert sung == named([0, 8, 16, 24, 36, 44, 52, 60], "A|B|A|B|A|B|A|B")


def test_headings_name_sections_from_their_pickups_on():
    names = {4: "Verse 1", 12: "Chorus", 24: "Verse 2", 32: "Chorus", 48: "Chorus"}
    headings = [Heading(bar * BAR_S - 0.6, name) for bar, name in names.items()]
    headings += [Heading(24 * BAR_S - 0.6, "Solo", is_sung=False), Heading(40 * BAR_S)]
    score = write(replace(band_song(FORM), headings=tuple(headings)))
    assert marks(score) == named(STARTS, "Intro|Verse 1|Chorus|Solo|Verse 2|Chorus|A|Chorus|Outro")


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        (
            "[Verse 1: Ann]\na\nb\n\nc\n\n(chorus x2)\nd",
            ["Verse 1", None, None, "Chorus", "Chorus"],
        ),
        ("a\n\nChorus:\nb\n\nc\n\nb\n\nRepeat chorus", ["", "Chorus", "", "Chorus", "Chorus"]),
        ("[00:01.00][Verse]\n[00:02.00]one\n[00:04.00]two", ["Verse", None]),
    ],
)
def test_a_sheets_headings_are_kept(text, headings):
    assert [line.heading for line in parse_lyrics(text).lines] == headings


@pytest.mark.skipif(not is_available(), reason="needs the lyrics extra")
def test_lyrics_that_are_added_later_name_the_sections():
    def stanza(word):
        return f"{word} {'la ' * 6}\n{word} {'la ' * 5}\n" * 2

    sheet = parse_lyrics(f"[Verse]\n{stanza('day')}\n[Sax solo]\n\n[Chorus]\n{stanza('night')}")
    with pytest.warns(match="counting syllables"):
        score = add_lyrics(write(band_song([VERSE, PLAYED, CHORUS])), sheet)
    assert marks(score) == named([0, 8, 12], "Verse|Sax solo|Chorus")


@settings(max_examples=30, derandomize=True, deadline=None)
@given(scores())
def test_any_score_takes_headings_on_rising_barlines(score):
    headings = [Heading(note.onset, "Verse") for note in score.notes[::3]]
    found = with_sections(score, stretches_of(score), headings).sections
    assert all(score.timeline.bar_at(s.position).start == s.position for s in found)
    assert all(a.position < b.position for a, b in pairwise(found))
    assert bool(found) == bool(score.notes)


def test_a_held_chord_is_written_again_where_a_section_begins():
    song = band_song([VERSE, VERSE, CHORUS, VERSE])
    held = replace(song.chords[7], offset=song.chords[8].offset)
    score = write(replace(song, chords=(*song.chords[:7], held, *song.chords[9:])))
    assert [replace(chord, position=0) for chord in score.chords] == list(song.chords)


def test_a_chord_chart_has_four_bars_to_a_line():
    chart = replace(write(replace(band_song([VERSE * 2]), notes=())), sections=())
    measures = printer_copy(chart, 180)[0].findall("part/measure")
    assert [at for at, bar in enumerate(measures) if bar.find("print") is not None] == [4, 8, 12]
