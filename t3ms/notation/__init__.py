"""From a score's positions and values to the symbols on a staff: bars, ties, triplets and beams."""
