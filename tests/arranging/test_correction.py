from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given

from t3ms import load_score
from t3ms.arranging.correction.correcting import correct_score
from t3ms.arranging.correction.doubtful import mend_doubtful
from t3ms.arranging.correction.language import shipped_models
from t3ms.arranging.correction.search import best_candidates
from t3ms.arranging.correction.vocabulary import transposed, words_of
from t3ms.music.timeline import Change
from tests.melodies import scores, written

TUNE = [64, 67, 69, 67, 64, 62, 60, 62, 64, 64, 62, 60, 57, 60, 62, 60] * 2
PAPER = ["--method", "paper"]


@pytest.mark.parametrize("seed", range(8))
def test_viterbi_equals_enumeration_at_every_length(seed):
    rng = np.random.default_rng(seed)
    first, following, emissions, steps = (
        np.log(rng.dirichlet([1] * 3, size)) for size in (None, 3, 3, None)
    )

    def chance(words, sources):
        moves = np.diff([-1, *sources]).tolist()
        if moves[0] == 0 or not set(moves) <= {0, 1, 2} or sources[-1] < len(words) - 2:
            return -np.inf
        language = first[words[0]] + sum(following[a, b] for a, b in pairwise(words))
        errors = sum(emissions[n, words[source]] for n, source in enumerate(sources))
        return language + errors + steps[moves].sum() + steps[2] * (sources[-1] < len(words) - 1)

    found = best_candidates(first, following, emissions, steps, range(1, 5), beam=3)
    for length in range(1, 5):
        everything = product(product(range(3), repeat=length), product(range(length), repeat=3))
        best = found[length]
        assert len(best.words) == length
        assert best.log_probability == pytest.approx(max(chance(*each) for each in everything))
        assert best.log_probability == pytest.approx(chance(best.words, best.sources))


def test_the_key_is_found_in_any_transposition():
    words, _ = words_of(written([2] * 32, TUNE).notes)
    assert [shipped_models().key_of(transposed(words, key)) for key in range(12)] == list(range(12))


def test_the_lstm_prefers_a_tune_to_its_notes_shuffled():
    words, _ = words_of(written([2] * 32, TUNE).notes)
    shuffled = np.random.default_rng(0).permutation(words)
    assert shipped_models().lstm(words) > shipped_models().lstm(shuffled) + 50


def test_a_note_off_the_scale_is_corrected(t3ms):
    written([2] * 32, [*TUNE[:5], 63, *TUNE[6:]]).save("a.json")
    assert t3ms("correct", "a.json", "-o", "out", "--format", "json", *PAPER)[0] == 0
    notes = load_score("out/a.json").notes
    assert [(note.position, note.value) for note in notes] == [(2 * n, 2) for n in range(32)]
    pitches = [note.pitch for note in notes]
    assert pitches[:5] + pitches[6:] == TUNE[:5] + TUNE[6:] and pitches[5] in (62, 64)


def test_other_meters_are_left_alone(t3ms):
    score = written([4] * 6, time_signature="3/4", title="a")
    score.save("a.json")
    assert "only 4/4" in t3ms("correct", "a.json", "-o", "out", "--format", "json", *PAPER)[2]
    assert load_score("out/a.json") == score


@given(score=scores())
def test_any_score_stays_valid_and_survivors_keep_their_times(tmp_path, score):
    corrected = correct_score(replace(score, time_signature="4/4"))
    assert load_score(corrected.save(tmp_path / "a.musicxml")[0]) == corrected
    times = {(note.onset, note.offset) for note in score.notes}
    assert all((n.onset, n.offset) in times or n.confidence == 0 for n in corrected.notes)
    assert all(a.offset <= b.onset for a, b in pairwise(corrected.notes))


def with_a_slip(confidence, transposition=0, **fields):
    """The tune, whose sixth note was sung between D and E flat and written as E flat."""
    pitches = [pitch + transposition for pitch in (*TUNE[:5], 63, *TUNE[6:])]
    score = written([2] * 32, pitches, title="a", **fields)
    notes = [replace(note, confidence=0.95, sung_pitch=float(note.pitch)) for note in score.notes]
    notes[5] = replace(notes[5], confidence=confidence, sung_pitch=62.55 + transposition)
    return replace(score, notes=tuple(notes))


@pytest.mark.parametrize("meter", ["4/4", "3/4"])
def test_by_default_a_doubtful_slip_is_mended_and_nothing_else(t3ms, meter):
    score = with_a_slip(0.5, time_signature=meter)
    score.save("a.json")
    assert t3ms("correct", "a.json", "-o", "out", "--format", "json")[0] == 0
    notes = (*score.notes[:5], replace(score.notes[5], pitch=62), *score.notes[6:])
    assert load_score("out/a.json") == replace(score, notes=notes)


@pytest.mark.parametrize("confidence", [0.9, None])
def test_a_sure_note_or_a_persons_stays(confidence):
    assert mend_doubtful(with_a_slip(confidence)) == with_a_slip(confidence)


def test_a_slip_is_judged_in_the_key_of_its_own_bar():
    first, second = with_a_slip(0.5), with_a_slip(0.5, transposition=1)
    later = [
        replace(n, position=n.position + 64, onset=n.onset + 8, offset=n.offset + 8, id=n.id + 32)
        for n in second.notes
    ]
    change = Change(position=Fraction(64), key="Db major")
    mended = mend_doubtful(replace(first, notes=(*first.notes, *later), changes=(change,)))
    assert [note.pitch for note in mended.notes] == [*TUNE, *(pitch + 1 for pitch in TUNE)]


def test_a_score_without_confidences_is_told_of_the_papers_method(t3ms):
    written([2] * 32, TUNE).save("a.json")
    status, _, err = t3ms("correct", "a.json", "-o", "out", "--format", "json")
    assert status == 0 and "a.json" in err and "--method paper" in err


@given(score=scores())
def test_mending_any_score_moves_only_pitches_and_not_far(score):
    score = replace(score, notes=tuple(replace(note, confidence=0.3) for note in score.notes))
    for before, after in zip(score.notes, mend_doubtful(score).notes, strict=True):
        assert replace(after, pitch=before.pitch) == before
        assert abs(after.pitch - before.pitch) <= 2
