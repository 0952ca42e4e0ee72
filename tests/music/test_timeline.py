from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms import InputError, load_score
from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.options import ScoreOptions
from t3ms.music.chords import Chord
from t3ms.music.notes import Note, Performance
from t3ms.music.score import performance_of
from t3ms.music.timeline import Change, Timeline
from t3ms.music.words import Word, first_notes
from tests.conftest import ROOT
from tests.lead_sheets import lead_sheets, performed, sheet, timelines
from tests.melodies import played

WORDS = "4:60:Mon- 4:62:key 4:64:see 4:65:and 4:67:do 4:65 8:64:too " * 3
MARKS = {
    "chords": [(0, "C:maj"), (24, "G:7/3"), (64, "D:maj")],
    "sections": [(0, "A"), (64, "B")],
}
STEADY = performed(sheet(WORDS, changes=[(64, {"key": "D major"})], **MARKS))
PACE = [(32, {"time_signature": "2/4"}), (48, {"time_signature": "4/4", "tempo": 60})]
CHANGING = performed(sheet(WORDS, changes=[*PACE, (64, {"key": "D major"})], **MARKS))


def test_positions_run_through_bars_of_any_length():
    changes = [
        (16, {"time_signature": "6/8"}),
        (28, {"tempo": 40}),
        (32, {"time_signature": "3/4"}),
    ]
    timeline = sheet("", changes=changes, tempo=120).timeline
    bars = [(bar.start, str(bar.meter)) for bar in timeline.bars(40)]
    assert bars == [(0, "4/4"), (16, "6/8"), (28, "1/4"), (32, "3/4")]
    assert timeline.beat_positions(36) == [0, 4, 8, 12, 16, 22, 28, 32, 36]
    assert (timeline.tempo_at(16), timeline.bar_at(-1).start) == (80, -16)
    assert timeline.seconds_at([16, 28, 36]).tolist() == [2, 3.5, 6.5]


@given(timeline=timelines(), position=st.fractions(0, 200, max_denominator=12))
def test_position_bar_and_seconds_convert_both_ways(timeline, position):
    bar = timeline.bar_at(position)
    assert bar.start <= position < bar.end and timeline.bar(bar.index) == bar
    assert all(a.end == b.start for a, b in pairwise(timeline.bars(200)))
    assert timeline.positions_at(timeline.seconds_at(float(position))) == pytest.approx(position)


def test_ids_outlive_edits_and_files(tmp_path):
    first, _, third, *_ = STEADY.notes
    half = replace(third, value=Fraction(2))
    edited = replace(STEADY, notes=(first, half, replace(half, position=half.position + 2)))
    assert [note.id for note in edited.notes] == [0, 2, 3]
    assert [n.id for n in load_score(edited.save(tmp_path / "a.json")[0]).notes] == [0, 2, 3]
    gapped = replace(STEADY, notes=STEADY.notes[1::2])
    laid = revise_score(gapped, ScoreOptions(time_signature="3/4", transpose=1))
    assert [note.id for note in laid.notes] == list(range(1, 21, 2))


@pytest.mark.parametrize("score", [STEADY, CHANGING])
@pytest.mark.parametrize(
    "options",
    [
        {"tempo": 60},
        {"tempo": 240},
        {"time_signature": "2/4"},
        {"downbeat": 1.5},
        {"rhythm": "paper"},
    ],
)
def test_new_bars_keep_words_chords_sections_and_keys(score, options):
    laid = revise_score(score, ScoreOptions(**options))
    assert laid.words == score.words
    assert [(n.onset, n.lyric, n.syllabic) for n in laid.notes] == [
        (n.onset, n.lyric, n.syllabic) for n in score.notes
    ]
    under = {note.onset: note.position for note in laid.notes}
    assert [(c.label, c.position) for c in laid.chords] == [
        (c.label, under[c.onset]) for c in score.chords
    ]
    barline = laid.timeline.nearest_barline(laid.chords[-1].position)
    assert [(s.label, s.position) for s in laid.sections][1:] == [("B", barline)]
    assert [(c.position, c.key) for c in laid.changes if c.key] == [(barline, "D major")]


def test_doubling_the_tempo_keeps_changes_of_meter_and_tempo():
    laid = revise_score(CHANGING, ScoreOptions(tempo=240))
    assert [(c.position, c.time_signature, c.tempo) for c in laid.changes[:2]] == [
        (64, "2/4", None),
        (96, "4/4", 120),
    ]
    onsets = laid.timeline.seconds_at([float(note.position) for note in laid.notes])
    assert onsets == pytest.approx([note.onset for note in laid.notes], abs=1e-3)


def test_a_score_without_times_keeps_its_values_and_pickup_in_a_new_meter():
    laid = revise_score(sheet("12 4:60 6:62 2:64 9:65"), ScoreOptions(time_signature="3/4"))
    assert [(n.position, n.value) for n in laid.notes] == [(8, 4), (12, 6), (18, 2), (20, 9)]


@given(
    score=lead_sheets(),
    tempo=st.sampled_from([None, 40, 150]),
    meter=st.sampled_from([None, "3/4", "6/8"]),
    downbeat=st.sampled_from([None, 2.2]),
)
def test_any_new_bars_lose_nothing_and_can_be_saved(tmp_path, score, tempo, meter, downbeat):
    laid = revise_score(score, ScoreOptions(tempo=tempo, time_signature=meter, downbeat=downbeat))
    assert [(n.id, n.pitch, n.lyric) for n in laid.notes] == [
        (n.id, n.pitch, n.lyric) for n in score.notes
    ]
    assert [c.label for c in laid.chords] == [c.label for c in score.chords]
    assert load_score(laid.save(tmp_path / "a.json")[0]) == laid


def test_transposing_moves_every_key_and_chord_and_a_capo_moves_none():
    moved = revise_score(STEADY, ScoreOptions(transpose=3, capo=1))
    assert (moved.key, moved.changes[0].key, moved.capo) == ("Eb major", "F major", 1)
    assert [chord.label for chord in moved.chords] == ["Eb:maj", "Bb:7/3", "F:maj"]
    assert revise_score(moved, ScoreOptions(transpose=-3, capo=0)) == STEADY
    assert revise_score(STEADY, ScoreOptions(chords=False)).chords == ()
    with pytest.raises(InputError, match="capo 12"):
        ScoreOptions(capo=12)


@pytest.mark.parametrize("late_s", [0, 0.025])
def test_a_stated_grid_is_kept_with_its_changes(late_s):
    heard = performance_of(CHANGING)
    notes = [replace(n, onset=n.onset + late_s * (i % 3)) for i, n in enumerate(heard.notes)]
    score = build_score(replace(heard, notes=notes, timeline=CHANGING.timeline), ScoreOptions())
    assert score.changes == CHANGING.changes
    assert [(n.position, n.value, n.lyric) for n in score.notes] == [
        (n.position, n.value, n.lyric) for n in CHANGING.notes
    ]


def test_a_sequencers_32nds_are_copied():
    notes = tuple(Note(n / 16, (n + 1) / 16, 60 + n) for n in range(8))
    score = build_score(Performance(notes, timeline=Timeline()), ScoreOptions())
    assert [(n.position, n.value) for n in score.notes] == [(n / 2, 0.5) for n in range(8)]


def test_chords_before_a_lone_singer_get_bars_of_their_own():
    heard = Performance(played([4] * 16, 0.125, start_s=4.0), chords=(Chord(onset=0, label="C"),))
    score = build_score(heard, ScoreOptions(tempo=120, time_signature="4/4", downbeat=4))
    assert (score.chords[0].position, score.notes[0].position) == (0, 32)


def test_spoken_notes_steer_neither_key_nor_tuning():
    sung = [replace(n, sung_pitch=float(n.pitch)) for n in played([4] * 11)]
    rapped = played([2] * 40, pitches=[61, 66, 63, 68] * 10, start_s=8)
    rap = [replace(note, sung_pitch=note.pitch + 0.45, spoken=True) for note in rapped]
    score = build_score(Performance((*sung, *rap)), ScoreOptions())
    assert score.key == "C major"
    assert [(n.pitch, n.spoken) for n in score.notes] == [(n.pitch, n.spoken) for n in sung + rap]


@pytest.mark.parametrize(("meter", "tempo"), [("2/2", 54), ("4/4", 108), ("7/8", 216)])
def test_the_tempo_counts_the_beat_of_the_meter_asked_for(t3ms, meter, tempo):
    labels = ROOT / "data/example.labels.json"
    assert f"{tempo} BPM" in t3ms("score", labels, "--time-signature", meter, "--format", "csv")[1]


def test_a_repeated_word_is_found_by_its_time_or_its_order():
    assert first_notes([Word(onset=5.1, offset=6, text="monkey")], STEADY.notes) == [7]
    untimed = sheet(WORDS)
    assert first_notes(untimed.words, untimed.notes)[4:7] == [6, 7, 9]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"G:7/3"', '"H7"', "chord 2: chord 'H7': should be written like"),
        ('"2/4"', '"2/5"', "change 1: time signature '2/5'"),
        ('"begin"', '"first"', "note 1: the syllabic 'first' is not one of"),
        ('"text": "see"', '"text": 5', "word 2: the text 5 is not text"),
    ],
)
def test_a_bad_mark_in_json_is_named(tmp_path, old, new, cause):
    (path,) = CHANGING.save(tmp_path / "a.json")
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"a.json: {cause}"):
        load_score(path)


def test_changes_at_one_position_are_merged_on_reading(tmp_path):
    twice = (Change(position=Fraction(16), tempo=60), Change(position=Fraction(16), key="A minor"))
    score = load_score(replace(sheet("32:60"), changes=twice).save(tmp_path / "a.json")[0])
    assert score.changes == (Change(position=16, tempo=60, key="A minor"),)
