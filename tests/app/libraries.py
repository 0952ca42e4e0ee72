"""The app in this process, with a stand-in for its worker that finishes when a test says so."""

import json
import subprocess
import sys
import threading
import wave
from contextlib import closing, contextmanager
from dataclasses import replace

import uvicorn

from t3ms.app import jobs
from t3ms.app.access import Access, Guarded
from t3ms.app.folder import Folder
from t3ms.app.routes import Routes
from t3ms.cli.serve import _listener
from tests.melodies import written
from tests.serving import Server

SCORE = written([4, 4, 8, 16], [60, 62, 64, 65], title="Tune")

_WORKER = """
import json, os, pathlib, sys, time
task, gate, server = json.loads(input()), pathlib.Path(sys.argv[1]), os.getppid()
print(json.dumps({"stage": "Finding the notes", "share": 0.4}), flush=True)
while not gate.exists() and os.getppid() == server:
    time.sleep(0.02)
notes = [{"pitch": 60, "value": 4, "position": 0}]
words = [{"text": word, "onset": 0, "offset": 1} for word in task["lyrics"].split()]
score = {"format": "t3ms-score", "version": 2, "notes": notes, "words": words}
print(json.dumps({"message": "no luck"} if "fail" in task["audio"] else {"score": score}))
"""


class StagedServer(Server):
    def __init__(self, folder, access, port, queue):
        self.folder, self.address, self.port, self._queue = folder, access.address, port, queue
        self.token = self.address.rpartition("=")[2]
        self.gate = folder.parent / "gate"

    def finish_jobs(self):
        self.gate.touch()

    def tasks(self):
        """Of the jobs that are on the list, by their recording."""
        return {job.task["audio"]: job.task for job in self._queue._jobs.values()}


@contextmanager
def staged_server(tmp_path, monkeypatch):
    command = [sys.executable, "-S", "-c", _WORKER, tmp_path / "gate"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    monkeypatch.setattr(jobs, "_start_worker", lambda: subprocess.Popen(command, **pipes))
    folder = Folder(tmp_path / "songs")
    with _listener(0) as listener, closing(jobs.Jobs(folder)) as queue:
        port = listener.getsockname()[1]
        access = Access(port)
        app = Guarded(Routes(folder, queue).app(), access)
        config = uvicorn.Config(app, lifespan="off", log_config=None, timeout_graceful_shutdown=2)
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield StagedServer(folder.root, access, port, queue)
        finally:
            server.should_exit = True
            thread.join()


def sound(path, level=1):
    """A short recording. Those of other levels differ in nothing but their samples."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 16_000, 0, "NONE", ""))
        file.writeframes(bytes([0, level, 0, 0]) * 4000)
    return path


def song(path, level=1, **fields):
    """A score and its recording, as the command line leaves them."""
    audio = sound(path.with_suffix(".wav"), level)
    return replace(SCORE, audio=audio, **{"title": path.stem} | fields).save(path)[0]


def recording_of(path):
    return (path.parent / json.loads(path.read_text())["audio"]).resolve()


def visible(folder):
    ways = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted(way for way in ways if not way.startswith("."))
