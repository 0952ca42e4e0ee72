"""Words that their writer has divided with spaced hyphens, as in `fol - low`."""

import re

from t3ms.arranging.lyrics.syllables import alphabetic
from t3ms.arranging.lyrics.syllables.dictionary import is_english

BREAK = "\u00ad"  # stands in a word where its writer divided it

_PART = r"[^\W\d_]+(?:['’][^\W\d_]+)?"
_HYPHEN = r"(?: --? ?|--? )"
_CHAIN = re.compile(rf"(?<![\w'’]){_PART}(?:{_HYPHEN}{_PART})+")
_MOST_PARTS = 8


def with_breaks(line: str, language: str) -> str:
    """A dash between two words stays."""
    return _CHAIN.sub(lambda chain: _joined(chain[0], language), line)


def _joined(chain: str, language: str) -> str:
    pieces = re.split(f"({_HYPHEN})", chain)
    parts, hyphens = pieces[::2], [*pieces[1::2], ""]
    text, first = "", 0
    while first < len(parts):
        stops = range(min(first + _MOST_PARTS, len(parts)), first + 1, -1)
        stop = next((at for at in stops if _is_one_word(parts[first:at], language)), first + 1)
        text += BREAK.join(parts[first:stop]) + hyphens[stop - 1]
        first = stop
    return text


def _is_one_word(parts: list[str], language: str) -> bool:
    word = "".join(parts)
    if not word.isupper() and not all(part[0].islower() for part in parts[1:]):
        return False
    lower = [part.lower().replace("’", "'") for part in parts]
    if language == "en" and is_english("".join(lower)):
        return len(alphabetic.cuts(word, language)) + 1 >= len(parts) or not is_english(lower[-1])
    if language == "en" and all(map(is_english, lower)) and len(parts) < 3:
        return False
    return not any(alphabetic.cuts(part, language) for part in parts)
