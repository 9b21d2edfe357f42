"""Works a view in a thread of its own, so that a slow board holds up no page."""

import json
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, Queue
from typing import Any, TypeVar

from stellwerk._describing.diagram.drawing import Drawing
from stellwerk._operating.views.view import View

_ROUND_S = 0.03
# A picture older than this is no longer given out as live.
_STALE_S = 0.5
_MOST_WAITING = 50
_Answer = TypeVar("_Answer")


class Worker:
    def __init__(self, view: View, drawing: Drawing) -> None:
        self._view, self.drawing = view, drawing
        self._jobs: Queue[tuple[Callable[[], Any], Future[Any], float]] = Queue(_MOST_WAITING)
        self._is_stopping = False
        self._latest = self._take_picture()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._is_stopping = True
        self._thread.join()
        self._view.close()

    def picture(self) -> str:
        text, taken = self._latest
        is_fresh = time.monotonic() - taken < _STALE_S
        return (
            text if is_fresh else json.dumps({"live": False, "trouble": "The box does not answer."})
        )

    def submit(self, job: Callable[[], _Answer]) -> Future[_Answer]:
        """Raises `queue.Full`. A job that has had to wait for long is cancelled, not done late."""
        future: Future[_Answer] = Future()
        self._jobs.put_nowait((job, future, time.monotonic()))
        return future

    def _run(self) -> None:
        last = time.monotonic()
        while not self._is_stopping:
            with suppress(Empty):
                job, future, asked = self._jobs.get(timeout=_ROUND_S)
                if time.monotonic() - asked > 4 * _STALE_S:
                    future.set_exception(TimeoutError())
                elif future.set_running_or_notify_cancel():
                    future.set_result(job())
            now = time.monotonic()
            self._view.work(1000 * (now - last))
            last, self._latest = now, self._take_picture()

    def _take_picture(self) -> tuple[str, float]:
        picture = self._view.picture()
        for train in picture.get("trains", ()):
            train["place"], train["way"] = self.drawing.place_on(train["way"], train.pop("metres"))
        return json.dumps(picture), time.monotonic()
