"""From a recording to a score."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from t3ms.arranging.building import build_score, untimed_score
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import from_array, load_at_rates, load_audio
from t3ms.audio.recording import SAMPLE_RATE, Recording, beside
from t3ms.audio.spectra import Spectra
from t3ms.errors import InputError, InputWarning
from t3ms.inference.band import BandListener
from t3ms.inference.interface import Decoding, Model, Progress, part_of
from t3ms.inference.loading import load_model
from t3ms.inference.runtime import CompactRuntime
from t3ms.music.grid import bars_from_a_downbeat
from t3ms.music.notes import Performance
from t3ms.music.score import Score
from t3ms.workers import Workers

if TYPE_CHECKING:  # it is imported only when words are asked for
    from t3ms.lyrics import Lyrics, LyricsOptions


@dataclass(frozen=True)
class Span:
    """The part of a recording to transcribe: in seconds, and of which sound track."""

    start: float = 0.0
    end: float | None = None
    track: str | int | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.start < math.inf:
            raise InputError(f"start {self.start:g}: should be a time in seconds, from 0 on")
        if self.end is not None and not self.start < self.end < math.inf:
            raise InputError(f"end {self.end:g}: should be a time after the start")


WHOLE = Span()
_NOTES_SHARE = 0.2  # of the time, when words are found too


class Transcriber:
    """A note model, and the beat and chord networks, loaded once for any number of recordings."""

    def __init__(self, model: Model, decoding: Decoding = "overlap", threads: int = 0) -> None:
        if decoding not in ("overlap", "batch"):
            raise InputError(f"decoding {decoding!r}: should be 'overlap' or 'batch'")
        self.model, self.threads = model, threads
        self.decoding: Decoding = decoding
        self._band = BandListener(1)  # it runs beside the notes

    def transcribe_file(
        self,
        path: Path,
        options: ScoreOptions,
        span: Span = WHOLE,
        progress: Progress | None = None,
        lyrics: "LyricsOptions | None" = None,
        recording: Recording | None = None,
    ) -> Score:
        """`recording` is the file's sound at the model's rate, if the caller has read it."""
        rates, workers = [self.model.sample_rate], Workers.of(self.threads)
        recording = recording or load_at_rates(path, rates, span.end, span.track, workers)[0]
        if self.model.voice_stem:
            voice = load_audio(
                path.with_name(Path(self.model.voice_stem).name), recording.sample_rate, span.end
            )
            recording = replace(recording, samples=beside(recording.samples, voice.samples))
        score = self.transcribe(recording, path, options, span, progress, lyrics)
        title = recording.title or path.stem if options.title is None else options.title
        score = replace(score, audio_track=recording.track, source=recording.source)
        return replace(score, title=title, audio=path.absolute())

    def transcribe(
        self,
        recording: Recording,
        name: object,
        options: ScoreOptions,
        span: Span = WHOLE,
        progress: Progress | None = None,
        lyrics: "LyricsOptions | None" = None,
    ) -> Score:
        """`name` stands in messages. Times count from the recording's start, not the span's."""
        if span.start >= recording.duration_s:
            raise InputError(f"{name}: ends at {recording.duration_s:.1f} s, before the start")
        rate = recording.sample_rate
        last = None if span.end is None else round(span.end * rate)
        cut = replace(recording, samples=recording.samples[round(span.start * rate) : last])
        beats: tuple[float, ...] = ()
        if options.tempo and not self.model.gives_times:  # its bars cannot be laid afterwards
            first_s = (options.downbeat or span.start) - span.start
            beats = (first_s, first_s + 60 / options.tempo)
        if lyrics and not self.model.gives_times:
            raise InputError("lyrics: cannot be placed with a model that gives no times")
        heard = self.detect(cut, part_of(progress, 0, _NOTES_SHARE) if lyrics else progress, beats)
        if not heard.notes:
            result = "has only chords" if heard.chords and options.chords else "is empty"
            message = f"{name}: no singing was found, so the score {result}"
            warnings.warn(message, InputWarning, stacklevel=3)
        if not self.model.gives_times:
            message = f"{name}: this model gives no times, so every onset and offset is null"
            warnings.warn(message, InputWarning, stacklevel=3)
            return untimed_score(heard, options)
        heard = heard.retimed(lambda time_s: round(time_s + span.start, 4))
        if lyrics:
            from t3ms.lyrics import with_lyrics

            until_end = replace(recording, samples=recording.samples[:last])
            progress = part_of(progress, _NOTES_SHARE, 1)
            heard = with_lyrics(heard, until_end, name, span.start, lyrics, self.threads, progress)
        return build_score(heard, options)

    def detect(
        self, recording: Recording, progress: Progress | None = None, beats: Sequence[float] = ()
    ) -> Performance:
        """The model's notes and the band's beats and chords, before any of it is written down.

        `beats` are given to the model in place of those that are heard.
        """
        samples = recording.samples
        mix = samples if samples.ndim == 1 else samples[:, 0]
        if recording.sample_rate != SAMPLE_RATE:
            mix = from_array(mix, recording.sample_rate).samples
        spectra = Spectra(mix)
        if spectra.is_silent:
            return Performance()
        hearing_band = Workers.of(self.threads).start(lambda: self._band.hear(spectra))
        if isinstance(self.model, CompactRuntime):  # it shares the spectra, and can tell a band
            frames = self.model.listen(samples, spectra, progress)
            pulse, harmony = hearing_band()
            band = pulse.band(frames.has_band)
            beats = beats or bars_from_a_downbeat(band)
            heard = self.model.decode(samples, frames, beats, self.decoding, progress)
        else:
            pulse, harmony = hearing_band()
            band = pulse.band()
            beats = beats or bars_from_a_downbeat(band)
            heard = self.model.predict(samples, beats, self.decoding, progress)
        if not self.model.gives_times:
            return heard
        if not heard.notes and not band.beats:
            band = pulse.without_singer(any(chord.sounds for chord in harmony.chords(band)))
        heard = replace(band, notes=heard.notes)
        return replace(
            heard, chords=harmony.chords(heard), pitch_profile=harmony.pitch_profile(heard)
        )


def track_band(path: Path, track: str | int | None = None) -> Performance:
    """The beats and downbeats of a recording; none if the singer is alone."""
    pulse, _ = BandListener(0).hear(Spectra(load_audio(path, track=track).samples))
    return pulse.band()


def transcribe(
    audio: str | PathLike[str] | ArrayLike,
    sample_rate: float | None = None,
    *,
    model: str | PathLike[str] = "compact",
    speech_model: str | PathLike[str] | None = None,
    decoding: Decoding = "overlap",
    start: float = 0.0,
    end: float | None = None,
    track: str | int | None = None,
    device: str = "cpu",
    threads: int = 0,
    lyrics: "Lyrics | None" = None,
    language: str | None = None,
    lyrics_model: str | PathLike[str] | None = None,
    **writing: Any,
) -> Score:
    """Write down the sung melody of a recording.

    Args:
        audio: An audio or video file, or samples shaped (n,), (n, channels) or (channels, n).
        sample_rate: In Hz. Needed for samples, and only for them.
        model: `compact`, `large`, or the path of weights from `t3ms-train`.
        speech_model: A folder that holds the large model's speech encoder, in place of a download.
        decoding: `overlap` or `batch`.
        start: Seconds to skip. Times in the score still count from the recording's start.
        end: The second at which to stop.
        track: A file's sound track, by its number from 1, name or language; else its default.
        device: A torch device; any but `cpu` needs the `train` extra.
        threads: 0 is one for each core.
        lyrics: A text or LRC file, or `auto` for the recording's tags or else recognition.
        language: Of the lyrics, as a code such as `en`. None detects it.
        lyrics_model: A Whisper, by its Hugging Face name or its folder; `openai/whisper-small`.
        **writing: `rhythm`, `tempo`, `time_signature`, `key`, `transpose`, `downbeat`, `swing`
            and `title`, as on the command line.

    Raises:
        InputError: The recording or an option cannot be used.
    """
    options, span = ScoreOptions(**writing), Span(start, end, track)
    is_file = isinstance(audio, str | PathLike)
    if is_file == (sample_rate is not None):
        raise InputError("sample_rate: must be given for an array of samples, and not for a file")
    words = None
    if lyrics is not None:
        from t3ms.lyrics import DEFAULT_LYRICS_MODEL, LyricsOptions

        words = LyricsOptions(lyrics, language, lyrics_model or DEFAULT_LYRICS_MODEL)
        words.whisper(threads)  # fails before the slow work
    load = _shipped if model in ("compact", "large") else load_model
    loaded = load(fspath(model), device, threads, fspath(speech_model) if speech_model else None)
    transcriber = Transcriber(loaded, decoding, threads)
    if isinstance(audio, str | PathLike):
        return transcriber.transcribe_file(Path(audio), options, span, lyrics=words)
    if loaded.voice_stem:
        raise InputError(f"{model}: needs a file, with {loaded.voice_stem} beside it")
    recording = from_array(audio, sample_rate or 0, loaded.sample_rate)
    return transcriber.transcribe(recording, "the audio array", options, span, lyrics=words)


@lru_cache(maxsize=1)
def _shipped(name: str, device: str, threads: int, speech_model: str | None) -> Model:
    """Only these are kept, because a user's own weight file may change between calls."""
    return load_model(name, device, threads, speech_model)
