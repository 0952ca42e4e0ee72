"""When each stanza of a lyric sheet begins, as it is sung."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from t3ms.arranging.lyrics.order import SungWord
from t3ms.arranging.lyrics.sheet import LyricSheet
from t3ms.arranging.lyrics.timing import TimedWord
from t3ms.music.sections import Heading

_FEWEST_LINES = 2  # of a longer stanza; one alone is an echo, or was matched by chance


def sung_headings(
    sheet: LyricSheet, sung: Sequence[SungWord], timed: Sequence[TimedWord]
) -> Iterator[Heading]:
    """A chorus that is written once has its heading each time. `timed` are the words of `sung`."""
    lyric = [at for at, word in enumerate(sung) if word.written.doubt != "aside"]
    # A line such as "Solo" that turns out to be sung is no heading.
    asides = {word.word.text.casefold() for word in sung if word.written.doubt == "aside"}
    sung, timed = [sung[at] for at in lyric], [timed[at] for at in lyric]
    rows = (
        row * (line.heading is not None and line.heading.casefold() not in asides)
        for row, line in enumerate(sheet.lines)
    )
    stanzas = list(accumulate(rows, max))  # each line's stanza, by its first line
    starts = [
        index
        for index, word in enumerate(sung)
        if not index
        or stanzas[word.line] != stanzas[sung[index - 1].line]
        or (word.word.starts_line and word.line == stanzas[word.line])
    ]
    for first, stop in pairwise([*starts, len(sung)]):
        stanza, onset = stanzas[sung[first].line], timed[first].starts_s[0]
        line, lines = sheet.lines[stanza], {word.line for word in sung[first:stop]}
        if line.heading is not None and len(lines) >= min(_FEWEST_LINES, stanzas.count(stanza)):
            if line.played_before:
                yield Heading(onset, line.played_before, is_sung=False)
            yield Heading(onset, line.heading)
