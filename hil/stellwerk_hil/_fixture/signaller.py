"""Finds the buttons and switches with which a signaller would give a command."""

from collections.abc import Collection

from stellwerk._building.wiring.entrance_exit import presses_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk._operating.clients.status import Command, Status
from stellwerk_fw.rules.codes import CANCEL, RELEASE, SET

# A contact, and whether it is closed or opened.
Move = tuple[Wire, bool]


class Signaller:
    def __init__(self, wiring: Wiring) -> None:
        self._numbering = wiring.tables.numbering
        self._wires = {wire.name: wire for wire in wiring.places if wire.kind == "control"}
        by_ends = (
            presses_of(wiring.tables.control) if wiring.keys.controls == "entrance-exit" else []
        )
        self._presses = {each.route.name: each for each in by_ends}

    def moves_for(self, command: Command, closed: Collection[Wire]) -> list[Move]:
        """None if this board has no way to give it, as its switches now stand."""
        if not self._wires or command.verb in ("beat", "pull", "replace"):
            return []
        code, element = command.encoded(self._numbering)
        if command.name in self._presses and command.verb in ("set", "release"):
            return self._by_ends(self._presses[command.name].wires, is_release=code == RELEASE)
        for wire in self._wires.values():
            if not wire.control:
                continue
            own, its, on_opening, released = wire.control
            if wire in closed:
                if (on_opening, its) == (code, element):
                    return [(wire, False)]
            elif (own, its) == (code, element):
                return [(wire, True)] if on_opening else _press(wire)
            elif on_opening:
                continue
            elif (code, element) == (RELEASE, released):
                return self._with_key("box.release-key", _press(wire))
            elif (code, own, its) == (CANCEL, SET, element):
                return self._with_key("box.cancel-key", _press(wire))
        if command.name in self._presses and command.verb == "cancel":
            entrance = self._wires.get(self._presses[command.name].wires[0])
            return self._with_key("box.cancel-key", _press(entrance)) if entrance else []
        return []

    def sign_of(self, command: Command, status: Status) -> object:
        """The box does not answer a button. But if it takes the command, this changes."""
        if command.name in self._numbering.lines:
            return status.block(command.name), status.emergency_releases
        _, element = command.encoded(self._numbering)
        if command.name in self._numbering.routes:
            name = command.name
            own: object = status.route(name), status.is_cancelled(name), status.is_released(name)
        elif command.verb == "lever":
            own = status.points_lever(command.name)
        else:
            own = status.report[element], status.outputs[element : element + 1]
        return own, status.resets, status.emergency_releases

    def _by_ends(self, names: list[str], *, is_release: bool) -> list[Move]:
        if not self._wires.keys() >= set(names):
            return []
        *first, last = (_press(self._wires[name]) for name in names)
        last = self._with_key("box.release-key", last) if is_release else last
        return [move for press in (*first, last) for move in press] if last else []

    def _with_key(self, name: str, moves: list[Move]) -> list[Move]:
        key = self._wires.get(name)
        return [(key, True), *moves, (key, False)] if key else []


def _press(wire: Wire) -> list[Move]:
    return [(wire, True), (wire, False)]
