"""Lines of text as words and sung syllables."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from t3ms.arranging.lyrics.scripts import CYRILLIC, HAN, HANGUL, KANA, LATIN
from t3ms.arranging.lyrics.syllables import alphabetic, japanese
from t3ms.arranging.lyrics.syllables.hyphens import BREAK, with_breaks
from t3ms.arranging.lyrics.syllables.numbers import read_out

DIVIDED_LANGUAGES = alphabetic.LANGUAGES | {"zh", "yue", "ja", "ko"}  # the others print whole words

_UNSPACED = f"{HAN}{KANA}"
_OPENERS = "([{«“‘¿¡（「『【《"
_LETTERS = re.compile(r"[^\W\d_]+(?:['’][^\W\d_]+)*")
_RUNS = re.compile(rf"(?:{japanese.FURIGANA.pattern}|[{_UNSPACED}])+|[^{_UNSPACED}｜]+|.")
# Endings whose syllable gets a note only if the song has one for it.
_MUTE_ENDS = {"fr": "(?:[^aeiouéè]|[qg]u)e(?:s|nt)?$", "en": "(?:[iy]re[ds]?|ours?)$"}
_VOWEL = "[aeiouáéíóúàèìòù]"


@dataclass(frozen=True)
class Syllable:
    text: str  # as printed, with any punctuation
    sound: str  # bare lower-case letters, by which a misheard syllable is still matched
    leans: bool = False  # it is often sung on the note of the syllable before
    opens: bool = False  # it starts a further printed word, as in a number that is read out


@dataclass(frozen=True)
class SpelledWord:
    text: str
    syllables: tuple[Syllable, ...]
    starts_line: bool = False
    spaced: bool = True  # a space stands before it, unless it starts a line
    divided: bool = True  # its syllables are printed, each under its note
    reading: str = ""  # how it is spelled out, if it has digits


def split_word(word: str, language: str) -> list[str]:
    """The syllables to print for one word."""
    return [
        text
        for each in split_line(word, language)
        for text in ([s.text for s in each.syllables] if each.divided else [each.text])
    ]


def split_line(line: str, language: str) -> list[SpelledWord]:
    """The words of a line. Punctuation that stands alone joins its neighbour."""
    words: list[SpelledWord] = []
    waiting = ""
    for chunk in with_breaks(unicodedata.normalize("NFC", line), language).split():
        for index, word in enumerate(_pieces(chunk, language)):
            text, space = word.text, " " * (index == 0)
            if word.syllables:
                word = replace(word, starts_line=not words, spaced=index == 0)
                words.append(_prefixed(word, waiting + space) if waiting else word)
                waiting = ""
            elif words and not waiting and text[0] not in _OPENERS:
                words[-1] = _suffixed(words[-1], space + text)
            else:
                waiting += space * bool(waiting) + text
    if words and waiting:
        words[-1] = _suffixed(words[-1], waiting)
    return _with_elisions(words) if language in ("es", "it") else _with_particles(words)


def _pieces(chunk: str, language: str) -> Iterator[SpelledWord]:
    """The words in text without spaces. Punctuation has no syllables."""
    for run in (found[0] for found in _RUNS.finditer(chunk)):
        if not re.search(f"[{_UNSPACED}]", run):
            for part in re.findall(r"[^，。！？、；：（「『【《]+|.", run):
                yield _spelled(part, language)
        elif language == "ja" or re.search(f"[{KANA}]", run):
            for word, morae in japanese.words(run):
                sounds = map(japanese.in_letters, morae)
                syllables = (
                    Syllable(mora, sound, sound == "n" or (index > 0 and sound in ("i", "u")))
                    for index, (mora, sound) in enumerate(zip(morae, sounds, strict=True))
                )
                yield SpelledWord(word, tuple(syllables))
        else:
            from pypinyin import lazy_pinyin

            sounds_of_run = lazy_pinyin(run)
            if len(sounds_of_run) != len(run):  # characters with no reading come back as one
                sounds_of_run = [lazy_pinyin(character)[0] for character in run]
            for character, sound in zip(run, sounds_of_run, strict=True):
                yield SpelledWord(character, (Syllable(character, sound),))


def _spelled(word: str, language: str) -> SpelledWord:
    """One word that is not in Han or kana."""
    text, own = word.replace(BREAK, ""), _language_by_script(word, language)
    divided = own in DIVIDED_LANGUAGES
    if (reading := read_out(word, language)) == word or re.search("[0-9]", reading):
        return SpelledWord(text, tuple(_of_letters(word, own)), divided=divided)
    syllables = tuple(
        replace(syllable, opens=not index)
        for part in split_line(reading, language)
        for index, syllable in enumerate(part.syllables)
    )
    return SpelledWord(text, syllables, divided=divided, reading=reading)


def _language_by_script(word: str, language: str) -> str:
    """Whose rules divide the word. Russian's serve for all that is Cyrillic."""
    if re.search(f"[{HANGUL}]", word):
        return "ko"
    if re.search(f"[{CYRILLIC}]", word):
        return "ru"
    if re.search(f"[{LATIN}]", word):
        return "en" if language in ("zh", "yue", "ja", "ko", "ru", "uk") else language
    return "" if any(map(str.isalpha, word)) else language


def _of_letters(word: str, language: str) -> list[Syllable]:
    if not any(character.isalnum() for character in word):
        return []
    starts, leaning = [], set()
    for run in _LETTERS.finditer(word):
        cuts = [run.start() + cut for cut in alphabetic.cuts(run[0], language)] * (
            BREAK not in word
        )
        follows = run.start() and word[run.start() - 1] in f"-‐–—,.…/{BREAK}"
        if follows and any(map(str.isalnum, word[: run.start()])):
            starts.append(run.start())
        starts += cuts
        if cuts and language in _MUTE_ENDS and re.search(_MUTE_ENDS[language], run[0]):
            leaning.add(cuts[-1])
    edges = [0, *sorted(set(starts)), len(word)]
    texts = [word[a:b].rstrip(f"-‐{BREAK}" * (b < len(word))) for a, b in pairwise(edges)]
    return [Syllable(t, _bare(t), at in leaning) for t, at in zip(texts, edges, strict=False)]


def _with_particles(words: list[SpelledWord]) -> list[SpelledWord]:
    """A Russian preposition without a vowel is sung on the next word's note."""
    for index, (before, word) in enumerate(pairwise(words), 1):
        if before.text.lower() in ("в", "к", "с", "з"):
            first, *rest = word.syllables
            words[index] = replace(word, syllables=(replace(first, leans=True), *rest))
    return words


def _with_elisions(words: list[SpelledWord]) -> list[SpelledWord]:
    """In Spanish and Italian, vowels that meet are often sung as one."""
    before, marked = "", []
    for word in words:
        syllables = []
        for syllable in word.syllables:
            meets = re.search(f"(?:{_VOWEL}|y) (?:h?{_VOWEL}|y$)", f"{before} {syllable.sound}")
            syllables.append(replace(syllable, leans=bool(meets)))
            before = syllable.sound
        marked.append(replace(word, syllables=tuple(syllables)))
    return marked


def _prefixed(word: SpelledWord, marks: str) -> SpelledWord:
    first, *rest = word.syllables
    first = replace(first, text=marks.strip() + first.text)
    return replace(word, text=marks + word.text, syllables=(first, *rest))


def _suffixed(word: SpelledWord, marks: str) -> SpelledWord:
    *rest, last = word.syllables
    last = replace(last, text=last.text + marks.strip(" -_"))  # which would read as a hyphen
    return replace(word, text=word.text + marks, syllables=(*rest, last))


def _bare(text: str) -> str:
    """In Latin letters, so that sounds are compared alike in every script."""
    from anyascii import anyascii

    return "".join(filter(str.isalnum, anyascii("".join(filter(_is_sounded, text))).lower()))


def _is_sounded(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"
