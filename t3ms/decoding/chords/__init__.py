"""From the chord network's frames to chords."""
