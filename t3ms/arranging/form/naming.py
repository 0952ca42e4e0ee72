"""Verse, Chorus and Bridge in place of letters, where a song's words make them plain."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from t3ms.arranging.form.choruses import SungWord, phrases_in
from t3ms.music.sections import Section

CHORUS = "Chorus"
_PICKUP = 8  # sixteenths
_FEWEST_WORDS = 8
_SAME_WORDS = 0.5  # of a section's phrases


def named_by_words(sections: Sequence[Section], words: Sequence[SungWord]) -> tuple[Section, ...]:
    """A verse is a tune that comes back with other words. A bridge is sung once, after a chorus."""
    edges = [*(float(section.position - _PICKUP) for section in sections), float("inf")]
    texts = [phrases_in([w for w in words if a <= w.position < b]) for a, b in pairwise(edges)]
    labels = [section.label for section in sections]
    wordy = [
        at
        for at, label in enumerate(labels)
        if is_letter(label) and len(texts[at]) >= _FEWEST_WORDS
    ]
    numbers: dict[int, int] = {}  # of each one's words, among those of its tune
    for at in wordy:
        earlier = [each for each in numbers if labels[each] == labels[at]]
        same = (each for each in earlier if _are_alike(texts[at], texts[each]))
        numbers[at] = numbers.get(
            next(same, -1), max(map(numbers.__getitem__, earlier), default=0) + 1
        )
    tunes = list(dict.fromkeys(labels[at] for at in wordy if numbers[at] > 1))
    tunes.sort(key=labels.index)
    counts, names = Counter(labels), list(labels)
    if CHORUS in labels and not tunes and wordy and wordy[0] < labels.index(CHORUS):
        tunes = [labels[wordy[0]]]
    if not tunes or (CHORUS not in labels and len({labels[at] for at in wordy}) > 2):
        return tuple(sections)
    own = [at for at in wordy if labels[at] == tunes[0]]
    if len(own) > 1 and all(at - 1 in wordy and labels[at + 1 :][:1] == [CHORUS] for at in own):
        # It only leads to the chorus. The verses before it were too unlike to share a letter.
        for count, at in enumerate(own, 1):
            names[at - 1 : at + 1] = f"Verse {count}", "Pre-chorus"
    for at in (at for at in wordy if is_letter(names[at])):
        leads_in = all(b == CHORUS for a, b in pairwise([*labels, ""]) if a == labels[at])
        sung_before = [name for name in names[:at] if name.startswith(("Verse", CHORUS))]
        if labels[at] == tunes[0]:
            names[at] = f"Verse {numbers[at]}"
        elif counts[labels[at]] > 1 and leads_in and at and names[at - 1].startswith("Verse"):
            names[at] = "Pre-chorus"
        elif counts[labels[at]] == 1 and len(sung_before) > 2 and "Bridge" not in names:
            is_between = any(label in (CHORUS, tunes[0]) for label in labels[at + 1 :])
            names[at] = "Bridge" if is_between else names[at]
    left = list(dict.fromkeys(name for name in names if is_letter(name)))
    letters = dict(zip(left, sorted(set(filter(is_letter, labels))), strict=False))
    return tuple(replace(s, label=letters.get(n, n)) for s, n in zip(sections, names, strict=True))


def is_letter(label: str) -> bool:
    return label.isascii() and label.isupper() and len(set(label)) == 1


def _are_alike(one: Sequence[tuple[str, ...]], other: Sequence[tuple[str, ...]]) -> bool:
    return sum(phrase in other for phrase in one) >= _SAME_WORDS * len(one)
