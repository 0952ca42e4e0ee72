"""The process that does one job. It reads its task and writes its reports as lines of JSON.

A report is a `stage` with its `share` and whether it `downloads`, a `message` for the user,
or last the `score`.
"""

import json
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from t3ms.app.faults import own_fault
from t3ms.arranging.options import ScoreOptions
from t3ms.decoding.loading import load_model
from t3ms.errors import InputError, InputWarning
from t3ms.formats.lyrics_text import parse_lyrics
from t3ms.formats.score_json import parse_score, score_document
from t3ms.lyrics import LyricsOptions, score_with_lyrics
from t3ms.music.score import Score
from t3ms.transcription import Transcriber

_NICENESS = 5
Report = Callable[..., None]


def report_on(task: dict[str, Any], report: Report) -> None:
    """Do it, or say why not."""
    try:
        work(task, report)
    except (InputError, OSError) as error:
        report(message=str(error))
    except MemoryError:
        report(message="there is not enough memory for this recording")
    except Exception as error:
        traceback.print_exc()
        report(message=own_fault("the song", error))


def work(task: dict[str, Any], report: Report) -> None:
    folder = Path(task["folder"])
    if "score" in task:
        score = parse_score(task["score"], folder / "the score")
        lyrics = _ready_lyrics(task, report)
        score = score_with_lyrics(score, lyrics, _threads(), _stage("Placing the words", report))
    else:
        score = _transcribed(folder / task["audio"], task, report)
    report(score=score_document(score, folder))


def _transcribed(audio: Path, task: dict[str, Any], report: Report) -> Score:
    if task["model"] == "large":
        _loading("the large model", report)
    transcriber = Transcriber(load_model(task["model"], "cpu", _threads()), threads=_threads())
    lyrics = None
    if task["lyrics"] or task["recognise"]:
        try:
            lyrics = _ready_lyrics(task, report)
        except InputError as error:  # the notes are still worth having
            report(message=f"The words were not added: {error}")
    progress = _stage("Finding the notes and words" if lyrics else "Finding the notes", report)
    return transcriber.transcribe_file(
        audio, ScoreOptions(**task["options"]), progress=progress, lyrics=lyrics
    )


def _ready_lyrics(task: dict[str, Any], report: Report) -> LyricsOptions:
    """With their model loaded, which is what fails without a network."""
    _loading("the speech model", report)
    sheet = parse_lyrics(task["lyrics"], name="the lyrics") if task["lyrics"] else None
    lyrics = LyricsOptions(sheet or "auto", task["language"])
    lyrics.whisper(_threads())
    return lyrics


def _loading(model: str, report: Report) -> None:
    report(stage=f"Loading {model} (the first time, a download)", share=None, downloads=True)


def _stage(name: str, report: Report) -> Callable[[float], None]:
    report(stage=name, share=None)
    return lambda share: report(stage=name, share=share)


def _threads() -> int:
    """One core is left for editing."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max((cores or 1) - 1, 1)


def _end_with_the_server() -> None:
    """However the server ends, its end of the pipe is closed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then ends this
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints is no report

    def report(**fields: object) -> None:
        try:
            reports.write(json.dumps(fields) + "\n")
        except OSError:  # the server has ended, and the watching thread has not yet noticed
            os._exit(1)

    def show(message: object, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, InputWarning):
            report(message=str(message))

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show
    line = sys.stdin.buffer.readline()
    if not line.endswith(b"\n"):  # the server ended before it had sent the whole task
        sys.exit(1)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    report_on(json.loads(line), report)


if __name__ == "__main__":
    main()
