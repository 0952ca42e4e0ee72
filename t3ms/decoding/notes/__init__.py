"""From token probabilities to notes."""
