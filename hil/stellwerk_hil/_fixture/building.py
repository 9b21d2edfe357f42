"""The fixture's files, and putting them on a Pico."""

import time
from contextlib import suppress
from pathlib import Path

import stellwerk_fixture
from stellwerk._building.flashing.building import Build
from stellwerk._building.flashing.compiling import compile_source
from stellwerk._building.flashing.installing import Progress, copy_build
from stellwerk._common.extras import require
from stellwerk._common.link import LinkError
from stellwerk._common.ports import open_port
from stellwerk._simulating.rig.real_time import Clock
from stellwerk_hil._fixture.cabling import FIXTURE_BOARD
from stellwerk_hil._fixture.client import Fixture

_MAIN = b"from stellwerk_fixture.main import main\n\nmain()\n"
_PATIENCE_S = 90


def fixture_build() -> Build:
    require("mpy_cross", "boards", "building")
    files = {
        f"{path.parent.name}/{path.stem}.mpy": compile_source(
            path.read_bytes(), path.name, FIXTURE_BOARD.architecture
        )
        for path in sorted(Path(stellwerk_fixture.__file__).parent.glob("*.py"))
    }
    return Build(FIXTURE_BOARD, 0, files | {"main.py": _MAIN}, {})


def install_fixture(name: str, progress: Progress) -> None:
    copy_build(fixture_build(), name, progress)
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        time.sleep(0.3)
        with suppress(LinkError), open_port(name) as port:
            Fixture(port, Clock())
            return
    raise LinkError("The fixture does not start. Unplug it, and try again.")
