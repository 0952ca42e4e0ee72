"""Whether the sound of a window is explained better with a stretch of text than without it."""

from collections.abc import Sequence

from t3ms.listening.speech.whisper.guided import word_chances
from t3ms.listening.speech.whisper.model import Reader, Whisper

_FOLLOWING_TOKENS = 4  # whose chances show whether a stretch has put the decoder off


def supports(
    whisper: Whisper,
    reader: Reader,
    language: str,
    tokens: Sequence[int],
    stretches: Sequence[tuple[int, int]],
) -> list[float]:
    """For each stretch of the window's `tokens`, the log-likelihood ratio that it is sung.

    As in `guided`, what the text alone expects is measured over silence and taken off.
    """
    opening = whisper.opening(language)
    text = [*opening, *tokens, whisper.end]
    spans = [(first + len(opening), stop + len(opening)) for first, stop in stretches]
    read = text[: min(max(stop for _, stop in spans) + _FOLLOWING_TOKENS, len(text) - 1)]
    parents = list(range(-1, len(read) - 1))
    terms = []  # a stretch, a sign, and a token with the row that predicts it
    for number, (first, stop) in enumerate(spans):
        following = text[stop : stop + _FOLLOWING_TOKENS]
        terms += [(number, 1, text[at], at - 1) for at in range(first, stop + len(following))]
        rows = [first - 1, *range(len(read), len(read) + len(following) - 1)]
        terms += [(number, -1, token, row) for token, row in zip(following, rows, strict=True)]
        read += following[:-1]
        parents += rows[:-1]
    totals = [0.0] * len(spans)
    for side, each in ((1, reader), (-1, whisper.silent_reader())):
        each.forget()
        logits, _ = each.read(read, parents)
        for number, sign, token, row in terms:
            if side > 0 or token != whisper.end:  # which silence expects anywhere
                chances = word_chances(whisper, logits[row])
                totals[number] += side * sign * float(chances[whisper.in_any_case(token)].max())
    return totals
