"""Practice reports. The last few are held in memory, and nothing is added to the folder."""

import secrets
import threading
from pathlib import Path

from t3ms.app.uploads import is_score
from t3ms.errors import InputError
from t3ms.metrics.practice_text import summary
from t3ms.music.score import Score
from t3ms.pages.practice.page import practice_html
from t3ms.practice import practise

_KEPT = 8  # each holds its take


class PracticeReports:
    def __init__(self) -> None:
        self._pages: dict[str, str] = {}
        self._listening = threading.Lock()

    def add(self, score: Score, take: Path) -> dict[str, object]:
        """Its id and its summary. It joins no queue of jobs, as the singer is waiting."""
        if is_score(take):
            raise InputError(f"{take}: is a score, where a recording of singing is needed")
        with self._listening:
            report, report_id = practise(score, take), secrets.token_hex(6)
            pages = [*self._pages.items(), (report_id, practice_html(report))]
            self._pages = dict(pages[-_KEPT:])
        return {"report": report_id, "summary": summary(report)}

    def page(self, report_id: str) -> str:
        if page := self._pages.get(report_id):
            return page
        raise InputError("That report is no longer held. Sing the song again for a new one.")
