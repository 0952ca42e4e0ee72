"""Dividing words that are written in letters.

Hyphenation is not singing: it leaves "a-bout" and "eas-y" whole. So the sung vowels are found
first, and one cut is made between each two: the dictionary's if it has one there.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from t3ms.arranging.lyrics.syllables import english
from t3ms.arranging.lyrics.syllables.dictionary import listed_cuts

Span = tuple[int, int]

_FRENCH = re.compile(
    r"(?!(?<=q)u|(?<=g)u[eéèêiîy]|^y[aeo])"
    r"(?:(?<=[bcdfgptv][lr])(?:i|ou)(?=[aeéè](?!s?$)(?!nt$)|on)|é(?:e(?=s?$))?"
    r"|[aeiouyàâèêîôûùœïëü](?:[aeiouàâèêîôûùœ]|(?<=[iuy])é)*(?:y(?![aeiouéè]))?)"
)
_SPANISH = re.compile(
    r"(?!(?<=[qg])u[eéií])(?:[iuü]?[aeoáéó](?:[iu]|y(?![aeiouáéó]))?|[iuü][iuíú]|uy$|[iuíú]|y$)"
)
_ITALIAN = re.compile(
    r"(?:(?<=[cg])i|(?<=gl)i|(?<=[qg])u)?(?:iu?|u)?[aeoàèéòóìù](?:i|(?<=[ae])u)?|iu|ui|[iuy]"
)
_GERMAN = re.compile(
    r"(?!(?<=q)u)(?:(?<=^[bg])e(?=e[hn]|ein|eil|irr|ur)|aa|ee|oo|ie|ei|ai|ey|ay|au|eu|äu|[aeiouäöüyé])"
)
_HELD = re.compile(r"h?([^가-힣])\1*h*")  # ooh, aaah
_ANY_VOWELS = re.compile(r"[aeiouyæøœı]+|[аеиоуыэюяіє]|[αεηιουω]+|[가-힣]")

_PAIRS = "bl br cl cr dr fl fr gl gr pl pr tr"
# Consonants that begin a syllable together.
_ONSETS = {
    "en": f"{_PAIRS} ch sh th ph wh qu thr str scr spr tw",
    "fr": f"{_PAIRS} ch ph th gn qu gu vr chr phr",
    "es": f"{_PAIRS} ch ll rr qu gu",
    "it": f"{_PAIRS} ch gh gn qu sc sch sb sd sf sg sl sm sn sp st sv str spr scr spl sgr squ",
    "de": "ch sch ck ph th qu",
    "ru": "бл бр вл вр гл гр др кл кр пл пр тв тр фл фр хр ст стр ств ск сл сн сп зд зн",
}
_DICTIONARIES = {"en": "en_US", "de": "de_DE"}  # the others divide by rule alone
LANGUAGES = frozenset(_ONSETS)


def _finder(pattern: re.Pattern[str]) -> Callable[[str], list[Span]]:
    return lambda word: [match.span() for match in pattern.finditer(word)]


_NUCLEI = {
    "fr": _finder(_FRENCH),
    "es": _finder(_SPANISH),
    "it": _finder(_ITALIAN),
    "de": _finder(_GERMAN),
}


def cuts(word: str, language: str) -> list[int]:
    """Where the second and later syllables of a word without punctuation start."""
    lower = "".join(letter.lower()[0] for letter in word).replace("’", "'")
    if language == "en" and not _HELD.fullmatch(lower):
        if (listed := listed_cuts(lower)) is not None:
            return listed
        if re.fullmatch("[B-DF-HJ-NP-TV-XZ]{2,5}", word) and not re.search("MM|SS|^SH", word):
            return list(range(1, len(word)))  # initials
    return cuts_by_rule(lower, language)


def cuts_by_rule(lower: str, language: str) -> list[int]:
    if _HELD.fullmatch(lower):
        return []
    if language in _NUCLEI:
        nuclei = _NUCLEI[language](lower)
    else:
        bare = "".join(_unaccented(letter) for letter in lower)
        if language == "en" and bare.isascii():
            nuclei = english.nuclei(bare + "e" * lower.endswith("é"))
            nuclei = [(start, min(end, len(lower))) for start, end in nuclei]
        else:
            nuclei = [match.span() for match in _ANY_VOWELS.finditer(bare)]
    return cuts_between(lower, nuclei, language)


def cuts_between(lower: str, nuclei: Sequence[Span], language: str) -> list[int]:
    """One cut between each two sung vowels."""
    hints = _dictionary(language).positions(lower) if language in _DICTIONARIES else []
    return [_cut(lower, a[1], b[0], hints, language) for a, b in pairwise(nuclei)]


def _cut(word: str, first: int, last: int, hints: Sequence[int], language: str) -> int:
    """One place from `first` to `last`, which are the ends of the consonants between two vowels."""
    if hinted := [int(hint) for hint in hints if first <= hint <= last]:
        return hinted[-1]
    if language == "en" and (place := english.cut(word, first, last)) is not None:
        return place
    onsets = _ONSETS.get(language, "").split()
    for place in range(first, last):
        consonants = word[place:last].replace("'h", "").replace("'", "")
        if consonants in onsets or (len(consonants) == 1 and consonants not in "ьъ"):
            return place
    return last


def _unaccented(letter: str) -> str:
    is_own_letter = "가" <= letter <= "힣" or letter in "йў"
    return letter if is_own_letter else unicodedata.normalize("NFD", letter)[0]


@cache
def _dictionary(language: str) -> Any:
    import pyphen

    return pyphen.Pyphen(lang=_DICTIONARIES[language])
