"""What comes along when lyrics are copied from a web page."""

import re

_LINE_TAG = re.compile(r"(?:<br ?/?>|</(?:p|div|li|h\d)>)\n?", re.IGNORECASE)
_HIDDEN = re.compile(r"<(head|style|script|rp)\b[^<>]*>[^<]*(?:</\1>)?|<title>[^<]*", re.IGNORECASE)
_TAG = re.compile(
    r"</?(?:[abcipsuv]|em|strong|font|span|div|lang|ruby|rb|small|big|su[bp]|tt|pre|[ou]l|li|h\d"
    r"|html|head|title|body|meta|link|!doctype)(?:[ .][^<>]{0,300})?/?>|\[/?tab\]",
    re.IGNORECASE,
)
# These are often glued to a sung word or a heading, so they cannot be left out as lines.
_DEBRIS = re.compile(
    r"\A\s*\d{1,4} ?Contributors?(?:[^\[]{0,2000}?Read More|[^\[]{0,600}?Lyrics)?"
    r"|See [^\n]{1,80}? Live(?=\s?Get tickets)|Get tickets as low as \S?\d+"
    r"|You might also like(?! [a-z])"
    r"|(?:\d{1,4}(?:\.\dK)?)?Embed(?:Share ?URL ?Copy ?Embed ?Copy|Cancel)?$",
    re.MULTILINE,
)
_LATIN, _CYRILLIC = "aceijopsxyABCEHIJKMOPSTX", "асеіјорѕхуАВСЕНІЈКМОРЅТХ"
_TO_LATIN = str.maketrans(_CYRILLIC + "οΑΒΕΗΙΚΜΝΟΡΤΧ", _LATIN + "oABEHIKMNOPTX")
_TO_CYRILLIC = str.maketrans(_LATIN + "ë", _CYRILLIC + "ё")
_IS_LATIN, _IS_OTHER = re.compile("[a-zA-Zë]"), re.compile("[\u0370-\u04ff]")


def without_tags(text: str) -> str:
    """Without HTML's and subtitles' tags. A reading above its word goes into brackets."""
    text = _HIDDEN.sub("", text).replace("<rt>", "(").replace("</rt>", ")")
    return _TAG.sub("", _LINE_TAG.sub("\n", text))


def without_debris(text: str) -> tuple[str, list[str]]:
    """The text without a lyrics site's counters and adverts, and those."""
    return _DEBRIS.sub("", text), [" ".join(found.split()) for found in _DEBRIS.findall(text)]


def in_one_alphabet(text: str) -> str:
    """Sites mark their texts with look-alikes, such as a Cyrillic vowel in an English word."""
    return "\n".join(map(_mended_line, text.split("\n")))


def _mended_line(line: str) -> str:
    latin, other = (len(script.findall(line)) for script in (_IS_LATIN, _IS_OTHER))
    if not latin or not other:
        return line
    if latin > 2 * other and not _IS_OTHER.search(mended := line.translate(_TO_LATIN)):
        return mended
    return re.sub(r"[^\W\d_]+", lambda word: _mended_word(word[0], latin > other), line)


def _mended_word(word: str, prefers_latin: bool) -> str:
    if not (_IS_LATIN.search(word) and _IS_OTHER.search(word)):
        return word
    latin, cyrillic = word.translate(_TO_LATIN), word.translate(_TO_CYRILLIC)
    whole = [latin] * (not _IS_OTHER.search(latin)) + [cyrillic] * (not _IS_LATIN.search(cyrillic))
    return whole[0 if prefers_latin else -1] if whole else word
