"""What the list of songs shows of a score, read many times faster than the whole of it."""

import os
import re
import traceback
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import msgspec

from t3ms.app.faults import own_fault
from t3ms.app.score_files import Fingerprint, stated_fingerprint
from t3ms.conversion import load_score
from t3ms.errors import InputError, naming
from t3ms.files.atomic import retrying
from t3ms.files.documents import format_of, read_json
from t3ms.files.text import MAX_FILE_BYTES
from t3ms.formats.score_json import SCORE_FORMAT, SCORE_VERSION
from t3ms.music.score import Score, ScoreNote, range_text
from t3ms.music.timeline import Change
from t3ms.pages.player.view import facts

_USUAL_SIXTEENTHS = 10_000  # the whole reader decides whether a longer score is too long
_COPIED = ("title", "artist", "tempo", "time_signature", "key", "swing", "capo")
_Tempo = Annotated[float, msgspec.Meta(ge=1, le=1000)]


@dataclass(frozen=True, kw_only=True)
class Summary:
    title: str = ""
    artist: str = ""
    facts: str = ""
    fault: str = ""  # why it does not open
    audio: str | None = None  # the whole path of the recording that it names
    fingerprint: Fingerprint | None = None


class _Note(msgspec.Struct, gc=False):
    pitch: Annotated[int, msgspec.Meta(ge=0, le=127)]
    position: Annotated[float, msgspec.Meta(ge=0, le=_USUAL_SIXTEENTHS)]
    value: Annotated[float, msgspec.Meta(gt=0, le=_USUAL_SIXTEENTHS)]
    spoken: bool = False


class _Change(msgspec.Struct, gc=False):
    key: str | None = None
    time_signature: str | None = None
    tempo: _Tempo | None = None


class _Shown(msgspec.Struct):
    """The decoder passes over every other field without building it."""

    format: str
    version: Annotated[int, msgspec.Meta(ge=1, le=SCORE_VERSION)]
    notes: list[_Note]
    tempo: _Tempo
    time_signature: str
    key: str
    title: str = ""
    artist: str = ""
    audio: str | None = None
    audio_fingerprint: Any = None
    swing: bool = False
    capo: int = 0
    changes: tuple[_Change, ...] = ()


_DECODER = msgspec.json.Decoder(_Shown)


def summary_of(path: Path) -> Summary | None:
    """None for JSON that is not a score. A fault deep in a score shows only when it is opened."""
    try:
        return _quickly(path) or _fully(path)
    except InputError as error:
        return Summary(fault=str(error))
    except OSError as error:
        return Summary(fault=f"{path}: {error.strerror}")
    except Exception as error:  # one song must not hide the others
        traceback.print_exc()
        return Summary(fault=own_fault(path, error))


def _quickly(path: Path) -> Summary | None:
    """None for anything unusual, which the whole reader then takes or names."""
    if path.stat().st_size > MAX_FILE_BYTES:
        return None
    try:
        shown = _DECODER.decode(retrying(path.read_bytes))
    except (ValueError, RecursionError, msgspec.MsgspecError):
        return None
    if shown.format != SCORE_FORMAT:
        return None
    sung = {note.pitch for note in shown.notes if not note.spoken}
    ends = enumerate((min(sung), max(sung)) if sung else ())
    zero = Fraction()  # no place or length is shown
    outline = Score(
        notes=tuple(ScoreNote(id=at, pitch=pitch, value=zero, position=zero) for at, pitch in ends),
        changes=tuple(Change(position=zero, **msgspec.structs.asdict(c)) for c in shown.changes),
        audio=path.parent / shown.audio if shown.audio else None,
        **{name: getattr(shown, name) for name in _COPIED},
    )
    with naming(path):
        return _summary(outline, stated_fingerprint(shown.audio, shown.audio_fingerprint))


def _fully(path: Path) -> Summary | None:
    document = read_json(path)
    if format_of(document) != SCORE_FORMAT:
        return None
    fingerprint = stated_fingerprint(document.get("audio"), document.get("audio_fingerprint"))
    return _summary(load_score(path), fingerprint)


def _summary(score: Score, fingerprint: Fingerprint | None) -> Summary:
    return Summary(
        title=score.title,
        artist=score.artist,
        facts=" · ".join(filter(None, (_signed(facts(score)), range_text(score)))),
        audio=os.path.normpath(score.audio) if score.audio else None,
        fingerprint=fingerprint,
    )


def _signed(text: str) -> str:
    return re.sub(r"(?<=[A-G])b", "♭", text).replace("#", "♯")
