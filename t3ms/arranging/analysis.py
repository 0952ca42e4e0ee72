"""What a score's notes and chords say once they are in bars: its keys and sections."""

from dataclasses import replace

from t3ms.arranging.form.likeness import stretches_of
from t3ms.arranging.form.sections import with_opening_chords, with_sections
from t3ms.arranging.keys.evidence import evidence_of
from t3ms.arranging.keys.writing import key_before_change, with_keys
from t3ms.arranging.passes import ALL_PASSES, ArrangingPasses
from t3ms.music.key import Key
from t3ms.music.notes import Performance
from t3ms.music.score import Score


def analysed(
    score: Score,
    heard: Performance,
    opening: Key | None,
    finds_form: bool,
    passes: ArrangingPasses = ALL_PASSES,
) -> Score:
    """Add what `heard` does not state. A file that states its bars and key stays as it is."""
    finds_form &= not heard.sections and not (heard.key and heard.timeline)
    evidence = None
    if heard.key_changes and not heard.key:
        score = replace(score, key=str(key_before_change(score, evidence_of(score))))
    elif not heard.key:
        evidence = evidence_of(score, heard.pitch_profile if passes.uses_pitch_profile else ())
        score = with_keys(score, evidence, opening)
    if not finds_form:
        return score
    score = with_sections(score, stretches_of(score), heard.headings)
    if evidence and len(score.timeline.keys) > 1:  # each helps to place the other
        score = with_keys(score, evidence, opening, [int(each.position) for each in score.sections])
    return with_opening_chords(score)
