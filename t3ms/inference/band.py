"""The band's beats and chords together, since a change of chord is evidence of a barline."""

from functools import cached_property

from t3ms.audio.spectra import Spectra
from t3ms.inference.beat_features import beat_spectra
from t3ms.inference.beat_runtime import BeatRuntime
from t3ms.inference.beats import Pulse
from t3ms.inference.chord_features import chord_frames
from t3ms.inference.chord_runtime import ChordRuntime, Harmony
from t3ms.inference.weights import load_weights


class BandListener:
    """The shipped beat and chord networks, each loaded when it is first needed."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    @cached_property
    def _beats(self) -> BeatRuntime:
        return BeatRuntime(load_weights("beats"), self._threads)

    @cached_property
    def _chords(self) -> ChordRuntime:
        return ChordRuntime(load_weights("chords"), self._threads)

    def hear(self, spectra: Spectra) -> tuple[Pulse, Harmony]:
        for_beats, for_chords = spectra.reduce(beat_spectra, chord_frames)
        harmony = self._chords.listen(for_chords)
        del for_chords  # the search for beats is where a long recording needs most memory
        return self._beats.hear(for_beats, harmony.changes_at), harmony
