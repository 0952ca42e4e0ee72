"""Lines of vocables, laid on faint notes."""

import numpy as np

from t3ms.arranging.lyrics.candidates import candidates
from t3ms.arranging.lyrics.order import SungWord
from t3ms.arranging.lyrics.setting import set_on_notes
from t3ms.arranging.lyrics.timing import TimedWord
from t3ms.arranging.lyrics.vocables import with_vocables_laid
from t3ms.decoding.notes.faint import notes_along
from t3ms.formats.lyrics_text import parse_lyrics
from t3ms.music.notes import Note

NOTES = [Note(1, 2, 60), Note(20, 21, 62)]
FAINT = [Note(4, 5, 64), Note(5, 7, 65), Note(9, 9.5, 70), Note(12, 14, 67), Note(14, 15, 65)]
CRAMMED = [(0, 1), (1, 19), (2, 19.16), (1, 19.32), (2, 19.48), (3, 20)]  # (word, seconds)


def sung(places, notes, faint):
    written = candidates(parse_lyrics("stay\nooh ah\nhome"), "en")
    rows = [
        (SungWord(written[at], at, (None,), 0, 0), TimedWord(written[at].word, (time_s,)))
        for at, time_s in places
    ]
    laid = with_vocables_laid(rows, notes, (0, 30), lambda span: faint)
    notes, _ = set_on_notes(notes, [word for _, word in laid])
    assert not any(note.spoken for note in notes)
    return [(note.onset, note.lyric) for note in notes]


def test_crammed_vocables_start_the_longest_faint_phrases_once():
    expected = [(1, "stay"), (4, "ooh"), (5, None), (12, "ah"), (14, None), (20, "home")]
    assert sung(CRAMMED, NOTES, FAINT) == expected


def test_vocables_with_nothing_to_stand_on_add_no_note():
    assert sung(CRAMMED, NOTES, []) == [(1, "stay"), (20, "home")]


def test_vocables_that_have_notes_stay_on_them():
    notes = [NOTES[0], Note(16, 17, 60), Note(17, 18, 62), NOTES[1]]
    expected = [(1, "stay"), (16, "ooh"), (17, "ah"), (20, "home")]
    assert sung([(0, 1), (1, 16), (2, 17), (3, 20)], notes, FAINT) == expected


def test_faint_notes_need_a_hint_of_a_voice_and_pass_over_the_bass():
    salience, voicing = np.full((600, 40), -6.0), np.full(600, -4.5)
    salience[:150, 24] = salience[150:, 26] = -1
    salience[110:140, 3] = 0
    voicing[50:250], voicing[400:550] = -1, -2.8
    notes = notes_along(salience, voicing, range(40, 80))
    assert [note.pitch for note in notes] == [64, 66]
    assert notes[1].onset == 3 and 5 <= notes[1].offset < 5.3
