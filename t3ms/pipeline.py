"""The three stages between a recording and a score: listen, decode, arrange."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from t3ms.arranging.building import build_score, untimed_score
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.recording import Recording
from t3ms.decoding.notes.models import Model
from t3ms.decoding.performance import DecodingOptions, decode
from t3ms.decoding.scene import scene_of
from t3ms.listening.band import BandListener, mix_spectra
from t3ms.listening.evidence import Evidence
from t3ms.listening.interface import Decoding, Progress
from t3ms.music.notes import Performance
from t3ms.music.score import Score
from t3ms.workers import Workers


@dataclass(frozen=True)
class Pipeline:
    """`arrange(decode(listen(recording)), options)` is the recording's score."""

    model: Model
    decoding: Decoding = "overlap"
    threads: int = 0
    band: BandListener = field(default_factory=BandListener)
    options: DecodingOptions | None = None  # None is what was fitted for the model

    def listen(self, recording: Recording, progress: Progress | None = None) -> Evidence:
        """Run the networks. This is the slow stage, and its result can be saved."""
        spectra = mix_spectra(recording)
        if spectra.is_silent:
            return Evidence(recording.duration_s)
        band = Workers.of(self.threads).start(lambda: self.band.listen(spectra))
        voice = self.model.listen(
            recording.samples, spectra, lambda frames: scene_of(band(), frames).is_alone, progress
        )
        return replace(voice, band=band())

    def decode(
        self, evidence: Evidence, progress: Progress | None = None, beats: Sequence[float] = ()
    ) -> Performance:
        """Notes, beats and chords in seconds. The model gets `beats` in place of those heard."""
        return decode(evidence, self.model, self.options, self.decoding, progress, beats)

    def arrange(self, heard: Performance, options: ScoreOptions) -> Score:
        """Write them down in bars, with a key and sections."""
        write = build_score if self.model.gives_times else untimed_score
        return write(heard, options)
