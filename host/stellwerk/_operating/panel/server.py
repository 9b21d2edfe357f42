"""The panel's addresses. The page can only ask; the firmware decides."""

import asyncio
import itertools
import math
import queue
import re
import secrets
import threading
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from stellwerk._common.mistakes import BadInputError
from stellwerk._common.text import MAX_FILE_BYTES
from stellwerk._describing.diagram.drawing import Drawing
from stellwerk._describing.diagram.saving import Positions, save_positions
from stellwerk._describing.diagram.svg import COLOURS, STYLE
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.schema import MAX_BENDS
from stellwerk._describing.trains.services import MAX_CALLS
from stellwerk._operating.panel.description import describe
from stellwerk._operating.panel.worker import Worker
from stellwerk._operating.views.view import Json, Scripted, View

MOST_BYTES = 2000
_MOST_WORDS = MAX_CALLS + 4
# Its name, and each of its places.
_BYTES_OF_A_PIECE = 400 + 24 * (MAX_BENDS + 2)
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_WORDS = TypeAdapter(Annotated[list[str], Field(min_length=1, max_length=_MOST_WORDS)])
_Place = Annotated[list[int], Field(min_length=2, max_length=2)]
_Positions = dict[str, Annotated[list[_Place], Field(min_length=2)]]
_Moves = tuple[_Positions, _Positions]
_POSITIONS = TypeAdapter(_Positions)
_MOVES = TypeAdapter(_Moves)
_LIVE = ("simulation", "board")
_LOOK_EVERY_S = 0.03
_SPEAK_EVERY_S = 0.2
# After the picture that it was given on. The page waits longer than this for the answer.
_ACTS_WITHIN_S = 3.0


class Panel:
    """The first box's is at the top, and has each neighbour's under `box/` and its number."""

    def __init__(self, view: View, first: "Panel | None" = None) -> None:
        self._view, drawing = view, Drawing(view.tables.control.layout)
        self._boxes: list[View] = first._boxes if first else [view, *view.neighbours]
        self._turn: threading.Lock = first._turn if first else threading.Lock()
        self._first = first or self
        self._start, self._began = secrets.token_hex(4), time.monotonic()
        self._drawings = itertools.count()
        self._publish(drawing)
        self._files = {
            path.name: path for path in (*_PAGE.iterdir(), COLOURS, STYLE) if path.suffix in _TYPES
        }
        self._worker = Worker(view, drawing, self._turn)
        self._others = [Panel(each, self) for each in view.neighbours]
        self.is_closing, self._saving = False, asyncio.Lock()
        self.app: Starlette = Starlette(
            routes=[
                Route("/layout", self._layout),
                Route("/pictures", self._pictures),
                Route("/picture", self._picture),
                Route("/do", self._do, methods=["POST"]),
                Route("/positions", self._positions, methods=["POST"]),
                Route("/moves", self._moves, methods=["POST"]),
                Route("/scenario", self._scenario),
                *(Mount(f"/box/{n}", each.app) for n, each in enumerate(self._others, 1)),
                Route("/{name:path}", self._file),
            ]
        )

    def close(self) -> None:
        for each in self._others:
            each.close()
        self._worker.stop()

    async def _file(self, request: Request) -> Response:
        if not (path := self._files.get(request.path_params["name"] or "index.html")):
            return PlainTextResponse("There is no such page.", 404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def _layout(self, _: Request) -> Response:
        return JSONResponse(self._description)

    async def _pictures(self, _: Request) -> Response:
        async def stream() -> AsyncIterator[str]:
            sent, sent_at = "", 0.0
            yield "retry: 500\n\n"
            while not self._first.is_closing:
                picture = self._worker.picture()
                if picture != sent or time.monotonic() - sent_at > _SPEAK_EVERY_S:
                    sent, sent_at = picture, time.monotonic()
                    yield f"data: {time.time():.3f} {picture}\n\n"
                await asyncio.sleep(_LOOK_EVERY_S)

        return StreamingResponse(stream(), media_type="text/event-stream")

    async def _picture(self, _: Request) -> Response:
        """A browser has six connections for all its tabs, so the page holds none open."""
        await asyncio.sleep(_LOOK_EVERY_S)
        head = f'"edition": "{self._edition}", "stamp": {time.monotonic() - self._began:.3f}'
        text = f'{{{head}, "picture": {self._worker.picture()}}}'
        return Response(text, media_type="application/json")

    async def _do(self, request: Request) -> Response:
        if (body := await _body_of(request, MOST_BYTES)) is None:
            return JSONResponse({"refusal": f"the limit is {MOST_BYTES} bytes"}, 413)
        try:
            words = _WORDS.validate_json(body)
        except ValidationError:
            return JSONResponse({"refusal": f"send a JSON list of 1 to {_MOST_WORDS} words"}, 400)
        if time.monotonic() > (by := self._deadline(request)):
            return JSONResponse({"refusal": "this page was out of date, so nothing was done"}, 409)
        return await self._through_worker(lambda: JSONResponse(self._view.do(words)), by)

    def _deadline(self, request: Request) -> float:
        """A page names the last picture that it had. Other programs need not."""
        if (seen := request.headers.get("stellwerk-seen")) is None:
            return math.inf
        stamp = re.fullmatch(rf"{self._start}-\d+ (\d{{1,12}}(?:\.\d+)?)", seen)
        return self._began + float(stamp[1]) + _ACTS_WITHIN_S if stamp else -math.inf

    async def _positions(self, request: Request) -> Response:
        """Takes the places of every piece, as moves from where the server has them."""
        before = {
            name: [[round(x), round(y)] for x, y in places]
            for name, _, places in self._description["shapes"]
        }
        return await self._save(request, lambda body: (before, _POSITIONS.validate_json(body)), 1)

    async def _moves(self, request: Request) -> Response:
        """Takes those places as a page first had them, and as it has them now."""
        return await self._save(request, _MOVES.validate_json, 2)

    async def _save(
        self, request: Request, read: Callable[[bytes], _Moves], lists: int
    ) -> Response:
        layout = self._view.tables.control.layout
        # Nothing else runs while JSON is read, not even the box, so the limit fits the layout.
        most_bytes = min(
            MOST_BYTES + lists * _BYTES_OF_A_PIECE * len(layout.pieces), MAX_FILE_BYTES
        )
        if (body := await _body_of(request, most_bytes)) is None:
            return JSONResponse({"refusal": f"the limit is {most_bytes} bytes"}, 413)
        if self._view.mode not in _LIVE:
            return JSONResponse({"refusal": "this is the past, and can only be looked at"}, 409)
        try:
            before, after = read(body)
            if before.keys() != after.keys() or not after.keys() & layout.pieces.keys():
                return JSONResponse({"refusal": "send the places of every piece"}, 400)
            async with self._saving:
                await asyncio.to_thread(self._redraw, layout, before, after)
        except ValidationError:
            return JSONResponse({"refusal": "send each piece's places, in whole numbers"}, 400)
        except BadInputError as error:
            mistake = error.mistakes[0]
            return JSONResponse(
                {"refusal": f"the layout {mistake.cause}. {mistake.fix}".rstrip(". ")}, 409
            )
        return JSONResponse({})

    def _redraw(self, layout: Layout, before: Positions, after: Positions) -> None:
        saved = save_positions(layout.path, before, after)
        # The box goes on with the track that it was started with, whatever the file now says.
        positions = {
            name: places
            for name, places in saved.diagram.positions.items()
            if name in layout.pieces and saved.pieces[name].kind == layout.pieces[name].kind
        }
        hints = layout.diagram.model_copy(update={"positions": positions})
        self._worker.drawing = drawing = Drawing(replace(layout, diagram=hints))
        self._publish(drawing)

    def _publish(self, drawing: Drawing) -> None:
        """A page that finds another edition than its own loads itself again."""
        edition = f"{self._start}-{next(self._drawings)}"
        boxes = [
            [each.tables.control.layout.name, f"/box/{n}/" if n else "/", each is self._view]
            for n, each in enumerate(self._boxes)
        ]
        self._description: Json = describe(self._view, drawing) | {
            "edition": edition,
            "boxes": boxes,
        }
        self._edition = edition

    async def _scenario(self, _: Request) -> Response:
        if not isinstance(view := self._view, Scripted):
            return PlainTextResponse("Only a simulation can be saved.", 404)
        headers = {"content-disposition": 'attachment; filename="panel.scn"'}
        return await self._through_worker(lambda: PlainTextResponse(view.scenario(), 200, headers))

    async def _through_worker(self, job: Callable[[], Response], by: float = math.inf) -> Response:
        try:
            return await asyncio.wrap_future(self._worker.submit(job, by))
        except (queue.Full, TimeoutError):
            return JSONResponse({"refusal": "the box is too busy, so it was not asked"}, 503)


async def _body_of(request: Request, most_bytes: int) -> bytes | None:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > most_bytes:
            return None
    return body
