"""Band, solo or hall."""

from dataclasses import replace

import numpy as np
import pytest

from t3ms.decoding.scene import Scene, scene_of
from t3ms.listening.evidence import BandEvidence
from t3ms.listening.notes.front_end import Frames
from tests.decoding.test_beat_tracking import heard
from tests.decoding.test_chord_detection import outputs_of


def band(instruments_logit, strength=0.9, chord="N"):
    logits = heard([4] * 12, strength=strength)[0]
    logits[2] = instruments_logit
    return BandEvidence(logits, None, outputs_of((24, {chord: 1})), 0.0, None)


def frames(has_band):
    return Frames(None, None, None, has_band=np.full(100, has_band))


def test_the_note_model_settles_a_doubt_but_cannot_overrule_a_clear_band():
    assert scene_of(band(4), frames(False)) is Scene.band
    assert scene_of(band(-2.5), frames(True)) is Scene.band
    assert scene_of(band(-2.5), frames(False)) is Scene.solo


def test_chords_without_a_pulse_are_played_freely():
    assert scene_of(band(-4, 0.3, "C"), frames(True)) is Scene.rubato


@pytest.mark.parametrize(
    ("evidence", "unsung"),
    [
        (band(-2, 0.6), Scene.band),
        (band(-8, 0.1, "C"), Scene.band),
        (band(-8, 0.1), Scene.solo),
    ],
)
def test_less_is_asked_of_a_band_where_nobody_sings(evidence, unsung):
    assert scene_of(evidence, frames(False)) is not Scene.band
    assert scene_of(evidence, frames(False), is_sung=False) is unsung


def test_only_a_lone_voice_is_in_a_hall():
    dried = replace(frames(False), in_hall=True)
    assert [scene_of(band(logit), dried) for logit in (-6, 4)] == [Scene.hall, Scene.band]


@pytest.mark.parametrize(("has_band", "scene"), [(True, Scene.band), (False, Scene.solo)])
def test_the_note_model_can_decide_alone(has_band, scene):
    assert scene_of(None, frames(has_band)) is scene
