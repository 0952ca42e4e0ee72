"""A score's engraved pages as a PDF or as pictures. `path` names the file in warnings."""

import warnings
from pathlib import Path

from t3ms.errors import InputWarning
from t3ms.music.score import Score
from t3ms.pages.chart import chart_pages
from t3ms.pages.engraving import sheet_pages
from t3ms.pages.printing import pdf_of, pngs_of, warn_of_missing_glyph


def sheet_pdf(score: Score, path: Path) -> bytes:
    return pdf_of(_pages(score, path), score.title, score.paper)


def sheet_pngs(score: Score, path: Path) -> list[bytes]:
    return pngs_of(_pages(score, path), score.paper)


def chart_pdf(score: Score, path: Path) -> bytes:
    if not any(chord.sounds for chord in score.chords):
        message = f"{path}: its bars are empty, as the score has no chords; try --suggest-chords"
        warnings.warn(message, InputWarning, stacklevel=2)
    pages = chart_pages(score)
    warn_of_missing_glyph(pages, path)
    return pdf_of(pages, score.title, score.paper)


def _pages(score: Score, path: Path) -> list[str]:
    pages = sheet_pages(score)
    warn_of_missing_glyph(pages, path)
    return pages
