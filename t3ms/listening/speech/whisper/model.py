"""One loaded Whisper: its vocabulary, its encoder, and a decoder that reads tokens on a window."""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from copy import copy
from functools import cached_property, partial
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError

from t3ms.audio.whisper_mel import log_mel
from t3ms.errors import InputError
from t3ms.listening.pretrained import fetch
from t3ms.listening.speech.whisper import graphs
from t3ms.listening.speech.whisper.vocabulary import Vocabulary

Floats = NDArray[np.float32]
_Task = TypeVar("_Task")
_Done = TypeVar("_Done")

FRAME_S = 0.02  # of the features, and so of the attention
WINDOW_S = 30
_WINDOW_SAMPLES = WINDOW_S * 16_000
_WEIGHTS = "model.safetensors"
_SIZES = ("d_model", "decoder_attention_heads", "encoder_layers", "decoder_layers")
# A model's other files, with what each must hold.
_SETTINGS: dict[str, dict[str, type]] = {
    "config.json": dict.fromkeys(("num_mel_bins", "max_target_positions", *_SIZES), int),
    "generation_config.json": {},
    "tokenizer.json": {"added_tokens": list},
}
_CACHE_STEP = 64  # tokens by which the decoder's cache grows
_MOST_WORKERS = 3  # windows at a time; each needs memory of its own


class Whisper:
    """A Whisper by its Hugging Face name or its folder. `threads` of 0 is one for each core."""

    def __init__(self, name: str, threads: int = 0) -> None:
        self.name, cores = name, threads or _cores()
        self._workers = min(cores, _MOST_WORKERS)
        self._threads = cores - self._workers + 1  # a session's count includes its caller
        self._sessions: dict[str, Any] = {}
        self._embeddings: dict[int, Floats] = {}
        self._silence: Reader | None = None
        self._building, self._silencing = Lock(), Lock()
        folder = fetch(name, [*_SETTINGS, _WEIGHTS])
        self._checkpoint = graphs.Checkpoint(folder / _WEIGHTS)
        config, generation, description = (
            self._settings(folder / file, needed) for file, needed in _SETTINGS.items()
        )
        self._bands: int = config["num_mel_bins"]
        self.max_tokens: int = config["max_target_positions"]
        self.shape = graphs.Shape(*(config[name] for name in _SIZES))
        later_heads = [
            (layer, head)
            for layer in range(self.shape.decoder_layers // 2, self.shape.decoder_layers)
            for head in range(self.shape.heads)
        ]
        self._watched = [(a, b) for a, b in generation.get("alignment_heads") or later_heads]
        with self._reading("tokenizer.json", ValueError):
            self._vocabulary = Vocabulary(description)
        self.tokens, self.text = self._vocabulary.tokens, self._vocabulary.text
        self.end, self.start = self._special("endoftext"), self._special("startoftranscript")
        self.languages: dict[str, int] = {
            mark.strip("<|>"): token for mark, token in generation.get("lang_to_id", {}).items()
        }  # none in the models for English alone
        self.no_speech = self._special("notimestamps") - 1  # its name differs between versions
        self._not_speech: list[int] = generation.get("suppress_tokens") or []
        with self._reading(_WEIGHTS, SafetensorError):
            if self._checkpoint["encoder.conv1.weight"].shape[:2] != (
                self.shape.width,
                self._bands,
            ):
                raise self._damaged(f"{_WEIGHTS} does not have the sizes in config.json")

    @cached_property
    def unsung_tokens(self) -> NDArray[np.int64]:
        """Signs such as ♪ and brackets, and digits, so that numbers are spelled as sung."""
        vocabulary = self._vocabulary.spellings()
        digits = (token for text, token in vocabulary.items() if re.search("[0-9]", text))
        return np.array(sorted({*self._not_speech, *digits} - {self.end}), np.int64)

    @cached_property
    def caption_tokens(self) -> list[int]:
        """Those that open a caption such as [Music] or (humming)."""
        return sorted({self.tokens(mark)[0] for mark in ("[", " [", "(", " (", " *")})

    @cached_property
    def stop_tokens(self) -> list[int]:
        """Punctuation, and the end."""
        marks = (self.tokens(mark) for mark in (*",.!?，。、！？", "..."))
        return sorted({self.end, *(tokens[0] for tokens in marks if len(tokens) == 1)})

    def in_any_case(self, token: int) -> list[int]:
        """The token, and those that differ from it only by a capital."""
        if token >= self.end:
            return [token]
        text = self.text([token])
        spellings = (self.tokens(other) for other in (text.lower(), text.title()))
        return sorted({token, *(tokens[0] for tokens in spellings if len(tokens) == 1)})

    def opening(self, language: str) -> list[int]:
        """The tokens that stand before a transcript in this language."""
        task = [self.languages[language], self._special("transcribe")] if self.languages else []
        return [self.start, *task, self._special("notimestamps")]

    def encode(self, samples: Floats) -> NDArray[np.float16]:
        """The features (1500, width) of at most 30 s at 16 kHz."""
        padded = np.pad(samples, (0, _WINDOW_SAMPLES - len(samples)))
        (features,) = self._session("encoder").run(
            None, {"mel": log_mel(padded, self._bands)[None]}
        )
        return np.asarray(features[0], np.float16)

    def reader(self, features: NDArray[np.float16]) -> "Reader":
        heard = self._session("projector").run(None, {"features": features.astype(np.float32)})
        return Reader(self._session("decoder"), heard, self.shape, self._embedded)

    def silent_reader(self) -> "Reader":
        """A reader of silence, which tells what the text alone lets the decoder expect."""
        with self._silencing:
            self._silence = self._silence or self.reader(self.encode(np.zeros(0, np.float32)))
        fresh = copy(self._silence)
        fresh.forget()
        return fresh

    def each(self, work: Callable[[_Task], _Done], tasks: Iterable[_Task]) -> Iterator[_Done]:
        """`map`, on several cores: the decoder's steps are too small to be shared among them."""
        pool = ThreadPoolExecutor(self._workers)
        try:
            yield from pool.map(work, tasks)
        finally:
            pool.shutdown(cancel_futures=True)

    def _embedded(self, tokens: Sequence[int]) -> Floats:
        """A song uses few tokens, so each one's row is read from the file when it first comes."""
        if new := sorted({token for token in tokens if token not in self._embeddings}):
            with self._reading(_WEIGHTS, SafetensorError):
                rows = self._checkpoint.rows(graphs.EMBEDDING, new)
            self._embeddings.update(zip(new, rows, strict=True))
        return np.array([self._embeddings[token] for token in tokens])

    def _session(self, name: str) -> Any:
        """All three are built on first use."""
        given = self._checkpoint, self.shape
        builders = {
            "decoder": partial(graphs.decoder, *given, self._watched),
            "encoder": partial(graphs.encoder, *given),
            "projector": partial(graphs.projector, *given),
        }
        with self._building, self._reading(_WEIGHTS, SafetensorError):
            if not self._sessions:
                built = self.each(lambda build: build(self._threads), builders.values())
                self._sessions = dict(zip(builders, built, strict=True))
        return self._sessions[name]

    def _settings(self, path: Path, needed: Mapping[str, type]) -> dict[str, Any]:
        with self._reading(path.name, ValueError):
            settings = json.loads(path.read_bytes())
        if not isinstance(settings, dict):
            raise self._damaged(f"{path.name} holds no settings")
        for name, kind in needed.items():
            if not isinstance(settings.get(name), kind):
                raise self._damaged(f"{path.name} has no {name}")
        return settings

    def _special(self, name: str) -> int:
        if name not in self._vocabulary.marks:
            raise self._damaged(f"tokenizer.json has no <|{name}|>")
        return self._vocabulary.marks[name]

    @contextmanager
    def _reading(self, file: str, refusal: type[Exception]) -> Iterator[None]:
        """Only the `refusal` of the file's own parser is blamed on the file."""
        try:
            yield
        except InputError:
            raise
        except refusal as error:
            raise self._damaged(f"{file} cannot be read ({error})") from error

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self.name}: is not a Whisper model, or is damaged: {cause}")


class Reader:
    """The decoder on one window. The tokens read form a tree, so that beams share their past."""

    def __init__(
        self,
        session: Any,
        heard: Sequence[Floats],
        shape: graphs.Shape,
        embedded: Callable[[Sequence[int]], Floats],
    ) -> None:
        self._session, self._heard, self._embedded = session, heard, embedded
        self._names = [each.name for each in session.get_inputs()]
        self._empty = (2 * shape.decoder_layers, shape.heads, 1, shape.width // shape.heads)
        self.forget()

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._heard)

    def forget(self) -> None:
        self._past = np.zeros(self._empty, np.float32)
        self._paths: list[list[int]] = []  # for each token read, those that it sees

    def read(self, tokens: Sequence[int], parents: Sequence[int]) -> tuple[Floats, Floats]:
        """Read tokens, each after its parent: a token's number in order of reading, or -1.

        Returns:
            The logits of what follows each (tokens, vocabulary), and where in the window the
            decoder looks for it (heads, tokens, 1500).
        """
        first, room = len(self._paths), self._past.shape[2]
        mask = np.full((len(tokens), room + len(tokens)), -1e30, np.float32)
        for row, parent in enumerate(parents):
            self._paths.append([*(self._paths[parent] if parent >= 0 else ()), first + row])
            seen = np.array(self._paths[-1])
            mask[row, np.where(seen < first, seen, seen - first + room)] = 0
        positions = np.array([len(path) - 1 for path in self._paths[first:]], np.int64)
        inputs = [self._embedded(tokens), positions, mask, *self._heard, *self._past]
        logits, attention, *fresh = self._session.run(
            None, dict(zip(self._names, inputs, strict=True))
        )
        if (missing := len(self._paths) - room) > 0:
            self._past = np.pad(self._past, ((0, 0), (0, 0), (0, missing + _CACHE_STEP), (0, 0)))
        self._past[:, :, first : len(self._paths)] = fresh
        return logits, attention

    def keep(self, last: int) -> None:
        """Forget every token but this one and those that it sees, which are numbered anew."""
        path = self._paths[last]
        same = sum(at == number for at, number in enumerate(path))
        self._past[:, :, same : len(path)] = self._past[:, :, path[same:]]
        self._paths[same:] = [list(range(count + 1)) for count in range(same, len(path))]

    def read_afresh(self, tokens: Sequence[int]) -> tuple[Floats, Floats]:
        """Read one sequence from the start."""
        self.forget()
        return self.read(tokens, range(-1, len(tokens) - 1))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
