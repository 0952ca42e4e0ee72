"""Which words of a lyric sheet are sung, and in what order.

The recording is a row of cues: syllables that were recognised, and notes on which none was. The
sheet's syllables are matched to them by edit distance, with jumps for a chorus that comes again
or a verse that is left out. Where nothing was recognised, that comes down to counting notes.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from t3ms.arranging.lyrics.candidates import Candidate
from t3ms.arranging.lyrics.syllables import SpelledWord

Floats = NDArray[np.float64]

# Letters that singing, or spelling, makes hard to tell apart.
_ALIKE = str.maketrans("cqgzxbvdmyw", "kkksspftniu", "h")
_BARRED = 1e6
_MELISMA_NOTES = 4
_NEARLY_FREE = 1e-3


@dataclass(frozen=True)
class Cue:
    time_s: float
    rest_s: float  # the silence before it
    sound: str = ""  # of the recognised syllable, if there is one
    trust: float = 0.0  # the chance that it was recognised rightly
    on_note: bool = True  # a note starts with it


@dataclass(frozen=True)
class OrderOptions:
    """Rewards and costs are in nats."""

    same_sound: float = 3.0  # the log-likelihood ratio of an exact match
    other_sound: float = -2.0
    chance_similarity: float = 0.2  # of two unrelated syllables
    unseen_syllables: int = 100  # smooths the chance of a match on a short sheet
    cue_reward: float = 0.5  # for any cue that gets a syllable
    skip_cost_in_line: float = 0.6  # of a recognised syllable that is not on the sheet
    # For one that is left between lines. Without it, lines that match by chance would cover a
    # verse that the sheet lacks.
    unwritten_reward: float = 1.0
    melisma_cost: float = 0.15
    missed_cost: float = 1.0  # of a syllable with no cue
    leaning_missed_cost: float = 0.3
    clear_discount: float = 0.7  # of those costs, between two cues that are fully trusted
    doubt_cost: float = 0.5  # for each syllable of a label, an aside or brackets that takes a cue
    phrase_reward: float = 1.0  # for a line that starts after a rest
    phrase_rest_s: float = 0.4
    rest_cost_in_line: float = 1.0  # for each second of rest, beyond that
    stated_time_reward: float = 4.0
    stated_time_spread_s: float = 0.7
    # Of leaving or entering the sheet at the start of a...
    stanza_jump_cost: float = 2.5
    line_jump_cost: float = 4.0
    word_jump_cost: float = 7.0
    # Evidence for each trusted syllable: a song's own words get 2 to 4.
    least_support: float = 1.4
    least_share: float = 0.5
    fewest_words: int = 8


@dataclass(frozen=True)
class SungWord:
    written: Candidate
    place: int  # its number among the candidates
    cues: tuple[int | None, ...]  # of its syllables
    evidence: float  # nats by which what was recognised speaks for it
    trust: float  # the sum over its cues: how many recognised syllables could speak for it

    @property
    def word(self) -> SpelledWord:
        return self.written.word

    @property
    def line(self) -> int:
        return self.written.line


def sung_order(
    written: Sequence[Candidate], cues: Sequence[Cue], options: OrderOptions = OrderOptions()
) -> list[SungWord]:
    """The words as they are sung. A word may come several times, or never."""
    if not written or not cues:
        return []
    owners = [
        (n, index) for n, each in enumerate(written) for index in range(len(each.word.syllables))
    ]
    syllables = [syllable for each in written for syllable in each.word.syllables]
    starts_line = np.array([written[n].word.starts_line and not i for n, i in owners] + [True])
    stated_s = np.array([None if index else written[n].onset for n, index in owners], np.float64)
    jumps = np.array([_BARRED if i else _jump_cost(written, n, options) for n, i in owners] + [0])
    jumps[-1] = options.stanza_jump_cost
    doubted = np.array([bool(written[n].doubt) for n, _ in owners])
    missed = [options.leaning_missed_cost if s.leans else options.missed_cost for s in syllables]
    passed = np.cumsum([0, *np.where(doubted, _NEARLY_FREE, missed)])
    evidence = _evidence([syllable.sound for syllable in syllables], cues, options)
    worth = evidence - (options.doubt_cost * doubted).astype(np.float32)
    steps = _search(cues, worth, starts_line, stated_s, jumps, passed, options)
    sung = []
    for at, (place, _) in enumerate(steps):
        n, index = owners[place]
        if not index:
            own = steps[at : at + len(written[n].word.syllables)]
            support = sum(float(evidence[cue, p]) for p, cue in own if cue is not None)
            taken = tuple(cue for _, cue in own)
            trust = sum(cues[cue].trust for cue in taken if cue is not None)
            sung.append(SungWord(written[n], n, taken, support, trust))
    return sung


def fits(
    sung: Sequence[SungWord],
    written: Sequence[Candidate],
    cues: Sequence[Cue],
    options: OrderOptions = OrderOptions(),
) -> bool:
    """Whether what was recognised bears these words out, better than another song's.

    Any sheet has a phrase that matches by chance, so a fair share of it or of the song must, and
    in more words than "oh" and "la".
    """
    heard = {word.word.text.casefold() for word in sung if word.evidence > 1}
    if len(heard) < min(
        options.fewest_words, len({word.word.text.casefold() for word in sung}) / 2
    ):
        return False
    trust = sum(word.trust for word in sung)
    of_song = trust > options.least_share * sum(cue.trust for cue in cues)
    size = sum(map(len, {each.word.text.casefold() for each in written if not each.doubt}))
    # Not all that are placed: an "and" or a "you" that is heard brings its whole line with it.
    of_sheet = sum(map(len, heard)) > options.least_share * size
    least = max(options.least_support * trust, options.same_sound)
    return (of_song or of_sheet) and sum(word.evidence for word in sung) > least


def _jump_cost(written: Sequence[Candidate], place: int, options: OrderOptions) -> float:
    each = written[place]
    if each.word.starts_line:
        opens = each.starts_stanza or not place
        return options.stanza_jump_cost if opens else options.line_jump_cost
    if not written[place - 1].word.text[-1].isalnum():
        return (options.line_jump_cost + options.word_jump_cost) / 2
    return options.word_jump_cost


def _evidence(
    sounds: Sequence[str], cues: Sequence[Cue], options: OrderOptions
) -> NDArray[np.float32]:
    """(cues, syllables): how much likelier each cue is if it is that syllable, in nats."""
    keys = [_key(cue.sound) for cue in cues], [_key(sound) for sound in sounds]
    similar = cdist(*keys, scorer=Levenshtein.normalized_similarity, dtype=np.float32)
    similar = np.maximum(similar - options.chance_similarity, 0) / (1 - options.chance_similarity)
    ratios = np.exp(options.other_sound + (options.same_sound - options.other_sound) * similar**0.7)
    trust = np.array([cue.trust for cue in cues], np.float32)[:, None]
    # A common syllable is weaker evidence, as it matches somewhere by chance.
    chance = (ratios.sum(axis=1, keepdims=True) + options.unseen_syllables) / (
        len(sounds) + options.unseen_syllables
    )
    return np.asarray(np.log(trust * ratios / np.maximum(chance, 1) + 1 - trust))


def _clearness(cues: Sequence[Cue]) -> list[float]:
    """Before each cue and after the last: the trust of both sides, across a melisma."""
    trusts = [cue.trust for cue in cues]
    sides = (
        (trusts[max(at - _MELISMA_NOTES, 0) : at], trusts[at : at + _MELISMA_NOTES])
        for at in range(len(cues) + 1)
    )
    return [min(max(side) for side in both if side) for both in sides]


def _key(sound: str) -> str:
    return re.sub(r"(.)\1+", r"\1", sound.translate(_ALIKE))


def _search(
    cues: Sequence[Cue],
    evidence: NDArray[np.float32],
    starts_line: NDArray[np.bool_],
    stated_s: Floats,
    jumps: Floats,
    missed: Floats,
    options: OrderOptions,
) -> list[tuple[int, int | None]]:
    """The best path's syllables, each with its cue. A state is the place before a syllable."""
    places = np.arange(len(jumps), dtype=np.int32)

    def passing(scores: Floats, trust: float) -> tuple[Floats, NDArray[np.int32]]:
        """Each place's best score if syllables may go by with no cue, and the place left."""
        costs = missed * (1 - options.clear_discount * trust)
        lifted = scores + costs
        record = np.maximum.accumulate(lifted)
        return record - costs, np.maximum.accumulate(np.where(lifted >= record, places, 0))

    scores = -jumps
    scores[0] = 0
    trail = []
    clear = _clearness(cues)
    for cue, by_sound, trust in zip(cues, evidence, clear, strict=False):
        scores, before_jump = passing(scores, trust)
        left = int((scores - jumps).argmax())
        landed = scores[left] - jumps[left] - jumps
        jumped = landed > scores
        scores, after_jump = passing(np.maximum(scores, landed), trust)
        long_rest_s = np.clip(cue.rest_s - options.phrase_rest_s, 0, 5)
        scores -= ~starts_line * options.rest_cost_in_line * long_rest_s
        phrase = options.phrase_reward * min(cue.rest_s / options.phrase_rest_s, 1)
        on_time = np.nan_to_num(
            np.exp(-(((stated_s - cue.time_s) / options.stated_time_spread_s) ** 2))
        )
        taken = scores[:-1] + by_sound + options.cue_reward + starts_line[:-1] * phrase
        taken = np.r_[-np.inf, taken + options.stated_time_reward * on_time]
        scores -= ~starts_line * (options.melisma_cost + options.skip_cost_in_line * cue.trust)
        scores += starts_line * options.unwritten_reward * cue.trust
        trail.append((before_jump, left, jumped, after_jump, taken > scores))
        scores = np.maximum(scores, taken)
    scores, before_end = passing(scores, clear[-1])
    end = int((scores - np.r_[jumps[:-1], 0]).argmax())
    steps: list[tuple[int, int | None]] = []

    def pass_back(place: int, sources: NDArray[np.int32]) -> int:
        steps.extend((each, None) for each in range(place - 1, sources[place] - 1, -1))
        return int(sources[place])

    place = pass_back(end, before_end)
    for index in reversed(range(len(cues))):
        before_jump, left, jumped, after_jump, took = trail[index]
        if took[place]:
            place -= 1
            steps.append((place, index))
        place = pass_back(place, after_jump)
        place = pass_back(left if jumped[place] else place, before_jump)
    return steps[::-1]
