"""A UDP socket that looks like a UART. Each write is one datagram, and so is each read."""

import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from stellwerk._buses.places import host_and_port
from stellwerk._buses.z21.records import LOG_OFF, PORT

_RETRY_S = 0.3
_LARGEST = 1500
_MOST_UNREAD = 4096


class Datagrams:
    """`any` raises OSError while the host's name is not found, or after a flood."""

    def __init__(self, at: str, wake: Callable[[], None]) -> None:
        self._at, self._wake = at, wake
        self._socket: socket.socket | None = None
        self._unread: deque[bytes] = deque()
        self._trouble, self._is_flooded = "has not answered yet", False
        self._closed = threading.Event()
        threading.Thread(target=self._listen, daemon=True).start()

    def any(self) -> int:
        if not self._socket:
            raise OSError(self._trouble)
        if self._is_flooded:
            self._is_flooded = False
            self._unread.clear()
            raise OSError("sends more than this computer can read")
        return len(self._unread)

    def read(self, most: int) -> bytes:
        return self._unread.popleft()[:most]

    def write(self, data: bytes) -> None:
        # One that cannot be sent is lost, like any other.
        with suppress(OSError):
            if line := self._socket:
                line.send(data)

    def txdone(self) -> bool:
        return True

    def close(self) -> None:
        self.write(LOG_OFF)
        self._closed.set()

    def _listen(self) -> None:
        while not self._closed.is_set():
            try:
                # Once it is connected, it hears no other sender.
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as line:
                    line.connect(host_and_port(self._at, PORT))
                    line.settimeout(_RETRY_S)
                    self._socket = line
                    self._wake()
                    self._receive(line)
            except (OSError, UnicodeError) as error:
                self._trouble = f"cannot be reached ({getattr(error, 'strerror', None) or error})"
            self._socket = None
            self._closed.wait(_RETRY_S)

    def _receive(self, line: socket.socket) -> None:
        """Until a long silence, after which this computer may have another address."""
        silences = 0
        while not self._closed.is_set() and silences < 20:
            try:
                datagram = line.recv(_LARGEST)
            except TimeoutError:
                silences += 1
                continue
            silences = 0
            if len(self._unread) < _MOST_UNREAD:
                self._unread.append(datagram)
            else:
                self._is_flooded = True
            self._wake()
