"""The melody with keys, bass and drums, in the singer's own time."""

import io
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import mido
import numpy as np
import pytest

from t3ms import load_score
from t3ms.formats.midi.backing import backing_bytes
from t3ms.music.backing import KICK, SNARE, backing_of, voicings
from t3ms.music.chords import Chord, pitch_classes
from t3ms.music.score import Score, ScoreNote

BEATS = tuple((0.7 + np.r_[0, np.linspace(0.5, 0.7, 16).cumsum()]).round(4).tolist())  # it slows
LABELS = ["C:maj", "A:min7", "N", "G:7/3"]
SCORE = Score(
    notes=tuple(
        ScoreNote(onset=a + 0.02, offset=b, pitch=72, position=Fraction(4 * at), value=Fraction(4))
        for at, (a, b) in enumerate(pairwise(BEATS))
    ),
    chords=tuple(Chord(position=Fraction(16 * at), label=each) for at, each in enumerate(LABELS)),
    beats=BEATS,
)


def struck(score):
    """By channel: the seconds and pitch of each note."""
    now_s, found = 0, {}
    for message in mido.MidiFile(file=io.BytesIO(backing_bytes(score))):
        now_s += message.time
        if message.type == "note_on":
            found.setdefault(message.channel, []).append((now_s, message.note))
    return found


def test_each_part_has_its_track_and_follows_the_singers_beats():
    tracks = mido.MidiFile(file=io.BytesIO(backing_bytes(SCORE))).tracks
    assert [track.name for track in tracks[1:]] == ["Voice", "Chords", "Bass", "Drums"]
    found = struck(SCORE)
    assert [s for s, _ in found[0]] == pytest.approx([n.onset for n in SCORE.notes], abs=0.002)
    assert [s for s, key in found[9] if key == KICK] == pytest.approx(BEATS[:-1:2], abs=0.002)
    assert [s for s, key in found[9] if key == SNARE] == pytest.approx(BEATS[1::2], abs=0.002)
    assert [pitch % 12 for _, pitch in found[2]] == [0, 0, 9, 9, 11, 11]
    assert sorted({round(s, 2) for s, _ in found[1]}) == [round(BEATS[i], 2) for i in (0, 4, 12)]


def test_the_melody_is_what_is_read_back(tmp_path):
    (path,) = SCORE.save(tmp_path / "tune.backing.mid")
    assert len(mido.MidiFile(path).tracks) == 5
    assert [note.pitch for note in load_score(path).notes] == [72] * 16


def test_the_hand_keeps_common_notes_and_moves_by_steps():
    labels = ["C:maj", "F:maj", "G:maj", "A:min", "D:min", "G:maj", "C:maj"]
    hands = voicings(labels)
    assert [{p % 12 for p in hand} for hand in hands] == [set(pitch_classes(c)) for c in labels]
    assert len(set(hands[0]) & set(hands[1])) == 1
    assert np.abs(np.diff(hands, axis=0)).max() <= 4


@pytest.mark.parametrize("label", ["G:13", "C:1", "F#:dim7", "D:(*1)", "E:5"])
def test_any_chord_fits_one_hand(label):
    (hand,) = voicings([label])
    assert 1 <= len(hand) <= 4
    assert max(hand) - min(hand) < 12


def test_the_drums_wait_for_the_bar_after_a_pickup():
    assert backing_of(replace(SCORE, notes=SCORE.notes[3:], chords=()))[0].position == 16


def test_an_empty_score_has_an_empty_backing():
    assert struck(Score()) == {}
