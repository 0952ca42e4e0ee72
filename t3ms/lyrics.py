"""Words for a recording's notes: the user's own, those in its tags, or those that Whisper hears.

What the `lyrics` extra provides is imported only when words are asked for.
"""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from t3ms.arranging.form.likeness import stretches_of
from t3ms.arranging.form.sections import with_opening_chords, with_sections
from t3ms.arranging.lyrics.language import written_language
from t3ms.arranging.lyrics.setting import set_on_notes, set_on_score
from t3ms.arranging.lyrics.sheet import LyricSheet
from t3ms.audio.reading import from_array, load_audio
from t3ms.audio.recording import SAMPLE_RATE, Recording, Samples
from t3ms.decoding.notes.faint import faint_notes
from t3ms.errors import InputError, InputWarning, require_extra
from t3ms.formats.lyrics_text import load_lyrics, parse_lyrics
from t3ms.listening.notes.runtime import CompactRuntime
from t3ms.listening.weights import load_weights
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, has_times, performance_of

if TYPE_CHECKING:
    from t3ms.arranging.lyrics.finding import Finder, Placed
    from t3ms.listening.speech.whisper.model import Whisper


class _Unchosen(str):
    """A model's name as a default, which differs from the same name when a user chooses it."""


DEFAULT_LYRICS_MODEL: str = _Unchosen("openai/whisper-small")
PLACING_MODEL = "openai/whisper-base"  # takes the default's place when the words are known

Lyrics = str | PathLike[str] | LyricSheet
Progress = Callable[[float], None]

_PACKAGES = ("tokenizers", "huggingface_hub", "onnx", "rapidfuzz", "pyphen")
_PACKAGES_FOR_SCRIPTS = ("pypinyin", "opencc", "janome", "anyascii", "unicode_rbnf")
_MOST_QUOTES, _LONGEST_QUOTE = 50, 80  # in one warning; in characters
_LANGUAGE = re.compile(r"([a-z]{2,3})(?:[-_][a-z\d]+)*")
_TRADITIONAL = re.compile(r"^yue|[-_](?:hant|tw|hk|mo)")


def is_available() -> bool:
    """Whether the `lyrics` extra is installed."""
    return all(map(find_spec, _PACKAGES + _PACKAGES_FOR_SCRIPTS))


@dataclass(frozen=True)
class LyricsOptions:
    lyrics: Lyrics = "auto"  # that word, a file, or a sheet
    language: str | None = None  # a code such as `en` or `zh-TW`; None detects it
    model: str | PathLike[str] = DEFAULT_LYRICS_MODEL

    def __post_init__(self) -> None:
        if self.language is not None and not _LANGUAGE.fullmatch(self.language.lower()):
            raise InputError(f"language {self.language!r}: should be a code such as en, fr or zh")
        if isinstance(self.lyrics, str) and "\n" in self.lyrics:
            raise InputError("lyrics: should be 'auto' or a file, and not the words themselves")

    @cached_property
    def sheet(self) -> LyricSheet | None:
        if isinstance(self.lyrics, LyricSheet):
            return self.lyrics
        return None if self.lyrics == "auto" else load_lyrics(Path(self.lyrics))

    @property
    def code(self) -> str | None:
        """The language without its region or script."""
        return self.language and re.split("[-_]", self.language.lower())[0]

    def check(self) -> None:
        """Fail now, before any slow work, if the file or the extra is missing."""
        _ = self.sheet
        require_extra("lyrics", *_PACKAGES, *_PACKAGES_FOR_SCRIPTS)

    def whisper(self, threads: int, places: bool | None = None) -> "Whisper":
        """The model that `places` known words, or recognises them. It is downloaded on first use.

        By default it is the one that these options need, if the recording's tags have no words.
        """
        self.check()
        places = self.sheet is not None if places is None else places
        if places and isinstance(self.model, _Unchosen):
            whisper = _placing_whisper(threads)
        else:
            whisper = _whisper(str(self.model), threads)
        known = sorted(whisper.languages) or ["en"]
        if self.code and self.code not in known:
            cause = f"is not one that {whisper.name} knows: {', '.join(known)}"
            raise InputError(f"language {self.language!r}: {cause}")
        return whisper


def add_lyrics(
    score: Score,
    lyrics: Lyrics,
    *,
    language: str | None = None,
    lyrics_model: str | PathLike[str] = DEFAULT_LYRICS_MODEL,
    threads: int = 0,
    progress: Progress | None = None,
) -> Score:
    """Put words under a finished score's notes, in place of any that it has.

    They are timed on the recording that `score.audio` names. Without one, syllables are counted
    against notes. Words that do not fit give an `InputWarning`, and the score as it was.

    Args:
        score: Its bars stay. Notes may be split, joined or added to fit the syllables. If the
            lyrics have headings, those become its sections.
        lyrics: A file of words, or `auto` for the recording's tags or else recognition.
        language: A code such as `en`. None detects it.
        lyrics_model: A Whisper, by its Hugging Face name or its folder. By default, words that
            are known are placed by `openai/whisper-base`, and the larger one only recognises.
        threads: 0 is one for each core.
        progress: Called with the share that is done, from 0 to 1.

    Raises:
        InputError: The lyrics, the recording, the model or the `lyrics` extra cannot be had.
    """
    options = LyricsOptions(lyrics, language, lyrics_model)
    return score_with_lyrics(score, options, threads, progress)


def score_with_lyrics(
    score: Score, options: LyricsOptions, threads: int, progress: Progress | None
) -> Score:
    options.check()
    notes = performance_of(score).notes
    if score.audio and score.audio.is_file() and has_times(score):
        recording = load_audio(score.audio, track=score.audio_track)
        placed = _find(recording, score.audio, notes, 0.0, options, threads, progress)
    else:
        placed = _count(score, notes, options)
    if not placed.words:
        return score
    score = set_on_score(score, notes, placed.words)
    is_named = any(heading.name for heading in placed.headings)
    if not is_named:
        return score
    return with_opening_chords(with_sections(score, stretches_of(score), placed.headings))


def with_lyrics(
    heard: Performance,
    recording: Recording,
    name: object,
    start_s: float,
    options: LyricsOptions,
    threads: int,
    progress: Progress | None,
) -> Performance:
    """The same for notes that are not yet in bars, so that the rhythm follows the syllables."""
    placed = _find(recording, name, heard.notes, start_s, options, threads, progress)
    notes, sung = set_on_notes(heard.notes, placed.words)
    return replace(heard, notes=notes, words=sung, headings=placed.headings)


def _find(
    recording: Recording,
    name: object,
    notes: Sequence[Note],
    start_s: float,
    options: LyricsOptions,
    threads: int,
    progress: Progress | None,
) -> "Placed":
    from t3ms.arranging.lyrics.finding import Placed

    if not notes:
        if options.sheet:
            _warn(f"{options.sheet.name}: is not used, as {name} has no notes to put it under")
        return Placed()
    if sheet := options.sheet or _tagged(recording, name):
        finder = _finder(recording, notes, start_s, options.whisper(threads, True), progress)
        code = options.code or written_language(sheet.text) or finder.language()
        if (placed := finder.placed(sheet, code, partial(_faint_notes, recording, threads))).words:
            _warn_of_omissions(sheet, placed)
            return placed
        instead = "so the words are left out" if options.sheet else "so the words are recognised"
        _warn(f"{sheet.name}: does not fit what is sung in {name}, {instead}")
        if options.sheet:
            return Placed()
    finder = _finder(recording, notes, start_s, options.whisper(threads, False), progress)
    traditional = bool(_TRADITIONAL.search((options.language or "").lower()))
    if not (words := finder.recognised(options.code, traditional)):
        _warn(f"{name}: no words were recognised")
    return Placed(tuple(words))


def _count(score: Score, notes: Sequence[Note], options: LyricsOptions) -> "Placed":
    from t3ms.arranging.lyrics.finding import counted

    lack = f"its recording {score.audio} is missing" if score.audio else "it names no recording"
    lack = lack if has_times(score) else "its notes have no times in a recording"
    if not (sheet := options.sheet):
        raise InputError(f"has no sound in which to recognise words: {lack}; give one with --audio")
    placed = counted(sheet, options.code or written_language(sheet.text) or "en", notes)
    _warn(f"{sheet.name}: is laid on the score by counting syllables, as {lack}; check the result")
    _warn_of_omissions(sheet, placed)
    return placed


def _finder(
    recording: Recording,
    notes: Sequence[Note],
    start_s: float,
    whisper: "Whisper",
    progress: Progress | None,
) -> "Finder":
    from t3ms.arranging.lyrics.finding import Finder
    from t3ms.arranging.lyrics.listening import Listener

    listener = Listener(whisper, _mix(recording), notes)
    return Finder(listener, (start_s, recording.duration_s), progress)


def _mix(recording: Recording) -> Samples:
    mix = recording.samples if recording.samples.ndim == 1 else recording.samples[:, 0]
    rate = recording.sample_rate
    return mix if rate == SAMPLE_RATE else from_array(mix, rate).samples


def _faint_notes(recording: Recording, threads: int, span_s: tuple[float, float]) -> list[Note]:
    """By the compact model, since a saved score does not keep what its own model heard."""
    first, last = (round(edge_s * SAMPLE_RATE) for edge_s in span_s)
    runtime = CompactRuntime(load_weights("compact"), threads)
    found = Performance(tuple(faint_notes(runtime, _mix(recording)[first:last])))
    notes = found.retimed(lambda time_s: round(time_s + span_s[0], 4)).notes
    return [note for note in notes if note.offset <= span_s[1]]


def _tagged(recording: Recording, name: object) -> LyricSheet | None:
    try:
        return parse_lyrics(recording.lyrics or "", f"the lyrics tag of {name}")
    except InputError:  # such as a tag that says only "[Instrumental]"
        return None


def _warn_of_omissions(sheet: LyricSheet, placed: "Placed") -> None:
    if unsung := placed.unsung:
        _warn(
            f"{sheet.name}: {_lines(unsung)} not found in the song and left out: {_quoted(unsung)}"
        )
    if skipped := placed.skipped:
        kinds = "chords, headings or other text that is not sung"
        _warn(f"{sheet.name}: {_lines(skipped)} skipped as {kinds}: {_quoted(skipped)}")
    if placed.unwritten:
        spans = ", ".join(f"{_clock(a)}-{_clock(b + 1)}" for a, b in placed.unwritten)
        _warn(f"{sheet.name}: lacks the words that are sung at {spans}, so those notes have none")


def _lines(texts: Sequence[str]) -> str:
    return "1 line is" if len(texts) == 1 else f"{len(texts)} lines are"


def _quoted(texts: Sequence[str]) -> str:
    quotes = [repr(text[:_LONGEST_QUOTE]) for text in texts[:_MOST_QUOTES]]
    more = len(texts) - len(quotes)
    return ", ".join(quotes) + f", and {more} more" * bool(more)


def _clock(time_s: float) -> str:
    return f"{int(time_s) // 60}:{int(time_s) % 60:02}"


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def _placing_whisper(threads: int) -> "Whisper":
    """Earlier releases downloaded only the larger model, which still serves with no network."""
    try:
        return _whisper(PLACING_MODEL, threads)
    except InputError:
        from huggingface_hub import try_to_load_from_cache

        if not isinstance(try_to_load_from_cache(DEFAULT_LYRICS_MODEL, "model.safetensors"), str):
            raise
    return _whisper(str(DEFAULT_LYRICS_MODEL), threads)


@lru_cache(maxsize=2)  # with `auto`, some songs have words in their tags and some do not
def _whisper(name: str, threads: int) -> "Whisper":
    from t3ms.listening.speech.whisper.model import Whisper

    return Whisper(name, threads)
