"""Chords as musicians and MusicXML write them, to and from Harte's labels."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from t3ms.errors import InputError
from t3ms.music.chords import NO_CHORD, Degree, Tones, check_label, degrees_in
from t3ms.music.key import name_at, place_of

Spelling = tuple[str, int]  # a letter, and semitones of alteration
Alteration = tuple[int, int, str]  # MusicXML's degree-value, degree-alter and degree-type

# MusicXML's kind, the printed suffix, and the degrees.
_KINDS = {
    kind: (suffix, degrees_in(degrees))
    for kind, suffix, degrees in (
        ("major", "", "1 3 5"),
        ("minor", "m", "1 b3 5"),
        ("dominant", "7", "1 3 5 b7"),
        ("major-seventh", "maj7", "1 3 5 7"),
        ("minor-seventh", "m7", "1 b3 5 b7"),
        ("diminished", "dim", "1 b3 b5"),
        ("augmented", "aug", "1 3 #5"),
        ("suspended-fourth", "sus4", "1 4 5"),
        ("suspended-second", "sus2", "1 2 5"),
        ("diminished-seventh", "dim7", "1 b3 b5 bb7"),
        ("half-diminished", "m7♭5", "1 b3 b5 b7"),
        ("augmented-seventh", "7♯5", "1 3 #5 b7"),
        ("major-minor", "m(maj7)", "1 b3 5 7"),
        ("major-sixth", "6", "1 3 5 6"),
        ("minor-sixth", "m6", "1 b3 5 6"),
        ("dominant-ninth", "9", "1 3 5 b7 9"),
        ("major-ninth", "maj9", "1 3 5 7 9"),
        ("minor-ninth", "m9", "1 b3 5 b7 9"),
        ("dominant-11th", "11", "1 3 5 b7 9 11"),
        ("major-11th", "maj11", "1 3 5 7 9 11"),
        ("minor-11th", "m11", "1 b3 5 b7 9 11"),
        ("dominant-13th", "13", "1 3 5 b7 9 11 13"),
        ("major-13th", "maj13", "1 3 5 7 9 11 13"),
        ("minor-13th", "m13", "1 b3 5 b7 9 11 13"),
        ("power", "5", "1 5"),
    )
}
# Kinds that are only read: the rest of the standard's, and those that older programs invented.
_OTHER_KINDS = {
    "pedal": "1",
    "Italian": "1 3 #6",
    "French": "1 3 #4 #6",
    "German": "1 3 5 #6",
    "Tristan": "1 #4 #6 #9",
    "dominant-seventh": "1 3 5 b7",
    "half-diminished-seventh": "1 b3 b5 b7",
    "minor-major": "1 b3 5 7",
    "augmented-ninth": "1 3 #5 b7 9",
    "suspended-fourth-seventh": "1 4 5 b7",
}
_SYNONYMS = (
    (r"[()\s,]", ""),
    (r"♭", "b"),
    (r"♯", "#"),
    (r"^(min|mi|-|–)", "m"),
    (r"[Δ∆△^](?!\d)", "maj7"),
    (r"[Δ∆△^]|Maj|MAJ|M|ma(?=\d)", "maj"),
    (r"^maj$", ""),
    (r"^[øØ]7?", "m7b5"),
    (r"^[°o]", "dim"),
    (r"^(?:\+|aug)(7|9|maj7)|^(7|9|maj7)(?:\+|aug)$", r"\1\2#5"),
    (r"^\+$", "aug"),
    (r"\+", "#"),
    (r"-", "b"),
    (r"6/?9", "6add9"),
    (r"^2$", "add2"),
    (r"^4$|sus(?![24])", "sus4"),
    (r"omit", "no"),
)
_SYMBOL = re.compile(r"([A-Ga-g])([#♯b♭]{0,2})(.*?)(?:/([A-Ga-g])([#♯b♭]{0,2}))?")
_MODIFIER = re.compile(r"(add|no|sus|maj)?([#b]?)(1[13]|[2-79])")
_SIGNS = {-2: "♭♭", -1: "♭", 0: "", 1: "♯", 2: "♯♯"}
_THIRDS = degrees_in("3 b3")
_ALTERED = degrees_in("1 3 #5 b7 b9 #9 #11")  # all that `7alt` allows


@dataclass(frozen=True)
class Harmony:
    """MusicXML's `<harmony>`."""

    root: Spelling
    kind: str
    bass: Spelling | None = None
    degrees: tuple[Alteration, ...] = ()


@lru_cache(maxsize=1024)
def harmony_of(label: str) -> Harmony | None:
    """None for no chord."""
    tones = Tones.parse(label)
    if tones is None:
        return None
    kind = min(_KINDS, key=lambda kind: _awkwardness(_alterations(kind, tones.degrees)))
    bass = None if tones.bass == (1, 0) else _readable(tones.place(tones.bass))
    return Harmony(name_at(tones.root), kind, bass, _alterations(kind, tones.degrees))


def label_of_harmony(harmony: Harmony) -> str:
    """A kind that is not known is read as a printed suffix, or failing that as major."""
    if harmony.kind == "none":
        return NO_CHORD
    if harmony.kind in _KINDS:
        degrees = _KINDS[harmony.kind][1]
    elif harmony.kind in _OTHER_KINDS:
        degrees = degrees_in(_OTHER_KINDS[harmony.kind])
    else:
        degrees = _degrees_of_suffix(harmony.kind) or _KINDS["major"][1]
    own = dict(degrees)
    for number, alter, action in harmony.degrees:
        if action != "add":
            degrees -= {(number, own.get(number, 0))}
        if action != "subtract" and 1 <= number <= 13:
            # An added seventh is minor already, though some programs flatten it again.
            added = max(alter - 1, -1) if number == 7 else alter
            alter = own[number] + alter if action == "alter" and number in own else added
            degrees |= {(number, min(max(alter, -2), 2))}
    return _label(harmony.root, degrees, harmony.bass)


def symbol_of(label: str) -> str:
    """The chord as it is printed, such as `F♯m7♭5/A`."""
    harmony = harmony_of(label)
    if harmony is None:
        return "N.C."
    bass = "/" + _printed(harmony.bass) if harmony.bass else ""
    return _printed(harmony.root) + suffix_of(harmony) + bass


def typed_symbol_of(label: str) -> str:
    """The chord in ASCII, such as `F#m7b5/A`."""
    return symbol_of(label).replace("♭", "b").replace("♯", "#")


def suffix_of(harmony: Harmony) -> str:
    """What is printed between the root and any slash."""
    suffix, own = _KINDS[harmony.kind]
    left = list(harmony.degrees)
    if harmony.degrees == _alterations(harmony.kind, _ALTERED):
        return "7alt"
    seventh = next((each for each in left if each in ((7, 0, "add"), (7, 1, "add"))), None)
    if suffix.startswith("sus") and seventh:
        suffix = "maj" * seventh[1] + ("9" if (9, 0, "add") in left else "7") + suffix
        left = [each for each in left if each not in (seventh, (9, 0, "add"))]
    for step in (4, 2):
        suspension = {(step, 0, "add"), (3, 0, "subtract")}
        if (3, 0) in own and suspension <= set(left):
            suffix, left = f"{suffix}sus{step}", [each for each in left if each not in suspension]
    words = []
    for number, alter, action in left:
        alter += dict(own)[number] if action == "alter" else -(number == 7)
        if action == "subtract":
            words.append(f"no{number}")
        elif (number, alter) == (7, 0):
            words.append("maj7")
        else:
            is_added = not alter or (action == "add" and number < 9)
            words.append("add" * is_added + _SIGNS[alter] + str(number))
    if words and not suffix and words[0][0] in "♭♯m":  # C(♭5) is no chord on C flat
        return f"({''.join(words)})"
    return suffix + "".join(words)


def label_of_symbol(text: str) -> str:
    """Read a chord as people type it, such as `F#m7b5/A`, `BbΔ`, `C-7` or `N.C.`, or a label."""
    text = text.strip()
    if text[:1] + text[-1:] == "()":  # a chord that may be left out
        text = text[1:-1].strip()
    if text.upper().replace(".", "") in ("N", "NC"):
        return NO_CHORD
    if ":" in text:
        return check_label(text)
    match = _SYMBOL.fullmatch(text)
    degrees = _degrees_of_suffix(match[3]) if match else None
    if not match or not degrees:
        raise InputError(f"chord {text[:30]!r}: should be written like G, Am7, Bbmaj7 or D7/F#")
    bass = _spelling(match[4], match[5]) if match[4] else None
    return _label(_spelling(match[1], match[2]), degrees, bass)


def _degrees_of_suffix(suffix: str) -> frozenset[Degree] | None:
    for pattern, plain in _SYNONYMS:
        suffix = re.sub(pattern, plain, suffix)
    if suffix.rstrip(".") in ("7alt", "alt", "alt7"):
        return _ALTERED
    typed = {
        re.sub("[()]", "", s).replace("♭", "b").replace("♯", "#"): d for s, d in _KINDS.values()
    }
    start = max((each for each in typed if suffix.startswith(each)), key=len)
    degrees, rest = typed[start], suffix[len(start) :]
    if _MODIFIER.sub("", rest):
        return None
    for action, sign, digits in _MODIFIER.findall(rest):
        number, named = int(digits), degrees_in(sign + digits)
        if action == "sus":
            degrees -= _THIRDS
        elif action == "no" or (number == 5 and action != "add"):
            degrees = frozenset(each for each in degrees if each[0] != number)
        elif sign and not action:
            degrees -= {(number, 0)}
        if action != "no":
            degrees |= degrees_in("b7") if (action, sign, number) == ("", "", 7) else named
    return degrees


def _alterations(kind: str, degrees: frozenset[Degree]) -> tuple[Alteration, ...]:
    """What turns a kind into these degrees. MusicXML takes an added seventh to be minor."""
    missing = dict(_KINDS[kind][1] - degrees)
    alterations = []
    for number, alter in sorted(degrees - _KINDS[kind][1]):
        if number in missing:
            alterations.append((number, alter - missing.pop(number), "alter"))
        else:
            alterations.append((number, alter + (number == 7), "add"))
    return (*alterations, *((number, 0, "subtract") for number in sorted(missing)))


def _awkwardness(alterations: tuple[Alteration, ...]) -> int:
    """Players read `7♭9` and `7sus4` at once, but not `9♭9`, `7♭3` or `m(add♭7)`."""
    return sum(
        {"add": 5 if number == 7 else 4, "alter": 4 if number == 5 else 9, "subtract": 6}[action]
        for number, _, action in alterations
    )


def _label(root: Spelling, degrees: frozenset[Degree], bass: Spelling | None) -> str:
    place = place_of(*root)
    tones = Tones(place if abs(root[1]) <= 2 else (place + 5) % 12 - 5, degrees)
    return str(replace(tones, bass=tones.degree_of(place_of(*bass))) if bass else tones)


def _readable(place: int) -> Spelling:
    """A bass note without a double accidental."""
    return name_at(place if -8 <= place <= 12 else (place + 5) % 12 - 5)


def _spelling(letter: str, signs: str) -> Spelling:
    return letter.upper(), sum(1 if sign in "#♯" else -1 for sign in signs)


def _printed(spelling: Spelling) -> str:
    return spelling[0] + _SIGNS[spelling[1]]
