"""`t3ms-train predict`: one song's score JSON."""

from pathlib import Path

from t3ms.arranging.options import ScoreOptions
from t3ms.decoding.notes.models import TorchModel
from t3ms.files.jobs import Job
from t3ms.listening.interface import Decoding
from t3ms.models.network import Network
from t3ms.transcription import Transcriber


def predict_song(network: Network, job: Job, output: Path, decoding: Decoding) -> None:
    score = Transcriber(TorchModel(network), decoding, threads=1).transcribe_file(
        job.path, ScoreOptions()
    )
    (path,) = score.save(output / f"{job.name}.json")
    print(f"{job.path}: {len(score.notes)} notes -> {path}", flush=True)
