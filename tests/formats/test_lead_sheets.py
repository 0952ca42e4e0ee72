"""Writing changes, words, chords and sections, in every format."""

import io
import re
import subprocess
from dataclasses import replace
from fractions import Fraction

import mido
import pytest
from hypothesis import assume, given, settings
from lxml import etree

from t3ms import InputWarning, load_score
from t3ms.baselines.musescore import find_musescore
from t3ms.formats.chordpro import chordpro
from t3ms.formats.midi.writing import midi_bytes
from t3ms.formats.musicxml.writing import musicxml
from t3ms.music.chords import pitch_classes
from t3ms.music.score import performance_of
from t3ms.music.transposing import printed_chords
from t3ms.notation.bars import pickup_start, write_bars
from tests.lead_sheets import lead_sheets, performed, sheet

SONG = sheet(
    "44 4:67:A- 8:72:maz- 2:76:ing 2:72 4:76:grace 8:74:how 8 4:62x:yo 4:74:sweet 20:73:sound",
    chords=[(0, "C:maj"), (8, "G:7/3"), (48, "C:maj"), (64, "F:maj7"), (80, "D:maj")],
    sections=[(0, "Intro"), (48, "Verse")],
    changes=[(80, {"key": "D major", "time_signature": "3/4", "tempo": 90})],
    title="Grace",
)
SONG = replace(
    SONG, words=tuple(replace(w, starts_line=w.text in ("Amazing", "yo")) for w in SONG.words)
)


def events(score):
    """Each MIDI message, after its tick and its time."""
    midi, tick, now = mido.MidiFile(file=io.BytesIO(midi_bytes(score)), charset="utf-8"), 0, 0
    for counted, timed in zip(mido.merge_tracks(midi.tracks), midi, strict=True):
        tick, now = tick + counted.time, now + timed.time
        yield tick, now, timed


@given(lead_sheets())
def test_any_timeline_gives_full_bars(score):
    bars = write_bars(score, pickup=False)
    assert [sum(s.length for s in each.symbols) for each in bars] == [b.bar.length for b in bars]
    for index, note in enumerate(score.notes):
        assert sum(s.length for bar in bars for s in bar.symbols if s.note == index) == note.value


@given(score=lead_sheets())
def test_any_lead_sheet_is_valid_musicxml(schema, score):
    schema.assertValid(etree.fromstring(musicxml(score).encode()))


@pytest.mark.parametrize("suffix", ["json", "musicxml"])
@given(score=lead_sheets())
def test_any_lead_sheet_reads_back(tmp_path, suffix, score):
    again = load_score(score.save(tmp_path / f"a.{suffix}")[0])
    assert vars(again) | {"source": ""} == vars(score)


@settings(max_examples=20)
@given(lead_sheets())
def test_music21_reads_the_same_notes_bars_and_chords(score):
    part = score.to_music21().parts[0]
    flat, start = part.flatten(), pickup_start(score)

    def position(element):
        return start + 4 * Fraction(element.offset)

    heads = flat.getElementsByClass("Note")
    firsts = [head for head in heads if not head.tie or head.tie.type == "start"]
    assert [(position(head), head.pitch.midi, head.notehead == "x") for head in firsts] == [
        (note.position, note.pitch, note.spoken) for note in score.notes
    ]
    barlines = [position(measure) for measure in part.getElementsByClass("Measure")]
    assert barlines == [each.start for each in write_bars(score)]
    symbols = flat.getElementsByClass("ChordSymbol")
    assert [(position(each), each.bass().pitchClass) for each in symbols] == [
        (chord.position, pitch_classes(chord.label)[0]) for chord in printed_chords(score)
    ]


@given(lead_sheets())
def test_midi_is_in_time_and_its_barlines_are_the_scores(score):
    played = list(events(score))
    starts = [(tick, now) for tick, now, message in played if message.type == "note_on"]
    heard = performance_of(score).notes
    assert [now for _, now in starts] == pytest.approx([note.onset for note in heard], abs=0.005)
    tempo = next(message.tempo for *_, message in played if message.type == "set_tempo")
    assert 240e6 / tempo == pytest.approx(score.timeline.paces[0][1], rel=0.01)
    meters = [(tick, m) for tick, _, m in played if m.type == "time_signature"]
    for (tick, _), note in zip(starts, score.notes, strict=True):
        bar = score.timeline.bar_at(note.position)
        barline = tick - 240 * (note.position - bar.start)
        if note.position == bar.start and bar.index:
            since, meter = [each for each in meters if each[0] <= barline + 2][-1]
            assert f"{meter.numerator}/{meter.denominator}" == str(bar.meter)
            assert (barline + 2 - since) % (240 * bar.length) <= 4


@given(score=lead_sheets())
def test_midi_reads_back_with_its_changes_words_and_chords(tmp_path, score):
    # Beats cannot show a tempo that changes between two of them.
    beats = score.timeline.beat_positions(80)
    assume(score.notes and all(c.position in beats for c in score.changes if c.tempo))
    again = load_score(score.save(tmp_path / "a.mid")[0])
    lead = again.notes[0].position - score.notes[0].position  # bars that fill the time before it
    assert [(n.position - lead, n.value, n.pitch, n.lyric) for n in again.notes] == [
        (n.position, n.value, n.pitch, n.lyric) for n in score.notes
    ]
    assert [(c.position - lead, c.label) for c in again.chords] == [
        (c.position, c.label) for c in score.chords
    ]
    assert [each.label for each in again.sections] == [each.label for each in score.sections]
    read, written = again.timeline, score.timeline
    for bar in written.bars(score.notes[-1].position)[1:]:
        assert (read.bar_at(bar.start + lead).start, read.meter_at(bar.start + lead)) == (
            bar.start + lead,
            bar.meter,
        )
        assert read.tempo_at(bar.start + lead) == pytest.approx(written.tempo_at(bar.start))
    assert read.keys[-1][1] == written.keys[-1][1]


@pytest.mark.parametrize("start_s", [0, 0.3, 1.03, 9.9])
def test_midi_opens_at_the_songs_tempo_with_the_first_note_on_a_barline(start_s):
    played = list(events(performed(sheet("4:60 4:62 8:64", tempo=91), start_s)))
    first = {m.type: (tick, now, m) for tick, now, m in reversed(played)}
    assert mido.tempo2bpm(first["set_tempo"][2].tempo) == pytest.approx(91, abs=0.1)
    assert [m.numerator for *_, m in played if m.type == "time_signature"] == [4]
    assert first["note_on"][0] % 3840 == 0
    assert first["note_on"][1] == pytest.approx(start_s, abs=0.002)


def test_midi_has_lyrics_markers_and_signatures():
    def of(kind, field):
        return [(tick // 240, getattr(m, field)) for tick, _, m in events(SONG) if m.type == kind]

    assert "".join(text for _, text in of("lyrics", "text")) == "Amazing grace how\ryo sweet sound "
    assert of("marker", "text")[:4] == [(0, "[Intro]"), (0, "C"), (8, "G7/B"), (48, "[Verse]")]
    assert sorted(set(of("key_signature", "key"))) == [(0, "C"), (80, "D")]  # in several tracks
    assert of("time_signature", "numerator") == [(0, 4), (80, 3)]


def test_syllables_are_set_as_an_engraver_sets_them():
    root = etree.fromstring(musicxml(SONG).encode())
    assert root.xpath("//lyric/syllabic/text()")[:4] == ["begin", "middle", "end", "single"]
    assert root.xpath("//lyric[extend]/text/text()") == ["ing", "sound"]
    assert root.xpath("//note[.//slur]/@id") == ["n2-0", "n3-0"]
    assert root.xpath("//note[notehead='x']/lyric/text/text()") == ["yo"]


def test_sections_start_lines_and_an_introduction_has_slashes():
    root = etree.fromstring(musicxml(SONG).encode())
    assert root.xpath("//measure[print/@new-system]//rehearsal/text()") == ["Verse"]
    assert root.xpath("//measure[.//bar-style='light-light']/@number") == ["3", "5"]
    assert root.xpath("//measure[.//slash]/@number") == ["1", "3"]
    assert not root.xpath("//multiple-rest")


def test_a_capo_changes_only_the_printed_chords():
    xml = musicxml(replace(SONG, capo=5))
    assert re.findall(r"<root-step>(\w)", xml) == list("GDGCA") and "Capo 5" in xml
    assert re.findall("<pitch>.*?</pitch>", xml, re.S) == re.findall(
        "<pitch>.*?</pitch>", musicxml(SONG), re.S
    )


def test_chords_that_another_program_changed_are_believed_over_the_stored_ones(tmp_path):
    xml = musicxml(performed(SONG)).replace("<root-step>F<", "<root-step>A<")
    (tmp_path / "a.musicxml").write_text(xml)
    assert load_score(tmp_path / "a.musicxml").chords[3].label == "A:maj7"


def test_whistling_is_under_an_octave_sign_and_a_high_note_is_not():
    whistled = etree.fromstring(musicxml(sheet("8:67 8 4:84 4:91 4:96 4:88 4 4:67")).encode())
    marks = whistled.xpath("//octave-shift/@type | //octave/text()")
    assert marks == ["4", "down", "6", "6", "7", "6", "stop", "4"]
    assert "octave-shift" not in musicxml(sheet("4:72 4:76 4:79 4:86"))


def test_musescore_keeps_a_lead_sheet(tmp_path):
    musescore = find_musescore() or pytest.skip("needs MuseScore")
    SONG.save(tmp_path / "a.musicxml")
    command = [musescore, "-platform", "offscreen", "-o", "b.musicxml", "a.musicxml"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    again = load_score(tmp_path / "b.musicxml")
    assert "Error" not in said.stderr
    for name in ("notes", "chords", "sections", "changes"):
        assert getattr(again, name) == getattr(SONG, name)


def test_musescore_prints_no_chord_plainly_and_finds_swing_valid(tmp_path):
    musescore = find_musescore() or pytest.skip("needs MuseScore")
    score = sheet("16:60 16:62", chords=[(0, "D:maj"), (16, "N")], swing=True)
    score.save(tmp_path / "a.musicxml")
    command = [musescore, "-platform", "offscreen", "-o", "b.mscx", "a.musicxml"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    _, no_chord = etree.parse(tmp_path / "b.mscx").iter("Harmony")
    assert (no_chord.findtext("root"), no_chord.findtext("name")) == (None, "N.C.")
    assert "valid" not in said.stderr and "Error" not in said.stderr


def test_chordpro_ends_a_word_that_was_left_open():
    score = sheet("4:60:heav- 4:60:en- 4:60:Since")
    notes = (*score.notes[:2], replace(score.notes[2], syllabic="single"))
    assert chordpro(replace(score, notes=notes)).endswith("heaven Since\n")


def test_chordpro_puts_chords_before_their_syllables():
    assert chordpro(SONG).splitlines() == [
        *("{title: Grace}", "{key: C}", "{time: 4/4}", "{tempo: 120}", ""),
        *("{comment: Intro}", "| [C] [G7/B] | % |", ""),
        *("{start_of_verse: Verse}", "A[C]mazing grace [Fmaj7]how"),
        *("{key: D}", "{time: 3/4}", "{tempo: 90}", "[D]yo sweet sound", "{end_of_verse}"),
    ]


def test_chordpro_keeps_a_users_text_as_text():
    text = chordpro(sheet("4:60:{title} 4:60:[x] 4:60:月 4:60:亮", title="a}\n{b"))
    assert text.count("{") == 4 and "[" not in text and text.endswith(" 月亮\n")


@given(lead_sheets())
def test_chordpro_loses_no_chord_and_no_syllable(score):
    lines = [line for line in chordpro(score).splitlines() if not line.startswith("{")]
    assert "".join(lines).count("[") == len(score.chords)
    sung = re.sub(r"\[.*?]|[ |%]", "", "".join(lines))
    assert sung == "".join(note.lyric or "" for note in score.notes).replace("‿", "")


def test_chordpro_keeps_a_pickup_with_its_section_and_every_bar_of_an_intro():
    score = sheet(
        "40 2:60:Where 2:60:did 4:60:we 8:62:go",
        chords=[(0, "N"), (16, "D:maj")],
        sections=[(0, "Intro"), (48, "Chorus 1")],
        artist="Ann",
    )
    lines = chordpro(score).splitlines()
    assert lines[0] == "{artist: Ann}"
    assert lines[-6:] == [
        *("{comment: Intro}", "| [N.C.] | [D] |", ""),
        *("{start_of_chorus: Chorus 1}", "Where did we go", "{end_of_chorus}"),
    ]


def test_chordpro_warns_if_it_has_nothing_to_say(tmp_path):
    with pytest.warns(InputWarning, match=r"a\.cho: has only a header"):
        sheet("16:60").save(tmp_path / "a.cho")
