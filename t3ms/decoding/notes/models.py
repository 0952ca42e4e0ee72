"""How every note model is called, whether it runs on ONNX Runtime or on torch."""

from collections.abc import Sequence
from typing import Protocol

from t3ms.audio.harmonics import tuned_to_harmonics
from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import Spectra
from t3ms.decoding.fitted import fitted
from t3ms.decoding.notes.encoding import CompactEncoding, NoteOptions
from t3ms.decoding.notes.windows import decode_notes
from t3ms.decoding.scene import scene_of
from t3ms.errors import InputError
from t3ms.listening.evidence import Evidence
from t3ms.listening.interface import Decoding, Progress, part_of
from t3ms.listening.notes.runtime import CompactRuntime, IsAlone
from t3ms.music.notes import Performance


class Predictor(Protocol):
    """A network of any architecture, which can transcribe without the beat and chord networks."""

    @property
    def architecture(self) -> str: ...

    @property
    def sample_rate(self) -> int: ...

    @property
    def gives_times(self) -> bool: ...

    @property
    def voice_stem(self) -> str | None:
        """The file beside each recording that holds its separated voice, if the model needs one."""
        ...

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance: ...


class Model(Predictor, Protocol):
    """One that does so in two steps, which together move `progress` to 1."""

    def listen(
        self, samples: Samples, spectra: Spectra, is_alone: IsAlone, progress: Progress | None
    ) -> Evidence:
        """All that it can do before the beats are known."""
        ...

    def decode(
        self,
        evidence: Evidence,
        beats: Sequence[float],
        options: NoteOptions,
        decoding: Decoding,
        progress: Progress | None,
    ) -> Performance: ...


class OnnxModel:
    """A `Model` that needs no torch."""

    sample_rate = SAMPLE_RATE
    gives_times = True
    voice_stem = None

    def __init__(self, architecture: str, runtime: CompactRuntime) -> None:
        self.architecture, self.runtime = architecture, runtime

    def listen(
        self, samples: Samples, spectra: Spectra, is_alone: IsAlone, progress: Progress | None
    ) -> Evidence:
        progress = part_of(progress, 0, self.runtime.listening_share)
        frames = self.runtime.listen(samples, spectra, is_alone, progress)
        kept = samples if self.runtime.design.hears_sharp else None
        return Evidence(len(samples) / SAMPLE_RATE, frames=frames, samples=kept)

    def decode(
        self,
        evidence: Evidence,
        beats: Sequence[float],
        options: NoteOptions,
        decoding: Decoding,
        progress: Progress | None,
    ) -> Performance:
        runtime = self.runtime
        if evidence.frames is None:
            raise InputError(f"the evidence: was not heard by a {self.architecture} model")
        encoded = CompactEncoding(runtime.stages, runtime.design, evidence.frames, beats, options)
        progress = part_of(progress, runtime.listening_share, 1)
        notes = decode_notes(encoded, evidence.duration_s, decoding, progress, runtime.workers)
        if evidence.samples is not None and not beats:  # a band has harmonics too
            notes = tuned_to_harmonics(evidence.samples, notes)
        return Performance(notes, tuple(beats))

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        evidence = self.listen(
            samples, Spectra(samples), lambda frames: scene_of(None, frames).is_alone, progress
        )
        beats = () if scene_of(None, evidence.frames).is_alone else beats
        return self.decode(
            evidence, beats, fitted(NoteOptions(), self.architecture), decoding, progress
        )


class TorchModel:
    """A `Model` whose network does all its work at once, and so after the beats are known."""

    def __init__(self, network: Predictor) -> None:
        self.architecture, self.sample_rate = network.architecture, network.sample_rate
        self.gives_times, self.voice_stem = network.gives_times, network.voice_stem
        self.predict = network.predict

    def listen(
        self, samples: Samples, spectra: Spectra, is_alone: IsAlone, progress: Progress | None
    ) -> Evidence:
        return Evidence(len(samples) / self.sample_rate, samples=samples)

    def decode(
        self,
        evidence: Evidence,
        beats: Sequence[float],
        options: NoteOptions,
        decoding: Decoding,
        progress: Progress | None,
    ) -> Performance:
        if evidence.samples is None:
            raise InputError(f"the evidence: was not heard by a {self.architecture} model")
        return self.predict(evidence.samples, beats, decoding, progress)
