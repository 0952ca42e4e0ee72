"""What the reader and the writer of MIDI files must agree on."""

DEFAULT_TEMPO = 500_000  # microseconds in a quarter
SIGNATURE = "t3ms: the tempo map follows the beats"
TEMPO_MARK = "t3ms: tempo "  # a text event: the printed tempo, which the beats only waver around
SWING = "t3ms: swing"  # a text event: the long and short eighths are printed even
LEAD_IN = "t3ms: the first bar is cut short"  # a text event; it is then the end of a whole one
SPOKEN = "t3ms: spoken"  # a text event at the start of a note that is rapped or talked
