"""A serial port or a TCP connection that looks like a board's UART: no call ever waits."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

import serial

from stellwerk._buses.places import host_and_port, is_serial_port
from stellwerk._common.ports import explain

_RETRY_S = 0.3
_LOOK_S = 0.1
_PATIENCE_S = 3.0
_MOST_UNREAD = 1 << 16


class Line(NamedTuple):
    """`at` is a serial port, or a host that may leave out its `usual_port`."""

    at: str
    baud: int
    stop_bits: int
    usual_port: int


class Link(Protocol):
    """A driver's stream, as its computer holds it."""

    def any(self) -> int: ...
    def read(self, most: int) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def txdone(self) -> bool: ...
    def close(self) -> None: ...


class _Connection(Protocol):
    def receive(self) -> bytes: ...
    def send(self, data: bytes) -> None: ...
    def close(self) -> None: ...


class _SerialLine:
    def __init__(self, name: str, baud: int, stop_bits: int) -> None:
        self._port = serial.Serial(
            None,
            baud,
            stopbits=stop_bits,
            timeout=_LOOK_S,
            write_timeout=_PATIENCE_S,
            exclusive=True,
        )
        self._port.port = name
        try:
            self._port.open()
        except (OSError, ValueError) as error:
            raise OSError(explain(name, error)) from None

    def receive(self) -> bytes:
        return self._port.read(max(self._port.in_waiting, 1))

    def send(self, data: bytes) -> None:
        self._port.write(data)
        # Or a burst would pile up here, and overrun a small station's buffer.
        time.sleep(10 * len(data) / self._port.baudrate)

    def close(self) -> None:
        self._port.close()


class _TcpLine:
    def __init__(self, at: str, usual_port: int) -> None:
        self._socket = socket.create_connection(host_and_port(at, usual_port), _PATIENCE_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def receive(self) -> bytes:
        """It times out, since a peer that has restarted may never say so."""
        if not (data := self._socket.recv(4096)):
            raise OSError("it has hung up")
        return data

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()


class ReconnectingStream:
    """It connects again and again. `any` raises OSError after each break, and while that lasts."""

    def __init__(self, where: Line, wake: Callable[[], None]) -> None:
        self._where, self._wake = where, wake
        self._changed = threading.Condition()
        self._line: _Connection | None = None
        self._unread, self._unsent = bytearray(), bytearray()
        self._trouble, self._is_untold, self._is_closed = "has not answered yet", False, False
        for work in (self._listen, self._speak):
            threading.Thread(target=work, daemon=True).start()

    def any(self) -> int:
        with self._changed:
            if self._is_untold or not self._line:
                self._is_untold = False
                raise OSError(self._trouble)
            return len(self._unread)

    def read(self, most: int) -> bytes:
        with self._changed:
            data = bytes(self._unread[:most])
            del self._unread[:most]
            return data

    def write(self, data: bytes) -> None:
        with self._changed:
            if self._line:
                self._unsent += data
                self._changed.notify_all()

    def txdone(self) -> bool:
        return not self._unsent

    def close(self) -> None:
        with self._changed:
            self._changed.wait_for(self.txdone, _PATIENCE_S)
            self._is_closed = True
            self._changed.notify_all()
        self._break(self._line, "is closed")

    def _listen(self) -> None:
        at, baud, stop_bits, usual_port = self._where
        while not self._is_closed:
            line: _Connection | None = None
            try:
                line = self._line = (
                    _SerialLine(at, baud, stop_bits)
                    if is_serial_port(at)
                    else _TcpLine(at, usual_port)
                )
                self._wake()
                while self._line is line and not self._is_closed:
                    self._keep(line.receive())
                line.close()
            # pyserial raises the last two for a port that is closed under it.
            except (OSError, UnicodeError, TypeError, AttributeError) as error:
                self._break(
                    line, f"cannot be reached ({getattr(error, 'strerror', None) or error})"
                )
            time.sleep(_RETRY_S)

    def _keep(self, data: bytes) -> None:
        with self._changed:
            self._unread += data
            if len(self._unread) > _MOST_UNREAD:
                raise OSError("it sends more than can be read")
        self._wake()

    def _speak(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._unsent or self._is_closed)
                line, data = self._line, bytes(self._unsent)
            if self._is_closed or not line:
                return
            try:
                line.send(data)
            except (OSError, TypeError) as error:
                self._break(line, f"cannot be reached ({error})")
            with self._changed:
                if line is self._line:
                    del self._unsent[: len(data)]
                self._changed.notify_all()
            self._wake()

    def _break(self, line: _Connection | None, trouble: str) -> None:
        with self._changed:
            if line is not self._line:
                return
            self._line, self._trouble, self._is_untold = None, trouble, True
            self._unread.clear()
            self._unsent.clear()
        if line:
            with suppress(OSError):
                line.close()
        self._wake()
