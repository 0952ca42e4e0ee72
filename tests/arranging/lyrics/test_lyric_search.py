"""Which words are sung, when, and on which notes, with made-up input in place of Whisper's."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms.arranging.lyrics.candidates import candidates
from t3ms.arranging.lyrics.doubt import believable
from t3ms.arranging.lyrics.listening import Heard
from t3ms.arranging.lyrics.order import Cue, fits, sung_order
from t3ms.arranging.lyrics.setting import set_on_notes, set_on_score
from t3ms.arranging.lyrics.syllables import split_line
from t3ms.arranging.lyrics.timing import TimedWord, syllable_starts
from t3ms.formats.lyrics_text import parse_lyrics
from t3ms.listening.speech.whisper.recognition import Transcript, recognise
from t3ms.listening.speech.whisper.windows import sung_windows
from t3ms.music.notes import Note
from t3ms.music.score import performance_of
from t3ms.music.words import words_of
from tests.melodies import note_lists, written

VERSE = "Walking down the empty street\nCounting stones beneath my feet"
CHORUS = "Hold the lantern high tonight\nEvery shadow turns to light"
UNSUNG = "Purple mountains fade from view\nJust a postcard left for you"


def cues_of(text, trust=0.8):
    cues = []
    for line in text.splitlines():
        for index, syllable in enumerate(s for w in split_line(line, "en") for s in w.syllables):
            cues.append(Cue(len(cues) * 0.4, 0 if index else 1, syllable.sound, trust))
    return cues


def words_on(sheet):
    return candidates(parse_lyrics(sheet), "en")


def order(sheet, cues):
    return [each.word.text for each in sung_order(words_on(sheet), cues)]


def timed(text, *starts_s, language="en", confidence=None):
    times = iter(starts_s)
    words = split_line(text, language)
    return [TimedWord(w, tuple(next(times) for _ in w.syllables), confidence) for w in words]


def test_a_chorus_written_once_comes_again_and_an_unsung_verse_is_left_out():
    song = f"{VERSE}\n{CHORUS}\n{CHORUS}"
    misheard = song.replace("lantern", "land turn").replace("stones", "tones")
    assert order(f"{VERSE}\n\n{UNSUNG}\n\n{CHORUS}", cues_of(misheard)) == song.split()


def test_a_verse_that_is_not_on_the_sheet_gets_no_words():
    assert order(CHORUS, cues_of(f"{CHORUS}\n{VERSE}\n{CHORUS}")) == 2 * CHORUS.split()


def test_a_sheet_does_not_fit_by_the_short_words_that_it_shares_with_the_song():
    lines = ["and you are my wonderful afternoon", "it is all in yesterday's newspapers"]
    sheet, cues = words_on("\n".join(lines)), cues_of("\n".join([VERSE, CHORUS, *lines, VERSE]))
    assert fits(sung_order(sheet, cues), sheet, cues)
    shared = {word for line in lines for word in line.split()[:4]}
    other = {cue.sound for cue in cues_of("wonderful afternoon yesterday's newspapers")} - shared
    cues = [replace(cue, sound="", trust=0) if cue.sound in other else cue for cue in cues]
    assert not fits(sung_order(sheet, cues), sheet, cues)


def test_a_sheet_does_not_fit_by_its_ohs_alone():
    sheet = words_on(f"{VERSE}\noh oh oh oh oh oh")
    unclear = [replace(cue, sound="", trust=0) for cue in cues_of(VERSE)]
    for verse, fit in ((cues_of(VERSE), True), (unclear, False)):
        cues = verse + cues_of("oh oh oh oh oh oh")
        assert fits(sung_order(sheet, cues), sheet, cues) == fit


def test_a_line_that_was_not_recognised_is_laid_on_its_notes():
    cues = cues_of(f"{VERSE}\n{CHORUS}")
    cues[7:14] = [replace(cue, sound="", trust=0) for cue in cues[7:14]]
    sung = sung_order(words_on(f"{VERSE}\n{CHORUS}"), cues)
    assert [cue for word in sung for cue in word.cues] == list(range(len(cues)))


def test_syllables_start_on_notes_unless_the_attention_says_otherwise():
    notes = [Note(0.5, 1.0, 60), Note(1.0, 1.5, 62), Note(1.5, 2.7, 64)]
    attention = np.zeros((3, 150))
    attention[[0, 1, 2], [33, 74, 108]] = 1  # at 0.66, 1.48 and 2.16 s
    starts = syllable_starts(split_line("oh my love", "en"), attention, notes, 0.0)
    assert starts == pytest.approx([0.5, 1.5, 2.1], abs=0.021)


def test_vowels_that_meet_do_not_split_a_note():
    attention = np.zeros((3, 100))
    attention[[0, 1, 2], [28, 38, 53]] = 1
    notes = [Note(0.5, 1.0, 60), Note(1.0, 1.5, 62)]
    assert syllable_starts(split_line("de un mar", "es"), attention, notes, 0) == [0.5, 0.5, 1.0]


def test_recognised_words_are_broken_into_lines_at_rests():
    onsets = [0, 0.3, 0.6, 0.9, 2.2, 2.5, 2.8, 3.1]
    notes = [Note(onset, onset + 0.3, 60) for onset in onsets]
    _, words = set_on_notes(
        notes, timed("hold on, my love, the night is long", *onsets, confidence=1)
    )
    assert [word.text for word in words if word.starts_line] == ["hold", "the"]


def test_a_note_with_two_syllables_is_split_and_a_false_split_is_joined():
    notes = [Note(0, 1, 60), Note(1, 1.5, 62), Note(1.5, 2, 62), Note(2, 2.5, 64)]
    notes = [replace(note, confidence=0.9) for note in notes]
    sung, words = set_on_notes(notes, timed("monkey go", 0, 0.5, 1))
    assert [(n.onset, n.offset, n.pitch, n.lyric, n.syllabic) for n in sung] == [
        (0, 0.5, 60, "mon", "begin"),
        (0.5, 1, 60, "key", "end"),
        (1, 2, 62, "go", "single"),
        (2, 2.5, 64, None, None),
    ]
    assert [(w.text, w.onset, w.offset) for w in words] == [("monkey", 0, 1), ("go", 1, 2.5)]


def test_vowels_that_meet_share_a_note_and_other_languages_keep_whole_words():
    notes = [Note(0, 1, 60), Note(1, 2, 62), Note(2, 3, 62, confidence=0.9)]
    sung, _ = set_on_notes(notes, timed("que el sol", 0, 0, 1, language="es"))
    assert [note.lyric for note in sung] == ["que‿el", "sol"]
    sung, _ = set_on_notes(notes, timed("saudade", 0, 1, 2, language="pt"))
    assert [note.lyric for note in sung] == ["saudade", None, None]


def test_a_run_of_syllables_without_notes_is_spoken():
    words = timed("sing and then we talk", 0, 2, 2.3, 2.6, 2.9)
    sung, _ = set_on_notes([Note(0, 1, 60)], words)
    assert [note.spoken for note in sung] == [False, True, True, True, True]


@given(
    st.lists(st.sampled_from([1, 2, 3, 4, 8, Fraction(4, 3), -2, -6]), min_size=1, max_size=10),
    st.lists(st.integers(0, 300), min_size=1, max_size=14),
)
def test_a_finished_score_keeps_its_notes_and_takes_every_syllable(values, frames):
    score = written([4, *values], start=4)
    words = timed("la " * len(frames), *(0.02 * frame for frame in sorted(frames)))
    result = set_on_score(score, performance_of(score).notes, words)
    places = {(note.id, note.position, note.pitch) for note in result.notes}
    assert all((note.id, note.position, note.pitch) in places for note in score.notes)
    assert all(note.value > 0 and note.offset > note.onset for note in result.notes)
    for a, b in pairwise(result.notes):
        assert a.position + a.value <= b.position
        assert a.offset <= b.onset
    assert len(result.words) == len(words_of(result.notes)) == len(frames)


@given(note_lists(30))
def test_windows_hold_every_onset_and_do_not_overlap(notes):
    windows = sung_windows(notes, notes[-1].offset if notes else 0)
    assert all(end - start <= 30 for start, end in windows)
    assert all(a[1] <= b[0] + 1e-9 for a, b in pairwise(windows))
    assert all(any(start <= note.onset < end for start, end in windows) for note in notes)


@pytest.mark.parametrize(
    ("text", "signs", "believed"),
    [
        ("hold the lantern high tonight", {}, True),
        ("hold the lantern high tonight", {"no_speech": 0.8}, False),
        ("la la la la la la", {}, False),
        ("Mm-hmm, hmm, hmm, hmm", {}, False),
        ("Thanks for watching!", {}, False),
        ("you", {}, False),
    ],
)
def test_what_whisper_writes_over_humming_is_not_believed(text, signs, believed):
    notes = [Note(i, i + 1, 60) for i in range(7)]
    heard = Heard(tuple(timed(text, *range(7), confidence=0.6)), Transcript((1,), (-0.5,), **signs))
    assert bool(believable(heard, notes)) == believed


def test_a_long_unsure_guess_is_not_given_up_for_an_early_end():
    """Each of 60 tokens has a chance of 0.3, so the whole is far less likely than stopping."""
    whisper = SimpleNamespace(
        end=6,
        no_speech=7,
        max_tokens=448,
        opening=lambda language: [7],
        in_any_case=lambda token: [token],
        unsung_tokens=[7],
        caption_tokens=[],
        stop_tokens=[6],
    )
    depths = [0]

    def following(at):
        chances = [[0.3, *[0.138] * 5, 0.01 if depth < 60 else 99, 1e-9] for depth in at]
        return np.log(chances), np.eye(1500)[np.array(at) * 20][None]

    def read(tokens, parents):
        depths.extend([depths[parent] + 1 for parent in parents])
        return following(depths[-len(tokens) :])

    reader = SimpleNamespace(read=read, read_afresh=lambda tokens: following([0]))
    assert len(recognise(whisper, reader, "en", np.arange(60) * 0.4).tokens) == 60
