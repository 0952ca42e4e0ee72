"""Whisper on one recording: what it hears in a window, and when given words are sung there."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.lyrics.candidates import as_text, plain_text
from t3ms.arranging.lyrics.language import line_languages
from t3ms.arranging.lyrics.syllables import SpelledWord, split_line
from t3ms.arranging.lyrics.timing import Anchor, TimedWord, syllable_starts
from t3ms.arranging.lyrics.trust import LEAST_TRUST, trust_in
from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.listening.speech.whisper.guided import Guide, GuidedSearch
from t3ms.listening.speech.whisper.model import FRAME_S, Reader, Whisper
from t3ms.listening.speech.whisper.recognition import (
    Transcript,
    follow,
    language_chances,
    recognise,
)
from t3ms.listening.speech.whisper.support import supports
from t3ms.listening.speech.whisper.windows import Window
from t3ms.music.notes import Note

_UNSPACED_LANGUAGES = ("zh", "yue", "ja")
_READER_BYTES = 300 << 20  # kept, to save preparing a window again; enough for most songs


@dataclass(frozen=True)
class Heard:
    words: tuple[TimedWord, ...]
    transcript: Transcript
    language: str = "en"

    @property
    def confidence(self) -> float:
        """The geometric mean of the tokens' chances."""
        return math.exp(np.mean(self.transcript.log_probabilities or [-np.inf]))


class Listener:
    """Each window is encoded once, however often it is read. Threads may take a window each."""

    def __init__(self, whisper: Whisper, samples: Samples, notes: Sequence[Note]) -> None:
        self.whisper, self.samples, self.notes = whisper, samples, notes
        self._features: dict[Window, NDArray[np.float16]] = {}
        self._readers: dict[Window, Reader] = {}

    def notes_in(self, window: Window) -> list[Note]:
        return [note for note in self.notes if window[0] <= note.onset < window[1]]

    def languages(self, window: Window) -> dict[str, float]:
        """The chance of each language. A model for English alone has none."""
        if not self.whisper.languages:
            return {}
        with self._reading(window) as reader:
            return language_chances(self.whisper, reader)

    def heard(self, window: Window, language: str) -> Heard:
        return self.worded(window, language, self.transcript(window, language))

    def worded(self, window: Window, language: str, transcript: Transcript) -> Heard:
        """A transcript as timed words."""
        text = self.whisper.text(transcript.tokens).replace("\ufffd", "")
        words = _recognised_words(text, language)
        # A word's confidence is that of its least likely token.
        chances = np.ones(_letter_count(text))
        done = 0
        own_chances = (
            trust_in(transcript) if transcript.gains else np.exp(transcript.log_probabilities)
        )
        for count, chance in enumerate(own_chances, 1):
            so_far = self.whisper.text(transcript.tokens[:count])
            reached = _letter_count(so_far)
            own = slice(done, reached + so_far.endswith("\ufffd"))
            chances[own], done = np.minimum(chances[own], chance), reached
        ends = np.cumsum([0, *(_letter_count(word.text) for word in words)])
        sure = [float(chances[first:stop].min(initial=1)) for first, stop in pairwise(ends)]
        while transcript.gains and sure and sure[-1] < LEAST_TRUST:  # it read on past the end
            del words[-1], sure[-1]
        timed = self.timed(window, words, language)
        heard = [replace(word, confidence=own) for word, own in zip(timed, sure, strict=True)]
        return Heard(tuple(heard), transcript, language)

    def timed(
        self,
        window: Window,
        words: Sequence[SpelledWord],
        language: str,
        anchors: Sequence[Anchor | None] = (),
    ) -> list[TimedWord]:
        """When these words are sung, given that they are all that the window holds."""
        if not words:
            return []
        tokens: list[int] = []
        firsts = []
        for word in words:
            space = " " * (word.spaced and (language not in _UNSPACED_LANGUAGES or bool(tokens)))
            for index, syllable in enumerate(word.syllables):
                firsts.append(len(tokens))
                tokens += self.whisper.tokens(space * (syllable.opens or not index) + syllable.text)
        room = self.whisper.max_tokens - len(self.whisper.opening(language))
        rows = self.attention(window, language, tuple(tokens[:room]))
        attention = np.pad(rows, ((0, len(tokens) + 1 - len(rows)), (0, 0)))[firsts]
        attention /= attention.sum(axis=1, keepdims=True) + 1e-3
        starts = iter(syllable_starts(words, attention, self.notes_in(window), window[0], anchors))
        return [TimedWord(word, tuple(next(starts) for _ in word.syllables)) for word in words]

    def prepare(self, window: Window) -> Window:
        """Do the slow part of reading a window."""
        if window not in self._features:
            self._features[window] = self.encode(window)
        return window

    def encode(self, window: Window) -> NDArray[np.float16]:
        first, last = (round(edge_s * SAMPLE_RATE) for edge_s in window)
        return self.whisper.encode(self.samples[first:last])

    def transcript(self, window: Window, language: str) -> Transcript:
        onsets_s = [note.onset - window[0] for note in self.notes_in(window)]
        with self._reading(window) as reader:
            return recognise(self.whisper, reader, language, onsets_s)

    def guided(
        self, window: Window, language: str, guide: Guide, before: tuple[int, ...]
    ) -> Transcript:
        onsets_s = [note.onset - window[0] for note in self.notes_in(window)]
        with self._reading(window) as reader:
            search = GuidedSearch(guide, self.whisper, reader, onsets_s)
            return search.transcript(language, before)

    def support(
        self, window: Window, language: str, words: Sequence[SpelledWord], runs: Sequence[range]
    ) -> list[float]:
        """For each run of the window's words, the nats by which the sound speaks for it."""
        own = [self.whisper.tokens(plain_text([word])) for word in words]
        edges = list(accumulate(map(len, own), initial=0))
        if edges[-1] > self.whisper.max_tokens - 2 * len(self.whisper.opening(language)):
            return [-math.inf] * len(runs)  # far more than can be sung in a window
        stretches = [(edges[run.start], edges[run.stop]) for run in runs]
        with self._reading(window) as reader:
            return supports(self.whisper, reader, language, [*chain(*own)], stretches)

    def attention(
        self, window: Window, language: str, tokens: tuple[int, ...]
    ) -> NDArray[np.float32]:
        """(tokens, the window's frames)"""
        with self._reading(window) as reader:
            attention = follow(self.whisper, reader, language, tokens)
        frames = max(round((window[1] - window[0]) / FRAME_S), 1)
        return np.asarray(attention[:, :, :frames].mean(axis=0))

    @contextmanager
    def _reading(self, window: Window) -> Iterator[Reader]:
        self.prepare(window)
        reader = self._readers.get(window) or self.whisper.reader(self._features[window])
        yield reader
        reader.forget()
        if len(self._readers) * reader.nbytes < _READER_BYTES:
            self._readers[window] = reader


def _recognised_words(text: str, language: str) -> list[SpelledWord]:
    """Each line is divided in its own language, which need not be that of the window."""
    words = split_line(text, language)
    lines: list[list[SpelledWord]] = []
    for before, word in zip([None, *words], words, strict=False):
        # Whisper writes songs with a capital at the start of each line.
        capital = word.text[0].isupper() and word.syllables[0].sound not in ("i", "im", "ill")
        apart = word.spaced and language in _UNSPACED_LANGUAGES
        if before is None or capital or apart or not before.text[-1].isalnum():
            lines.append([])
        lines[-1].append(replace(word, starts_line=not lines[-1]))
    texts = [as_text(line) for line in lines]
    return [
        word
        for line, written, own in zip(lines, texts, line_languages(texts, language), strict=True)
        for word in (line if own == language else split_line(written, own))
    ]


def _letter_count(text: str) -> int:
    return sum(character.isalnum() for character in text)
