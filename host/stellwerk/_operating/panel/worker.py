"""Works a view in a thread of its own, so that a slow board holds up no page."""

import json
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, Queue
from typing import Any, TypeVar

from stellwerk._describing.diagram.drawing import Drawing
from stellwerk._describing.diagram.stretches import back_from_end, lines_of
from stellwerk._operating.views.view import Json, View

_ROUND_S = 0.03
# A picture older than this is no longer given out as live.
_STALE_S = 0.5
# For a box that runs by itself, while no page looks at it.
_UNWATCHED_ROUND_S = 0.3
_MOST_WAITING = 50
_Answer = TypeVar("_Answer")


class Worker:
    """The workers of one railway's boxes share a `turn`."""

    def __init__(self, view: View, drawing: Drawing, turn: threading.Lock) -> None:
        self._view, self.drawing, self._turn = view, drawing, turn
        self._jobs: Queue[tuple[Callable[[], Any], Future[Any], float]] = Queue(_MOST_WAITING)
        self._is_stopping, self._watched = False, -math.inf
        with turn:
            self._latest = self._take_picture()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._is_stopping = True
        self._thread.join()
        self._view.close()

    def picture(self) -> str:
        self._watched = time.monotonic()
        is_old = self._view.runs_by_itself and self._watched > self._latest[1] + 2 * _ROUND_S
        if is_old and self._turn.acquire(blocking=False):
            try:
                self._latest = self._take_picture()
            finally:
                self._turn.release()
        text, taken = self._latest
        is_fresh = time.monotonic() - taken < _STALE_S
        return (
            text if is_fresh else json.dumps({"live": False, "trouble": "The box does not answer."})
        )

    def submit(self, job: Callable[[], _Answer], by: float = math.inf) -> Future[_Answer]:
        """Raises `queue.Full`. A job that cannot begin soon, or `by` then, is not done at all."""
        future: Future[_Answer] = Future()
        self._jobs.put_nowait((job, future, min(time.monotonic() + 4 * _STALE_S, by)))
        return future

    def _run(self) -> None:
        last = time.monotonic()
        while not self._is_stopping:
            may_rest = self._view.runs_by_itself and last > self._watched + _STALE_S
            with suppress(Empty):
                job, future, by = self._jobs.get(
                    timeout=_UNWATCHED_ROUND_S if may_rest else _ROUND_S
                )
                if time.monotonic() > by:
                    future.set_exception(TimeoutError())
                elif future.set_running_or_notify_cancel():
                    with self._turn:
                        answer = job()
                        # No picture that is asked for after the answer may be from before it.
                        self._latest = self._take_picture()
                    future.set_result(answer)
            with self._turn:
                now = time.monotonic()
                self._view.work(1000 * (now - last))
                last, self._latest = now, self._take_picture()

    def _take_picture(self) -> tuple[str, float]:
        picture = self._view.picture()
        for train in picture.get("trains", ()):
            _draw(train, self.drawing)
        return json.dumps(picture), time.monotonic()


def _draw(train: Json, drawing: Drawing) -> None:
    spans, outside_m, shapes = train.pop("spans"), train.pop("outside_m"), drawing.shapes
    train["place"], train["way"] = drawing.place_on(spans[-1][0], spans[-1][2])
    train["lines"] = lines_of(shapes, spans)
    train["engines"] = [
        line
        for from_m, to_m in train["engines"]
        for line in lines_of(shapes, back_from_end(spans, from_m - outside_m, to_m - outside_m))
    ]
