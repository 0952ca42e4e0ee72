"""What the commands that write scores share: each input in turn, and where its files go."""

import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from itertools import filterfalse
from pathlib import Path
from typing import TYPE_CHECKING

from t3ms.arranging.options import ScoreOptions
from t3ms.errors import InputError, InputWarning, naming
from t3ms.files.atomic import cause_of, sweep
from t3ms.files.jobs import Job
from t3ms.formats.names import SUFFIXES
from t3ms.guard import one_line, report
from t3ms.music.score import Score
from t3ms.saving import save_score

if TYPE_CHECKING:
    from t3ms.lyrics import LyricsOptions
    from t3ms.pages.player.embedding import Playback

NamedScores = Iterable[tuple[str, Score]]


def score_options(args: Namespace) -> ScoreOptions:
    names = (field.name for field in fields(ScoreOptions))
    return ScoreOptions(**{name: getattr(args, name) for name in names if name in args})


def lyrics_options(args: Namespace) -> "LyricsOptions | None":
    if args.lyrics is None:
        if args.language or args.lyrics_model:
            raise InputError("--language and --lyrics-model: need --lyrics FILE or --lyrics auto")
        return None
    from t3ms.lyrics import DEFAULT_LYRICS_MODEL, LyricsOptions

    options = LyricsOptions(args.lyrics, args.language, args.lyrics_model or DEFAULT_LYRICS_MODEL)
    options.check()
    return options


class Outputs:
    """The output folder, in which no input is ever overwritten."""

    def __init__(self, folder: str, inputs: Iterable[Path]) -> None:
        self.folder = Path(folder)
        self._inputs = {identity for path in inputs if (identity := _identity(path))}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = cause_of(error, self.folder)
            raise InputError(f"{folder}: cannot be the output folder: {cause}") from error
        if not os.access(self.folder, os.W_OK):
            raise InputError(f"{folder}: cannot be the output folder: it is read-only")
        sweep(self.folder)

    def path(self, name: str, suffix: str) -> Path:
        while _identity(path := self.folder / f"{name}{suffix}") in self._inputs:
            name += ".new"
        return path


def write_each(
    jobs: Sequence[Job],
    args: Namespace,
    scores: Callable[[Job], NamedScores],
    playback: "Callable[[], Playback | None]" = lambda: None,
    announce: Callable[[Job, Job], None] | None = None,
) -> int:
    """Write every job's scores, going on after a failure. Returns the exit status.

    `announce` is told of each job before its scores are asked for, with the job that will follow.
    `playback` gives the recording for the page of the latest score, if that is ready.
    """
    others = [Path(path) for name in ("audio", "lyrics") if (path := getattr(args, name, None))]
    if args.pitch_bends and "midi" not in args.format:
        raise InputError("--pitch-bends: needs midi among the formats")
    outputs = Outputs(args.output, [*(job.path for job in jobs), *others])
    suffixes = [SUFFIXES[name] for name in args.format]

    def is_done(job: Job) -> bool:
        return args.skip_existing and all(outputs.path(job.name, s).exists() for s in suffixes)

    def save(score: Score, name: str, kind: str) -> list[Path]:
        path = _target(outputs, name, SUFFIXES[kind])
        return save_score(score, path, playback(), kind, seals=True, pitch_bends=args.pitch_bends)

    failed = False
    for count, job in enumerate(jobs, 1):
        try:
            if is_done(job):
                _say(f"{job.path}: skipped, as its outputs exist", args)
                continue
            if announce and (following := next(filterfalse(is_done, jobs[count:]), None)):
                announce(job, following)
            with naming(job.path):
                for name, score in scores(job):
                    paths = [path for kind in args.format for path in save(score, name, kind)]
                    _say(_summary(job, score, paths), args)
        except InputError as error:
            report(error)
            failed = True
        except MemoryError:
            report(f"{job.path}: needs more memory than there is; try --start and --end")
            failed = True
    return int(failed)


def _target(outputs: Outputs, name: str, suffix: str) -> Path:
    path = outputs.path(name, suffix)
    if path.name != f"{name}{suffix}":
        message = f"{name}{suffix}: is an input, so {path.name} is written instead"
        warnings.warn(message, InputWarning, stacklevel=2)
    return path


def _summary(job: Job, score: Score, paths: Sequence[Path]) -> str:
    facts = f"{len(score.notes)} notes, {score.key}, {score.time_signature}, {score.tempo:.0f} BPM"
    facts += f", {len(score.words)} words" * bool(score.words)
    source = f", from {score.source}" if score.source else ""
    return f"{job.path}: {facts}{source} -> {', '.join(map(str, paths))}"


def _say(line: str, args: Namespace) -> None:
    if not args.quiet:
        print(one_line(line), flush=True)


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name of one file, whether by a link or in another case."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
