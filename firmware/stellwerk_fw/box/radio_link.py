"""Joins the dispatcher to a real radio."""

from time import ticks_diff, ticks_ms

from stellwerk_fw.board.radio import open_modem
from stellwerk_fw.box.radio_assembly import open_dispatcher
from stellwerk_fw.box.runtime import BoxRuntime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build

_LISTEN_EVERY_MS = 10


class RadioLink:
    def __init__(self, runtime: BoxRuntime, settings: "Build") -> None:
        self._dispatcher = open_dispatcher(runtime, "")
        self._modem = open_modem(settings)
        self._heard_at = ticks_ms()
        self._is_busy = False

    def work(self) -> bool:
        """One short step. False if there is nothing to do for now."""
        dispatcher, now = self._dispatcher, ticks_ms()
        elapsed_ms = ticks_diff(now, self._heard_at)
        if elapsed_ms >= _LISTEN_EVERY_MS:
            dispatcher.hear(self._modem.hear(), elapsed_ms)
            self._heard_at = now
        elif not self._is_busy:
            return False
        self._is_busy = dispatcher.work()
        if dispatcher.unsent:
            self._modem.send(dispatcher.unsent)
            dispatcher.unsent = b""
        return True
