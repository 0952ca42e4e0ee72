"""The page's edits, which arrive as JSON such as `{"do": "pitch", "note": 7, "semitones": 1}`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from t3ms.app.arguments import Command
from t3ms.app.corrections import CORRECTIONS, asked_notes
from t3ms.app.folded import folded_sheet
from t3ms.app.panels.table import PANELS
from t3ms.app.passes import confirmed_on_every_pass, on_every_pass
from t3ms.app.reports import bar_numbers, named_bars, report_of
from t3ms.app.settings import SETTINGS, effects_of_setting
from t3ms.app.songs import Draft
from t3ms.errors import InputError
from t3ms.music.edits.effects import Effect, effects_on_notes
from t3ms.music.edits.fixes import as_printed, fixes_between
from t3ms.music.edits.mending import with_notes
from t3ms.music.edits.notes import with_rhythm_of
from t3ms.music.edits.repeats import fix_repeats
from t3ms.music.edits.timing import following_the_page
from t3ms.music.score import Score

_MOST_NOTES_OF_A_FIX = 100  # more are a rewriting, which is not offered for the repeats
_SETTINGS = SETTINGS | {name: edit for panel in PANELS for name, edit in panel.edits.items()}


def apply_command(draft: Draft, given: Mapping[str, object]) -> Draft:
    name, command = str(given.get("do")), Command(draft.score, given)
    if name == "repeat":
        return _repeated(draft)
    if name == "forget":
        return Draft(draft.score, report="Those fixes will not be copied.")
    if name in CORRECTIONS:
        return _corrected(draft, name, command)
    if name not in _SETTINGS:
        raise InputError(f"{name[:30]!r} is not an edit")
    return _set(draft, name, command)


def _set(draft: Draft, name: str, command: Command) -> Draft:
    # Meters that are tried one after another each start from the bars before the first.
    trial = (name, command.start) if name == "meter" else None
    original = draft.tried[1] if draft.tried and draft.tried[0] == trial else draft.score
    new = _SETTINGS[name](original, command)
    unfixed = None if draft.unfixed and fixes_between(draft.score, new) else draft.unfixed
    edited = Draft(new, unfixed, trial and (trial, original))
    return _reported(edited, effects_of_setting(command, new))


def _corrected(draft: Draft, name: str, command: Command) -> Draft:
    score, tried = draft.score, draft.tried
    about = command.note.id if "note" in command.given else None
    # Of lengths that are tried in turn only the last counts, so crushed notes get their own back.
    original = tried[1] if tried and tried[0] == (name, about) else score
    asked = asked_notes(command)
    restored = with_rhythm_of(score, original)
    new = CORRECTIONS[name](restored, command)
    effects = effects_on_notes(score, new, asked, original)
    added = {note.id for note in new.notes} - {note.id for note in score.notes}
    if command.given.get("folded") is True:
        new, effects = _on_every_pass(restored, new, command, effects)
    new = _in_step(score, new)
    if name == "length":
        tried = (name, command.note.id), original
    elif tried and (tried[0][0] != "length" or _rhythm(new) != _rhythm(score)):
        tried = None
    unfixed = (draft.unfixed or score) if len(asked) <= _MOST_NOTES_OF_A_FIX else None
    edited = Draft(new, unfixed, tried, min(added) if name == "add" else about)
    return _reported(edited, effects)


def _on_every_pass(
    before: Score, edited: Score, command: Command, effects: list[Effect]
) -> tuple[Score, list[Effect]]:
    sheet = folded_sheet(before)
    new, places = on_every_pass(sheet, edited)
    if command.given.get("do") == "confirm":
        new = confirmed_on_every_pass(sheet, new, command.note)
    changed = _changed_notes(edited, new)
    places += [note.position for note in new.notes if note.id in changed]
    again = Effect("made the fix in", "bar", tuple(places), tuple(changed))
    return new, [*effects, again] if places else effects


def _repeated(draft: Draft) -> Draft:
    score = draft.score
    new, places = fix_repeats(score, fixes_between(draft.unfixed or score, score))
    if not places:
        return replace(draft, report="No fix is waiting to be copied.", touched=frozenset())
    return Draft(
        _in_step(score, new),
        report=f"Made the same fix in {named_bars(bar_numbers(new, places))}.",
        touched=_changed_notes(score, new),
    )


def _changed_notes(before: Score, after: Score) -> frozenset[int]:
    old = {note.id: as_printed(note) for note in before.notes}
    return frozenset(note.id for note in after.notes if as_printed(note) != old.get(note.id))


def _in_step(before: Score, after: Score) -> Score:
    return after if after.audio else with_notes(after, following_the_page(before, after))


def _reported(draft: Draft, effects: Sequence[Effect]) -> Draft:
    touched = frozenset(note_id for effect in effects for note_id in effect.note_ids)
    return replace(draft, report=report_of(draft.score, effects), touched=touched)


def _rhythm(score: Score) -> list[object]:
    return [(note.id, note.position, note.value) for note in score.notes]
