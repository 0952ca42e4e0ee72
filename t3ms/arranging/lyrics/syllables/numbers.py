"""Digits as the words that are sung for them."""

import re
from functools import cache
from typing import Any

_NUMBER = re.compile(
    r"([1-9]\d{0,2}(?:[,.]\d{3}){1,3}(?!\d)|\d+)((?:st|nd|rd|th|er|[eè]me|[ºª])\b|['’]?s\b)?",
    re.ASCII,
)
_NOT_PROSE = re.compile(r"[<>\[\]{}=+|]")
_USUAL_RULES = ("spellout-numbering", "spellout-ordinal-masculine")
_YEARS = range(1100, 2100)
_MOST_DIGITS = 7  # a longer row without separators is read digit by digit
_ENGLISH_TITLES = {"Mr": "Mister", "Mrs": "Missus", "Dr": "Doctor"}


def read_out(word: str, language: str) -> str:
    """The word with its numbers spelled, which may put spaces into it."""
    if language == "en" and (title := _ENGLISH_TITLES.get(word.removesuffix("."))):
        return title
    if not re.search("[0-9]", word) or _NOT_PROSE.search(word) or not _engine(language):
        return word
    spelled = _NUMBER.sub(lambda number: f" {_spelled(number[1], number[2], language)} ", word)
    # Signs stay with their neighbour, but for those that only parted two numbers.
    spelled = re.sub(r"(?<=\w) [-/:] (?=\w)", " ", spelled)
    spelled = re.sub(r" (?=\W)", "", re.sub(r"^(\W*) ", r"\1", spelled)).strip()
    return spelled.replace(" ", "") if language in ("zh", "yue", "ja") else spelled


def _spelled(digits: str, ending: str | None, language: str) -> str:
    from unicode_rbnf import FormatPurpose

    if digits.isdigit() and len(digits) > 1 and (digits[0] == "0" or len(digits) > _MOST_DIGITS):
        return " ".join(_spelled(digit, None, language) for digit in digits)
    number, is_plural = int(re.sub(r"\D", "", digits)), bool(ending and ending.endswith("s"))
    purpose = FormatPurpose.CARDINAL
    if ending and not is_plural:
        purpose = FormatPurpose.ORDINAL
    elif digits.isdigit() and number in _YEARS and language != "ja":  # whose years stay digits
        purpose = FormatPurpose.YEAR
    try:
        said = _engine(language).format_number(number, purpose)
    except ValueError:  # the language has no rules for that purpose
        said = _engine(language).format_number(number)
    usual = (said.text_by_ruleset.get(name) for name in _USUAL_RULES)
    text = re.sub("[\u00ad\u200b,]", "", next(filter(None, usual), said.text))
    return re.sub("ys$", "ies", text + "s") if is_plural else text


@cache
def _engine(language: str) -> Any:
    from unicode_rbnf import RbnfEngine

    is_known = language in RbnfEngine.get_supported_languages()
    return RbnfEngine.for_language(language) if is_known else None
