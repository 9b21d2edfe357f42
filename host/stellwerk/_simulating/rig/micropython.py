"""Runs the firmware on the real MicroPython, as a child process behind a pseudo-terminal."""

import importlib.util
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import serial

from stellwerk._building.staging.modules import stage_firmware
from stellwerk._common.link import Link, LinkError
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.target import Target

# About what a Pico has free. A large layout gets more, for its tables and its state.
HEAP_KB = 190
_TABLES_THAT_FIT = 24_000
_HEAP_FOR_EACH_BYTE = 8
_PATIENCE_S = 10.0
# Collecting often keeps the compiler from scattering the heap. Left alone, a traceback would go
# down the serial line and be dropped as noise.
_START = """\
import gc, sys
try:
    gc.threshold(2048)
    from stellwerk_fw.{unit}.bench_main import main
    gc.threshold(-1)
    main()
except Exception as error:
    with open("stderr.txt", "a") as file:
        sys.print_exception(error, file)
"""


def find_micropython() -> tuple[str, ...] | None:
    """The command that starts it, where it can be reached through a pseudo-terminal."""
    if not hasattr(os, "openpty"):
        return None
    if packaged := importlib.util.find_spec("micropython_unix"):
        # Run as a file and without `site`, it starts in a third of the time.
        return (sys.executable, "-S", str(packaged.origin))
    found = shutil.which("micropython")
    return (found,) if found else None


class MicroPython(Target):
    def __init__(self, command: tuple[str, ...], *, native: bool = True) -> None:
        self._command = command
        if native and not _has_viper(command):
            native = False
            self.notice = "This MicroPython has no viper, so the firmware runs as plain bytecode."
        self._native = native
        self._staged = TemporaryDirectory(prefix="stellwerk-")

    def library(self, uses: int) -> Path:
        """The firmware, staged for layouts that use so much of the rule book."""
        folder = Path(self._staged.name) / str(uses)
        if not folder.exists():
            stage_firmware(folder, uses, native=self._native)
        return folder

    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        return _Board(self, unit, files)

    def start(
        self, code: str, uses: int, folder: Path, port: int, errors: int, heap_kb: int = HEAP_KB
    ) -> subprocess.Popen[bytes]:
        if os.isatty(port):
            os.set_blocking(port, False)  # so that a bench build can read in blocks
        return subprocess.Popen(
            [*self._command, "-X", f"heapsize={heap_kb}k", "-c", code],
            cwd=folder,
            env=os.environ | {"MICROPYPATH": str(self.library(uses))},
            stdin=port,
            stdout=port,
            stderr=errors,
            start_new_session=True,  # Ctrl-C is for the host, which then stops its boards
        )


@cache
def _has_viper(command: tuple[str, ...]) -> bool:
    trial = "@micropython.viper\ndef f():pass\nprint('viper')"
    try:
        run = subprocess.run([*command, "-c", trial], capture_output=True, timeout=_PATIENCE_S)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise LinkError(f"MicroPython does not start: {error}") from None
    return run.stdout.strip() == b"viper"


class _Board(Board):
    def __init__(self, target: MicroPython, unit: str, files: dict[str, bytes]) -> None:
        super().__init__(unit, files)
        self._target = target
        beyond = sum(map(len, files.values())) - _TABLES_THAT_FIT
        self._heap_kb = HEAP_KB + max(beyond, 0) * _HEAP_FOR_EACH_BYTE // 1024
        self._running: tuple[subprocess.Popen[bytes], serial.Serial] | None = None

    def power_on(self) -> Link:
        far_end, near_end = os.openpty()
        errors = self.folder / "stderr.txt"
        try:
            port = serial.Serial(os.ttyname(near_end), timeout=0.2, write_timeout=_PATIENCE_S)
            code = _START.format(unit=self.unit)
            with errors.open("wb") as file:
                process = self._target.start(
                    code, self.uses, self.folder, far_end, file.fileno(), self._heap_kb
                )
            self._running = process, port
        finally:
            os.close(far_end)
            os.close(near_end)
        return _ExplainingLink(port, errors, self._heap_kb)

    def power_off(self) -> None:
        if self._running:
            (process, port), self._running = self._running, None
            process.kill()
            process.wait()
            port.close()


class _ExplainingLink(Link):
    """Adds the firmware's last words to a failure."""

    def __init__(self, port: serial.Serial, errors: Path, heap_kb: int) -> None:
        super().__init__(port, patience_s=_PATIENCE_S, tries=3)
        self._errors, self._heap_kb = errors, heap_kb

    def request(self, kind: int, payload: bytes = b"") -> bytes:
        try:
            return super().request(kind, payload)
        except LinkError as error:
            words = self._errors.read_text(errors="replace").strip()
            if "MemoryError" in words and "heap is locked" not in words:
                cause = f"this layout does not fit in MicroPython's heap of {self._heap_kb} KB"
                raise LinkError(f"{cause}. Try --on cpython, or split the layout.") from None
            raise LinkError(f"{error}\n{words}".strip()) from None
