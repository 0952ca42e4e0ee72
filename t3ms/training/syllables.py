"""Makes the list of English words from the CMU Pronouncing Dictionary's `cmudict.dict`.

A word for which the spelling rules find too many or too few syllables is stored with hyphens.
"""

import gzip
import re
from argparse import ArgumentParser
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

from t3ms.arranging.lyrics.syllables import alphabetic, dictionary
from t3ms.files.atomic import write_atomically

Phones = tuple[str, ...]
Spans = tuple[tuple[int, int], ...]

# The letters that may stand for a consonant, where that is not just its own first letter.
_LETTERS = {"CH": "ct", "DH": "t", "F": "fpgv", "HH": "hjw", "JH": "jgd", "K": "kcqx", "S": "scxz"}
_LETTERS |= {
    "SH": "sctx",
    "T": "tdz",
    "V": "vfw",
    "W": "wuo",
    "Y": "yijl",
    "Z": "zsx",
    "ZH": "szgj",
}


def read_pronunciations(path: Path) -> dict[str, list[Phones]]:
    found: dict[str, list[Phones]] = {}
    for row in path.read_text("utf-8").splitlines():
        word, *phones = row.partition("#")[0].split()
        found.setdefault(word.partition("(")[0], []).append(tuple(phones))
    return found


def divided(word: str, pronunciations: dict[str, list[Phones]]) -> str | None:
    """The word with hyphens; None if the rules already give one of its counts of syllables."""
    counts = [sum(phone[-1].isdigit() for phone in phones) for phones in pronunciations[word]]
    if len(alphabetic.cuts_by_rule(word, "en")) + 1 in counts:
        return None
    phones = pronunciations[word][0]
    names = [pronunciations.get(f"{letter}.", [()])[0] for letter in word]
    if [phone[:2] for name in names for phone in name] == [phone[:2] for phone in phones]:
        return "-".join(word)
    cuts = alphabetic.cuts_between(word, sung_vowels(word, phones), "en")
    parts = [word[first:stop] for first, stop in pairwise([0, *cuts, len(word)])]
    is_abbreviated = not re.search("[aeiouy]", word) or not all(part.strip("'") for part in parts)
    return None if is_abbreviated else "-".join(parts)


def sung_vowels(word: str, phones: Sequence[str]) -> Spans:
    """The letters of each vowel, by the cheapest alignment of letters with phones."""

    @cache
    def rest(at: int, done: int) -> tuple[float, Spans]:
        if done == len(phones):
            return len(word) - at, ()
        # Each step is its cost, its letters, and how many phones it takes.
        steps = [(0.9 if word[at : at + 1] == "e" else 1.0, 1, 0)] * (at < len(word))
        if is_vowel := phones[done][-1].isdigit():
            vowels = re.match("[aeiouy]*", word[at:])
            steps += [(0.4 * size, size + 1, 1) for size in range(len(vowels[0]) if vowels else 0)]
            if phones[done].startswith("ER"):
                steps += [(0.0, 2, 1)] * bool(re.match("[aeiouy]r|re", word[at:]))
            steps.append((2.0, 0, 1))
        else:
            letters = _LETTERS.get(phones[done], phones[done][0].lower())
            steps += [(0.0, 1, 1)] * (at < len(word) and word[at] in letters) + [(1.0, 0, 1)]
        options = []
        for cost, size, taken in steps:
            later, spans = rest(at + size, done + taken)
            end = at + size - (word[at + size - 1] == "r" and size == 2)
            options.append((cost + later, ((at, end),) * (is_vowel and taken) + spans))
        return min(options)

    return rest(0, 0)[1]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("cmudict", type=Path, help="from github.com/cmusphinx/cmudict")
    pronunciations = read_pronunciations(parser.parse_args().cmudict)
    words = sorted(word for word in pronunciations if re.fullmatch("[a-z]+(?:'[a-z]+)?", word))
    entries = {word: divided(word, pronunciations) for word in words}
    regular = [word for word, entry in entries.items() if entry is None]
    text = "\n".join([*regular, "", *filter(None, entries.values()), ""])
    write_atomically(dictionary.PATH, gzip.compress(text.encode(), mtime=0))
    print(f"{len(words)} words, of which {len(words) - len(regular)} are stored with hyphens")


if __name__ == "__main__":
    main()
