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

from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import from_array, load_at_rates, load_audio
from t3ms.audio.recording import Recording, beside
from t3ms.audio.spectra import Spectra
from t3ms.decoding.beats.tracking import decode_beats
from t3ms.decoding.loading import load_model
from t3ms.decoding.notes.models import Model
from t3ms.decoding.scene import Scene, scene_of
from t3ms.errors import InputError, InputWarning
from t3ms.listening.band import BandListener
from t3ms.listening.interface import Decoding, Progress, part_of
from t3ms.music.notes import Performance
from t3ms.music.score import Score
from t3ms.pipeline import Pipeline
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
    """The pipeline for files, spans and lyrics. It is loaded once for any number of recordings."""

    def __init__(
        self,
        model: Model,
        decoding: Decoding = "overlap",
        threads: int = 0,
        band: BandListener | None = None,
    ) -> None:
        if decoding not in ("overlap", "batch"):
            raise InputError(f"decoding {decoding!r}: should be 'overlap' or 'batch'")
        self.model, self.threads = model, threads
        self.pipeline = Pipeline(model, decoding, threads, band or BandListener())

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
        tagged: dict[str, Any] = {
            role: who for role, who in recording.credits.items() if getattr(options, role) is None
        }
        return replace(score, title=title, audio=path.absolute(), **tagged)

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
            return self.pipeline.arrange(heard, options)
        heard = heard.retimed(lambda time_s: round(time_s + span.start, 4))
        if lyrics:
            from t3ms.lyrics import with_lyrics

            until_end = replace(recording, samples=recording.samples[:last])
            progress = part_of(progress, _NOTES_SHARE, 1)
            heard = with_lyrics(heard, until_end, name, span.start, lyrics, self.threads, progress)
        return self.pipeline.arrange(heard, options)

    def detect(
        self, recording: Recording, progress: Progress | None = None, beats: Sequence[float] = ()
    ) -> Performance:
        """Listen and decode. `beats` are given to the model in place of those that are heard."""
        return self.pipeline.decode(self.pipeline.listen(recording, progress), progress, beats)


def track_band(path: Path, track: str | int | None = None) -> Performance:
    """The beats and downbeats of a recording; none if the singer is alone."""
    band = BandListener(threads=0).listen(Spectra(load_audio(path, track=track).samples))
    return decode_beats(band) if scene_of(band, None) is Scene.band else Performance()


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
        lyrics_model: A Whisper, by its Hugging Face name or its folder; see `add_lyrics`.
        **writing: `rhythm`, `tempo`, `time_signature`, `key`, `transpose`, `downbeat`, `swing`,
            `title`, `composer`, `form` and the other options of writing, as on the command line.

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
