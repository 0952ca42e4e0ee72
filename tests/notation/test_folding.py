from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from t3ms import load_score
from t3ms.music.road_map import Signs, playing_order
from t3ms.notation.folding.folding import sheet_of
from tests.lead_sheets import performed
from tests.song_forms import heard, song, tune

forms = st.lists(st.sampled_from("AABBCx"), min_size=2, max_size=7).map("".join)


def changed(score, index, **fields):
    notes = list(score.notes)
    notes[index] = replace(notes[index], **fields)
    return replace(score, notes=tuple(notes))


def words_on(sheet):
    """What is sung from the page, by the numbers of its lines."""
    sung = []
    for note, printed in zip(sheet.score.notes, sheet.notes, strict=True):
        for turn, at in enumerate(sheet.played_positions(note.position), 1):
            sung += [(at, s.text) for s in printed.syllables if turn in (s.passes or (turn,))]
    return [text for _, text in sorted(sung)]


@settings(max_examples=20)
@given(forms, st.sampled_from([0, 2]), st.booleans())
def test_exact_repeats_unfold_to_the_same_score(tmp_path_factory, form, push, has_words):
    score = song(form, push=push, words=has_words)
    (path,) = score.save(tmp_path_factory.mktemp("folded") / "a.musicxml", form="folded")
    again = load_score(path)
    assert (again.notes, again.chords) == (score.notes, score.chords)


@settings(max_examples=30)
@given(forms, st.sampled_from([0, 2]), st.randoms(use_true_random=False))
def test_folding_what_was_heard_loses_no_word(form, push, random):
    score = heard(song(form, push=push), random)
    sheet = sheet_of(score)
    assert words_on(sheet) == [note.lyric for note in score.notes if note.lyric]
    assert set(sheet.places) == {note.id for note in score.notes}
    assert list(sheet.order) == playing_order(sheet.road_map, sheet.bar_count)
    ends = [0, *(note.position + note.value for note in sheet.score.notes)]
    assert all(
        end <= n.position and n.value > 0 for end, n in zip(ends, sheet.score.notes, strict=False)
    )


@pytest.mark.parametrize(
    ("form", "signs"),
    [
        ("AA", [Signs(bar=0, opens_repeat=True), Signs(bar=7, times=2)]),
        ("xxxxA", [Signs(bar=0, opens_repeat=True), Signs(bar=1, times=4)]),
        (
            "AxAB",
            [
                Signs(bar=0, opens_repeat=True),
                *(Signs(bar=8, ending=(1,)), Signs(bar=9, ending=(1,), times=2)),
                Signs(bar=10, ending=(2,)),
            ],
        ),
        (
            "xABCDABE",
            [
                *(Signs(bar=2, segno=True), Signs(bar=17, to_coda=True)),
                *(Signs(bar=33, jump="D.S."), Signs(bar=34, coda=True)),
            ],
        ),
        ("ABCDAB", [Signs(bar=15, fine=True), Signs(bar=31, jump="D.C.")]),
        ("ABC", []),
    ],
)
def test_the_signs_are_those_that_a_publisher_would_use(form, signs):
    assert list(sheet_of(song(form)).road_map) == signs


def test_verses_are_stacked_and_a_chorus_is_printed_once():
    score = song("ABAB")
    sheet = sheet_of(score)
    lines = Counter(len(note.syllables) for note in sheet.notes)
    assert lines == {2: 24, 1: 24}
    assert [(s.verse, s.is_numbered) for s in sheet.notes[0].syllables] == [(1, True), (2, True)]
    assert [(sheet.places[at].note, sheet.places[at].verse) for at in (1, 49, 73)] == [
        *((1, 1), (1, 2), (25, 1))
    ]
    assert sheet.notes[1].ids == (1, 49) and sheet.printed_position(Fraction(260)) == 4


def test_an_intro_of_related_chords_is_not_taken_for_a_vamp_on_one():
    score = heard(song("xxxxA"))
    labels = ["C:maj", "A:min", "F:maj", "C:maj", "E:min", "A:min", "D:min", "C:maj"]
    intro = (
        replace(chord, label=label) for chord, label in zip(score.chords[:8], labels, strict=True)
    )
    sheet = sheet_of(replace(score, chords=(*intro, *score.chords[8:])))
    assert [chord.label for chord in sheet.score.chords[:8]] == labels


def test_the_passes_outvote_a_slip_but_not_a_correction():
    score = heard(song("AAA"))
    slipped = changed(score, 2, pitch=tune("A")[2] + 1)
    assert sheet_of(slipped).score.notes[2].pitch == tune("A")[2]
    assert sheet_of(changed(slipped, 2, corrected=True)).score.notes[2].pitch == tune("A")[2] + 1


@pytest.mark.parametrize(("corrected", "label"), [(False, "C:maj"), (True, "A:min")])
def test_chords_are_voted_on_too(corrected, label):
    score = heard(song("AAA"))
    first = replace(score.chords[0], label="A:min", corrected=corrected)
    assert (
        sheet_of(replace(score, chords=(first, *score.chords[1:]))).score.chords[0].label == label
    )


def test_corrections_that_disagree_are_both_printed():
    score = changed(changed(heard(song("AA")), 10, corrected=True), 34, pitch=50, corrected=True)
    sheet = sheet_of(score)
    assert [sheet.score.notes[sheet.places[at].note].pitch for at in (10, 34)] == [
        tune("A")[10],
        50,
    ]


def test_what_a_person_wrote_is_never_changed():
    score = changed(song("AA"), 34, pitch=50)
    assert sheet_of(score).score.notes == score.notes


@pytest.mark.parametrize("step", [0, 2])
def test_a_syllable_more_gets_a_dashed_tie_or_a_small_note(step):
    score = changed(heard(song("AA")), 26, value=Fraction(4))
    old = score.notes[26]
    extra = replace(old, position=old.position + 4, pitch=old.pitch + step, lyric="more", id=-1)
    sheet = sheet_of(replace(score, notes=(*score.notes[:27], extra, *score.notes[27:])))
    note = sheet.notes[3]
    assert [(each.text, each.verse) for each in note.syllables] == [("more", 2)]
    assert note.passes == (2,) if step else note.tie_in.is_dashed and note.tie_in.passes == (1,)


def test_the_user_chooses_which_sections_fold():
    def bars(score, *folds):
        sections = (replace(s, fold=fold) for s, fold in zip(score.sections, folds, strict=True))
        return sheet_of(replace(score, sections=tuple(sections))).bar_count

    alike, unlike = heard(song("AA", sections=True)), heard(song("AC", sections=True))
    assert [bars(alike, None, None), bars(alike, None, 0), bars(alike, 1, 2)] == [8, 16, 16]
    assert [bars(unlike, None, None), bars(unlike, 1, 1)] == [16, 8]


def test_given_signs_are_dropped_when_the_music_no_longer_fits_them():
    signs = (Signs(bar=7, times=2),)
    assert sheet_of(replace(song("AA"), road_map=signs)).road_map == signs
    assert sheet_of(replace(song("AB"), road_map=signs)).road_map == ()


def test_folding_leaves_the_score_and_its_usual_musicxml_in_full(tmp_path):
    score = performed(song("AA"))
    (path,) = score.save(tmp_path / "a.musicxml")
    assert "<repeat" not in path.read_text() and load_score(path).notes == score.notes


def test_a_last_bar_with_another_tune_gets_an_ending():
    score = heard(song("AAB"))
    for index in (45, 46, 47):
        score = changed(score, index, pitch=50 + index % 3)
    sheet = sheet_of(score)
    assert [sheet.score.notes[sheet.places[at].note].pitch for at in (23, 47)] == [
        tune("A")[23],
        52,
    ]
    assert [each.ending for each in sheet.road_map] == [(), (1,), (2,)]
