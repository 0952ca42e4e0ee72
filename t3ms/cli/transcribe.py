"""`t3ms transcribe`."""

import math
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from t3ms.audio.reading import AUDIO_SUFFIXES, estimated_seconds, load_at_rates
from t3ms.audio.recording import Recording
from t3ms.audio.spectra import FRAME_RATE, SONG_FRAMES
from t3ms.cli.batch import NamedScores, lyrics_options, score_options, write_each
from t3ms.cli.progress import progress_bar
from t3ms.decoding.loading import load_model
from t3ms.decoding.notes.models import OnnxModel
from t3ms.errors import InputError
from t3ms.files.jobs import Job, plan_jobs
from t3ms.listening.interface import Progress
from t3ms.music.score import Score
from t3ms.pages.player.embedding import Playback, played_rate
from t3ms.transcription import Span, Transcriber
from t3ms.workers import Workers

_Transcribed = tuple[Score, Playback | None]


def run(args: Namespace) -> int:
    batch = _Batch(args)
    return write_each(batch.jobs, args, batch.scores, batch.playback, batch.announce)


class _Batch:
    """Much of a song's work suits only one core, so the next song is begun beside it."""

    def __init__(self, args: Namespace) -> None:
        self._args, self._workers = args, Workers.of(args.threads)
        self._options, self._span = score_options(args), Span(args.start, args.end, args.track)
        self.jobs = plan_jobs(map(Path, args.inputs), AUDIO_SUFFIXES)
        self._lyrics = lyrics_options(args)
        if self._lyrics:  # a missing model fails once, and before the slow work
            self._lyrics.whisper(args.threads)
        model = load_model(args.model, args.device, args.threads, args.speech_model)
        self._transcriber = Transcriber(model, args.decoding, args.threads)
        # Words and torch keep every core busy by themselves, and take far more memory.
        self._overlaps = (
            self._workers.cores > 1 and isinstance(model, OnnxModel) and not self._lyrics
        )
        self._begun: dict[Job, Callable[[], _Transcribed]] = {}
        self._bars: dict[Job, Progress | None] = {}
        self._playback: Playback | None = None  # of the score that is being saved

    def announce(self, job: Job, following: Job) -> None:
        if self._overlaps and _is_song(job) and _is_song(following):
            self._begin(job)
            self._begin(following)

    def scores(self, job: Job) -> NamedScores:
        if job.path.is_dir():
            raise InputError(f"{job.path}: holds no audio or video files")
        self._playback = None
        with progress_bar(job, self.jobs, self._args) as self._bars[job]:
            wait = self._begun.pop(job, None)
            score, self._playback = wait() if wait else self._transcribe(job)
        return [(job.name, score)]

    def playback(self) -> Playback | None:
        return self._playback

    def _begin(self, job: Job) -> None:
        if job not in self._begun:
            self._begun[job] = self._workers.start(lambda: self._transcribe(job))

    def _transcribe(self, job: Job) -> _Transcribed:
        recording, playback = self._read(job.path)

        def progress(share: float) -> None:
            if bar := self._bars.get(job):  # there is none until it is this job's turn
                bar(share)

        score = self._transcriber.transcribe_file(
            job.path, self._options, self._span, progress, self._lyrics, recording
        )
        return score, playback()

    def _read(self, path: Path) -> tuple[Recording, Callable[[], Playback | None]]:
        """One decoding serves the model and the page, whose part is made beside the notes."""
        rates, span = [self._transcriber.model.sample_rate], self._span
        has_page = "html" in self._args.format
        if has_page:
            seconds = min(estimated_seconds(path) or math.inf, span.end or math.inf)
            rates = list(dict.fromkeys([*rates, played_rate(seconds)]))
        read = load_at_rates(path, rates, span.end, span.track, self._workers)
        if not has_page:
            return read[0], lambda: None
        return read[0], self._workers.start(lambda: Playback.of(read[-1], read[0]))


def _is_song(job: Job) -> bool:
    seconds = estimated_seconds(job.path)
    return seconds is not None and seconds * FRAME_RATE < SONG_FRAMES
