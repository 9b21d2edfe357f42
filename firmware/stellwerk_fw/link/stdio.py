"""Serves a session on standard input and output, waiting for the host between requests."""

import select
import sys

from stellwerk_fw.link.session import Session


def serve(session: Session) -> None:
    """Returns when the host hangs up, or asks for maintenance.

    The port must be non-blocking, or a read would wait until it had filled its buffer.
    """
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
