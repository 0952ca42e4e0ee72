"""Chords for a melody that has none."""
