"""Where given lyrics are placed, and how well lyrics are recognised.

Each song is transcribed as a user would: once with its lyrics, once with `auto`, and once with
another song's lyrics, which should be refused. With `--cache`, what the models gave is kept, so
that a run can be resumed and a change to the search measured in seconds.
"""

import csv
import hashlib
import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from rapidfuzz.distance import Levenshtein

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.arranging.lyrics import listening
from t3ms.audio.reading import load_audio
from t3ms.errors import InputWarning
from t3ms.formats.lyrics_text import load_lyrics
from t3ms.formats.ultrastar import load_ultrastar
from t3ms.listening.speech.whisper.recognition import Transcript
from t3ms.lyrics import DEFAULT_LYRICS_MODEL, LyricsOptions, with_lyrics
from t3ms.music.notes import Note, Performance
from t3ms.music.words import words_of

TOLERANCE_S = 0.3
HELD_S = 5.0
SETS = ("ultrastar", "jamendo", "mir1k", "backing")
TRIALS = ("given", "auto", "wrong")


@dataclass(frozen=True)
class Song:
    audio: Path
    lyrics: Path | None = None
    words: Sequence[tuple[float, str]] = ()

    @property
    def name(self) -> str:
        return self.audio.parent.name if self.audio.stem == "audio" else self.audio.stem


def songs_of(name: str, corpora: Path) -> Iterator[Song]:
    if name == "ultrastar":
        for chart in sorted(corpora.glob("ultrastar/*/song.txt")):
            words = [(word.onset or 0, word.text) for word in load_ultrastar(chart).words]
            yield Song(chart.with_name("audio.opus"), chart, words)
    elif name == "backing":
        yield from map(Song, sorted(corpora.glob("backing/*.opus")))
    else:
        text, sound = (name, name) if name == "jamendo" else ("mir1k/lyrics", "mir1k/voice")
        for table in sorted(corpora.glob(f"{text}/*.words.csv")):
            stem = table.name.removesuffix(".words.csv")
            rows = csv.DictReader(table.read_text("utf-8").splitlines())
            words = [(float(row["start"]), row["word"]) for row in rows]
            yield Song(corpora / sound / f"{stem}.opus", table.with_name(f"{stem}.txt"), words)


def letters(words: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
    bare = ((time_s, "".join(filter(str.isalnum, text.casefold()))) for time_s, text in words)
    return [word for word in bare if word[1]]


def spelled(words: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
    """Without case or punctuation, and with hyphenated words apart."""
    parts = [(time_s, part) for time_s, text in words for part in text.replace("-", " ").split()]
    return letters(parts)


def on_time(truth: Sequence[tuple[float, str]], found: Sequence[tuple[float, str]]) -> int:
    """The true words for which the same text starts within the tolerance, each found word once."""
    free, count = list(found), 0
    for time_s, text in truth:
        near = [word for word in free if word[1] == text and abs(word[0] - time_s) <= TOLERANCE_S]
        if near:
            free.remove(near[0])
            count += 1
    return count


def first_syllables(heard: Performance) -> list[tuple[float, str]]:
    """The words as the notes spell them, each at the note that carries its first syllable."""
    return [(word.onset or 0, word.text) for word in words_of(heard.notes)]


def held_words(song: Song) -> list[tuple[float, float]]:
    """The spans of a JamendoLyrics song's words that last over `HELD_S`."""
    rows = csv.DictReader(song.audio.with_suffix(".words.csv").read_text("utf-8").splitlines())
    spans = [(float(row["start"]), float(row["end"])) for row in rows]
    return [(start_s, end_s) for start_s, end_s in spans if end_s - start_s > HELD_S]


def share_with_notes(spans: Sequence[tuple[float, float]], notes: Sequence[Note]) -> float:
    shared = (max(min(n.offset, b) - max(n.onset, a), 0) for a, b in spans for n in notes)
    return sum(shared) / sum(b - a for a, b in spans)


def caching(folder: Path) -> type[listening.Listener]:
    """A listener that keeps Whisper's results, under the hash of all that they depend on."""

    class Cached(listening.Listener):
        def _kept(self, window: Any, key: object, work: Callable[[], Any]) -> Any:
            sound = self.samples[round(window[0] * 16_000) : round(window[1] * 16_000)].tobytes()
            digest = hashlib.sha256(sound + repr((self.whisper.name, key)).encode()).hexdigest()
            if not (path := folder / f"{digest[:24]}.npy").exists():
                np.save(path, work())
            return np.load(path)

        def encode(self, window: Any) -> Any:
            return self._kept(window, "features", lambda: super(Cached, self).encode(window))

        def languages(self, window: Any) -> Any:
            return self._as_json(window, "languages", lambda: super(Cached, self).languages(window))

        def transcript(self, window: Any, language: str) -> Any:
            def work() -> object:
                return astuple(super(Cached, self).transcript(window, language))

            return Transcript(*self._as_json(window, ("transcript", language), work))

        def attention(self, window: Any, *asked: Any) -> Any:
            return self._kept(window, asked, lambda: super(Cached, self).attention(window, *asked))

        def _as_json(self, window: Any, key: object, work: Callable[[], Any]) -> Any:
            return json.loads(str(self._kept(window, key, lambda: json.dumps(work()))))

    return Cached


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--lyrics-model", default=DEFAULT_LYRICS_MODEL)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--songs", nargs="+", help="only these, by name")
    parser.add_argument("--trials", nargs="+", choices=TRIALS, default=TRIALS)
    parser.add_argument("--cache", type=Path, help="empty it when a model or the decoding changes")
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    transcriber = load_transcriber(args)
    if args.cache:
        args.cache.mkdir(parents=True, exist_ok=True)
        patch.object(listening, "Listener", caching(args.cache)).start()

    def sing(song: Song, *sheets: Path | None) -> Iterator[Performance]:
        recording = load_audio(song.audio)
        kept = args.cache and args.cache / f"{song.name}.notes.json"
        if kept and kept.exists():
            notes = tuple(Note(*fields) for fields in json.loads(kept.read_text()))
        else:
            notes = transcriber.detect(recording).notes
            if kept:
                kept.write_text(json.dumps([astuple(note) for note in notes]))
        for path in sheets:
            lyrics: Any = "auto"
            if path:  # without a chart's times
                sheet = load_lyrics(path)
                lyrics = replace(sheet, lines=tuple(replace(x, onset=None) for x in sheet.lines))
            options = LyricsOptions(lyrics, model=args.lyrics_model)
            yield with_lyrics(Performance(notes), recording, "", 0, options, args.threads, None)

    def rows(songs: Sequence[Song]) -> Iterator[list[object]]:
        totals = np.zeros(6, int)
        for song, other in zip(songs, [*songs[1:], songs[0]], strict=True):
            if args.songs and song.name not in args.songs:
                continue
            sheets = dict(zip(TRIALS, (song.lyrics, None, other.lyrics), strict=True))
            sung = dict(zip(args.trials, sing(song, *map(sheets.get, args.trials)), strict=True))
            given, auto, wrong = (sung.get(trial, Performance()) for trial in TRIALS)
            truth = letters(song.words)
            said = [text for _, text in spelled(song.words)]
            heard = [text for _, text in spelled([(0, word.text) for word in auto.words])]
            counts = [
                len(truth),
                on_time(truth, letters([(word.onset or 0, word.text) for word in given.words])),
                on_time(truth, letters(first_syllables(given))),
                len(said),
                Levenshtein.distance(said, heard),
                len(wrong.words),
            ]
            totals += counts
            yield row(song.name, counts)
        yield row("all", totals.tolist())

    def held_rows(songs: Sequence[Song]) -> Iterator[list[object]]:
        for song in songs:
            if spans := held_words(song):
                both = transcriber.detect(load_audio(song.audio)), *sing(song, song.lyrics)
                yield [song.name, *(share_with_notes(spans, each.notes) for each in both)]

    def row(name: str, counts: Sequence[int]) -> list[object]:
        words, starts, on_notes, said, errors, forced = counts
        cells = starts / max(words, 1), on_notes / max(words, 1), errors / max(said, 1), forced
        pairs = zip(cells, ("given", *TRIALS), strict=True)
        return [name, words, *(cell if trial in args.trials else None for cell, trial in pairs)]

    for name in args.sets:
        songs = list(songs_of(name, args.corpora))
        if name == "backing":
            chosen = (song for song in songs if not args.songs or song.name in args.songs)
            results = ((song.name, next(sing(song, None))) for song in chosen)
            print_table(
                [name, "notes", "words"], ([n, len(p.notes), len(p.words)] for n, p in results)
            )
        else:
            columns = "start in time", "on a note in time", "error rate", "another song's words"
            print_table([name, "words", *columns], rows(songs))
        if name == "jamendo" and "given" in args.trials:
            print_table(["held words", "time with notes", "with the words given"], held_rows(songs))


if __name__ == "__main__":
    main()
