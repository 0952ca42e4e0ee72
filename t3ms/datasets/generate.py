"""`python -m t3ms.datasets.generate`: recordings with exact labels, for what real sets lack."""

import argparse
import io
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from operator import add
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from tqdm import tqdm

from t3ms.audio.reading import load_audio
from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.datasets.augmentation import mixing
from t3ms.datasets.augmentation.effects import decibels
from t3ms.datasets.excerpts import Cut
from t3ms.datasets.generated import plain_chords, resinging, talking, tones
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.files.text import read_text
from t3ms.formats.labels import save_labels
from t3ms.guard import guarded
from t3ms.music.notes import Note, Performance

Clip = tuple[Samples, Performance]

_CLIP_S = 14.0
_MIXED_CLIP_S = 26.0
_MIN_NOTES = 8
_WORDS_READ = 35
_ACCOMPANIED_SHIFT_S = -0.02  # MIR-ST500's labels lie this much earlier in the sound than SSVD's


@dataclass
class Material:
    """What clips are made from. Each folder is drawn from equally often."""

    voice_folders: Sequence[Path]
    backing_folders: Sequence[Path]
    kept_out: list[str]
    text: Path | None
    wettest_db: float

    @cached_property
    def _voices(self) -> list[list[LabelledSong]]:
        if not self.voice_folders:
            raise InputError("--voices: is needed, as folders of lone voices with labels")
        return [Source(folder).songs() for folder in self.voice_folders]

    @cached_property
    def _backings(self) -> list[list[LabelledSong]]:
        if not self.backing_folders:
            raise InputError("--backings: is needed, as folders of music without a voice")
        sources = (
            Source(f, instrumental=True, exclude=self.kept_out) for f in self.backing_folders
        )
        return [source.songs() for source in sources]

    def voice(self, seconds: float, rng: Generator) -> tuple[Samples, Sequence[Note]]:
        """A stretch of a lone voice, cut between notes."""
        for _ in range(100):
            song = _any_song(self._voices, rng)
            notes = song.labels.notes
            latest_s = max(notes[-1].offset - seconds, 0) if notes else 0
            cut = Cut(round(rng.uniform(0, latest_s), 2), seconds)
            heard = cut.labels(song.labels).notes
            if len(heard) >= _MIN_NOTES + 2:
                start_s = max(heard[0].offset if heard[0].onset < 0 else 0, 0)
                kept = [note for note in heard if note.onset >= 0 and note.offset <= seconds]
                end_s = heard[-1].onset if heard[-1].offset > seconds else seconds
                samples = load_audio(song.audio, SAMPLE_RATE, cut.start_s + seconds).samples
                samples = samples[round(cut.start_s * SAMPLE_RATE) :][: round(end_s * SAMPLE_RATE)]
                samples[: round(start_s * SAMPLE_RATE)] = 0
                return samples, kept
        raise InputError("--voices: holds too few notes")

    def backing(self, seconds: float, rng: Generator) -> Samples:
        start_s = rng.uniform(0, 40)
        samples = load_audio(_any_song(self._backings, rng).audio, SAMPLE_RATE, start_s + seconds)
        return samples.samples[-round(seconds * SAMPLE_RATE) :]

    def words(self, rng: Generator) -> str:
        if self.text is None:
            raise InputError("--text: is needed, as a file of English words to read aloud")
        words = read_text(self.text).split()
        return " ".join(words[rng.integers(max(len(words) - _WORDS_READ, 1)) :][:_WORDS_READ])


def _any_song(folders: list[list[LabelledSong]], rng: Generator) -> LabelledSong:
    songs = folders[rng.integers(len(folders))]
    return songs[rng.integers(len(songs))]


def _sung(samples: Samples, notes: Sequence[Note]) -> Clip:
    return samples, Performance(tuple(note for note in notes if note.onset >= 0))


def _resung(material: Material, rng: Generator) -> Clip:
    samples, notes = material.voice(_CLIP_S, rng)
    return _sung(*resinging.resing(resinging.Voice.of(samples), notes, rng))


def _tones(material: Material, rng: Generator) -> Clip:
    return _sung(*tones.perform_tune(_CLIP_S, rng.random() < 0.45, rng))


def _vowels(material: Material, rng: Generator) -> Clip:
    return _sung(*tones.perform_tune(_CLIP_S, False, rng))


def _chords(material: Material, rng: Generator) -> Clip:
    samples, chords = plain_chords.play_chords(_MIXED_CLIP_S, rng)
    return samples, Performance(chords=chords)


def _talk(material: Material, rng: Generator) -> Clip:
    if (chance := rng.random()) < 0.35:
        sung, notes = material.voice(1.5 * _CLIP_S, rng)
        samples = talking.talk(resinging.Voice.of(sung), notes, rng)
    else:
        read = talking.read_by_espeak if chance < 0.7 else talking.read_by_piper
        samples = read(material.words(rng), rng)
    return _sung(samples, talking.spoken_syllables(samples))


def _announced(material: Material, rng: Generator) -> Clip:
    """Talk, as before a take, and then the singing; a model hears both in one window."""
    said, talk = _talk(material, rng)
    said = said[: round(rng.uniform(2, 7) * SAMPLE_RATE)]
    sung, notes = material.voice(_CLIP_S / 2, rng)
    said *= decibels(rng, -9, 3) * sung.std() / said.std()
    start_s = len(said) / SAMPLE_RATE
    spoken = [note for note in talk.notes if note.offset <= start_s]
    later = Performance(tuple(notes)).retimed(partial(add, start_s)).notes
    return _sung(np.concatenate([said, sung]), [*spoken, *later])


def _church(material: Material, rng: Generator) -> Clip:
    samples, notes = material.voice(_MIXED_CLIP_S, rng)
    with_tail = np.pad(samples, (0, SAMPLE_RATE // 2))
    return _sung(mixing.in_church(with_tail, material.wettest_db, rng), notes)


def _mixed(material: Material, rng: Generator) -> Clip:
    samples, notes = material.voice(_MIXED_CLIP_S, rng)
    mix = mixing.over_band(samples, material.backing(_MIXED_CLIP_S, rng), rng)
    return _sung(mix, Performance(tuple(notes)).retimed(partial(add, _ACCOMPANIED_SHIFT_S)).notes)


_Maker = Callable[[Material, Generator], Clip]
_MAKERS: dict[str, tuple[_Maker, str]] = {
    "resung": (_resung, "a real voice made to sing these notes by a vocoder"),
    "tones": (_tones, "a synthesiser's own notes"),
    "vowels": (_vowels, "a synthesiser's own notes"),
    "chords": (_chords, "a synthesiser's own chords"),
    "talk": (_talk, "synthetic speech, with a spoken note at each peak of its loudness"),
    "announced": (_announced, "synthetic speech, and then a labelled voice"),
    "church": (_church, "a labelled voice in a simulated church"),
    "mixed": (_mixed, "a labelled voice over another piece's band"),
}


def _run(args: argparse.Namespace) -> int:
    make, origin = _MAKERS[args.kind]
    material = Material(args.voices, args.backings, args.exclude, args.text, args.wettest)
    for count in tqdm(range(args.clips)):
        samples, labels = make(material, np.random.default_rng([args.seed, count]))
        audio, buffer = args.output / f"{count}.flac", io.BytesIO()
        soundfile.write(buffer, 0.9 * samples / np.abs(samples).max(), SAMPLE_RATE, format="FLAC")
        write_atomically(audio, buffer.getvalue())
        save_labels(audio.with_suffix(".json"), labels, audio, origin)
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m t3ms.datasets.generate", description=__doc__)
    add_option = parser.add_argument
    add_option("kind", choices=_MAKERS)
    add_option("output", type=Path)
    add_option("--clips", type=int, default=100)
    add_option("--voices", type=Path, nargs="+", default=[], help="lone voices with labels")
    add_option("--backings", type=Path, nargs="+", default=[], help="music without a voice")
    add_option("--exclude", nargs="+", default=[], metavar="NAME", help="backings to leave out")
    add_option("--text", type=Path, help="English words for `talk` to read aloud")
    add_option("--wettest", type=float, default=7, metavar="DB", help="a church over the voice")
    add_option("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    return guarded(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
