"""Asks a DCC-EX station what it has. Nothing is sent that could change or delete anything."""

import threading
import time
from collections.abc import Iterator

from stellwerk._buses.dcc_ex.brackets import Brackets, numbers_in
from stellwerk._buses.discovery import Explorer, Inventory
from stellwerk._buses.stream import Line, ReconnectingStream
from stellwerk._common.link import LinkError
from stellwerk._common.mistakes import printable

PORT = 2560
_REACH_S = 8.0
# Opening its USB port resets a Mega. One with WiFi is then deaf for 8 s, and longer if it has to
# look for its network.
_START_UP_S = 45.0
_ASK_AGAIN_S = 1.0


class Station(Explorer):
    def __init__(self, at: str, baud: int) -> None:
        self.inventory, self._at, self._woken = Inventory(), at, threading.Event()
        self._stream, self._brackets = (
            ReconnectingStream(Line(at, baud, 1, PORT), self._woken.set),
            Brackets(),
        )
        self._trouble = ""

    def close(self) -> None:
        self._stream.close()

    def changes(self) -> Iterator[str]:
        began, patience_s, has_begun = time.monotonic(), _REACH_S, False
        while time.monotonic() < began + patience_s:
            if self._is_connected():
                patience_s = _START_UP_S
                self._stream.write(b"<s><#>")
            for message in self._messages(_ASK_AGAIN_S if self._is_connected() else 0.05):
                has_begun = has_begun or message.startswith(b"iDCC-EX")
                if has_begun and message.startswith(b"#"):
                    return
                yield from self._note(message)
        trouble = self._trouble or "does not answer as a DCC-EX station would"
        raise LinkError(printable(f"The station at {self._at} {trouble}."))

    def news(self, seconds: float) -> Iterator[str]:
        for message in self._messages(seconds):
            yield from self._note(message)

    def _messages(self, seconds: float) -> Iterator[bytes]:
        end = time.monotonic() + seconds
        while (left_s := end - time.monotonic()) > 0:
            self._woken.clear()
            if message := self._brackets.take():
                yield message
            elif message is None and (data := self._stream.read(1024)):
                self._brackets.add(data)
            elif message is None:
                self._woken.wait(left_s)

    def _note(self, message: bytes) -> Iterator[str]:
        """Words for what it changes."""
        found, letter, numbers = self.inventory, message[:1], numbers_in(message)
        if message.startswith(b"iDCC-EX"):
            found.station = printable(message[1:].decode(errors="replace"))
        elif letter in b"Qq" and len(numbers) == 1:
            if found.sensors.get(numbers[0]) != (is_active := letter == b"Q"):
                found.sensors[numbers[0]] = is_active
                yield f"sensor {numbers[0]} is {'active' if is_active else 'inactive'}"
        elif letter == b"H" and len(numbers) == 2 and found.turnouts.get(numbers[0]) != numbers[1]:
            found.turnouts[numbers[0]] = bool(numbers[1])
            yield f"turnout {numbers[0]} is {'thrown' if numbers[1] else 'closed'}"

    def _is_connected(self) -> bool:
        try:
            self._stream.any()
        except OSError as error:
            self._trouble = str(error)
            return False
        self._trouble = ""
        return True
