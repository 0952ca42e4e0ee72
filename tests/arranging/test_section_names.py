from dataclasses import replace

from t3ms.arranging.form.likeness import stretches_of
from t3ms.arranging.form.sections import with_sections
from tests.lead_sheets import performed
from tests.song_forms import song


def names(score):
    score = performed(score)
    words = tuple(replace(word, starts_line=at % 6 == 0) for at, word in enumerate(score.words))
    score = with_sections(replace(score, words=words), stretches_of(score))
    return [(section.position // 16, section.label) for section in score.sections]


def test_the_words_name_verses_choruses_and_a_bridge():
    labels = ["Verse 1", "Chorus", "Verse 2", "Chorus", "Bridge", "Chorus"]
    assert names(song("ABABCB", tempo=90)) == list(zip(range(0, 48, 8), labels, strict=True))


def test_a_chorus_is_one_however_its_tune_was_heard():
    score = song("ABABAB", tempo=90)
    notes = (
        replace(n, pitch=55 + at % 7) if 72 <= at < 96 else n for at, n in enumerate(score.notes)
    )
    assert [label for _, label in names(replace(score, notes=tuple(notes)))][1::2] == ["Chorus"] * 3


def test_without_words_there_are_letters():
    assert {label for _, label in names(song("ABABCB", words=False, tempo=90))} <= set("ABC")
