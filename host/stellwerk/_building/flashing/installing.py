"""Puts a build on a board through mpremote.

The build's description is removed first and written last. In between the board will not run, so a
cut at any moment leaves the old build, a safe stop, or the new build.
"""

import base64
import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from stellwerk._building.flashing.building import Build
from stellwerk._building.flashing.compiling import MICROPYTHONS, MPY_VERSION, WHICH_MICROPYTHON
from stellwerk._common.extras import require
from stellwerk._common.link import Greeting, Link, LinkError
from stellwerk._common.mistakes import printable
from stellwerk._common.ports import BAUD, open_port
from stellwerk_fw.board.build import FILE as DESCRIPTION
from stellwerk_fw.board.build import STOP_FILE
from stellwerk_fw.link.messages import MAINTAIN

_CHUNK_BYTES = 3000
_PATIENCE_S = 90.0
# These run on the board.
_HELPERS = """
import os, sys, hashlib, binascii
D = binascii.a2b_base64
def H(name):
    try:
        with open(name, "rb") as file:
            digest = hashlib.sha256()
            while data := file.read(1024):
                digest.update(data)
            return digest.digest()
    except OSError:
        return None
def T(action, name):
    try:
        action(name)
    except OSError:
        pass
def L(folder):
    for entry in os.ilistdir(folder):
        name = folder + "/" + entry[0]
        yield from L(name) if entry[1] == 0x4000 else (name,)
"""

Progress = Callable[[str, float], None]


def install(build: Build, port: str, progress: Progress) -> Greeting:
    copy_build(build, port, progress)
    greeting = _await_firmware(port)
    if greeting.checksum != build.checksum:
        raise LinkError(f"The board runs {greeting.checksum:08x}, not {build.checksum:08x}.")
    return greeting


def copy_build(build: Build, port: str, progress: Progress) -> None:
    """`progress` is told the stage, and how much of the copying is done."""
    progress("Stopping the board safely", 0)
    with stopped_board(port) as board:
        board.exec(_HELPERS)
        _check_board(board, build)
        _copy(board, build, progress)
    progress("Restarting", 1)


@contextmanager
def stopped_board(port: str) -> Iterator[Any]:
    """Gives mpremote's transport, at the raw REPL. If all goes well, the board is then reset."""
    require("mpremote", "boards", "flashing")
    from mpremote.transport import TransportError
    from mpremote.transport_serial import SerialTransport

    _stop_safely(port)
    try:
        board = SerialTransport(port, BAUD, timeout=_PATIENCE_S)
        try:
            board.enter_raw_repl(soft_reset=True, timeout_overall=_PATIENCE_S)
            yield board
            board.exec_raw_no_follow("import machine, time; time.sleep_ms(100); machine.reset()")
        finally:
            with suppress(OSError):
                board.serial.close()
    except (TransportError, OSError) as error:
        raise LinkError(
            f"The board stopped answering ({printable(str(error).strip())}). It holds its old "
            "build or stays safely stopped. Check that it runs MicroPython, and flash it again."
        ) from None


def _stop_safely(name: str) -> None:
    """Our firmware ignores Ctrl-C, and its watchdog would cut the copy short."""
    with open_port(name) as port:
        link = Link(port, patience_s=1.0, tries=4)
        try:
            link.greet()
        except LinkError:
            return
        with suppress(LinkError):
            link.request(MAINTAIN)
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        time.sleep(0.3)
        with suppress(LinkError, OSError), open_port(name) as port:
            port.write(b"\r")
            port.timeout = 1
            if port.read_until(b">>> ").endswith(b">>> "):
                return
    raise LinkError("The board does not come back after stopping. Unplug it, and try again.")


def _check_board(board: Any, build: Build) -> None:  # noqa: ANN401
    version, machine, mpy = board.eval(
        "(sys.implementation.version[:3], os.uname().machine, "
        "getattr(sys.implementation, '_mpy', 0))"
    )
    architectures = {4: "armv6m", 7: "armv7emsp", 10: "xtensawin"}
    if tuple(version[:2]) not in MICROPYTHONS or (mpy & 0xFF, mpy >> 8 & 3) != MPY_VERSION:
        raise LinkError(
            f"The board runs MicroPython {'.'.join(map(str, version))}, against which the "
            f"firmware is not checked. Install a {WHICH_MICROPYTHON}."
        )
    if (
        architectures.get(mpy >> 10 & 15) != build.board.architecture
        or build.board.machine not in machine
    ):
        raise LinkError(
            f"The board is a {printable(machine)}, but the build is for a {build.board.title}. "
            "Set `board` in the board file."
        )


def _copy(board: Any, build: Build, progress: Progress) -> None:  # noqa: ANN401
    def stale(names: list[str]) -> list[str]:
        found = [board.eval(f"H({name!r})") for name in names]
        return [
            n
            for n, digest in zip(names, found, strict=True)
            if digest != hashlib.sha256(files[n]).digest()
        ]

    present = board.eval("os.listdir()")
    # A ledger without its latch file is a damaged store, and must go on looking like one.
    is_new = not any(name.startswith("ledger") for name in present)
    files = {
        name: data for name, data in build.first_files.items() if is_new and name not in present
    }
    files |= build.files
    progress("Comparing", 0)
    names = stale([name for name in files if name != DESCRIPTION])
    board.exec(f"T(os.remove, {DESCRIPTION!r}); T(os.remove, {STOP_FILE!r})")
    folders = sorted(
        {name[:at] for name in files for at, letter in enumerate(name) if letter == "/"}
    )
    board.exec(f"for name in {folders!r}: T(os.mkdir, name)")
    # An old module could shadow a new one, and a bench's has no place on a board in service.
    for name in board.eval("list(L('stellwerk_fw'))") if "stellwerk_fw" in present else ():
        if name not in files:
            board.exec(f"os.remove({name!r})")

    names += files.keys() & {DESCRIPTION}
    total, done = sum(len(files[name]) for name in names), 0
    for name in names:
        data = files[name]
        script = "f = open('upload', 'wb')\n"
        for at in range(0, len(data), _CHUNK_BYTES):
            chunk = data[at : at + _CHUNK_BYTES]
            board.exec(f"{script}f.write(D({base64.b64encode(chunk)!r}))")
            script, done = "", done + len(chunk)
            progress("Copying", done / total)
        digest = hashlib.sha256(data).digest()
        verify = f"f.close()\nif H('upload') == {digest!r}: os.rename('upload', {name!r}); print(1)"
        if not board.exec(script + verify).strip():
            raise LinkError(
                f"{name} did not arrive whole. The board stays stopped. Flash it again."
            )


def _await_firmware(name: str) -> Greeting:
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        time.sleep(0.3)
        with suppress(LinkError, OSError), open_port(name) as port:
            listener = _Listener(port)
            with suppress(LinkError):
                return Link(listener, patience_s=1.0, tries=2).greet()
            if b">>> " in listener.heard:
                break
    raise LinkError(f"The firmware does not start. {_why_stopped(name)}")


def _why_stopped(name: str) -> str:
    """Start it once more, from the REPL, to hear its reason."""
    with suppress(LinkError, OSError), open_port(name) as port:
        port.write(b"\x03\r\x04")
        port.timeout = _PATIENCE_S / 3
        port.read_until(b"stellwerk ")
        if reason := port.readline().decode(errors="replace").strip():
            return f"It says that it {printable(reason)}"
    return "Unplug the board, plug it in again, and try `stellwerk log`."


class _Listener:
    def __init__(self, port: Any) -> None:  # noqa: ANN401
        self.heard = b""
        self.write = port.write
        self._port = port

    @property
    def in_waiting(self) -> int:
        return int(self._port.in_waiting)

    def read(self, size: int, /) -> bytes:
        data: bytes = self._port.read(size)
        self.heard = (self.heard + data)[-4096:]
        return data
