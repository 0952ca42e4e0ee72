"""Edits of a score: examples with their right results, and what must hold after any of them."""

import json
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from t3ms.arranging.requantising import with_meter, with_tempo
from t3ms.errors import InputError
from t3ms.formats.musicxml.writing import musicxml
from t3ms.formats.score_json import parse_score, score_json
from t3ms.music.edits import bars, marks, notes, repeats, syllables
from t3ms.music.edits.fixes import fixes_between
from t3ms.music.timeline import Change
from t3ms.music.words import Word, words_of
from tests.melodies import scores, written

TUNE = [60, 62, 64, 65, 67, 69, 71, 72, 71, 67, 64, 62, 65, 69, 62, 60]


def rhythm(score):
    return [(note.position, note.value) for note in score.notes]


def times(score):
    return [(note.onset, note.offset) for note in score.notes]


def sung(score, text):
    for note, syllable in zip(score.notes, text.split(), strict=False):
        score = syllables.set_syllable(score, note.id, syllable.strip("_"))
    return score


def lyrics(score):
    hyphens = {"begin": "-", "middle": "-"}
    return " ".join((n.lyric or "_") + hyphens.get(n.syllabic, "") for n in score.notes)


def test_a_corrected_note_loses_its_doubt_and_its_rejected_pitch():
    score = written([4])
    score = replace(score, notes=(replace(score.notes[0], confidence=0.2, sung_pitch=60.2),))
    (note,) = notes.set_pitch(score, 0, 62).notes
    assert (note.pitch, note.confidence, note.sung_pitch) == (62, None, None)
    (note,) = notes.confirm_note(score, 0).notes
    assert (note.pitch, note.confidence, note.sung_pitch) == (60, None, 60.2)


def test_a_step_follows_the_key_and_a_split_prefers_the_barline():
    score = written([-14, 6], [64], key="D major")
    assert [notes.step_pitch(score, 0, step).notes[0].pitch for step in (-1, 1)] == [62, 66]
    assert rhythm(notes.split_note(score, 0)) == [(14, 2), (16, 4)]


def test_an_added_note_takes_the_room_that_there_is():
    score = written([4, -2, 8, -8])
    assert rhythm(notes.add_note(score, Fraction(4), 70)) == [(0, 4), (4, 2), (6, 8)]
    inside = notes.add_note(score, Fraction(12), 70)
    assert rhythm(inside) == [(0, 4), (6, 6), (12, 2)]
    assert times(inside)[1:] == [(0.75, 1.5), (1.5, 1.75)]
    assert [note.id for note in inside.notes] == [0, 1, 2]
    with pytest.raises(InputError, match="already starts"):
        notes.add_note(score, Fraction(6), 70)


def test_a_longer_note_takes_from_the_next_and_never_swallows_it():
    score = written([2, 2, 4])
    assert rhythm(notes.set_length(score, 0, Fraction(3))) == [(0, 3), (3, 1), (4, 4)]
    assert rhythm(notes.set_length(score, 0, Fraction(4))) == [(0, 4), (4, 1), (5, 3)]
    assert rhythm(notes.set_length(score, 0, Fraction(1))) == [(0, 1), (2, 2), (4, 4)]
    assert times(notes.set_length(score, 0, Fraction(4))) == times(score)


def test_a_triplet_is_written_one_length_after_another():
    score, third = written([2, 1, 1, 4]), Fraction(4, 3)
    for note_id in range(3):
        score = notes.set_length(score, note_id, third)
    assert rhythm(score) == [(0, third), (third, third), (2 * third, third), (4, 4)]


def test_nudging_moves_a_boundary_or_a_note_that_stands_alone():
    even = notes.nudge_note(written([3, 1, 4]), 1, -1)
    assert (rhythm(even), times(even)[1]) == ([(0, 2), (2, 2), (4, 4)], (0.375, 0.5))
    assert rhythm(notes.nudge_note(written([-4, 2, -4, 2]), 0, 1)) == [(5, 2), (10, 2)]


def test_a_dragged_note_is_written_where_it_now_sounds():
    score = written([4, -4, 4, 4])
    moved = notes.move_note(score, 1, 0.76, 1.26, 70)
    assert rhythm(moved) == [(0, 4), (6, 4), (12, 4)]
    assert (times(moved)[1], moved.notes[1].pitch) == ((0.75, 1.25), 70)
    longer = notes.move_note(score, 1, 1.0, 1.75, 62)
    assert (rhythm(longer)[1:], times(longer)[2]) == ([(8, 6), (14, 2)], (1.75, 2.0))


def test_syllables_follow_splits_merges_and_deletions():
    score = sung(written([4] * 5), "hap- py _ to you")
    assert [note.syllabic for note in score.notes] == ["begin", "end", None, "single", "single"]
    assert lyrics(notes.split_note(score, 0)) == "hap- _ py _ to you"
    assert lyrics(notes.merge_notes(score, 0)) == "happy _ to you"
    assert lyrics(notes.merge_notes(score, 3)) == "hap- py _ to‿you"
    assert lyrics(notes.delete_note(score, 1)) == "hap- py to you"
    assert lyrics(notes.delete_note(notes.delete_note(score, 2), 1)) == "hap to you"


def test_words_are_pushed_as_far_as_a_free_note_and_keep_their_lines_and_doubts():
    score = sung(written([4] * 6), "one two _ three four five")
    first, second, *others = score.words
    score = replace(
        score, words=(first, replace(second, starts_line=True, confidence=0.1), *others)
    )
    later = syllables.push_words(score, 0, 1)
    assert lyrics(later) == "_ one two three four five"
    assert later.words[1] == Word(onset=1, offset=1.5, text="two", starts_line=True, confidence=0.1)
    assert lyrics(syllables.push_words(score, 2, -1)) == "one two three four five _"
    assert lyrics(syllables.push_words(score, 3, 1)) == "one two _ _ three four‿five"
    retyped = syllables.set_syllable(score, 1, "too").words[1]
    assert (retyped.text, retyped.starts_line, retyped.confidence) == ("too", True, None)


def test_a_chord_is_typed_as_it_is_printed_and_lasts_until_the_next():
    score = marks.set_chord(replace(written([16, 16]), capo=2), Fraction(16), "Am7")
    score = marks.set_chord(score, Fraction(0), "G")
    assert [(c.label, c.onset, c.offset) for c in score.chords] == [
        ("A:maj", 0, 2),
        ("B:min7", 2, 4),
    ]
    assert [(c.label, c.offset) for c in marks.set_chord(score, Fraction(16), "").chords] == [
        ("A:maj", 4)
    ]


def test_settings_hold_from_their_bar_and_vanish_when_set_back():
    score = written([4] * 16, TUNE)
    changed = bars.set_meter(bars.set_key(score, "D major", 16), "3/4", 32)
    assert changed.changes == (
        Change(position=16, key="D major"),
        Change(position=32, time_signature="3/4"),
    )
    assert changed.downbeats[:5] == (0, 2, 4, 5.5, 7)
    assert bars.set_meter(bars.set_key(changed, "C major", 16), "4/4", 32).changes == ()
    raised = bars.transpose_from(marks.set_chord(score, Fraction(32), "C"), 2, 32)
    assert [note.pitch for note in raised.notes] == TUNE[:8] + [pitch + 2 for pitch in TUNE[8:]]
    assert (raised.changes[0].key, raised.chords[0].label) == ("D major", "D:maj")


def test_doubling_and_barlines_keep_every_note_where_it_is_sung():
    score = written([4] * 16, TUNE)
    doubled = bars.scale_tempo(score, Fraction(2), 32)
    assert rhythm(doubled)[7:10] == [(28, 4), (32, 8), (40, 8)]
    assert (doubled.tempo, doubled.timeline.tempo_at(32)) == (120, 240)
    pickup = bars.shift_barlines(score, 4)
    assert (rhythm(pickup)[:2], pickup.downbeats[0]) == ([(12, 4), (16, 4)], 0.5)
    short = bars.start_bar(score, 24)
    assert [str(bar.meter) for bar in short.timeline.bars(48)] == ["4/4", "2/4", "4/4", "4/4"]


@pytest.mark.parametrize("start", [0, 48])
def test_finding_the_rhythm_again_keeps_the_corrections(start):
    score = written([6, 3, 3] * 12, tempo=120.0)  # a quarter and two eighths at 80
    score = marks.set_chord(sung(notes.set_pitch(score, 20, 75), "la " * 36), Fraction(96), "F")
    score = notes.set_length(score, 18, Fraction(3))
    laid = with_tempo(score, 80, start)
    assert laid.timeline.tempo_at(start) == 80
    assert [note.value for note in laid.notes[15:22]] == [4, 2, 2, 2, 2, 2, 4]
    assert rhythm(laid)[: start // 4] == rhythm(score)[: start // 4]
    assert [(n.id, n.pitch, n.lyric, n.onset) for n in laid.notes] == [
        (n.id, n.pitch, n.lyric, n.onset) for n in score.notes
    ]
    assert laid.chords[0].position == laid.notes[24].position
    written_s = laid.timeline.seconds_at([float(note.position) for note in laid.notes])
    assert written_s == pytest.approx([note.onset for note in laid.notes], abs=0.05)


def test_a_compound_meter_divides_the_beats_anew():
    third = Fraction(4, 3)
    laid = with_meter(written([2 * third, third] * 16), "12/8")
    assert (laid.time_signature, round(laid.tempo)) == ("12/8", 120)
    assert [note.value for note in laid.notes[:4]] == [4, 2, 4, 2]


def choruses():
    """The tune, a bridge, the tune, and the tune a tone higher in a new key."""
    pitches = [*TUNE, *[50, 55] * 8, *TUNE, *(pitch + 2 for pitch in TUNE)]
    return written([4] * 64, pitches, changes=(Change(position=Fraction(192), key="D major"),))


def fixed_everywhere(before, after):
    return repeats.fix_repeats(after, fixes_between(before, after))[0]


def test_a_fix_is_made_in_the_other_choruses_in_their_keys():
    score = choruses()
    fixed = fixed_everywhere(score, notes.set_pitch(score, 5, 70))
    pairs = enumerate(zip(score.notes, fixed.notes, strict=True))
    assert {at: new.pitch for at, (old, new) in pairs if old != new} == {5: 70, 37: 70, 53: 72}
    fixed = fixed_everywhere(score, notes.split_note(score, 5))
    assert [note.position for note in fixed.notes if note.value == 2] == [
        20,
        22,
        148,
        150,
        212,
        214,
    ]
    fixed = fixed_everywhere(score, marks.set_chord(score, Fraction(16), "G7"))
    assert [(c.position, c.label) for c in fixed.chords] == [
        (16, "G:7"),
        (144, "G:7"),
        (208, "A:7"),
    ]


def test_a_word_is_fixed_only_where_the_words_are_the_same():
    chorus, verse = "a b c d e f g h i j k l m n o p ", "q r s t u v w x y z q r s t u v "
    score = sung(choruses(), chorus + "la " * 16 + verse + chorus)
    fixed = fixed_everywhere(score, syllables.set_syllable(score, 5, "new"))
    assert [at for at, note in enumerate(fixed.notes) if note.lyric == "new"] == [5, 53]


def test_a_fix_is_made_only_where_the_same_fault_stands():
    score = notes.set_length(notes.set_pitch(choruses(), 37, 75), 54, Fraction(3))
    fixed = fixed_everywhere(score, notes.set_length(score, 5, Fraction(2)))
    assert {n.id: (n.value, n.pitch) for n in fixed.notes if n.value == 2} == {
        5: (2, 69),
        53: (2, 71),
    }
    fixed = fixed_everywhere(score, notes.merge_notes(score, 5))
    assert len(fixed.notes) == 63  # one chorus has another pitch there, and one another length


def test_a_note_that_the_user_has_confirmed_is_not_fixed():
    score = notes.confirm_note(choruses(), 37)
    fixed = fixed_everywhere(score, notes.set_pitch(score, 5, 70))
    assert [fixed.notes[at].pitch for at in (37, 53)] == [69, 72]
    again = fixed_everywhere(fixed, notes.set_pitch(fixed, 5, 71))
    assert [again.notes[at].pitch for at in (37, 53)] == [69, 73]


def test_a_deletion_is_not_copied_to_a_verse_that_sings_a_word_there():
    chorus, verse = "a b c d e _ g h i j k l m n o p ", "q r s t u v w x y z q r s t u v "
    score = sung(choruses(), chorus + "la " * 16 + verse + chorus)
    fixed = fixed_everywhere(score, notes.delete_note(score, 5))
    assert set(range(64)) - {note.id for note in fixed.notes} == {5, 53}


def test_an_odd_bar_that_is_set_back_goes_and_a_later_one_is_not_doubled():
    def meters(score):
        return " ".join(str(bar.meter) for bar in score.timeline.bars(96))

    odd = bars.start_bar(written([4] * 24), 24)
    assert bars.set_meter(odd, "4/4", 16).changes == ()
    two = bars.set_meter(bars.set_meter(odd, "2/4", 56), "4/4", 64)
    assert meters(two) == "4/4 2/4 4/4 4/4 2/4 4/4 4/4"
    assert meters(bars.set_meter(two, "4/4", 16)) == "4/4 4/4 4/4 4/4 4/4 4/4"


def any_edit(draw, score):
    place = Fraction(draw(st.integers(0, 80)))
    bar = score.timeline.bar_at(place).start
    step, pitch = draw(st.sampled_from([-1, 1])), draw(st.integers(40, 90))
    edits = [
        lambda: notes.add_note(score, place, pitch),
        lambda: marks.set_chord(score, place, draw(st.sampled_from(["", "F#m7/A", "N.C."]))),
        lambda: marks.set_section(score, place, "Chorus"),
        lambda: bars.set_key(score, "Eb major", bar),
        lambda: bars.set_tempo(score, 77, bar),
        lambda: bars.set_meter(score, draw(st.sampled_from(["3/4", "6/8", "7/8", "2/2"])), bar),
        lambda: bars.scale_tempo(score, Fraction(2) ** step, bar),
        lambda: bars.shift_barlines(score, int(place)),
        lambda: bars.start_bar(score, int(place)),
        lambda: bars.transpose_from(score, step, bar),
    ]
    if score.notes:
        note, onset = draw(st.sampled_from(score.notes)).id, draw(st.integers(0, 900)) / 100
        edits += [
            lambda: notes.set_pitch(score, note, pitch),
            lambda: notes.delete_note(score, note),
            lambda: notes.split_note(score, note, draw(st.floats(0, 1))),
            lambda: notes.merge_notes(score, note),
            lambda: notes.set_length(score, note, Fraction(draw(st.integers(1, 60)), 3)),
            lambda: notes.nudge_note(score, note, step),
            lambda: notes.move_note(score, note, onset, onset + pitch / 90, pitch),
            lambda: syllables.set_syllable(score, note, draw(st.sampled_from(["", "a-", "b c"]))),
            lambda: syllables.push_words(score, note, step),
        ]
    with suppress(InputError):
        return draw(st.sampled_from(edits))()
    return score


@settings(max_examples=120, phases=[Phase.generate])  # shrinking a run of edits takes minutes
@given(scores(), st.booleans(), st.data())
def test_any_run_of_edits_leaves_a_score_that_is_whole(score, has_times, data):
    if not has_times:
        untimed = (replace(note, onset=None, offset=None) for note in score.notes)
        score = replace(score, notes=tuple(untimed))
    score = sung(score, "mon- key _ in the sun- ny _ day")
    for _ in range(6):
        score = any_edit(data.draw, score)
        assert all(note.value > 0 <= note.position for note in score.notes)
        assert all(a.position + a.value <= b.position for a, b in pairwise(score.notes))
        edges = [time_s for pair in times(score) for time_s in pair]
        assert None in edges or edges == sorted(edges)
        assert [word.text for word in score.words] == [w.text for w in words_of(score.notes)]
    assert parse_score(json.loads(score_json(score, Path())), Path("edited.json")) == score
    assert musicxml(score).count("<lyric") >= sum(bool(note.lyric) for note in score.notes)


@given(scores(), st.integers(0, 80), st.sampled_from(["3/4", "6/8", "5/4"]))
def test_new_bars_keep_the_notes_their_rhythm_and_their_times(score, position, meter):
    start = score.timeline.bar_at(position).start
    for new in (
        bars.shift_barlines(score, position),
        bars.start_bar(score, position),
        bars.set_meter(score, meter, start),
    ):
        assert [(n.id, n.pitch, n.value, n.onset) for n in new.notes] == [
            (n.id, n.pitch, n.value, n.onset) for n in score.notes
        ]
        before, after = (
            each.timeline.seconds_at([float(note.position) for note in each.notes])
            for each in (score, new)
        )
        assert np.allclose(before, after, atol=0.002)


@given(scores().filter(lambda score: score.notes), st.data())
def test_a_merge_takes_back_a_split(score, data):
    note = data.draw(st.sampled_from(score.notes))
    if note.value >= 1:
        again = notes.merge_notes(notes.split_note(score, note.id), note.id)
        assert (rhythm(again), times(again)) == (rhythm(score), times(score))


@settings(max_examples=20, phases=[Phase.generate])
@given(st.data())
def test_any_fix_can_be_made_again_and_then_nothing_is_left_to_fix(data):
    score = sung(choruses(), "hap- py _ day " * 16)
    edited = any_edit(data.draw, score)
    if (fixes := fixes_between(score, edited)) and edited.beats == score.beats:
        fixed, _ = repeats.fix_repeats(edited, fixes)
        assert parse_score(json.loads(score_json(fixed, Path())), Path("fixed.json")) == fixed
        assert repeats.fix_repeats(fixed, fixes)[1] == []
