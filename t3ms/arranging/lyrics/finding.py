"""The words of a recording, with the time of every syllable: recognised, or from a lyric sheet."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from t3ms.arranging.lyrics.candidates import Candidate, candidates, phrases_of, plain_text
from t3ms.arranging.lyrics.doubt import believable
from t3ms.arranging.lyrics.headings import sung_headings
from t3ms.arranging.lyrics.language import heard_language
from t3ms.arranging.lyrics.listening import Heard, Listener
from t3ms.arranging.lyrics.order import Cue, OrderOptions, SungWord, fits, sung_order
from t3ms.arranging.lyrics.presence import (
    PresenceOptions,
    suspects,
    unsung_text,
    unwritten,
    with_line_starts,
    without_doubtful,
)
from t3ms.arranging.lyrics.sheet import LyricSheet
from t3ms.arranging.lyrics.timing import FRAME_S, Anchor, TimedWord
from t3ms.arranging.lyrics.trust import trusted_count
from t3ms.arranging.lyrics.vocables import Search, with_vocables_laid
from t3ms.listening.speech.whisper.guided import Guide
from t3ms.listening.speech.whisper.recognition import Transcript
from t3ms.listening.speech.whisper.windows import Window, other_windows, rest_of, sung_windows
from t3ms.music.notes import Note
from t3ms.music.sections import Heading

Progress = Callable[[float], None]

_NEARBY_WORDS = 5
_REMEMBERED = 100  # tokens, enough to tell one chorus from another by the verse before it


@dataclass(frozen=True)
class FindingOptions:
    language_windows: int = 4
    own_language: float = 0.9  # the chance at which a window departs from the song's language
    fewest_notes: int = 4  # in a window that is worth recognising
    least_trust: float = 0.05  # of a recognised word that serves as a cue


@dataclass(frozen=True)
class Placed:
    words: tuple[TimedWord, ...] = ()
    unsung: tuple[str, ...] = ()  # the lines and parts of lines that are left out
    skipped: tuple[str, ...] = ()  # the same, of what reads as chords, headings or credits
    unwritten: tuple[Window, ...] = ()  # where words are sung that the sheet lacks
    headings: tuple[Heading, ...] = ()


@dataclass(frozen=True)
class _Match:
    """A sheet laid against what was heard in some windows."""

    cues: list[Cue]
    sung: list[SungWord]
    heard: list[TimedWord]


class Finder:
    """The words of one recording."""

    def __init__(
        self,
        listener: Listener,
        span: Window,
        progress: Progress | None = None,
        options: FindingOptions = FindingOptions(),
    ) -> None:
        self._listener, self._span, self._options = listener, span, options
        self._progress = progress or (lambda share: None)
        windows = sung_windows(listener.notes, span[1])
        self._windows = [(max(start_s, span[0]), end_s) for start_s, end_s in windows]

    def language(self) -> str:
        """That of most of the song."""
        fullest = sorted(self._windows, key=lambda window: -len(self._listener.notes_in(window)))
        if not self._listener.whisper.languages:
            return "en"
        asked = fullest[: self._options.language_windows]
        return heard_language(self._listener.whisper.each(self._listener.languages, asked))

    def recognised(self, language: str | None, traditional: bool = False) -> list[TimedWord]:
        """Only what is sung to words: Whisper also writes over humming and instruments.

        With no `language`, a window that is plainly in another than the song's is heard in that.
        """
        home = language or self.language()

        def language_of(window: Window) -> str:
            chances = {} if language else self._listener.languages(window)
            return next(
                (name for name, p in chances.items() if p >= self._options.own_language), home
            )

        def hear(window: Window, own: str) -> list[TimedWord]:
            words = believable(self._listener.heard(window, own), self._listener.notes_in(window))
            return _in_script(words, traditional) if own in ("zh", "yue") else words

        def hear_whole(window: Window) -> list[TimedWord]:
            """Whisper tends to stop where the language changes."""
            words = hear(window, own := language_of(window))
            reached_s = words[-1].starts_s[-1] if words and not language else math.inf
            rest = rest_of(window, self._listener.notes_in(window), reached_s)
            if rest and (other := language_of(rest)) != own:
                words += hear(rest, other)
            return words

        fewest = self._options.fewest_notes
        windows = [each for each in self._windows if len(self._listener.notes_in(each)) >= fewest]
        words: list[TimedWord] = []
        for done, own in enumerate(self._listener.whisper.each(hear_whole, windows), 1):
            words += own
            self._progress(done / len(windows))
        return words

    def placed(self, sheet: LyricSheet, language: str, search: Search) -> Placed:
        """The sheet's words as they are sung; none if it belongs to another recording."""
        if not (written := candidates(sheet, language)):
            return Placed()
        guide = Guide(self._listener.whisper, _guiding_lines(written))
        names = sorted({each.language for each in written})
        heard = self._hear(self._windows, names, guide, {})
        match = self._match(written, heard)
        spoken = other_windows(self._windows, self._span)
        if fits(match.sung, written, match.cues):
            spoken = [window for window in spoken if _may_hold_words(window, written, match)]
        elif sum(b - a for a, b in spoken) <= sum(b - a for a, b in self._windows):
            return Placed()
        if spoken:  # the lines that are left may be spoken, or sung where no notes were found
            heard = self._hear(spoken, names, guide, heard)
            match = self._match(written, heard)
        if not fits(match.sung, written, match.cues):
            return Placed()
        match = replace(match, sung=without_doubtful(match.sung, match.cues))
        match = replace(match, sung=with_line_starts(self._supported(match, heard)))
        gaps = [
            (match.cues[run[0]].time_s, match.cues[run[-1]].time_s)
            for run in unwritten(match.sung, match.cues)
        ]
        rows = list(zip(match.sung, self._timed(match, gaps, heard), strict=True))
        rows = with_vocables_laid(rows, self._listener.notes, self._span, search)
        sung, words = [row[0] for row in rows], [row[1] for row in rows]
        return replace(_placed(sheet, written, sung, words), unwritten=tuple(gaps))

    def _hear(
        self,
        windows: Sequence[Window],
        names: Sequence[str],
        guide: Guide,
        known: dict[Window, Heard],
    ) -> dict[Window, Heard]:
        """These windows and the `known` ones, each in the likeliest of the sheet's languages.

        They are read in order, as each goes on from the last, while other cores prepare the next.
        """
        listener = self._listener
        transcripts = {window: each.transcript for window, each in known.items()}
        tasks: list[tuple[Window, str, Transcript]] = []

        def read(window: Window) -> Window | None:
            """Returns the part that was not reached."""
            chances = listener.languages(window) if len(names) > 1 else {}
            _, language = max((chances.get(name, 0), name) for name in names)
            earlier = (transcripts[other] for other in sorted(transcripts) if other < window)
            before = [token for each in earlier for token in each.tokens[: trusted_count(each)]]
            heard = listener.guided(window, language, guide, tuple(before[-_REMEMBERED:]))
            transcripts[window] = heard
            tasks.append((window, language, heard))
            reached_s = window[0] + max(
                heard.times_s[: trusted_count(heard)][-3:], default=math.inf
            )
            return rest_of(window, listener.notes_in(window), reached_s)

        first, share = (0.8, 0.1) if known else (0.0, 0.8)
        for done, window in enumerate(listener.whisper.each(listener.prepare, windows), 1):
            if rest := read(window):
                read(rest)
            self._progress(first + share * done / len(windows))
        worded = listener.whisper.each(lambda task: listener.worded(*task), tasks)
        heard = known | {task[0]: each for task, each in zip(tasks, worded, strict=True)}
        return dict(sorted(heard.items()))

    def _match(self, written: Sequence[Candidate], heard: dict[Window, Heard]) -> _Match:
        words = [word for each in heard.values() for word in each.words]
        syllables = [
            Cue(start_s, 0.0, syllable.sound, word.confidence or 0)
            for word in words
            for start_s, syllable in zip(word.starts_s, word.word.syllables, strict=True)
            if (word.confidence or 0) >= self._options.least_trust
        ]
        cues = _cues(self._listener.notes, syllables)
        return _Match(cues, sung_order(written, cues), words)

    def _supported(self, match: _Match, heard: dict[Window, Heard]) -> list[SungWord]:
        """Without the suspect words that the sound speaks against."""
        homes = [_home(time_s, list(heard)) for time_s in _rough_times(match.sung, match.cues)]
        asked = list(suspects(match.sung, match.cues))

        def absent(task: tuple[Window, list[tuple[range, float]]]) -> list[int]:
            window, own = task
            first, stop = homes.index(window), max(bisect_right(homes, window), own[-1][0].stop)
            words = [each.word for each in match.sung[first:stop]]
            runs = [range(run.start - first, run.stop - first) for run, _ in own]
            found = self._listener.support(window, heard[window].language, words, runs)
            return [
                at for (run, least), p in zip(own, found, strict=True) if p < least for at in run
            ]

        tasks = [(home, list(own)) for home, own in groupby(asked, lambda each: homes[each[0][0]])]
        dropped = {at for own in self._listener.whisper.each(absent, tasks) for at in own}
        return [each for at, each in enumerate(match.sung) if at not in dropped]

    def _timed(
        self, match: _Match, gaps: Sequence[Window], heard: dict[Window, Heard]
    ) -> list[TimedWord]:
        """What was recognised in the sheet's `gaps` is timed with its words, to keep them out."""
        cues, windows = match.cues, list(heard)
        rows = [
            (rough_s, each.word, [None if c is None else _anchor(cues[c]) for c in each.cues], True)
            for rough_s, each in zip(_rough_times(match.sung, cues), match.sung, strict=True)
        ]
        rows += [
            (word.starts_s[0], word.word, [Anchor(time_s, 1.0) for time_s in word.starts_s], False)
            for word in match.heard
            if any(first_s <= word.starts_s[0] <= last_s for first_s, last_s in gaps)
        ]
        rows.sort(key=lambda row: row[0])
        tasks = [
            (home, list(own)) for home, own in groupby(rows, lambda row: _home(row[0], windows))
        ]

        def time(index: int) -> list[TimedWord]:
            window, own = tasks[index]
            words, anchors = [row[1] for row in own], [each for row in own for each in row[2]]
            timed = self._listener.timed(window, words, heard[window].language, anchors)
            return [word for word, row in zip(timed, own, strict=True) if row[3]]

        words: list[TimedWord] = []
        for done, timed in enumerate(self._listener.whisper.each(time, range(len(tasks))), 1):
            words += timed
            self._progress(0.9 + 0.1 * done / len(tasks))
        return words


def counted(sheet: LyricSheet, language: str, notes: Sequence[Note]) -> Placed:
    """With no recording: a syllable a note, with lines starting after rests or at stated times."""
    cues, written = _cues(notes, []), candidates(sheet, language)
    # Nothing can bear out a label or an aside, so they must not take notes from the others.
    places = [at for at, each in enumerate(written) if each.doubt in ("", "brackets")]
    options = OrderOptions(cue_reward=1.0, missed_cost=3.0)
    sung = sung_order([written[at] for at in places], cues, options)
    sung = [replace(each, place=places[each.place]) for each in sung]
    sung = with_line_starts(without_doubtful(sung, cues, PresenceOptions(doubtful=0.0)))
    words: list[TimedWord] = []
    start_s = 0.0
    for each, rough_s in zip(sung, _rough_times(sung, cues), strict=True):
        starts_s = []
        start_s = start_s if words else rough_s
        for cue in each.cues:
            start_s = start_s if cue is None else cues[cue].time_s
            starts_s.append(start_s)
        words.append(TimedWord(each.word, tuple(starts_s)))
    return _placed(sheet, written, sung, words)


def _guiding_lines(written: Sequence[Candidate]) -> list[str]:
    """What is in doubt comes last, so that it does not break into the lines that are likely."""
    phrases = sorted(phrases_of(written), key=lambda phrase: bool(phrase[0].doubt))
    return [plain_text([each.word for each in phrase]) for phrase in phrases]


def _may_hold_words(window: Window, written: Sequence[Candidate], match: _Match) -> bool:
    """Whether the sheet has words, beside those heard on either side, that were found nowhere."""
    cued = [
        (match.cues[cue].time_s, each.place)
        for each in match.sung
        for cue in each.cues[:1]
        if cue is not None
    ]
    before = [place for time_s, place in cued if time_s < window[0]]
    after = [place for time_s, place in cued if time_s >= window[0]]
    found = {place for _, place in cued}
    likely = [at for at, each in enumerate(written) if not each.doubt]
    later = bisect_right(likely, before[-1]) if before else 0
    earlier = bisect_left(likely, after[0]) if after else len(likely)
    sides = likely[later : later + _NEARBY_WORDS], likely[max(earlier - _NEARBY_WORDS, 0) : earlier]
    return any(sum(at not in found for at in side) > _NEARBY_WORDS / 2 for side in sides)


def _home(time_s: float, windows: Sequence[Window]) -> Window:
    return windows[max(bisect_right(windows, (time_s + FRAME_S, math.inf)) - 1, 0)]


def _anchor(cue: Cue) -> Anchor:
    return Anchor(cue.time_s, cue.trust)


def _in_script(words: Sequence[TimedWord], traditional: bool) -> list[TimedWord]:
    """Whisper changes between simplified and traditional characters at whim."""
    from opencc import OpenCC

    text = OpenCC("t2s").convert("".join(timed.word.text for timed in words))
    characters = iter(OpenCC("s2tw").convert(text) if traditional else text)
    converted = []
    for timed in words:
        new = "".join(next(characters, old) for old in timed.word.text)
        table = str.maketrans(timed.word.text, new)
        syllables = tuple(replace(s, text=s.text.translate(table)) for s in timed.word.syllables)
        converted.append(replace(timed, word=replace(timed.word, text=new, syllables=syllables)))
    return converted


def _cues(notes: Sequence[Note], heard: Sequence[Cue]) -> list[Cue]:
    """The recognised syllables and the notes that have none, in order, each with its rest."""
    heard_s = sorted(cue.time_s for cue in heard)
    bare = [
        Cue(note.onset, 0.0)
        for note in notes
        if bisect_left(heard_s, note.onset - FRAME_S) == bisect_right(heard_s, note.onset + FRAME_S)
    ]
    onsets_s = [note.onset for note in notes]
    cues, ended_s = [], -math.inf
    for cue in sorted([*heard, *bare], key=lambda cue: cue.time_s):
        latest = bisect_right(onsets_s, cue.time_s + FRAME_S) - 1
        on_note = latest >= 0 and onsets_s[latest] >= cue.time_s - FRAME_S
        cues.append(replace(cue, rest_s=max(cue.time_s - ended_s, 0), on_note=on_note))
        ended_s = max(notes[latest].offset if latest >= 0 else 0, cue.time_s + 0.2)
    return cues


def _rough_times(sung: Sequence[SungWord], cues: Sequence[Cue]) -> list[float]:
    """Each word's first cue. A word with none stays with its neighbours in the line."""
    known = [next((cues[c].time_s for c in word.cues if c is not None), None) for word in sung]
    times_s: list[float] = []
    for index, time_s in enumerate(known):
        if time_s is None and (sung[index].word.starts_line or not times_s):
            time_s = next((later for later in known[index:] if later is not None), None)
        times_s.append(max([*times_s[-1:], time_s or 0.0]))
    return times_s


def _placed(
    sheet: LyricSheet,
    written: Sequence[Candidate],
    sung: Sequence[SungWord],
    words: Sequence[TimedWord],
) -> Placed:
    left_out = list(unsung_text(written, sung))
    unsung = [text for text, doubt in left_out if doubt != "aside"]
    skipped = [*(text for text, doubt in left_out if doubt == "aside"), *sheet.debris]
    headings = tuple(sung_headings(sheet, sung, words))
    return Placed(tuple(words), tuple(unsung), tuple(skipped), headings=headings)
