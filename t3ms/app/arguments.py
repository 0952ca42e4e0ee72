"""The arguments of an edit or a question from the song's page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from t3ms.errors import InputError
from t3ms.files.text import printable
from t3ms.formats import fields
from t3ms.music.chords import Chord, check_label
from t3ms.music.edits.mending import index_of, note_end, with_syllable
from t3ms.music.edits.passages import Clip, Span
from t3ms.music.score import Score, ScoreNote, end_of, on_grid

_MAX_TEXT = 300
_MAX_BEYOND_END = 20_000  # sixteenths: over half an hour of empty bars can only be a slip


@dataclass(frozen=True)
class Command:
    """An edit's arguments, each checked as it is read."""

    score: Score
    given: Mapping[str, object]

    def number(self, name: str, low: float, high: float) -> float:
        return fields.number(self.given.get(name), name, "the edit", low, high)

    def whole(self, name: str, low: int, high: int) -> int:
        return round(self.number(name, low, high))

    def text(self, name: str) -> str:
        text = printable(fields.text(self.given.get(name), name, "the edit"))
        if len(text) > _MAX_TEXT:
            raise InputError(f"the text is longer than {_MAX_TEXT} letters")
        return text

    def seconds(self, name: str) -> float:
        """Bars that begin before the recording does have times below 0."""
        first_s, last_s = self.score.timeline.seconds_at([0, self._last_position]).tolist()
        return self.number(name, min(first_s - 0.001, 0), last_s)

    def each(self, name: str) -> list["Command"]:
        """The objects in a list, to be read in the same way."""
        entries = self.given.get(name, [])
        if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
            raise InputError(f"the edit: {name} should be a list of objects")
        return [Command(self.score, entry) for entry in entries]

    @property
    def note(self) -> ScoreNote:
        return self.score.notes[index_of(self.score, self.whole("note", 0, 2**31))]

    @property
    def position(self) -> Fraction:
        return on_grid(self.number("position", 0, self._last_position))

    @property
    def span(self) -> Span:
        """A passage, from `position` to `until`."""
        start, end = self.position, on_grid(self.number("until", 0, self._last_position))
        if end <= start:
            raise InputError("a passage must end after it starts")
        return start, end

    @property
    def clip(self) -> Clip:
        """What the page has copied, perhaps from another song."""
        notes = [each._copied_note() for each in self.each("notes")]
        chords = {c.position: check_label(c.text("label")) for c in self.each("chords")}
        length = on_grid(self.number("length", 0, _MAX_BEYOND_END))
        is_inside = all(at < length for at in (*chords, *(note.position for note in notes)))
        if not is_inside or any(note_end(a) > b.position for a, b in pairwise(notes)):
            raise InputError("the copied notes overlap, or lie outside their passage")
        listed = tuple(Chord(position=at, label=label) for at, label in chords.items())
        return Clip(length, tuple(notes), listed)

    @property
    def semitones(self) -> int:
        return self.whole("semitones", -24, 24)

    @property
    def start(self) -> int:
        """The barline from which a setting holds."""
        return self.score.timeline.bar_at(self.position).start if self.is_from_bar else 0

    @property
    def is_from_bar(self) -> bool:
        return self.given.get("fromBar") is True

    @property
    def direction(self) -> int:
        return 1 if self.number("direction", -1, 1) > 0 else -1

    def _copied_note(self) -> ScoreNote:
        note = ScoreNote(
            position=self.position,
            value=on_grid(self.number("value", 0.08, _MAX_BEYOND_END)),
            pitch=self.whole("pitch", 0, 127),
            spoken=self.given.get("spoken") is True,
            fermata=self.given.get("fermata") is True,
        )
        goes_on = self.given.get("syllabic") in ("begin", "middle")
        return with_syllable(note, (lyric, goes_on) if (lyric := self.text("lyric")) else None)

    @property
    def _last_position(self) -> float:
        return float(end_of(self.score)) + _MAX_BEYOND_END


Edit = Callable[[Score, Command], Score]
