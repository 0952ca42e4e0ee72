"""From a pupil's recording of a score to a report on it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from t3ms.audio.reading import load_audio
from t3ms.audio.recording import Samples
from t3ms.audio.voice_curve import voice_curve
from t3ms.decoding.loading import load_model
from t3ms.errors import InputError
from t3ms.listening.interface import Progress
from t3ms.metrics.practice import Report, report_on, written_notes
from t3ms.metrics.take_alignment import pair_notes
from t3ms.music.notes import Note, monophonic
from t3ms.music.score import Score
from t3ms.pipeline import Pipeline

MIN_NOTES = 4
MAX_TAKE_S = 20 * 60
MAX_SCORE_NOTES = 2000  # pairing needs 100 bytes for each note of the score times each of the take


def practise(score: Score, take: Path, progress: Progress | None = None) -> Report:
    """Line a take up with the score, of which it may be any part, in any key, octave or tempo.

    Raises:
        InputError: The take cannot be read, has no singing, or is of another song.
    """
    if not MIN_NOTES <= len(score.notes) <= MAX_SCORE_NOTES:
        limits = f"{MIN_NOTES} to {MAX_SCORE_NOTES} notes"
        raise InputError(f"{take}: needs a score of {limits}, and this has {len(score.notes)}")
    recording = load_audio(take, end_s=MAX_TAKE_S + 1)
    if recording.duration_s > MAX_TAKE_S:
        raise InputError(f"{take}: is longer than the limit of {MAX_TAKE_S // 60} minutes")
    pipeline = Pipeline(load_model("compact"))
    heard = pipeline.decode(pipeline.listen(recording, progress))
    return report_on_notes(score, take, recording.samples, heard.notes)


def report_on_notes(score: Score, take: Path, samples: Samples, notes: Sequence[Note]) -> Report:
    """`notes` are those that were heard in the take's `samples`."""
    if len(notes) < MIN_NOTES:
        raise InputError(f"{take}: has {'too little' if notes else 'no'} singing to compare")
    curve = voice_curve(samples, notes := monophonic(notes))
    heard = [
        replace(note, sung_pitch=curve.note_pitch(note.onset, note.offset) or note.heard_pitch)
        for note in notes
    ]
    pairing = pair_notes(heard, written_notes(score))
    if not pairing.is_this_song:
        song = f'"{score.title}"' if score.title else "the score"
        raise InputError(
            f"{take}: does not follow the melody of {song} in any key or tempo;"
            " is it another song, or too short a piece of this one?"
        )
    return report_on(score, take, curve=curve, heard=heard, pairing=pairing)
