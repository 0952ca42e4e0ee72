"""The practice report: on a real singer's bent notes, on amateurs, and on takes of other songs."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import parselmouth
from parselmouth.praat import call

from benchmarks.common import argument_parser, print_table
from t3ms import InputError, Score, load_score
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.audio.recording import SAMPLE_RATE, Recording, Samples
from t3ms.metrics.practice import Report
from t3ms.music.notes import Note
from t3ms.pipeline import Pipeline
from t3ms.practice import report_on_notes
from t3ms.training.evidence_cache import EvidenceCache

_CENTS, _MS = 15, 40  # within which a change must be found
_SHORTEST_BENT_S = 0.3
_OTHER_TUNES = 3
_PV_FRAME_S = 0.032


def report_or_none(score: Score, samples: Samples, notes: tuple[Note, ...]) -> Report | None:
    try:
        return report_on_notes(score, Path(), samples, notes)
    except InputError:
        return None


def bent(
    samples: Samples, score: Score, cents: dict[int, float], late_ms: dict[int, float], shift: float
) -> Samples:
    """Resynthesised by Praat in another key, with these notes detuned or their starts moved."""
    sound = parselmouth.Sound(samples.astype(np.float64), SAMPLE_RATE)
    edit = call(sound, "To Manipulation", 0.01, 60, 900)
    pitch, pace = call(edit, "Extract pitch tier"), call(edit, "Extract duration tier")
    call(pitch, "Multiply frequencies", 0, sound.xmax, 2 ** (shift / 12))
    for index, by in cents.items():
        note = score.notes[index]
        call(pitch, "Multiply frequencies", note.onset, note.offset, 2 ** (by / 1200))
    for index, by in late_ms.items():  # what comes before is stretched, and the note itself shrunk
        before, note = score.notes[index - 1 : index + 1]
        for start, end, sign in ((before.onset, note.onset, 1), (note.onset, note.offset, -1)):
            start, end = start + 0.04, end - 0.04
            factor = 1 + sign * by / 1000 / (end - start)
            for at, value in ((start - 1e-3, 1), (start, factor), (end, factor), (end + 1e-3, 1)):
                call(pace, "Add point", at, value)
    call([edit, pitch], "Replace pitch tier")
    call([edit, pace], "Replace duration tier")
    return call(edit, "Get resynthesis (overlap-add)").values[0].astype(np.float32)


def bent_errors(audio: Path, cache: EvidenceCache, rng: np.random.Generator) -> Iterator[tuple]:
    """For each change, its kind and how far the report's figure moved from what was done."""
    samples, heard = load_audio(audio).samples, cache.heard(audio)
    score = build_score(heard, ScoreOptions())
    lengths = [note.offset - note.onset for note in score.notes]
    long = [at for at in range(1, len(lengths)) if min(lengths[at - 1 : at + 1]) > _SHORTEST_BENT_S]
    chosen = long[1::3]
    cents = {at: rng.choice([-1, 1]) * rng.uniform(30, 90) for at in chosen[::2]}
    late_ms = {at: rng.choice([-1, 1]) * rng.uniform(60, 140) for at in chosen[1::2]}
    take = bent(samples, score, cents, late_ms, shift=rng.integers(-3, 4))
    reports = (
        report_or_none(score, samples, heard.notes),
        report_or_none(score, take, notes_in(take, cache.pipeline)),
    )
    before, after = ({note.index: note for note in each.notes} if each else {} for each in reports)
    for name, changes in (("cents", cents), ("late_ms", late_ms)):
        for index, by in changes.items():
            old, new = (getattr(each.get(index), name, None) for each in (before, after))
            yield name, np.inf if old is None or new is None else abs(new - old - by)


def notes_in(samples: Samples, pipeline: Pipeline) -> tuple[Note, ...]:
    return pipeline.decode(pipeline.listen(Recording(samples))).notes


def frames_follow(labels: np.ndarray, tune: Score) -> tuple[bool, int]:
    """Whether a clip follows its tune, and how many of its notes it reaches, by the labels alone.

    The labelled frames are warped onto the tune's, within a factor of two of the best even pace.
    It follows if 80 % of them are then within a semitone.
    """
    sung = labels[labels > 0]
    frames = np.diff([*(note.onset for note in tune.notes), tune.notes[-1].offset]) / _PV_FRAME_S
    best = np.inf, 0.0, 0
    for pace in (0.5, 0.7, 1.0, 1.4):
        owners = np.repeat(np.arange(len(frames)), np.rint(frames * pace).clip(1).astype(int))
        owners = owners[: 2 * len(sung)]
        written = np.array([note.pitch for note in tune.notes])[owners]
        shifts = np.median(sung) - np.median(written[: len(sung)]) + np.arange(-3, 3.1, 0.5)
        errors = np.abs(sung[:, None, None] - written - shifts[:, None]).clip(0, 3)
        gains = errors + 1j * (errors < 1)  # the imaginary part counts the frames that are near
        totals = np.full((len(sung) + 2, len(shifts), len(written) + 2), np.inf, complex)
        totals[1, :, 1] = 0
        for at, gain in enumerate(gains, 2):
            slower = totals[at - 2, :, 1:-1] + gains[max(at - 3, 0)]
            steps = np.minimum(totals[at - 1, :, 1:-1], totals[at - 1, :, :-2])
            totals[at, :, 2:] = np.minimum(steps, slower) + gain
        shift, end = np.unravel_index(totals[-1].real.argmin(), totals[-1].shape)
        total = totals[-1, shift, end]
        best = min(best, (total.real, total.imag / len(sung), owners[end - 2] + 1))
    return best[1] >= 0.8, int(best[2])


def amateur_rows(folder: Path, cache: EvidenceCache) -> Iterator[list[object]]:
    tunes = {path.stem: load_score(path) for path in sorted(folder.parent.glob("tunes/*.mid"))}
    rng, rows = np.random.default_rng(0), []
    for audio in sorted(folder.glob("*.opus")):
        name = audio.stem[-2:]
        samples, notes = load_audio(audio).samples, cache.heard(audio).notes
        follows, reached = frames_follow(np.loadtxt(audio.with_suffix(".pv")), tunes[name])
        # Where a tune repeats its opening, the take fits either place equally well.
        opening = replace(tunes[name], notes=tunes[name].notes[: reached + 4])
        whole, report = (report_or_none(each, samples, notes) for each in (tunes[name], opening))
        sung = {note.index for note in report.notes if note.is_sung} if whole and report else set()
        others = rng.choice([each for each in tunes if each != name], _OTHER_TUNES, replace=False)
        taken = [report_or_none(tunes[other], samples, notes) is not None for other in others]
        paired = len(sung & set(range(reached)))
        rows.append((follows, whole is not None, paired, reached, np.mean(taken)))
    table = np.array(rows, float)
    for name, part in (("follow their tune", table[table[:, 0] > 0]), ("all", table)):
        _, accepted, paired, reached, mistaken = part.mean(0).tolist()
        yield [name, len(part), accepted, paired / reached, 1 - mistaken]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--split", default="valid")
    parser.add_argument("--only", choices=["bent", "amateurs"])
    args = parser.parse_args()
    cache = EvidenceCache(args.model, folder=args.prepared / "evidence")
    if args.only != "amateurs":
        rng, clips = (
            np.random.default_rng(0),
            sorted(args.corpora.glob(f"ssvd/{args.split}/*.opus")),
        )
        errors = [error for audio in clips[:10] for error in bent_errors(audio, cache, rng)]
        rows = []
        for name, limit in (("cents", _CENTS), ("late_ms", _MS)):
            own = np.array([error for kind, error in errors if kind == name])
            rows.append([name, len(own), limit, float(np.mean(own <= limit)), np.median(own)])
        print_table(["change", "notes", "limit", "found within it", "median error"], rows)
    if args.only != "bent":
        header = ["clips", "count", "accepted", "notes paired", "other tunes refused"]
        print_table(header, amateur_rows(args.corpora / "qbsh" / args.split, cache))


if __name__ == "__main__":
    main()
