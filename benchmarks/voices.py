"""Ordinary voices that are easy to get wrong: runs, a bass, whistling, vibrato, a church, talk."""

from collections.abc import Sequence
from pathlib import Path

import mir_eval
import numpy as np

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.audio.recording import Recording
from t3ms.audio.spectra import pitch_to_hz
from t3ms.datasets.augmentation.mixing import in_room
from t3ms.formats.reading import load_performance
from t3ms.music.notes import Note
from t3ms.music.score import Score, performance_of
from t3ms.transcription import Transcriber

CASES = ("melisma", "low-voice-sharp", "whistle", "wide-vibrato", "reverb", "speech-before", "rap")
ONSET_TOLERANCE_S, PITCH_TOLERANCE_CENTS = 0.08, 70


def written_f(truth: Sequence[Note], score: Score) -> float:
    """Onset and written pitch F, of the notes that are not spoken."""

    def arrays(notes: Sequence[Note]) -> tuple[np.ndarray, np.ndarray]:
        pitches = np.array([float(note.pitch) for note in notes])
        return np.array([(n.onset, n.offset) for n in notes]).reshape(-1, 2), pitch_to_hz(pitches)

    sung = [note for note in performance_of(score).notes if not note.spoken]
    return mir_eval.transcription.precision_recall_f1_overlap(
        *arrays(truth), *arrays(sung), ONSET_TOLERANCE_S, PITCH_TOLERANCE_CENTS, offset_ratio=None
    )[2]


def clean_clip(truth: Sequence[Note], folder: Path) -> tuple[Path, list[Note]] | None:
    """The PJS song with these notes, if there is one, and its notes in the case's octave."""
    for midi in sorted(folder.rglob("*.mid")):
        notes = load_performance(midi).notes
        if len(notes) == len(truth):
            steps = {true.pitch - note.pitch for true, note in zip(truth, notes, strict=True)}
            if len(steps) == 1:
                (step,) = steps
                return midi.with_suffix(".opus"), [
                    Note(note.onset, note.offset, note.pitch + step) for note in notes
                ]
    return None


def church_row(folder: Path, transcriber: Transcriber) -> list[float]:
    """The mean F of PJS's songs in a simulated church each, and as they are."""
    rows = []
    for seed, midi in enumerate(sorted(folder.glob("*.mid"))):
        dry, rng = load_audio(midi.with_suffix(".opus")).samples, np.random.default_rng(seed)
        wet = in_room(dry, rng.uniform(2, 3.2), 10 ** (rng.uniform(0, 8) / 20), rng)
        notes = load_performance(midi).notes  # the voice may lie an octave from them
        truths = [[Note(n.onset, n.offset, n.pitch + up) for n in notes] for up in (-12, 0, 12)]
        scores = (transcriber.transcribe(Recording(x), midi, ScoreOptions()) for x in (wet, dry))
        rows.append([max(written_f(truth, score) for truth in truths) for score in scores])
    return np.mean(rows, axis=0).tolist()


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("cases", type=Path, help="the folder of NAME.opus and NAME.csv")
    args = parser.parse_args()
    transcriber = load_transcriber(args)

    def row(name: str) -> list[object]:
        score = transcriber.transcribe_file(args.cases / f"{name}.opus", ScoreOptions())
        labels, own_f, clean_f = args.cases / f"{name}.csv", None, None
        if labels.exists():
            truth = load_performance(labels).notes
            own_f = written_f(truth, score)
            if clean := clean_clip(truth, args.corpora / "pjs"):
                clean_f = written_f(clean[1], transcriber.transcribe_file(clean[0], ScoreOptions()))
        spoken = sum(note.spoken for note in score.notes)
        first_s = score.notes[0].onset if score.notes else None
        found = [len(score.notes) - spoken, spoken, first_s, score.key, bool(score.heard_beats)]
        return [name, own_f, clean_f, *found]

    header = ["case", "F", "F of the clean clip", "pitched", "spoken", "first at", "key", "band"]
    print_table(header, map(row, CASES))
    churches = church_row(args.corpora / "pjs" / "valid", transcriber)
    print_table(["PJS in simulated churches, F", "F of the clean clips"], [churches])


if __name__ == "__main__":
    main()
