"""A serial port that may come and go, for a link that allows for loss."""

from stellwerk._buses.interface import Connections
from stellwerk._buses.stream import Line, ReconnectingStream

_BYTES_AT_ONCE = 1024


class SerialPort:
    def __init__(self, at: str, baud: int, lent: Connections) -> None:
        self.trouble = ""
        self._stream = ReconnectingStream(Line(at, baud, 1, 0), lent.wake)
        self.send = self._stream.write
        lent.close_later(self._stream.close)

    def hear(self) -> bytes:
        try:
            self._stream.any()
        except OSError as error:
            self.trouble = str(error) if str(error).startswith("cannot") else ""
            return b""
        self.trouble = ""
        return self._stream.read(_BYTES_AT_ONCE)
