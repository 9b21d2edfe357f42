"""What the firmware takes on the emulated Pico, in the emulator's own time. It runs for a while."""

import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from host import LIVERPOOL_STREET, in_format_2

from stations import oberhausen
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.wiring.model import Wiring
from stellwerk._common.examples import EXAMPLES
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.trains.model import CLASSES
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk_fw.link.radio import KEY_FILE
from stellwerk_hil._emulator.cab import PinCab
from stellwerk_hil._measuring import emulated_box, measure_on_emulator, quickened

LOOP = EXAMPLES / "layouts" / "loop.toml"
_PHASES = 20
_HILLS = "\n".join(
    f"T{n} = {{ ends = ['j{n}', 'j{n + 1}'], length = 60, gradient = {n % 7 - 4}, section = 'A' }}"
    for n in range(70)
)
_ONBOARD_LINE = f"""
format = 1
[track]
Start = {{ ends = ["in", "j0"], length = 400, section = "A" }}
{_HILLS}
[balise]
B1 = {{ on = "Start", at = 301, tag = 1 }}
B2 = {{ on = "Start", at = 302, tag = 2 }}
B3 = {{ on = "Start", at = 307, tag = 3 }}
"""


def _wiring(layout: Path, train: str | None = None) -> Wiring:
    tables = quickened(read_control_table(layout))
    return wiring_for(layout, None, train, tables=tables, remember=False)


def scans(name: str, layout: Path, *, native: bool = True) -> None:
    result = measure_on_emulator(_wiring(layout), native=native)
    print(
        f"{name}: worst scan {result.scan_worst_ms:.2f} ms, {result.allocated_per_scan_bytes} B "
        f"allocated, {result.heap_free_bytes} B free, {result.routes_held} routes held, "
        f"{result.startup_locked_sections} sections locked since start-up",
        flush=True,
    )


def reaction() -> None:
    """Detection is lost for an instant at each phase of the scan period in turn."""
    field = emulated_box(_wiring(LOOP))
    field.scan(8)
    worst_ms = 0.0
    for phase in range(_PHASES):
        field.box.command(Command("set", "A-N1"))
        field.scan(2)
        beat = field.harness.is_on("box.heartbeat")
        while field.harness.is_on("box.heartbeat") == beat:
            field.pico.run(0.2)
        field.pico.run(18 + phase / 8)
        field.held["P1.detect-normal"], start_ms = False, field.pico.ms
        field.answer()
        field.pico.run_until(lambda: not field.harness.is_on("A.proceed"), 100, 0.05)
        worst_ms = max(worst_ms, field.pico.ms - start_ms)
        field.held.clear()
        field.scan(2)
    print(f"The loop: loss of detection to signal output, at worst {worst_ms:.2f} ms", flush=True)


def onboard(folder: Path) -> None:
    """A reckless driver creeps to two balises, and then gets 40 pieces of changing gradient."""
    (folder / "line.toml").write_text(_ONBOARD_LINE)
    (folder / "line.onboard.toml").write_text('format = 1\ndisplay = "ssd1306"\n')
    wiring = _wiring(folder / "line.toml", "express")
    with Rig(wiring.tables, CPython()) as rig:
        rig.railway.set_rail("dry", declared=True)
        rig.fleet.place("T", CLASSES["express"], "Start", "j0", 100)
        train = rig.fleet.supervised["T"]
        train.unit = cab = PinCab(wiring, rig.fleet.shared_files[KEY_FILE], 1)
        train.manner = "reckless"
        rig.run(60_000, until=lambda: train.run_m > 12)
        display, figures = cab.display(), cab.link.meter()
    if not any(map(any, cab.harness.oled.picture())):
        sys.exit("the display is dark")
    if display.to_go_m < 2000:
        sys.exit(f"the unit got no long authority: {display}")
    print(
        f"Onboard, with its display: worst cycle {figures.worst_us / 1000:.1f} ms, "
        f"begun at most {figures.latest_ms} ms late, {figures.free_bytes} B free"
    )


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "station.toml").write_text(oberhausen())
        cases: dict[str, Callable[[], None]] = {
            "loop": lambda: scans("The loop", LOOP),
            "bytecode": lambda: scans("The loop as bytecode", LOOP, native=False),
            "reaction": reaction,
            "oberhausen": lambda: scans("Oberhausen's size", folder / "station.toml"),
            "liverpool": lambda: scans("Liverpool Street", LIVERPOOL_STREET),
            "liverpool-2": lambda: scans(
                "Liverpool Street in format 2", in_format_2(LIVERPOOL_STREET, folder)
            ),
            "onboard": lambda: onboard(folder),
        }
        for case in sys.argv[1:] or cases:
            if not case.startswith("liverpool") or LIVERPOOL_STREET.exists():
                cases[case]()


if __name__ == "__main__":
    main()
