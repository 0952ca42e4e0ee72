"""What the server answers. The pages are its only clients, so none of this is a public API."""

import json
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from t3ms import lyrics
from t3ms.app import song_answers, tasks, uploads, views
from t3ms.app.exports import export
from t3ms.app.faults import refusal_of
from t3ms.app.folder import Folder
from t3ms.app.jobs import Jobs
from t3ms.app.library_answers import Library
from t3ms.app.media import Media, media_of
from t3ms.app.pages import page_response, report_response
from t3ms.app.practice_reports import PracticeReports
from t3ms.app.songs import ConflictError, Song, Songs
from t3ms.errors import InputError
from t3ms.formats import fields

Given = dict[str, Any]  # a request's query, and the JSON object in its body

_MAX_REQUEST_BYTES = 10**6
_STATUSES = {ConflictError: 409, uploads.TooLargeError: 413}
# A wheel has the example beside this file, and a checkout has it in data/.
_EXAMPLES = (
    Path(__file__).with_name("example.mp3"),
    Path(__file__).parents[2] / "data/example.mp3",
)


class Routes:
    def __init__(self, folder: Folder, jobs: Jobs) -> None:
        self.folder, self.jobs, self.songs = folder, jobs, Songs(folder)
        self.shelves, self.reports = Library(folder, jobs), PracticeReports()

    def app(self) -> Starlette:
        """Each method answers at the path of its own name."""
        reading = "library progress song staff repeats picture curve audio export report"
        routes = [Route("/", self.page)]
        for method, names in (("GET", reading), ("POST", "edit question transcribe words cancel")):
            for name in names.split():
                routes.append(Route(f"/{name}", _endpoint(getattr(self, name)), methods=[method]))
        for name in ("rename", "move", "attach", "subfolder", "remove", "restore", "delete"):
            answer = _endpoint(getattr(self.shelves, name))
            routes.append(Route(f"/{name}", answer, methods=["POST"]))
        for name in ("upload", "example", "practise"):
            routes.append(Route(f"/{name}", getattr(self, name), methods=["POST"]))
        refusals = dict.fromkeys((InputError, OSError, ClientDisconnect), self._refuse)
        return Starlette(routes=routes, exception_handlers=refusals)

    def page(self, request: Request) -> Response:
        return page_response("song" if "song" in request.query_params else "library")

    def library(self, given: Given) -> object:
        return self.progress(given) | self.shelves.view()

    def progress(self, given: Given) -> dict[str, object]:
        return {
            "jobs": self.jobs.views(),
            "hasLyricsExtra": lyrics.is_available(),
        }

    async def upload(self, request: Request) -> Response:
        return await self._with_file(request, self.shelves.keep)

    async def practise(self, request: Request) -> Response:
        def report_on(take: Path, given: Given) -> object:
            return self.reports.add(self._song(given).current().draft.score, take)

        return await self._with_file(request, report_on)

    def report(self, given: Given) -> object:
        return report_response(self.reports.page(str(given.get("report"))))

    async def example(self, request: Request) -> Response:
        async def chunks() -> AsyncIterator[bytes]:
            yield next(filter(Path.exists, _EXAMPLES), _EXAMPLES[0]).read_bytes()

        async with uploads.received(self.folder, "Ode to Joy.mp3", chunks(), 0) as path:
            return _json(await run_in_threadpool(self.shelves.keep, path, {}))

    def transcribe(self, given: Given) -> object:
        return tasks.start_transcribing(self.jobs, self.folder, given).view()

    def words(self, given: Given) -> object:
        return tasks.start_adding_words(self.jobs, self._song(given), given).view()

    def cancel(self, given: Given) -> object:
        self.jobs.cancel(round(fields.number(given.get("job"), "job", "the request", 0, 2**31)))
        return {}

    def song(self, given: Given) -> object:
        song = self._song(given)
        audio = song.current().draft.score.audio
        if audio and not (audio.stem == song.path.stem and self.folder.holds(audio)):
            self.shelves.catalogue.contents()  # it may have been renamed, and this finds it
        return views.song_view(song, song.current())

    def edit(self, given: Given) -> object:
        return song_answers.edit(self._song(given), given)

    def question(self, given: Given) -> object:
        return song_answers.question(self._song(given), given)

    def staff(self, given: Given) -> object:
        return song_answers.staff(self._song(given), given)

    def repeats(self, given: Given) -> object:
        return song_answers.repeats(self._song(given))

    def picture(self, given: Given) -> object:
        return self._media(given).picture(self._song(given).current().draft.score)

    def curve(self, given: Given) -> object:
        return self._media(given).curve(self._song(given).current().draft.score)

    def audio(self, given: Given) -> object:
        return Response(self._media(given).wav, media_type="audio/wav")

    def export(self, given: Given) -> object:
        made = export(self._song(given), str(given.get("format")))
        name = quote(made.name, errors="replace")
        headers = {
            "Content-Disposition": f"attachment; filename*=UTF-8''{name}",
            "X-Warnings": json.dumps(made.warnings),
        }
        return Response(made.content, headers=headers, media_type="application/octet-stream")

    async def _with_file(self, request: Request, use: Callable[[Path, Given], object]) -> Response:
        given, stated = dict(request.query_params), int(request.headers.get("content-length", 0))
        name, chunks = given.get("name", ""), request.stream()
        async with uploads.received(self.folder, name, chunks, stated) as path:
            return _json(await run_in_threadpool(use, path, given))

    def _song(self, given: Given) -> Song:
        return self.songs.get(fields.text(given.get("song"), "song", "the request"))

    def _media(self, given: Given) -> Media:
        song = self._song(given)
        score = song.current().draft.score
        if recording := self.folder.recording_of(score):
            return media_of(recording, score.audio_track)
        raise InputError(f"{song.path}: has no recording in the folder of songs")

    def _refuse(self, request: Request, error: Exception) -> Response:
        if isinstance(error, OSError):
            return _json({"error": refusal_of(error, self.folder)}, 500)
        status = next((code for kind, code in _STATUSES.items() if isinstance(error, kind)), 400)
        return _json({"error": self.folder.plain(error)}, status)


def _endpoint(answer: Callable[[Given], object]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        result = await run_in_threadpool(answer, await _body(request) | dict(request.query_params))
        return result if isinstance(result, Response) else _json(result)

    return endpoint


async def _body(request: Request) -> Given:
    content = b""
    async for chunk in request.stream():
        content += chunk
        if len(content) > _MAX_REQUEST_BYTES:
            raise uploads.TooLargeError("the request", _MAX_REQUEST_BYTES)
    try:
        given = json.loads(content or b"{}")
    except (ValueError, RecursionError):
        given = None
    if not isinstance(given, dict):
        raise InputError("the request: is not a JSON object")
    return given


def _json(content: object, status: int = 200) -> Response:
    """Escaped to ASCII, as a title or a file's name may hold half a surrogate pair."""
    return Response(json.dumps(content), status, media_type="application/json")
