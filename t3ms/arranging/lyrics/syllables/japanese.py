"""Japanese words, their readings in kana, and their morae."""

import re
from functools import cache
from typing import Any

from t3ms.arranging.lyrics.scripts import HAN, KANA

FURIGANA = re.compile(
    rf"[|｜]?(?P<kanji>[{HAN}]{{1,12}})[(（《〈\[［【{{](?P<reading>[{KANA}]{{1,24}})[)）》〉\]］】}}]"
)
# A small vowel and the long mark belong to the kana before; so does the silent っ in singing.
_MORA = re.compile(rf"[{KANA}][ぁぃぅぇぉゃゅょゎァィゥェォャュョヮ]?[ーっッ]*")
_TO_HIRAGANA = {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}
_ROWS = {
    "": "あいうえお",
    "k": "かきくけこ",
    "g": "がぎぐげご",
    "s": "さしすせそ",
    "z": "ざじずぜぞ",
    "t": "たちつてと",
    "d": "だぢづでど",
    "n": "なにぬねの",
    "h": "はひふへほ",
    "b": "ばびぶべぼ",
    "p": "ぱぴぷぺぽ",
    "m": "まみむめも",
    "r": "らりるれろ",
}
_LETTERS = {
    kana: consonant + vowel
    for consonant, row in _ROWS.items()
    for kana, vowel in zip(row, "aiueo", strict=True)
} | dict(
    zip(
        "やゆよゃゅょわをんぁぃぅぇぉ",
        ["ya", "yu", "yo", "ya", "yu", "yo", "wa", "o", "n", "a", "i", "u", "e", "o"],
        strict=True,
    )
)


def words(text: str) -> list[tuple[str, list[str]]]:
    """Each word of unspaced text, with its morae. Kanji are read in hiragana; kana stay.

    A reading in brackets after kanji is used in place of the dictionary's.
    """
    bare = FURIGANA.sub(lambda given: given["kanji"], text)
    found: list[tuple[str, str]] = []
    for written, reading in _with_readings(_read(bare), text):
        if found and re.match("[ぁぃぅぇぉゃゅょァィゥェォャュョーっッ]", reading):
            before = found.pop()
            written, reading = before[0] + written, before[1] + reading
        found.append((written, reading))
    return [(written, re.findall(rf"{_MORA.pattern}|\w", reading)) for written, reading in found]


def _read(text: str) -> list[tuple[str, str]]:
    found = []
    for token in _analyser().tokenize(text):
        is_read = token.reading != "*" and re.search(rf"[^{KANA}]", token.surface)
        reading = token.reading.translate(_TO_HIRAGANA) if is_read else token.surface
        found.append((token.surface, reading))
    return found


def _with_readings(read: list[tuple[str, str]], text: str) -> list[tuple[str, str]]:
    """`read` are the words of `text` without its furigana. Those that one covers become one."""
    done: list[tuple[str, str]] = []
    waiting, reached, removed = read[::-1], 0, 0
    for given in FURIGANA.finditer(text):
        first = given.start() - removed
        stop, removed = first + len(given["kanji"]), removed + len(given[0]) - len(given["kanji"])
        while reached < stop:
            done.append(waiting.pop())
            reached += len(done[-1][0])
        # Kana that follow the kanji in their word, as in 濃(こ)い, are not in the reading.
        tail = done[-1][0][len(done[-1][0]) - (reached - stop) :]
        written, reading, start = "", "", reached
        while start > first and reading != given["reading"] + tail:
            word = done.pop()
            written, reading, start = word[0] + written, word[1] + reading, start - len(word[0])
        head = written[: max(first - start, 0)]
        if earlier := re.search(f"[{HAN}]", head):  # as in 思(おも)い出(で)
            kana = re.sub(f".*[{HAN}]", "", head)
            head = reading[: reading.rfind(kana, earlier.start() + 1) + len(kana)]
        done.append((written, head + given["reading"] + tail))
    return done + waiting[::-1]


def in_letters(mora: str) -> str:
    return "".join(_LETTERS.get(kana, "") for kana in mora.translate(_TO_HIRAGANA)) or mora


@cache
def _analyser() -> Any:
    from janome.tokenizer import Tokenizer

    return Tokenizer()
