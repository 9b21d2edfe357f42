"""The first and the last that runs on a board: in both, the outputs are made safe."""

import gc
import os
import sys

import machine
import micropython

from stellwerk_fw.board.build import STOP_FILE, load_build

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.field import Field


def main() -> None:
    """Returns only to a safe stop, with the REPL open for `stellwerk flash`."""
    micropython.kbd_intr(-1)
    # Collecting often while modules load keeps the heap in one piece for the tables.
    gc.threshold(8192)
    field = None
    try:
        build = load_build()
        if build["wired"]:
            from stellwerk_fw.drivers.field import Field

            field = Field(build)
        if _was_stopped(field):
            return
        unit = __import__("stellwerk_fw." + build["module"], None, None, ("open_loop",))
        loop = unit.open_loop(build, field)
        del build
        for module in sys.modules.values():
            module.__file__ = None  # on a large station, every kilobyte counts
        gc.threshold(-1)
        gc.collect()
    except Exception as error:
        _stop(field, "stellwerk cannot start: " + repr(error))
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


def _was_stopped(field: "Field | None") -> bool:
    if STOP_FILE not in os.listdir():
        return False
    with open(STOP_FILE) as file:
        reason = file.read()
    os.remove(STOP_FILE)
    _stop(field, reason)
    return True


def _stop(field: "Field | None", reason: str) -> None:
    if field:
        field.make_safe()
        field.ring(bool(reason))
    print(reason)
    micropython.kbd_intr(3)
