"""The beat and chord networks together, since they share one pass over the spectra."""

from functools import cached_property
from pathlib import Path

from t3ms.audio.reading import from_array
from t3ms.audio.recording import SAMPLE_RATE, Recording
from t3ms.audio.spectra import Spectra
from t3ms.listening.beats.features import BANDS, beat_spectra
from t3ms.listening.beats.runtime import BeatRuntime
from t3ms.listening.chords.features import band_tuning, chord_frames
from t3ms.listening.chords.pitch_profile import pitch_profile
from t3ms.listening.chords.runtime import ChordRuntime
from t3ms.listening.evidence import BandEvidence
from t3ms.listening.weights import load_weights


def mix_spectra(recording: Recording) -> Spectra:
    """At whatever rate the note model has it, and with or without a separated voice beside it."""
    mix = recording.samples if recording.samples.ndim == 1 else recording.samples[:, 0]
    if recording.sample_rate != SAMPLE_RATE:
        mix = from_array(mix, recording.sample_rate).samples
    return Spectra(mix)


class BandListener:
    """Each network is a shipped one's name or a weight file, and is loaded when first needed.

    One thread is enough while they run beside the note model.
    """

    def __init__(
        self, beats: str | Path = "beats", chords: str | Path = "chords", threads: int = 1
    ) -> None:
        self._threads, self._beat_weights, self._chord_weights = threads, beats, chords

    @cached_property
    def _beats(self) -> BeatRuntime:
        return BeatRuntime(load_weights(self._beat_weights), self._threads)

    @cached_property
    def _chords(self) -> ChordRuntime:
        return ChordRuntime(load_weights(self._chord_weights), self._threads)

    def listen(self, spectra: Spectra) -> BandEvidence:
        for_beats, for_chords = spectra.reduce(beat_spectra, chord_frames)
        tuning = band_tuning(for_chords)
        outputs = self._chords.outputs(for_chords, tuning)
        profile = pitch_profile(for_chords, tuning)
        del for_chords  # a long recording's are large
        levels = for_beats[:, :BANDS].copy()
        return BandEvidence(self._beats.logits(for_beats), levels, outputs, tuning, profile)
