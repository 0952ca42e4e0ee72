"""From sung pitches to written ones."""
