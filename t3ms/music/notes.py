"""Notes in time, before anything is known about bars."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from t3ms.music.chords import Chord
from t3ms.music.sections import Heading, Section
from t3ms.music.words import Syllabic, Word

if TYPE_CHECKING:
    from t3ms.music.timeline import Timeline

SIXTEENTHS_PER_BEAT = 4
MAX_VALUE = 32  # sixteenths: two whole notes
MIN_DURATION_S = 0.01

BeatDivision = Literal["even", "swung", "triple"]  # in halves, long and short, or in thirds
_Event = TypeVar("_Event", "Note", Chord, Section, Heading, Word)


@dataclass(frozen=True)
class Note:
    """One sung note. Times are seconds in the recording and pitches are MIDI numbers."""

    onset: float
    offset: float
    pitch: int
    value: float | None = None  # sixteenths
    sung_pitch: float | None = None  # fractional, at A = 440 Hz
    confidence: float | None = None  # 0 to 1
    lyric: str | None = None  # the syllable that starts on it
    syllabic: Syllabic | None = None
    spoken: bool = False  # rapped or talked, so that its pitch is only rough

    @property
    def duration(self) -> float:
        return self.offset - self.onset

    @property
    def heard_pitch(self) -> float:
        return self.pitch if self.sung_pitch is None else self.sung_pitch


@dataclass(frozen=True)
class Performance:
    """Timed notes, with the beats and downbeats (seconds) where they are known."""

    notes: tuple[Note, ...] = ()
    beats: tuple[float, ...] = ()
    downbeats: tuple[float, ...] = ()
    time_signature: str | None = None  # if the source states one; the beats are then its beats
    key: str | None = None  # that it opens in, if the source states one
    timeline: "Timeline | None" = None  # the bars and tempo marks that the source states
    key_changes: tuple[tuple[float, str], ...] = ()  # seconds, and the key from then on
    chords: tuple[Chord, ...] = ()  # by their seconds: they have no positions yet
    sections: tuple[Section, ...] = ()
    words: tuple[Word, ...] = ()
    headings: tuple[Heading, ...] = ()  # of the lyrics, which name the sections that are found
    # How much of each pitch class the recording has, from C: twelve in the bass, and twelve above.
    pitch_profile: tuple[float, ...] = field(default=(), repr=False, compare=False)
    title: str = ""
    composer: str = ""
    lyricist: str = ""
    artist: str = ""
    source: str = ""  # which of a file's tracks or parts it is
    beat_division: BeatDivision | None = None  # how the band plays between its beats, if heard

    def retimed(self, moved: Callable[[float], float]) -> "Performance":
        """With every time passed through `moved`, which must keep their order."""

        def each(events: tuple[_Event, ...]) -> tuple[_Event, ...]:
            def times(event: _Event) -> dict[str, Any]:
                known = {name: getattr(event, name, None) for name in ("onset", "offset")}
                return {name: moved(t) for name, t in known.items() if t is not None}

            return tuple(replace(event, **times(event)) for event in events)

        timeline = self.timeline
        return replace(
            self,
            notes=each(self.notes),
            beats=tuple(map(moved, self.beats)),
            downbeats=tuple(map(moved, self.downbeats)),
            timeline=timeline and replace(timeline, beats=tuple(map(moved, timeline.beats))),
            key_changes=tuple((moved(time_s), key) for time_s, key in self.key_changes),
            chords=each(self.chords),
            sections=each(self.sections),
            words=each(self.words),
            headings=each(self.headings),
        )


def monophonic(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Sort the notes and end each by the next one's onset. Of a chord, the top note stays."""
    starts: list[Note] = []
    for note in sorted(notes, key=lambda note: note.onset):
        if not starts or note.onset - starts[-1].onset >= MIN_DURATION_S / 2:
            starts.append(note)
        elif note.pitch > starts[-1].pitch:
            under = starts[-1]
            words = note if note.lyric else under
            starts[-1] = replace(note, lyric=words.lyric, syllabic=words.syllabic)
    ended = [replace(a, offset=min(a.offset, b.onset)) for a, b in pairwise(starts)]
    return (*ended, *starts[-1:])
