"""The title and credits on a first page, and the running head on later ones. Lengths are in mm."""

import html

from t3ms.music.score import Score
from t3ms.pages.lettering import directed, width_em, wrapped

_TITLE_MM, _ARTIST_MM, _CREDIT_MM = 6.4, 4.2, 3.4  # font sizes
_LEADING, _TITLE_LINES = 1.2, 3
_ITALIC = ' font-style="italic"'
UNITS = 100  # of a page's SVG, in a millimetre


def title_block(score: Score, width_mm: float) -> tuple[str, float]:
    """SVG from the top left corner of the text area, and its height."""
    parts, y = [], 0.0
    centred = ((score.title, _TITLE_MM, _TITLE_LINES), (score.artist, _ARTIST_MM, 1))
    for text, size, most_lines in centred:
        for line in wrapped(text, 0.94 * width_mm / size, most_lines):
            parts.append(text_at(width_mm / 2, y + size * 0.85, line, size, "middle"))
            y += _LEADING * size
    if remark := suggestion_remark(score):
        y += _LEADING * _CREDIT_MM
        parts.append(text_at(width_mm / 2, y - 0.6, remark, _CREDIT_MM, "middle", _ITALIC))
    left, right = (wrapped(text, 0.46 * width_mm / _CREDIT_MM, 2) for text in _credits(score))
    for lines, x, anchor in ((left, 0.0, "start"), (right, width_mm, "end")):
        for count, line in enumerate(lines, 1):
            parts.append(text_at(x, y + count * _LEADING * _CREDIT_MM, line, _CREDIT_MM, anchor))
    y += _LEADING * _CREDIT_MM * max(len(left), len(right))
    return f'<g class="pgHead">{"".join(parts)}</g>', y + bool(y)


def running_head(score: Score, width_mm: float, page: int, pages: int) -> tuple[str, float]:
    number = f"{page} / {pages}"
    room_em = width_mm / _CREDIT_MM - 2 * width_em(number) - 4
    title = "".join(wrapped(score.title, room_em, 1))
    parts = text_at(width_mm / 2, _CREDIT_MM, title, _CREDIT_MM, "middle") * bool(title)
    parts += text_at(width_mm, _CREDIT_MM, number, _CREDIT_MM, "end")
    return f'<g class="pgHead">{parts}</g>', 1.6 * _CREDIT_MM


def text_at(x: float, y: float, text: str, size: float, anchor: str, more: str = "") -> str:
    place = f'x="{x * UNITS:.0f}" y="{y * UNITS:.0f}" font-size="{size * UNITS:.0f}px"'
    return f'<text {place} text-anchor="{anchor}"{more}>{html.escape(directed(text))}</text>'


def suggestion_remark(score: Score) -> str:
    return "Chords in italics are suggestions" * any(chord.suggested for chord in score.chords)


def _credits(score: Score) -> tuple[str, str]:
    """The poet stands on the left and the composer on the right, as publishers have it."""
    if score.composer and score.composer == score.lyricist:
        return "", f"Words and music by {score.composer}"
    left = f"Words by {score.lyricist}" * bool(score.lyricist)
    return left, f"Music by {score.composer}" * bool(score.composer)
