"""How soon a sensor's change reaches the signal's command, through `serve` on loopback."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import Request, urlopen

from stellwerk._building.tables.box import pack_tables
from stellwerk._common.examples import EXAMPLES
from stellwerk._describing.control.derive import read_control_table

sys.path.append(str(Path(__file__).parent.parent / "tests/support"))
from bus_railways import DccEx, Mqtt  # type: ignore[import-not-found]
from stellwerk._buses.dcc_ex.model import Served

_TRIES = 60
_TIMING = "\n[timing]\nstartup_s = 0.1\nclear_s = 0\nrelease_s = 0.1\n"
_ON_AT_REST = ("clear", "detect-normal", "stop-proved")


def _wait(holds: Callable[[], object]) -> None:
    end = time.monotonic() + 10
    while not holds():
        if time.monotonic() > end:
            sys.exit("the box did not answer")
        time.sleep(0.0005)


def _ask(url: str, *words: str) -> bool:
    with urlopen(Request(url + "do", json.dumps(words).encode(), {"Origin": url[:-1]})) as answer:
        return "refusal" not in json.load(answer)


def measure(name: str, folder: Path) -> None:
    """A vehicle appears on a route of the passing loop, at each phase of the scan in turn."""
    layout = folder / "loop.toml"
    text = (EXAMPLES / "layouts/loop.toml").read_text().replace("format = 2", "format = 1")
    layout.write_text(text + _TIMING)
    hardware = (DccEx if name == "DCC-EX" else Mqtt)(pack_tables(read_control_table(layout)))
    served = Served(hardware.station) if name == "DCC-EX" else None
    board = hardware.board_file()
    board = board.replace("127.0.0.1", f"127.0.0.1:{served.port}") if served else board
    (folder / "loop.box.toml").write_text(board)

    def sense(wire_name: str, is_on: bool) -> None:
        wire = next(wire for wire in hardware.inputs if wire.name == wire_name)
        with served or nullcontext():
            hardware.sense(wire, hardware.inputs[wire], is_on != (wire.role == "clear"))

    def is_off() -> bool:
        return bool(hardware.shown("aspect", hardware.outputs["A", "aspect"][0]))

    for wire in hardware.inputs:
        sense(wire.name, wire.role in _ON_AT_REST)
    command = [sys.executable, "-m", "stellwerk", "serve", str(layout), "--port=0", "--no-browser"]
    pipe, delays_ms = subprocess.PIPE, []
    with closing(hardware), subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as box:
        try:
            url = box.stdout.readline().split()[-1] if box.stdout else ""
            for turn in range(_TRIES):
                _wait(lambda: _ask(url, "set", "A-N1"))
                _wait(is_off)
                time.sleep(turn % 20 / 1000)
                began = time.monotonic()
                sense("T1.clear", False)
                _wait(lambda: not is_off())
                delays_ms.append(1000 * (time.monotonic() - began))
                sense("T1.clear", True)
                _ask(url, "release", "A-N1")
                time.sleep(0.3)
        finally:
            box.terminate()
    print(f"{name}: {statistics.median(delays_ms):.0f} ms median, {max(delays_ms):.0f} ms worst")


if __name__ == "__main__":
    for each in ("DCC-EX", "MQTT"):
        with TemporaryDirectory() as path:
            measure(each, Path(path))
