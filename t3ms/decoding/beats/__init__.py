"""From the beat network's frames to beats and bars."""
