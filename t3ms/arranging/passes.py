"""The passes of arranging, for `benchmarks.passes` to switch off. A user's wishes are `options`."""

from dataclasses import dataclass, field

from t3ms.arranging.rhythm.on_beats import BandRhythmOptions


@dataclass(frozen=True)
class ArrangingPasses:
    """All are on by default.

    Args:
        follows_tuning: Pitches are named from the singer's or the band's own tuning.
        uses_value_tokens: The decoder's values have a say in places and lengths.
        uses_pitch_profile: The recording's spectrum has a say in the key.
        band_rhythm: Of the search for each note's place on a band's beats.
    """

    follows_tuning: bool = True
    uses_value_tokens: bool = True
    uses_pitch_profile: bool = True
    band_rhythm: BandRhythmOptions = field(default_factory=BandRhythmOptions)


ALL_PASSES = ArrangingPasses()
