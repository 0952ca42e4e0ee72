"""Lyrics as a user has them: lines of text, not yet tied to any recording."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class LyricLine:
    text: str
    starts_stanza: bool = False
    onset: float | None = None  # seconds, if an LRC file states it
    # On a stanza's first line: its name, or empty for none. None goes on under the last heading.
    heading: str | None = None
    played_before: str = ""  # the heading of an instrumental part, such as a solo


@dataclass(frozen=True)
class Aside:
    """A line that reads as chords, a heading or a credit. It is sung only if it is heard."""

    text: str
    before: int  # the number of the sheet's line that follows it


@dataclass(frozen=True)
class LyricSheet:
    """The lines in their written order, with marked repeats written out."""

    lines: tuple[LyricLine, ...]
    name: str = field(default="the lyrics", compare=False)  # stands in messages
    asides: tuple[Aside, ...] = ()
    debris: tuple[str, ...] = ()  # what was cut out as a web page's own text

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)
