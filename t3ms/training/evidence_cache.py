"""Listening to each recording once, so that the later stages can be tried again and again."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from t3ms.audio.reading import load_audio
from t3ms.audio.recording import Recording
from t3ms.decoding.loading import load_model
from t3ms.listening.band import BandListener
from t3ms.listening.evidence import Evidence, load_evidence, save_evidence
from t3ms.listening.interface import Progress
from t3ms.listening.weights import weights_path
from t3ms.music.notes import Performance
from t3ms.pipeline import Pipeline

EVIDENCE_FOLDER = Path("data/prepared/evidence")


@dataclass(frozen=True)
class _CachedPipeline(Pipeline):
    folder: Path = EVIDENCE_FOLDER

    def listen(self, recording: Recording, progress: Progress | None = None) -> Evidence:
        path = self.folder / f"{_digest(recording.samples.tobytes())}.safetensors"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            save_evidence(super().listen(recording, progress), path)
        return load_evidence(path)


class EvidenceCache:
    """Files are named by the contents of the weights and the recording, so none goes stale.

    After a change to the code of `listening/`, delete the folder.
    """

    def __init__(
        self,
        model: str | Path = "compact",
        beats: str | Path = "beats",
        chords: str | Path = "chords",
        folder: Path = EVIDENCE_FOLDER,
        threads: int = 1,
    ) -> None:
        digest = _digest(*(weights_path(name).read_bytes() for name in (model, beats, chords)))
        self.pipeline: Pipeline = _CachedPipeline(
            load_model(model, threads=threads),
            threads=threads,
            band=BandListener(beats, chords),
            folder=folder / digest,
        )

    def evidence(self, audio: Path) -> Evidence:
        return self.pipeline.listen(load_audio(audio, self.pipeline.model.sample_rate))

    def heard(self, audio: Path) -> Performance:
        return self.pipeline.decode(self.evidence(audio))


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]
