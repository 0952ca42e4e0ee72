"""A folder of songs as a training config describes it."""

from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import partial
from operator import add
from pathlib import Path

from t3ms.audio.reading import AUDIO_SUFFIXES
from t3ms.datasets.songs import find_songs
from t3ms.errors import InputError
from t3ms.music.notes import Performance, monophonic


@dataclass(frozen=True)
class LabelledSong:
    name: str
    audio: Path
    labels: Performance
    unseparated: bool = False

    def stem_name(self, wanted: str | None) -> str | None:
        """The file that a network hears as the voice, if it wants one."""
        return self.audio.name if wanted and self.unseparated else wanted


@dataclass
class Source:
    """One folder of songs, and how training draws on it.

    Args:
        path: The folder. See `find_songs` for its layouts.
        weight: Its share of the training excerpts, against the other sources.
        ids: Keep only songs whose name is a number from the first to the last of these.
        exclude: Names of songs to leave out.
        stem: Use this file from each recording's folder instead, such as `Vocal.wav`.
        instrumental: Recordings need no labels, because nobody sings in them.
        solo: The voice is alone, so it may be given effects and a band.
        accompanied: The share of excerpts to which a backing is added.
        own_backing: A folder with each song's aligned backing, used for half of those.
        accompanied_shift_s: Added to the labels of a solo voice when it gets a backing.
        shifts_s: Added to the notes of the named songs, whose labels are out of step with the rest.
        taught: With a teacher, the student imitates the teacher's features of these recordings.
        soft_labels: The share of the teacher's onsets, offsets and voicing in a taught target.
        own_voice: For the chord network, a folder with the aligned voice of each backing.
        unseparated: There are no voice stems, so a network that wants one hears the mix twice.
        roots_only: The chords' labels never name an inversion, so they teach no bass notes.
        named: Keep only songs whose name fits this pattern, such as `hiphop*`.
    """

    path: Path
    weight: float = 1.0
    ids: tuple[int, int] | None = None
    exclude: list[str] = field(default_factory=list)
    stem: str | None = None
    instrumental: bool = False
    solo: bool = False
    accompanied: float = 0.0
    own_backing: Path | None = None
    accompanied_shift_s: float = 0.0
    shifts_s: dict[str, float] = field(default_factory=dict)
    taught: bool = False
    soft_labels: float = 0.0
    own_voice: Path | None = None
    unseparated: bool = False
    roots_only: bool = False
    named: str = "*"

    def songs(self) -> list[LabelledSong]:
        songs = []
        for song in find_songs(self.path):
            if song.audio and (song.load_labels or self.instrumental) and self._wants(song.name):
                labels = song.load_labels() if song.load_labels else Performance()
                shift_s = self.shifts_s.get(song.name, 0.0)
                notes = labels.retimed(partial(add, shift_s)).notes
                labels = replace(labels, notes=monophonic(notes))
                audio = song.audio.with_name(self.stem) if self.stem else song.audio
                songs.append(LabelledSong(song.name, audio, labels, self.unseparated))
        if not songs:
            raise InputError(f"{self.path}: holds no recordings with labels")
        return songs

    def backing_of(self, song: LabelledSong) -> Path | None:
        return _recording_named(song.name, self.own_backing)

    def voice_of(self, song: LabelledSong) -> Path | None:
        return _recording_named(song.name, self.own_voice)

    def _wants(self, name: str) -> bool:
        number = Path(name).name
        in_range = not self.ids or (
            number.isdecimal() and self.ids[0] <= int(number) <= self.ids[1]
        )
        return in_range and name not in self.exclude and fnmatchcase(name, self.named)


def _recording_named(name: str, folder: Path | None) -> Path | None:
    if folder is None:
        return None
    paths = (folder / f"{name}{suffix}" for suffix in sorted(AUDIO_SUFFIXES))
    return next((path for path in paths if path.is_file()), None)
