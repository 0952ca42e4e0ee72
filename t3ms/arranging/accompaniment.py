"""What a score keeps of decoding's decision on a band: heard beats and chords, or none."""

from dataclasses import replace

from t3ms.music.score import Score


def without_suggested_chords(score: Score) -> Score:
    """They only echo the melody, so they are no evidence about it."""
    return replace(score, chords=tuple(chord for chord in score.chords if not chord.suggested))


def is_accompanied(score: Score) -> bool:
    return bool(score.heard_beats) or any(not chord.suggested for chord in score.chords)
