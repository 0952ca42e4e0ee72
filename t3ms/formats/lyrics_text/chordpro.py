"""ChordPro as plain lyrics: its environments become headings, and its chords and remarks go."""

import re

from t3ms.formats.lyrics_text.chord_lines import CHORD
from t3ms.formats.lyrics_text.headings import names_a_section

_DIRECTIVE = re.compile(r"\{\s*([a-zA-Z]\w*)(?:-!?\w+)?(?:([: ])([^{}]*))?\}")
_ALONE = re.compile(  # those that need no argument
    r"[se]o[cvbtg]|(?:start|end)_of_\w+|chorus|new_\w+|n[psg]|npp|colb?|cb|g|column_break"
    r"|(?:no_)?grid|diagrams|transpose|\w+(?:font|size|colou?r)|x_\w+"
)
_SHORT = {"c": "chorus", "v": "verse", "b": "bridge", "t": "tab", "g": "grid"}
_WITHOUT_WORDS = ("tab", "grid", "grille", "abc", "ly", "svg", "textblock", "strum")
_COMMENTS = ("c", "ci", "cb", "comment", "comment_italic", "comment_box", "highlight")
_CHORD = re.compile(rf"\[(?:\(?{CHORD}\)?|\*[^\[\]]*)\]")
_BRACKETED = re.compile(r"\[[^\[\]]*\]")


def without_chordpro(text: str) -> str:
    """Text that is not ChordPro loses only what is plainly a chord."""
    text = re.sub(r"\[/?ch\]", "", text)
    rows = text.replace("\\\n", "").split("\n")
    directives = (found for row in rows for found in _DIRECTIVE.finditer(row))
    is_chordpro = any(map(_is_directive, directives)) or len(_CHORD.findall(text)) > 2
    kept: list[str] = []
    is_skipping = False
    for row in rows:
        if is_chordpro and row.lstrip().startswith("#"):
            continue
        found = [each for each in _DIRECTIVE.finditer(row) if _is_directive(each)]
        was_skipping, after = is_skipping, []
        for each in found:
            name = re.sub(r"^([se])o([cvbtg])$", _long_name, each[1].lower())
            edge, _, kind = name.partition("_of_")
            if kind in _WITHOUT_WORDS:
                is_skipping = edge == "start"
                was_skipping = True
            elif edge == "end":
                after.append("")
            else:
                kept += _heading(edge, kind, _label(each[3] or ""))
        words = _DIRECTIVE.sub(lambda each: "" if _is_directive(each) else each[0], row)
        if not was_skipping and (words.strip() or not found):
            kept += _without_chords(words, is_chordpro)
        kept += after
    return "\n".join(kept)


def _is_directive(found: re.Match[str]) -> bool:
    """Some sites put backing words in braces, so `{oh yeah}` is none."""
    known = _ALONE.fullmatch(name := found[1].lower())
    takes_words = name in (*_COMMENTS, "t", "st", "title", "subtitle", "artist", "key", "capo")
    takes_words |= name in ("tempo", "time", "meta", "define", "chord", "image", "columns")
    return bool(known or found[2] == ":" or (found[2] and (takes_words or ":" in found[3][:2])))


def _long_name(short: re.Match[str]) -> str:
    return f"{'start' if short[1] == 's' else 'end'}_of_{_SHORT[short[2]]}"


def _label(argument: str) -> str:
    named = re.search(r"""label=(["'])(.*?)\1""", argument)
    return re.sub(r"[\[\]]", "", named[2] if named else argument * ("=" not in argument)).strip(
        ": "
    )


def _heading(name: str, environment: str, label: str) -> list[str]:
    if name == "start":
        return [f"[{label or environment}]"]
    if name == "chorus":
        return ["[Chorus]", ""]
    return [f"[{label}]"] if name in _COMMENTS and names_a_section(label) else []


def _without_chords(row: str, is_chordpro: bool) -> list[str]:
    """No row if it held only chords, since an empty one would end the stanza."""
    words = _CHORD.sub("", row)
    if is_chordpro:
        words = _BRACKETED.sub(lambda each: each[0] * names_a_section(each[0][1:-1]), words)
    return [words] if words.strip() or not row.strip() else []
