"""The headings and repeat marks of written lyrics."""

import re

_LONGEST_TITLE = 30  # characters of a heading that are printed
_LONGEST_MARK = 100

_SECTION = (
    r"(?:(?:pre|post|pré|final|last|first|second|third|\d(?:st|nd|rd|th))[- ]?)?"
    r"(?:verse|chorus|bridge|intro|outro|hook|refrain|interlude|instrumental|coda|ending|tag|break"
    r"|(?:guitar |piano )?solo|couplet|pont|verso|estrofa|coro|estribillo|puente|strophe|strofa"
    r"|ritornello|ponte|refrão|куплет|припев|бридж|후렴|\d절"
    r"|主歌|副歌|[间間]奏|前奏|尾奏|[大落]?サビ|[a-d]メロ|\d番)"
)
_NUMBERED = rf"(?P<name>{_SECTION}(?: ?(?:\d+|[ivx]+\b|one|two|three|four|[一二三四]))?)"
_AGAIN = r"(?:(?:repeat|rep\.|to|au) )?"
_HEADINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"[\[【](?P<name>[^\]】:]{0,100})(?::[^\]】]*)?[\]】]:?",
        rf"[-#*=_<({{（ ]{{0,40}}{_AGAIN}{_NUMBERED}"
        r"(?:(?<=\w) ?: ?[^()]*(?=\)))?[-#*=_>)}）.:： ]{0,40}",
        rf"{_NUMBERED} ?\([^)]*\) ?:?",
        rf"(?:\[|(?=[^:：]*[:：])){_NUMBERED} ?[\]:：] ?(?P<words>.+)",
        r"(?P<name>\d{1,2})[.)](?: (?P<words>.+))?",
    )
]
_GLUED = re.compile(rf"(?<=\S)(?=\[{_SECTION}[^\[\]]{{0,80}}\]$)", re.IGNORECASE | re.MULTILINE)
_TIMES = (
    r"(?:(?:repeat )?(?:[x×*] ?(?P<a>[2-9])|(?P<b>[2-9]) ?(?:[x×]|times|fois|veces|volte|mal)))"
)
_REPEAT = re.compile(
    rf"(?:[(\[（] ?(?:{_TIMES}|bis|repeat|twice) ?[)\]）]"
    r"|(?:(?<![a-z\d])x|×) ?(?P<c>[2-9])|(?<!\S)(?P<d>[2-9])[x×])(?P<closing>[\]):]*)$",
    re.IGNORECASE,
)


def heading_in(line: str) -> re.Match[str] | None:
    """With the group `name`, and `words` if the first line stands beside it."""
    return next(filter(None, (pattern.fullmatch(line) for pattern in _HEADINGS)), None)


def title_of(heading: re.Match[str]) -> str:
    title = re.sub(r"(?i)^repeat\b", "", heading["name"]).strip()[:_LONGEST_TITLE].strip()
    return title[:1].upper() + title[1:]


def names_a_section(text: str) -> bool:
    found = re.search(rf"(?<![a-z]){_SECTION}(?![a-z])", text[:_LONGEST_MARK], re.IGNORECASE)
    return found is not None


def with_headings_apart(text: str) -> str:
    """Copying a web page may glue a heading to the line before."""
    return _GLUED.sub("\n", text)


def without_repeat(line: str) -> tuple[str, int]:
    """The line, and how often it is sung."""
    if not (mark := _REPEAT.search(line, max(len(line) - _LONGEST_MARK, 0))):
        return line, 1
    times = next((int(count) for count in mark.group(*"abcd") if count), 2)
    return line[: mark.start()].rstrip() + mark["closing"], times
