"""Gives each wire a place: the user's first, then those given before, then free ones."""

from collections.abc import Callable, Iterator

from stellwerk._building.wiring.boards import Board
from stellwerk._building.wiring.places import MOST_CHIPS, Chip, Place, needs_own_pin, objection
from stellwerk._building.wiring.schema import BoardKeys
from stellwerk._building.wiring.wires import Wire

_BUS_OF: dict[Chip, str] = {"in": "chain", "out": "chain", "mcp": "i2c", "pca": "i2c"}
Blame = Callable[[Wire, str, str], None]


def buses_for(places: list[Place]) -> set[str]:
    return {_BUS_OF[place.chip] for place in places if place.chip != "gpio"}


class Assigner:
    def __init__(self, board: Board, keys: BoardKeys, buses: set[str], blame: Blame) -> None:
        self.places: dict[Wire, Place] = {}
        self._board = board
        self._keys = keys
        self._blame = blame
        self._owners: dict[Place, str] = {}
        for bus in sorted(buses):
            self.reserve_bus(bus)

    def reserve_bus(self, bus: str) -> None:
        for pin in self._board.buses[bus][1:]:
            self._owners.setdefault(Place("gpio", 0, pin), f"the {bus} bus")

    def reserve(self, place: Place, owner: str) -> None:
        self._owners.setdefault(place, owner)

    def put(self, wire: Wire, place: Place, fix: str) -> None:
        if cause := self._objection(wire, place):
            self._blame(wire, f"{place.spelled(self._board)} {cause}", fix)
        else:
            self.places[wire], self._owners[place] = place, wire.name

    def fill(self, wires: list[Wire], *, may_grow: bool) -> None:
        """The ordinary wires go all on the board's pins, or all on chips."""
        on_pca = [w for w in wires if w.kind == "servo" and self._keys.servos == "pca9685"]
        fixed = [wire for wire in wires if needs_own_pin(wire) and wire not in on_pca]
        rest = [wire for wire in wires if not needs_own_pin(wire)]
        bus = "chain" if self._keys.expand == "chain" else "i2c"
        if may_grow:
            # Kept free, so that no wire has to move when the layout outgrows the board.
            for spare in (bus, "i2c", "radio"):
                owners = dict(self._owners)
                self.reserve_bus(spare)
                if spare != bus and not self._all_fit(fixed):
                    self._owners = owners
        if on_pca:
            self.reserve_bus("i2c")
        is_expanded = any(place.chip in ("in", "out", "mcp") for place in self.places.values())
        if is_expanded or not self._all_fit(fixed + rest):
            self.reserve_bus(bus)
            on_pins = fixed
        else:
            on_pins, rest = fixed + rest, []
        self._hand_out(_hardest_first(on_pins), "gpio")
        self._hand_out(on_pca, "pca")
        self._hand_out([w for w in rest if w.is_input], "in" if bus == "chain" else "mcp")
        self._hand_out([w for w in rest if not w.is_input], "out" if bus == "chain" else "mcp")

    def _all_fit(self, wires: list[Wire]) -> bool:
        if len(wires) > len(self._board.pins):
            return False
        trial = Assigner(self._board, self._keys, set(), lambda *_: None)
        trial.places, trial._owners = dict(self.places), dict(self._owners)
        trial._hand_out(_hardest_first(wires), "gpio")
        return all(wire in trial.places for wire in wires)

    def _hand_out(self, wires: list[Wire], chip: Chip) -> None:
        free = [place for place in self._all_of(chip) if place not in self._owners]
        for wire in wires:
            place = next((place for place in free if not self._objection(wire, place)), None)
            if not place:
                fix = 'Try expand = "chain" or servos = "pca9685", or leave wires out with "none".'
                if wire.role.startswith("wheel-"):
                    fix = "Each head needs two of the board's own pins. Use fewer, larger sections."
                self._blame(wire, "there is no pin left for it", fix)
                return
            free.remove(place)
            self.put(wire, place, "")

    def _all_of(self, chip: Chip) -> Iterator[Place]:
        if chip == "gpio":
            yield from (Place(chip, 0, pin) for pin in self._board.pins)
            return
        pins = range(8 if chip in ("in", "out") else 16)
        yield from (Place(chip, number, pin) for number in range(MOST_CHIPS[chip]) for pin in pins)

    def _objection(self, wire: Wire, place: Place) -> str:
        if place in self._owners:
            return f"is already used by {self._owners[place]}"
        if place.chip == "gpio" and wire.kind in ("servo", "pwm"):
            for other, taken in self.places.items():
                is_pwm = other.kind in ("servo", "pwm") and taken.chip == "gpio"
                if is_pwm and self._board.shares_pwm(place.pin, taken.pin):
                    return f"shares its PWM channel with {other.name}"
        return objection(self._board, wire, place)


def _hardest_first(wires: list[Wire]) -> list[Wire]:
    return sorted(wires, key=lambda wire: (wire.kind != "analogue", wire.is_input))
