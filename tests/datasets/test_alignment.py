import json

import numpy as np
import pytest

from t3ms.datasets.alignment import FrameActivations, align
from t3ms.datasets.sets.hooktheory import prepare_clip
from t3ms.formats.reading import load_performance
from t3ms.music.notes import Note

SUNG = [Note(0.53, 0.9, 64), Note(0.98, 1.4, 64), Note(1.56, 2.0, 67), Note(2.0, 2.6, 69)]
WRITTEN = [Note(0.5, 1.0, 76, 4), Note(1.0, 1.5, 76, 4), Note(1.5, 2.0, 79, 4), Note(2, 3, 81, 8)]


def hearing(notes, voicing=4.0):
    onsets, voiced = np.full((2, 400), -6, np.float32)
    salience = np.full((400, 128), 1 / 128, np.float32)
    for note in notes:
        first, last = round(100 * note.onset), round(100 * note.offset)
        onsets[first], voiced[first:last] = 3, voicing
        salience[first:last] = np.arange(128) == note.pitch
    return FrameActivations(onsets, voiced, salience)


@pytest.mark.parametrize("voicing", [4.0, -2.0], ids=["clear", "hardly heard"])
def test_written_notes_move_to_the_sound_and_its_octave_and_keep_their_values(voicing):
    notes = align(WRITTEN, hearing(SUNG, voicing)).notes
    assert [(n.onset, n.offset, n.pitch) for n in notes] == [
        (n.onset, n.offset, n.pitch) for n in SUNG
    ]
    assert [note.value for note in notes] == [4, 4, 4, 8]


@pytest.mark.parametrize(
    ("sung", "heard", "folder"),
    [
        (True, SUNG, "sung"),
        (True, [Note(n.onset, n.offset, n.pitch + 1) for n in SUNG], "unsure"),
        (False, [], "instrumental"),
        (False, SUNG, "unsure"),
    ],
)
def test_a_clip_is_sorted_by_how_its_sheet_fits_and_lies_in_one_folder(
    tmp_path, sung, heard, folder
):
    sheet = {"sung": sung, "notes": [[n.onset, n.offset, n.pitch, 0, n.value] for n in WRITTEN]}
    sheet |= {"beats": [0.5, 1.0, 1.5], "chords": [[0.5, 3.0, "A:min"]]}
    (tmp_path / "clip.json").write_text(json.dumps(sheet))
    for earlier in (SUNG, [], heard):
        prepare_clip(tmp_path / "clip.opus", tmp_path / "out", lambda _, n=earlier: hearing(n))
    assert {p.parent.name for p in (tmp_path / "out").rglob("*.json")} == {folder, "band"}
    labels = load_performance(tmp_path / "out" / folder / "clip.json")
    assert len(labels.notes) == (4 if folder == "sung" else 0)
    chords = [(c.onset, c.offset, c.label) for c in labels.chords]
    assert chords == [(0, 0.5, "X"), (0.5, 3, "A:min"), (3, 4, "X")]
