"""The editor's two rules, over any run of the page's commands.

What is seen is what is heard. An edit changes only what was asked, and names anything else.
"""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from t3ms.app.commands import apply_command
from t3ms.app.songs import Draft
from t3ms.errors import InputError
from t3ms.formats.score_json import entries_of, parse_score, score_json
from t3ms.music.chords import pitch_classes
from t3ms.music.edits.marks import set_chord, set_section
from t3ms.music.score import end_of
from t3ms.notation.bars import write_bars
from t3ms.pages.player.view import player_view
from tests.melodies import written
from tests.music.test_edits import sung

RUN = settings(max_examples=60, phases=[Phase.generate])  # shrinking a run of edits takes minutes


@st.composite
def songs(draw):
    """A phrase and its repeat, sung a little out of time, in which every note is in doubt."""
    values = draw(st.lists(st.sampled_from([1, 2, 2, 3, 4, 8, -2, -6]), min_size=10, max_size=14))
    phrase = [4, *values, -(16 - (4 + sum(map(abs, values))) % 16) - 32]
    pitches = [60 + 5 * at % 12 for at, value in enumerate(phrase) if value > 0]
    score = sung(written(phrase * 2, pitches * 2), "mon- key _ in the sun- ny _ day")
    score = set_section(set_chord(set_chord(score, Fraction(0), "C"), Fraction(18), "F"), 16, "A")
    notes = [replace(note, confidence=0.3) for note in score.notes]
    if has_recording := draw(st.booleans()):
        notes = [replace(n, onset=n.onset + 0.03, offset=n.offset - 0.04) for n in notes]
    beats = tuple(beat / 2 for beat in range(int(end_of(score)) // 4 + 9))
    score = replace(score, notes=tuple(notes), audio=Path("song.wav") if has_recording else None)
    return replace(score, beats=beats, downbeats=beats[::4])


def any_correction(draw, score):
    """A command, and the ids of the notes that it is about."""
    at, length = draw(st.integers(0, 60)), draw(st.integers(1, 20))
    step = {"direction": draw(st.sampled_from([-1, 1]))}
    passage = {"position": at, "until": at + length}
    inside = {note.id for note in score.notes if at <= note.position < at + length}
    copied = [note for note in entries_of(score, "notes") if note["position"] < length]
    commands = [
        ({"do": "add", "position": at, "pitch": 70}, set()),
        ({"do": "chord", "position": at, "text": draw(st.sampled_from(["", "Am"]))}, set()),
        ({"do": "clear", **passage}, inside),
        ({"do": "raise", "semitones": 12, **passage}, inside),
        ({"do": "shift", **step, **passage}, inside),
        ({"do": "simplify", **passage}, inside),
        ({"do": "paste", "position": at, "length": length, "notes": copied}, inside),
    ]
    if score.notes:
        index = draw(st.integers(0, min(len(score.notes) - 1, 12)))
        shown, own = player_view(score)["notes"][index], score.notes[index].id
        left, right = draw(st.sampled_from([(1, 1), (1, 0), (0, 1)]))
        by = draw(st.integers(-9, 9)) / 10
        dragged = {"start": shown["start"] + left * by, "end": shown["end"] + right * by}
        commands += [
            (command | {"note": own}, {own})
            for command in (
                {"do": "pitch", "semitones": 1},
                {"do": "confirm"},
                {"do": "delete"},
                {"do": "split", "share": 0.5},
                {"do": "length", "value": draw(st.sampled_from([1, 4 / 3, 2, 6, 16]))},
                {"do": "nudge", **step},
                {"do": "move", "pitch": 65, **dragged},
                {"do": "syllable", "text": draw(st.sampled_from(["", "a-", "b"]))},
                {"do": "push", **step},
            )
        ]
        pair = {note.id for note in score.notes[index : index + 2]}
        commands.append(({"do": "merge", "note": own}, pair))
    return draw(st.sampled_from(commands))


def any_setting(draw):
    where = {"position": draw(st.integers(0, 60)), "fromBar": draw(st.booleans())}
    commands = [
        {"do": "transpose", "semitones": 3},
        {"do": "key", "text": "Eb major"},
        {"do": "meter", "text": draw(st.sampled_from(["3/4", "2/4", "4/4"]))},
        {"do": "tempo", "tempo": 90},
        {"do": "scale", "direction": 1},
        {"do": "downbeat"},
        {"do": "insert"},
        {"do": "remove", "until": where["position"] + 9},
        {"do": "repeat"},
    ]
    return draw(st.sampled_from(commands)) | where


def made(draft, command):
    try:
        return apply_command(draft, command)
    except InputError:
        return None


def printed(note):
    return note and (note.position, note.value, note.pitch, note.spoken, note.lyric)


@RUN
@given(songs(), st.data())
def test_the_staff_the_roll_and_the_played_notes_agree(score, data):
    draft, is_spliced = Draft(score), False
    for _ in range(6):
        is_setting = data.draw(st.booleans())
        command = (
            any_setting(data.draw) if is_setting else any_correction(data.draw, draft.score)[0]
        )
        draft = made(draft, command) or draft
        score, view = draft.score, player_view(draft.score)
        is_spliced |= command["do"] == "remove" and bool(score.audio)
        on_staff = {}
        for bar in write_bars(score, pickup=False):
            for symbol in (each for each in bar.symbols if each.note is not None):
                start = on_staff.get(symbol.note, [bar.bar.start + symbol.start])[0]
                on_staff[symbol.note] = float(start), float(bar.bar.start + symbol.end)
        written_s = score.timeline.seconds_at(np.reshape(list(on_staff.values()), (-1, 2)))
        played = np.reshape([(note["start"], note["end"]) for note in view["notes"]], (-1, 2))
        if is_spliced:  # the recording runs on in a removed bar, and no note waits for it
            assert np.all(played <= written_s + 0.002)
        else:
            assert played == pytest.approx(written_s, abs=0.002)
        assert np.all(np.diff(played.ravel()) >= -0.001)
        assert [note["pitch"] for note in view["notes"]] == [note.pitch for note in score.notes]
        tones = [chord["tones"] for chord in view["chords"]]
        assert tones == [pitch_classes(chord.label) for chord in score.chords]
        assert all(a.offset <= b.onset for a, b in pairwise(score.notes))
        assert parse_score(json.loads(score_json(score, Path())), Path("edited.json")) == score


@RUN
@given(songs(), st.data())
def test_a_correction_changes_only_what_was_asked_and_names_the_rest(score, data):
    draft = Draft(score)
    for _ in range(6):
        command, asked = any_correction(data.draw, draft.score)
        before, edited = draft.score, made(draft, command)
        if not edited:
            continue
        draft, after = edited, {note.id: note for note in edited.score.notes}
        others = [(note, after[note.id]) for note in before.notes if note.id not in asked]
        assert draft.touched == {was.id for was, now in others if printed(was) != printed(now)}
        assert bool(draft.report) == bool(draft.touched)
        for was, now in others:
            assert (now.confidence, now.corrected) == (was.confidence, was.corrected)
            assert now.pitch == was.pitch
            if before.audio and command["do"] != "move":
                assert now.onset == was.onset
        if command["do"] != "chord":
            assert draft.score.chords == before.chords
        assert (draft.score.changes, draft.score.beats) == (before.changes, before.beats)


@RUN
@given(songs(), st.data())
def test_a_setting_keeps_the_doubts_and_the_recordings_times(score, data):
    draft = Draft(score)
    for _ in range(4):
        command, before = any_setting(data.draw), {note.id: note for note in draft.score.notes}
        if not (edited := made(draft, command)):
            continue
        draft = edited
        assert len(draft.score.notes) == len(before) or command["do"] == "remove"
        for note in draft.score.notes:
            was = before[note.id]
            assert note.confidence == was.confidence
            assert not score.audio or (note.onset, note.offset) == (was.onset, was.offset)
            is_changed = (note.value, note.lyric) != (was.value, was.lyric)
            assert note.id in draft.touched or not is_changed or command["do"] == "scale"


@RUN
@given(songs(), st.data())
def test_copying_fixes_changes_only_notes_that_it_names_and_spares_the_users_own(score, data):
    draft = Draft(score)
    kept = data.draw(st.sampled_from(score.notes[len(score.notes) // 2 :])).id
    draft = Draft(apply_command(draft, {"do": "confirm", "note": kept}).score)
    for _ in range(2):
        draft = made(draft, any_correction(data.draw, draft.score)[0]) or draft
    before, copied = draft.score, apply_command(draft, {"do": "repeat"})
    was, now = ({note.id: note for note in each.notes} for each in (before, copied.score))
    assert copied.touched == {at for at in now if printed(now[at]) != printed(was.get(at))}
    assert all(now[at].confidence == was[at].confidence for at in now.keys() - copied.touched)
    assert kept not in was or now[kept].pitch == was[kept].pitch


@given(songs(), st.lists(st.sampled_from([1, 4 / 3, 2, 8, 16]), min_size=2, max_size=4))
def test_of_the_lengths_that_are_tried_only_the_last_counts(score, values):
    draft, command = Draft(score), {"do": "length", "note": 1}
    for value in values:
        draft = apply_command(draft, command | {"value": value})
        draft = apply_command(draft, {"do": "confirm", "note": 1})
    at_once = apply_command(Draft(score), command | {"value": values[-1]})
    assert draft.score == at_once.score
