"""The HTML page that plays a score, put together from the files in `assets`."""

import html
import json
from pathlib import Path
from string import Template

from t3ms.files.text import printable
from t3ms.music.score import Score
from t3ms.pages.engraving import A4, FLOWING, engrave_score
from t3ms.pages.player.embedding import Playback, playable
from t3ms.pages.player.scripts import one_script
from t3ms.pages.player.view import facts, player_view

_ASSETS = Path(__file__).with_name("assets")
_WIDE = A4 | FLOWING | {"pageHeight": 2600}  # leaves room for the title in print
_NARROW = FLOWING | {
    "pageWidth": 900,
    "pageHeight": 6000,
    "pageMarginLeft": 30,
    "pageMarginRight": 10,
}


def asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def player_html(score: Score, path: Path, playback: Playback | None = None) -> str:
    """Without `playback`, the score's recording is read."""
    view = player_view(score)
    events = view["notes"] + view["chords"]
    end_s = max((max(each["end"], each["offset"] or 0) for each in events), default=1.0)
    if not playback and (recording := playable(score.audio, end_s, score.audio_track)):
        playback = Playback.of(recording)
        del recording  # a long one is large
    data: dict[str, object] = {
        "view": view,
        "duration": max(playback.duration_s if playback else 0, end_s + 1),
        "hasRecording": playback is not None,
        "spectrogram": playback and playback.spectrogram.pictures(range(*view["pitches"])),
    }
    return Template(asset("page.html")).substitute(
        title=html.escape(printable(score.title) or "Untitled"),
        credits=html.escape(printable(_byline(score))),
        facts=html.escape(facts(score)),
        style=asset("style.css") + asset("page.css"),
        wide="\n".join(engrave_score(score, _WIDE)),
        narrow="\n".join(engrave_score(score, _NARROW)),
        transport=asset("transport.html"),
        source=f'src="{playback.url}"' if playback else "",
        data=json.dumps(data).replace("<", "\\u003c"),
        script=one_script(_ASSETS / "main.js"),
    )


def _byline(score: Score) -> str:
    names = {"": score.artist, "Music by ": score.composer, "Words by ": score.lyricist}
    return " · ".join(role + name for role, name in names.items() if name)
