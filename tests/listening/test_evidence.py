"""Saving what the networks heard."""

import numpy as np
import pytest

from t3ms.audio.recording import Recording
from t3ms.decoding.loading import load_model
from t3ms.errors import InputError
from t3ms.listening.evidence import load_evidence, save_evidence
from t3ms.listening.weights import weights_path
from t3ms.pipeline import Pipeline


def test_saved_evidence_decodes_as_the_recording_does(song, tmp_path):
    pipeline = Pipeline(load_model("compact", threads=1), threads=1)
    evidence = pipeline.listen(Recording(song[0]))
    save_evidence(evidence, tmp_path / "heard")
    heard = pipeline.decode(load_evidence(tmp_path / "heard"))
    assert heard == pipeline.decode(evidence) and heard.notes and heard.beats and heard.chords


def test_silence_is_saved_too(tmp_path):
    pipeline = Pipeline(load_model("compact", threads=1), threads=1)
    save_evidence(pipeline.listen(Recording(np.zeros(32_000, np.float32))), tmp_path / "heard")
    evidence = load_evidence(tmp_path / "heard")
    assert evidence.duration_s == 2 and not pipeline.decode(evidence).notes


def test_other_files_are_refused_by_name(tmp_path):
    (tmp_path / "text").write_text("no evidence")
    for path in (tmp_path / "text", tmp_path / "missing", weights_path("beats")):
        with pytest.raises(InputError, match=path.name):
            load_evidence(path)
