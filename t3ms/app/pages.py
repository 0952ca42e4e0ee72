"""The app's two pages. Each is one response, so that nothing is served without the token."""

import base64
import hashlib
import html
import re
from functools import cache
from pathlib import Path
from string import Template

from starlette.responses import HTMLResponse

from t3ms.app.exports import export_labels
from t3ms.app.panels.table import PANELS
from t3ms.music.key import Key
from t3ms.pages.player.page import asset as player_asset
from t3ms.pages.player.scripts import one_script

_ASSETS = Path(__file__).with_name("assets")
_POLICY = (
    "default-src 'none'; script-src 'sha256-{}'; style-src 'unsafe-inline'; img-src data:;"
    " media-src 'self' blob: data:; connect-src 'self'; base-uri 'none'; form-action 'none'"
)


def page_response(name: str) -> HTMLResponse:
    content, policy = _page(name)
    return HTMLResponse(content, headers={"Content-Security-Policy": policy})


def report_response(content: str) -> HTMLResponse:
    """A practice report, which has one script."""
    (script,) = re.findall(r"<script[^>]*>(.*?)</script>", content, re.DOTALL)
    return HTMLResponse(content, headers={"Content-Security-Policy": _policy_for(script)})


@cache
def _page(name: str) -> tuple[str, str]:
    panels = PANELS if name == "song" else ()
    names = [name, *(f"panels/{panel.name}" for panel in panels)]
    entries = [*names, "song_progress"] if name == "song" else names
    script = one_script(*(_ASSETS / f"{each}.js" for each in entries))
    keys = (Key(fifths, minor) for minor in (False, True) for fifths in range(-7, 8))
    body = Template(_asset(f"{name}.html")).substitute(
        transport=player_asset("transport.html"),
        lyrics=_asset("lyrics.html"),
        panels="".join(
            f'<details id="{panel.name}-panel"><summary>{html.escape(panel.title)}</summary>'
            f"{_asset(f'panels/{panel.name}.html')}</details>"
            for panel in panels
        ),
        keys="".join(
            f'<option value="{key}">{_with_signs(key)}</option>'
            for key in sorted(keys, key=lambda key: (key.minor, key.tonic, -key.fifths))
        ),
        formats="".join(
            f'<button type="button" data-format="{each}">{html.escape(label)}</button>'
            for each, label in export_labels().items()
        ),
    )
    sheets = [f"{each}.css" for each in ("app", *names) if (_ASSETS / f"{each}.css").exists()]
    style = player_asset("style.css") + "".join(map(_asset, sheets))
    content = Template(_asset("frame.html")).substitute(style=style, body=body, script=script)
    return content, _policy_for(script)


def _policy_for(script: str) -> str:
    return _POLICY.format(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())


def _with_signs(key: Key) -> str:
    return str(key).replace("#", "♯").replace("b ", "♭ ")


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
