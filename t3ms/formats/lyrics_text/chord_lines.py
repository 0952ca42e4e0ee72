"""Telling a line of chords or tablature from a line of words."""

import re
from collections.abc import Sequence

_SOLFEGE = r"(?:Do|R[eé]|Mi|Fa|Sol|La|Si|Ut|DO|R[EÉ]|MI|FA|SOL|LA|SI)"
_ROOT = rf"(?:{_SOLFEGE}|[A-H](?:is|es)?|[AE]s)[#b♯♭]?"
_QUALITY = (
    r"(?:maj|Maj|MAJ|min|dim|aug|sus|add|alt|dur|moll|omit|no(?=\d)|ma(?=\d)|mi(?=\d)"
    r"|[-mM+°ºøΔ△^]|[#b♯♭/]?\d|\((?:[\d#b♯♭+,/ -]|maj|add|sus|no|omit|M){1,12}\)){0,8}"
)
CHORD = rf"(?:{_ROOT}{_QUALITY}(?:/(?:{_ROOT}|[a-h][#b]?))?[*'’!?]{{0,3}}|N\.? ?C\.?)"

_CHORD = re.compile(CHORD)
# Minor chords in lower case, Nashville numbers and Roman numerals.
_OTHER_CHORD = re.compile(
    rf"(?:(?:do|r[eé]|mi|fa|sol|la|si|[a-h](?:is)?)[#b]?|[#b♭]?(?:[1-7]|[IV]{{1,3}}|[iv]{{1,3}}))"
    rf"{_QUALITY}(?:/[#b]?[1-7a-h][#b]?)?"
)
_ALSO_A_WORD = re.compile(rf"(?i:{_SOLFEGE}[mb]?|[aei]|am|em|[ae]s|[bdg][ei]s|ab|\d+)[-'’!?]*")
_BETWEEN = re.compile(r"[\s|‖:,…→>~%–—]+|(?<!\S)[-/.\\]+(?!\S)|\.{2,}|-+(?=[A-H])")
_REMARK = re.compile(r"(?<!\S)\([^()]*\)|(?<!\S)(?:[x×]\d+|\d+[x×])(?!\S)")
_TABLATURE = re.compile(r"(?:[A-Ha-h][#b]? ?)?[|:]?[-\d|hpbrsvx/\\~^().*<> ]+(?:\(.*\))?")
_FINGERING = re.compile(rf"(?:{CHORD}[ :=-]*[(\[]?(?:[\dxX][- ]?){{4,6}}[)\]]?[ ,]*){{1,8}}")
_LONGEST = 200  # characters


def chord_rows(rows: Sequence[str]) -> list[bool]:
    """Which rows are chords. One such as "La" or "Am" is so only on a sheet with others like it."""
    tokens = [_chords(row) for row in rows]
    sure = [_is_sure(row, own) for row, own in zip(rows, tokens, strict=True)]
    spellings = {_is_solfege(own) for own, is_sure in zip(tokens, sure, strict=True) if is_sure}
    return [
        is_sure
        or _is_tablature(row.strip())
        or (0 < len(own) == len(set(map(str.lower, own))) and _is_solfege(own) in spellings)
        for row, own, is_sure in zip(rows, tokens, sure, strict=True)
    ]


def _chords(row: str) -> list[str]:
    """The row's chords, if it holds little else."""
    if len(row) > _LONGEST:
        return []
    bare = _REMARK.sub(" ", row)
    bare = bare if bare.strip() else row.replace("(", " ").replace(")", " ")
    tokens = [token for token in _BETWEEN.split(bare) if token]
    chords = [token for token in tokens if _CHORD.fullmatch(token) or _OTHER_CHORD.fullmatch(token)]
    plain = sum(_is_plain_chord(token) and len(token) > 1 for token in chords)
    has_remark = 2 * len(chords) >= len(tokens) and (plain > 1 or (plain and "   " in row.strip()))
    return chords if len(chords) == len(tokens) or has_remark else []


def _is_sure(row: str, chords: Sequence[str]) -> bool:
    is_spread = len(set(map(str.lower, chords))) > 1 and re.search(r"\S(?:  |\t)|\|", row)
    return bool(is_spread) or any(map(_is_plain_chord, chords))


def _is_plain_chord(token: str) -> bool:
    is_chord = _CHORD.fullmatch(token) or re.search(r"[a-z#]\d|#|\dm", token)
    return bool(is_chord) and not _ALSO_A_WORD.fullmatch(token)


def _is_solfege(chords: Sequence[str]) -> bool:
    return any(re.match(_SOLFEGE, chord, re.IGNORECASE) for chord in chords)


def _is_tablature(row: str) -> bool:
    if len(row) > _LONGEST:
        return False
    return bool((row.count("-") > 4 and _TABLATURE.fullmatch(row)) or _FINGERING.fullmatch(row))
