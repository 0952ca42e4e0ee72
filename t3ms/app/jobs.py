"""Slow work, one job at a time, each in a process of its own that can be ended at once."""

import json
import os
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Literal

from t3ms import lyrics
from t3ms.app.faults import own_fault
from t3ms.app.folder import Folder
from t3ms.errors import InputError
from t3ms.formats.score_json import parse_score
from t3ms.listening.pretrained import sweep_downloads
from t3ms.music.score import Score

State = Literal["waiting", "running", "done", "failed", "cancelled"]


@dataclass
class Job:
    id: int
    folder: Folder
    subject: Path  # the recording, or the score that gets words
    task: dict[str, Any]  # for `worker.py`
    keep: Callable[[Score], Path]  # saves the result, so that the worker itself writes nothing
    state: State = "waiting"
    stage: str = "Waiting"
    share: float | None = None  # of the stage, if that is known
    messages: list[str] = field(default_factory=list)
    result: Path | None = None
    process: subprocess.Popen[bytes] | None = None
    may_be_downloading: bool = False
    has_used_lyrics: bool = False

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "running")

    def view(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("id", "state", "stage", "share", "messages")}
        return own | {
            "file": self.folder.id_of(self.subject),
            "name": self.subject.name,
            "song": self.result and self.folder.id_of(self.result),
            # So that words which were pasted for it are not lost with it.
            "unusedLyrics": "" if self.has_used_lyrics else self.task["lyrics"],
        }


class Jobs:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._jobs: dict[int, Job] = {}
        self._ids = count(1)
        self._lock = threading.Lock()
        self._runner = ThreadPoolExecutor(1)

    def views(self) -> list[dict[str, Any]]:
        with self._lock:
            return [job.view() for job in self._jobs.values()]

    def start(self, subject: Path, task: dict[str, Any], keep: Callable[[Score], Path]) -> Job:
        with self._lock:
            if any(job.subject == subject and job.is_open for job in self._jobs.values()):
                raise InputError(f"{subject}: is already being worked on")
            self._jobs = {key: job for key, job in self._jobs.items() if job.subject != subject}
            job = Job(next(self._ids), self._folder, subject, task, keep)
            self._jobs[job.id] = job
        self._runner.submit(self._run, job)
        return job

    def cancel(self, job_id: int) -> None:
        """Stop it if it has not finished, and forget it."""
        with self._lock:
            job = self._jobs.pop(job_id, None)
            if job and job.is_open:
                job.state = "cancelled"
                if job.process:
                    job.process.kill()

    def subject_within(self, item: Path) -> Path | None:
        """What an open job works on, if that is this file or lies in this folder."""
        with self._lock:
            subjects = (job.subject for job in self._jobs.values() if job.is_open)
            return next((each for each in subjects if each.is_relative_to(item)), None)

    def forget_within(self, item: Path) -> None:
        """Drop the finished jobs that would point at this file or folder."""
        with self._lock:
            for job in list(self._jobs.values()):
                if not job.is_open and (job.result or job.subject).is_relative_to(item):
                    del self._jobs[job.id]

    def close(self) -> None:
        for job_id in list(self._jobs):
            self.cancel(job_id)
        self._runner.shutdown()

    def _run(self, job: Job) -> None:
        try:
            self._follow(job)
        except (InputError, OSError) as error:
            job.messages.append(self._folder.plain(error))
        except Exception as error:  # the pool would hide it
            traceback.print_exc()
            job.messages.append(own_fault(job.subject.name, error))
        if job.is_open:
            job.state = "failed"
        if job.may_be_downloading:
            with suppress(ImportError):  # nothing downloads without the extra
                for model in (lyrics.DEFAULT_LYRICS_MODEL, "openai/whisper-base"):
                    sweep_downloads(model, 0)

    def _follow(self, job: Job) -> None:
        with self._lock:
            if not job.is_open:
                return
            job.state, job.stage = "running", "Starting"
            job.process = process = _start_worker()
        with process:
            assert process.stdin and process.stdout
            process.stdin.write(json.dumps(job.task).encode() + b"\n")
            process.stdin.flush()
            for report in map(json.loads, (line for line in process.stdout if line[-1:] == b"\n")):
                if "stage" in report:
                    job.stage, job.share = report["stage"], report["share"]
                    job.may_be_downloading = report.get("downloads", False)
                elif "message" in report:
                    job.messages.append(self._folder.plain(report["message"]))
                elif job.is_open:
                    path = self._folder.root / job.subject.name
                    score = parse_score(report["score"], path)
                    job.has_used_lyrics = bool(score.words)
                    job.result, job.state = job.keep(score), "done"
        if process.returncode and job.is_open:
            job.messages.append(
                f"{job.subject.name}: the work was stopped, perhaps for lack of memory"
            )


def _start_worker() -> subprocess.Popen[bytes]:
    """It imports what this process does, and nothing from the current folder unless that does."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "t3ms.app.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),  # on Windows
    )
