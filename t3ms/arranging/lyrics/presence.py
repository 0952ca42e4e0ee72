"""Letting the recording decide which of the matched words are really sung."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from t3ms.arranging.lyrics.candidates import Candidate, Doubt, as_text, phrases_of
from t3ms.arranging.lyrics.language import frequent_words
from t3ms.arranging.lyrics.order import Cue, SungWord

_VOCABLE = re.compile(r"(?:[hwy]{0,2}[aeiou]+[hwy]*|[dln][aou]+h?)+|[hm]*m[hm]*")
_WORDS = re.compile("[aeiouy]|you|[hw]e|how|wh[oy]|way|[nl]ow?|do|law|eye|hi")


@dataclass(frozen=True)
class PresenceOptions:
    """Evidence is in nats."""

    heard: float = 0.5  # for a word
    clear: float = 1.2  # for each syllable of the words around a gap, if the gap is to be believed
    clear_words: int = 3  # on either side
    least_support: float = -2.0  # for one syllable
    further_support: float = 1.0  # for each one more; text that is not sung stays near 0
    least_slight_support: float = -8.0  # for words such as "and", which singers swallow
    doubtful: float = 1.0  # for each syllable of a phrase that is in doubt
    own_notes: float = 0.7  # the share of a run's syllables that must have cues
    rest_s: float = 0.15  # after which a note is not part of the last syllable's melisma
    unwritten_syllables: int = 5  # recognised in a row, for singing that the sheet lacks
    unwritten_trust: float = 0.35


def is_vocable(word: Candidate) -> bool:
    """Such as "ooh" and "la", which Whisper often passes over."""
    sound = "".join(syllable.sound for syllable in word.word.syllables)
    return not _WORDS.fullmatch(sound) and len(sound) < 20 and _VOCABLE.fullmatch(sound) is not None


def without_doubtful(
    sung: Sequence[SungWord], cues: Sequence[Cue], options: PresenceOptions = PresenceOptions()
) -> list[SungWord]:
    """Labels, asides and brackets stay only if the recording bears them out."""
    kept: list[SungWord] = []
    for _, group in groupby(sung, key=lambda each: each.written.phrase):
        phrase = list(group)
        kept += phrase * (not phrase[0].written.doubt or _is_borne_out(phrase, cues, options))
    return kept


def suspects(
    sung: Sequence[SungWord], cues: Sequence[Cue], options: PresenceOptions = PresenceOptions()
) -> Iterator[tuple[range, float]]:
    """The runs of words that were not recognised and have no notes of their own.

    Each comes with the least support, in nats, that the sound must give it.
    """
    heard = [each for each in sung if each.evidence >= options.heard]
    first = passed = 0  # of all words, and of those that were heard
    runs = groupby(sung, key=lambda each: (each.evidence >= options.heard, each.written.phrase))
    for (is_heard, _), group in runs:
        run = list(group)
        around = heard[max(passed - options.clear_words, 0) : passed + options.clear_words]
        if not is_heard and _is_absent(run, around, cues, options):
            yield range(first, first + len(run)), _least_support(run, options)
        first, passed = first + len(run), passed + is_heard * len(run)


def with_line_starts(sung: Sequence[SungWord]) -> list[SungWord]:
    """A line starts at its first word that is sung."""
    marked = []
    for before, each in zip([None, *sung], sung, strict=False):
        starts = each.word.starts_line
        if before is None or before.line != each.line:
            starts = True
        elif before.written.doubt in ("brackets", "label") and before.place < each.place:
            starts = False
        word = replace(each.word, starts_line=starts)
        marked.append(replace(each, written=replace(each.written, word=word)))
    return marked


def unsung_text(
    written: Sequence[Candidate], sung: Sequence[SungWord]
) -> Iterator[tuple[str, Doubt]]:
    """The lines, and parts of lines, that are sung nowhere."""
    places = {each.place for each in sung}
    first = 0
    missing: dict[str, tuple[list[Candidate], list[bool]]] = {}
    for phrase in phrases_of(written):
        key = as_text([each.word for each in phrase]).casefold()
        _, so_far = missing.get(key, (phrase, [True] * len(phrase)))
        missing[key] = phrase, [was and at not in places for at, was in enumerate(so_far, first)]
        first += len(phrase)
    for phrase, marks in missing.values():
        for is_missing, run in groupby(zip(marks, phrase, strict=False), key=lambda pair: pair[0]):
            if is_missing:
                yield as_text([each.word for _, each in run]), phrase[0].doubt


def unwritten(
    sung: Sequence[SungWord], cues: Sequence[Cue], options: PresenceOptions = PresenceOptions()
) -> Iterator[list[int]]:
    """The runs of cues in which other words than the sheet's were recognised."""
    taken = {cue for each in sung for cue in each.cues}
    for is_taken, group in groupby(range(len(cues)), key=taken.__contains__):
        run = [index for index in group if cues[index].trust >= options.unwritten_trust]
        if (
            not is_taken
            and len({cues[index].sound for index in run}) >= options.unwritten_syllables
        ):
            yield run


def _least_support(run: Sequence[SungWord], options: PresenceOptions) -> float:
    if all(each.word.text.lower() in frequent_words(each.written.language) for each in run):
        return options.least_slight_support
    syllables = sum(len(each.cues) for each in run if not is_vocable(each.written))
    return options.least_support + options.further_support * max(syllables - 1, 0)


def _is_borne_out(
    phrase: Sequence[SungWord], cues: Sequence[Cue], options: PresenceOptions
) -> bool:
    own = [cue for each in phrase for cue in each.cues]
    taken = [cues[cue] for cue in own if cue is not None]
    is_heard = sum(each.evidence for each in phrase) >= options.doubtful * len(own)
    if phrase[0].written.doubt != "brackets":
        return is_heard
    # What the backing sings may be heard too, but only the lead has notes.
    has_notes = sum(cue.on_note for cue in taken) >= options.own_notes * len(own)
    return has_notes and (is_heard or taken[0].rest_s >= options.rest_s)


def _is_absent(
    run: Sequence[SungWord],
    around: Sequence[SungWord],
    cues: Sequence[Cue],
    options: PresenceOptions,
) -> bool:
    """For words that were not recognised. `around` are the nearest that were."""
    own = [cue for each in run for cue in each.cues]
    taken = [cues[cue] for cue in own if cue is not None]
    syllables = sum(len(each.cues) for each in around)
    if sum(each.evidence for each in around) < options.clear * max(syllables, 1):
        return False
    if all(s.leans or s.sound in ("v", "k", "s") for each in run for s in each.word.syllables):
        return False
    if len(taken) < options.own_notes * len(own):
        return not any(cue.sound for cue in taken) or 3 * len(taken) < len(own)
    return all(not cue.sound and cue.rest_s < options.rest_s for cue in taken)  # a melisma
