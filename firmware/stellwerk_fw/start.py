"""The first and the last that runs on a board: in both, the outputs are made safe."""

import gc
import os
import sys

import machine
import micropython

from stellwerk_fw.board.build import STOP_FILE, load_build

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build
    from stellwerk_fw.drivers.field import Field


def main() -> None:
    """Returns only to a safe stop, with the REPL open for `stellwerk flash`."""
    micropython.kbd_intr(-1)
    # Collecting often while modules load keeps the heap in one piece for the tables.
    gc.threshold(8192)
    field = bell = None
    try:
        build = load_build()
        if build["wired"]:
            field, bell = _open_field(build), build.get("bell")
        if _was_stopped(field, bell):
            return
        unit = __import__("stellwerk_fw." + build["module"], None, None, ("open_loop",))
        loop = unit.open_loop(build, field)
        del build
        for module in sys.modules.values():
            module.__file__ = None  # on a large station, every kilobyte counts
        gc.threshold(-1)
        gc.collect()
    except Exception as error:
        _stop(field, bell, "stellwerk cannot start: " + repr(error))
        return

    reason = ""
    try:
        loop.run()
    except BaseException as error:
        reason = "stellwerk has crashed: " + repr(error)
        if field:
            field.make_safe()
        loop.note_crash()
    finally:
        if field:
            field.make_safe()
        # Nothing stops the watchdog but a reset, and it would cut a copy short.
        with open(STOP_FILE, "w") as file:
            file.write(reason)
        machine.reset()


def _open_field(build: "Build") -> "Field":
    from stellwerk_fw.board.assembly import open_field

    field = open_field(build)
    # Their work is done, and the tables need the room.
    for package in ("stellwerk_fw.board", "stellwerk_fw.drivers"):
        del sys.modules[package + ".assembly"]
        delattr(sys.modules[package], "assembly")
    return field


def _was_stopped(field: "Field | None", bell: "list[int] | None") -> bool:
    if STOP_FILE not in os.listdir():
        return False
    with open(STOP_FILE) as file:
        reason = file.read()
    os.remove(STOP_FILE)
    _stop(field, bell, reason)
    return True


def _stop(field: "Field | None", bell: "list[int] | None", reason: str) -> None:
    if field:
        field.make_safe()
    if bell:
        machine.Pin(bell[0], machine.Pin.OUT, value=bool(reason) ^ bell[1])
    print(reason)
    micropython.kbd_intr(3)
