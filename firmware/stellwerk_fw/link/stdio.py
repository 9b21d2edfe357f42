"""Serves a session on standard input and output, waiting for the host between requests."""

import select
import sys

from stellwerk_fw.link.frames import FLAG_BYTE
from stellwerk_fw.link.session import Session

_BOARDS = ("rp2", "esp32")


def serve(session: Session) -> None:
    """Returns when the host hangs up, or asks for maintenance.

    The port must be non-blocking, or a read would wait until it had filled its buffer.
    """
    if sys.platform in _BOARDS:
        _serve_by_bytes(session)
        return
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    readable, writable = select.poll(), select.poll()
    readable.register(source, select.POLLIN)
    writable.register(sink, select.POLLOUT)
    chunk = bytearray(256)
    try:
        while not session.is_stopping:
            readable.poll()
            count = source.readinto(chunk)  # type: ignore[union-attr]
            if count == 0:
                return
            session.receive(bytes(chunk[: count or 0]))
            while session.unsent:
                piece = session.unsent.pop(0)
                while piece:
                    writable.poll()
                    piece = piece[sink.write(piece) or 0 :]
    except OSError:
        return


def _serve_by_bytes(session: Session) -> None:
    """A board's port always blocks, so a read of more than one byte would wait for them all."""
    source, byte, chunk, length = sys.stdin.buffer, bytearray(1), bytearray(256), 0
    while not session.is_stopping and source.readinto(byte):  # type: ignore[union-attr]
        chunk[length] = byte[0]
        length += 1
        if length == len(chunk) or byte[0] == FLAG_BYTE:
            session.receive(bytes(chunk[:length]))
            length = 0
            while session.unsent:
                sys.stdout.buffer.write(session.unsent.pop(0))
