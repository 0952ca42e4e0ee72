"""From the networks' outputs to timed notes, beats and chords."""
