"""What the readers of words under notes share."""

from t3ms.music.words import syllabic_of

__all__ = ["syllabic_of"]
