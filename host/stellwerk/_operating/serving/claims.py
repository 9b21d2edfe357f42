"""Keeps a second box on this computer from a state file or a bus. A kill ends every claim."""

import errno
import hashlib
import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from stellwerk._building.wiring.model import Wiring
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._operating.serving.identity import places_of
from stellwerk._operating.serving.state_file import in_plain_words

_IN_USE = "is in use by another `stellwerk serve`"


@contextmanager
def claimed(wiring: Wiring, state_file: Path) -> Iterator[None]:
    with ExitStack() as held:
        lock = Path(f"{state_file}.lock")
        try:
            # The name outlasts a lock file that is deleted, and the file reaches other containers.
            is_free = _hold_name(held, f"file {state_file.resolve()}") and _hold_file(held, lock)
            if not is_free:
                raise BadInputError(Mistake(str(state_file), _IN_USE, "End that first."))
            for bus in wiring.remotes.buses:
                if not all(_hold_name(held, place) for place in places_of(bus, wiring)):
                    cause = f"{bus.title} at {bus.at} {_IN_USE}"
                    fix = "End that first: a railway has only one box."
                    raise BadInputError(Mistake(str(wiring.board_file), cause, fix))
        except OSError as error:
            raise BadInputError(in_plain_words(error, Path(error.filename or lock))) from None
        yield


def _hold_name(held: ExitStack, name: str) -> bool:
    own = f"stellwerk-{hashlib.sha256(os.fsencode(name)).hexdigest()[:32]}"
    if sys.platform != "linux":
        return _hold_file(held, Path(tempfile.gettempdir(), f"{own}.lock"))
    # Linux has names that belong to no folder and no user. Nothing listens on this one.
    try:
        held.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0{own}")
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        return False
    return True


def _hold_file(held: ExitStack, path: Path) -> bool:
    """It is only opened for reading, so it locks just as well when it is read-only."""
    file = os.open(path, os.O_RDONLY | (0 if path.exists() else os.O_CREAT), 0o644)
    held.callback(os.close, file)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
