"""Repeat signs and verses in MusicXML: reading other people's, and how programs play ours."""

import subprocess
from dataclasses import replace

import mido
import pytest
from music21 import converter

from t3ms import InputWarning, load_score
from t3ms.baselines.musescore import find_musescore
from t3ms.notation.folding.folding import sheet_of
from tests.formats.test_musicxml_reading import attributes, direction, key, lyric, note, time
from tests.song_forms import song

OPEN = '<barline location="left"><repeat direction="forward"/></barline>'
CLOSE = '<barline><repeat direction="backward"/></barline>'
FORMS = ["xxxxAxAxAB", "xABCDABE", "ABCDAB", "ABxABCDBE"]


def ending(number, music, closes=True):
    sign = '<repeat direction="backward"/>' * closes
    start = f'<barline location="left"><ending number="{number}" type="start"/></barline>'
    return f'{start}{music}<barline><ending number="{number}" type="stop"/>{sign}</barline>'


def bar(name, *words, quarters=4):
    lyrics = (lyric(word, number) for number, word in enumerate(words, 1) if word)
    return note(name + "4", quarters, more="".join(lyrics))


def words(text):
    return direction(f"<words>{text}</words>")


@pytest.fixture
def read(tmp_path):
    def read(*measures, head=""):
        opening = attributes("<divisions>2</divisions>", time("4/4"))
        body = "".join(
            f"<measure>{opening * (not at)}{m}</measure>" for at, m in enumerate(measures)
        )
        path = tmp_path / "a.musicxml"
        path.write_text(f"<score-partwise>{head}<part>{body}</part></score-partwise>")
        return load_score(path)

    return read


def letters(score):
    return "".join("C D EF G A B"[note.pitch % 12] for note in score.notes)


def test_endings_are_played_in_turn_with_their_verses_and_printed_as_they_were(read, tmp_path):
    first, second = ending(1, bar("E", "first")), ending(2, bar("F", "", "last"), closes=False)
    score = read(bar("C", "oh"), OPEN + bar("D", "1. one", "2. two"), first, second)
    assert letters(score) == "CDEDF"
    assert [word.text for word in score.words] == ["oh", "one", "first", "two", "last"]
    (path,) = score.save(tmp_path / "a.json")
    assert sheet_of(load_score(path)).order == (0, 1, 2, 1, 3)


def test_a_jump_takes_the_last_ending_and_then_the_coda(read):
    score = read(
        bar("C"),
        OPEN + direction("<segno/>") + bar("D"),
        *(ending(1, bar("E")), ending(2, bar("F"), closes=False)),
        bar("G") + direction("<coda/>"),
        bar("A") + words("D.S. al Coda"),
        direction("<coda/>") + bar("B"),
    )
    assert letters(score) == "CDEDFGADFGB"


def test_da_capo_returns_to_the_opening_key_and_stops_at_fine(read):
    opening, middle = (attributes(key(fifths)) for fifths in (0, 2))
    score = read(opening + bar("C") + words("Fine"), middle + bar("D") + words("D.C. al Fine"))
    assert letters(score) == "CDC"
    assert [(c.position, c.key) for c in score.changes] == [(16, "D major"), (32, "C major")]


def test_a_chorus_with_one_line_is_sung_on_each_pass(read):
    chorus = [bar("D", word) for word in ("we", "all", "sing", "this", "now")]
    score = read(bar("C", "one", "two"), *chorus[:-1], chorus[-1] + CLOSE)
    assert (
        " ".join(w.text for w in score.words) == "one we all sing this now two we all sing this now"
    )


def test_a_hymn_is_sung_once_for_each_verse_and_its_pickup_completes_the_last_bar(read):
    score = read(bar("C", "a", "d", quarters=1), bar("D", "b", "e"), bar("E", "c", "f", quarters=3))
    assert [(n.position, n.lyric) for n in score.notes] == [
        *((12, "a"), (16, "b"), (32, "c"), (44, "d"), (48, "e"), (64, "f"))
    ]
    assert score.changes == ()


def test_a_verse_that_no_sign_leads_to_is_reported(read):
    with pytest.warns(InputWarning, match="line 2, so they are left out"):
        read(*[bar("C", "a", "b")] * 5, OPEN + bar("D") + CLOSE)


@pytest.mark.parametrize("last", [2, 3])
def test_a_songs_one_repeat_is_taken_for_each_of_its_verses(read, last):
    score = read(bar("C", "a", "b", "c"), ending(1, bar("D")), ending(last, bar("E"), closes=False))
    assert letters(score) == "CDCDCE" and [word.text for word in score.words] == ["a", "b", "c"]


def test_credits_are_read_and_written(read, tmp_path):
    head = '<identification><creator type="composer">Ann &amp; Bo</creator></identification>'
    head += "<credit><credit-type>lyricist</credit-type>"
    head += "<credit-words>Words by Cy</credit-words></credit>"
    (path,) = replace(read(bar("C"), head=head), artist="Di").save(tmp_path / "b.musicxml")
    score = load_score(path)
    assert (score.composer, score.lyricist, score.artist) == ("Ann & Bo", "Cy", "Di")


@pytest.mark.parametrize("form", FORMS)
def test_music21_plays_a_folded_file_in_order(tmp_path, form):
    score = song(form)
    (path,) = score.save(tmp_path / "a.musicxml", form="folded")
    part = converter.parse(path, forceSource=True).parts[0]
    assert len(part["Note"]) < len(score.notes)
    assert [n.pitch.midi for n in part.expandRepeats()["Note"]] == [n.pitch for n in score.notes]


@pytest.mark.parametrize("form", FORMS[:3])
def test_musescore_plays_a_folded_file_in_order(tmp_path, form):
    musescore = find_musescore() or pytest.skip("needs MuseScore")
    score = replace(song(form), chords=())  # which later versions would play too
    score.save(tmp_path / "a.musicxml", form="folded")
    command = [musescore, "-platform", "offscreen", "-o", "a.mid", "a.musicxml"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    played = [
        m.note for m in mido.MidiFile(tmp_path / "a.mid") if m.type == "note_on" and m.velocity
    ]
    assert played == [note.pitch for note in score.notes] and "Error" not in said.stderr
