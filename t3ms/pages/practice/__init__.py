"""The page of a practice report, which stands alone and plays the take."""

from t3ms.pages.practice.page import practice_html

__all__ = ["practice_html"]
