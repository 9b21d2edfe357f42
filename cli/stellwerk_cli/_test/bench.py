"""`stellwerk bench`."""

from dataclasses import asdict
from pathlib import Path

from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.control.derive import read_control_table
from stellwerk._simulating.rig.micropython import MicroPython, find_micropython
from stellwerk_cli._common.output import print_json
from stellwerk_cli._common.target import open_target
from stellwerk_hil._measuring import SerialField, measure, measure_on_emulator, quickened


def run_bench(layout: Path, on: str, board: Path | None, *, native: bool, as_json: bool) -> None:
    tables = quickened(read_control_table(layout))
    if on.lower() == "emulator":
        wiring = wiring_for(layout, board, None, tables=tables, remember=False)
        if wiring.board.machine != "RP2040" or any(w.kind == "servo" for w in wiring.places):
            cause = "the emulator's bench needs a Pico whose points have no servos"
            raise BadInputError(Mistake("--board", cause, "Name a board file that is empty."))
        result = measure_on_emulator(wiring, native=native)
    else:
        command = find_micropython()
        if not isinstance(open_target(on), MicroPython) or not command:
            cause = "only MicroPython can say what a scan allocates"
            raise BadInputError(Mistake("--on", cause, "Choose emulator or micropython."))
        field = SerialField(tables, MicroPython(command, native=native))
        try:
            result = measure(field)
        finally:
            field.board.close()
    if as_json:
        print_json(asdict(result))
        return
    what = (
        "with its inputs and outputs, in the emulator's time"
        if result.includes_io
        else "logic only"
    )
    print(f"Worst scan:  {result.scan_worst_ms:.2f} ms, {what}")
    print(f"Allocated:   {result.allocated_per_scan_bytes} bytes in a scan")
    print(f"Heap free:   {result.heap_free_bytes} bytes")
    print(
        f"From {result.scans} scans with {result.routes_held} routes held and "
        f"{result.startup_locked_sections} sections locked since start-up, on {result.interpreter}."
    )
