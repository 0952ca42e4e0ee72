"""English words, and where those divide whose spelling misleads the rules.

`english_words.txt.gz` is made from the CMU Pronouncing Dictionary by `t3ms.training.syllables`.
"""

import gzip
from functools import cache
from pathlib import Path

PATH = Path(__file__).with_name("english_words.txt.gz")


def is_english(word: str) -> bool:
    """For a lower-case word. The dictionary also has many names and borrowed words."""
    words, divided = _entries()
    return word in words or word in divided


def listed_cuts(word: str) -> list[int] | None:
    """Where a lower-case word's later syllables start. None leaves it to the rules."""
    if (divided := _entries()[1].get(word)) is None:
        return None
    hyphens = [at for at, letter in enumerate(divided) if letter == "-"]
    return [at - count for count, at in enumerate(hyphens)]


@cache
def _entries() -> tuple[frozenset[str], dict[str, str]]:
    """The file has the regular words, an empty line, and then the others with hyphens."""
    regular, _, irregular = gzip.decompress(PATH.read_bytes()).decode().partition("\n\n")
    return frozenset(regular.split()), {word.replace("-", ""): word for word in irregular.split()}
