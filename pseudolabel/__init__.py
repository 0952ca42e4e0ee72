"""Note-value pseudo-labels: madmom's beats, a sixteenth grid, and a value for every note."""
