"""`stellwerk wiring --test`."""

import queue
import sys
import threading
from contextlib import suppress

from stellwerk._building.flashing.installing import stopped_board
from stellwerk._common.ports import find_port
from stellwerk._building.flashing.wire_tester import WireTester, end_keys, save_ends
from stellwerk._common.link import LinkError
from stellwerk._common.mistakes import BadInputError, printable, suggestion
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire

_HELP = """The interlocking is stopped, and will not protect anything. Keep trains off the points.
Each input is shown as it changes. Type one of these, and Enter:
  (nothing)  the next output      b  the one before      NAME  that output      q  quit
  for a servo:  + or - (several go further)      o  its other end      s  save both ends"""
_NUDGE_US = 10
_LEAST_US, _MOST_US = 500, 2500
_STATES = {True: "on", False: "off", None: "unknown"}


def try_wires(wiring: Wiring, port: str | None) -> None:
    with stopped_board(port or find_port()) as board:
        tester = WireTester(board, wiring)
        if tester.is_ready:
            with suppress(KeyboardInterrupt):
                Tour(tester, wiring).run(_typed_lines())
            tester.end()
    if not tester.is_ready:
        raise LinkError("The board does not have this wiring. Run `stellwerk flash` first.")
    print("The box is starting again.")


def _typed_lines() -> "queue.Queue[str]":
    """Reading waits, and the inputs must be watched meanwhile."""
    lines: queue.Queue[str] = queue.Queue()

    def read() -> None:
        for line in sys.stdin:
            lines.put(line.strip())
        lines.put("q")

    threading.Thread(target=read, daemon=True).start()
    return lines


class Tour:
    def __init__(self, tester: WireTester, wiring: Wiring) -> None:
        self._tester, self._wiring = tester, wiring
        self._outputs = [wire for wire in wiring.places if wire.kind in ("output", "servo")]
        self._ends_us = {w: list(wiring.servo_ends(w)[:2]) for w in self._outputs if w.kind == "servo"}
        self._at, self._end = -1, 0
        self._shown: dict[Wire, bool | None] = {}
        self._had_lost_chip = False

    def run(self, lines: "queue.Queue[str]") -> None:
        print(_HELP, flush=True)
        while True:
            self._show_inputs()
            with suppress(queue.Empty):
                if (line := lines.get_nowait()).lower() == "q":
                    return
                print(printable(self._obey(line)), flush=True)

    def _show_inputs(self) -> None:
        self._tester.look()
        if self._tester.has_lost_chip != self._had_lost_chip:
            self._had_lost_chip = self._tester.has_lost_chip
            print("A chip does not answer properly." if self._had_lost_chip else "All chips answer.")
        for wire, state in self._tester.inputs.items():
            if wire not in self._shown or state != self._shown[wire]:
                self._shown[wire] = state
                print(printable(f"  input {self._named(wire)} is {_STATES[state]}"), flush=True)

    def _obey(self, line: str) -> str:
        names, wire = [each.name for each in self._outputs], self._outputs[self._at] if self._outputs else None
        if line in names:
            return self._go_to(names.index(line))
        if names and line.lower() in ("", "b"):
            return self._go_to((max(self._at, 0) - 1 if line else self._at + 1) % len(names))
        if line.lower() not in ("o", "s") and line.strip("+-"):
            return f"That is no output. {suggestion(line, names)}"
        if self._at < 0 or not wire or wire.kind != "servo":
            return "That is for a servo."
        return self._save(wire) if line.lower() == "s" else self._move(wire, line)

    def _go_to(self, at: int) -> str:
        self._at, self._end, wire = at, 0, self._outputs[at]
        self._tester.switch_on(wire if wire.kind == "output" else None)
        if wire.kind == "servo":
            return self._move(wire, "")
        return f"{at + 1} of {len(self._outputs)}: {self._named(wire)} is on: {wire.meaning}"

    def _move(self, servo: Wire, line: str) -> str:
        self._end ^= line.lower() == "o"
        ends_us = self._ends_us[servo]
        nudged_us = ends_us[self._end] + _NUDGE_US * (line.count("+") - line.count("-"))
        ends_us[self._end] = max(_LEAST_US, min(nudged_us, _MOST_US))
        self._tester.aim(servo, ends_us[self._end])
        end = f"{end_keys(servo)[self._end]} = {ends_us[self._end]}"
        return f"{self._at + 1} of {len(self._outputs)}: servo {self._named(servo)} is at {end}"

    def _save(self, servo: Wire) -> str:
        if len(set(self._ends_us[servo])) == 1:
            return "Its two ends are the same, so they are not saved."
        try:
            save_ends(self._wiring, servo, self._ends_us[servo])
        except BadInputError as error:
            return " ".join(str(error).split())
        return f"Saved in {self._wiring.board_file}. The box takes them at the next `flash`."

    def _named(self, wire: Wire) -> str:
        return f"{wire.name} ({self._wiring.places[wire].spelled(self._wiring.board)})"
