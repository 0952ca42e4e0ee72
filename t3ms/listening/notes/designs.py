"""The two designs of the compact model, and how the weights of each are run."""

from dataclasses import dataclass

LOWEST_SUNG_PITCH = 36  # C2


@dataclass(frozen=True)
class Design:
    """What differs between designs.

    Args:
        pitches: The MIDI pitches that the pitch map covers.
        follows_syllables: Whether the front end has the stack that follows syllables and talk.
        context_frames: How far the front end sees to either side.
        transpositions: Semitones. The front end runs in each key, and the results are averaged.
        min_hazard: How likely an onset or offset must be for the decoder to take it.
        hears_sharp: Whether it learned from sharp labels, so that its pitch needs correcting.
    """

    pitches: range
    follows_syllables: bool
    context_frames: int
    transpositions: tuple[int, ...]
    min_hazard: float
    hears_sharp: bool


DESIGNS = {
    1: Design(range(LOWEST_SUNG_PITCH, 88), False, 36, (-2, 0, 2), 0.58, True),
    2: Design(range(LOWEST_SUNG_PITCH, 98), True, 56, (0,), 0.55, False),
}
LATEST_DESIGN = max(DESIGNS)
