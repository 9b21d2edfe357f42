"""Guards against an empty proof: a box that never cleared a signal would be safe, too."""

from array import array
from collections.abc import Iterator

from stellwerk._building.staging.rules import staged_rules
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.control.model import Route
from stellwerk_fw.rules import codes
from stellwerk_fw.rules.elements import BlockLine, Deck

_SCANS = 5


def routes_tried(tables: BoxTables) -> Iterator[tuple[str, bool]]:
    """Really runs the firmware, from start-up on an empty railway. True if the signal clears."""
    for name, box in each_route_set(tables):
        yield name, box.settle(tables.numbering.signals[tables.control.routes[name].entry])


def each_route_set(tables: BoxTables) -> Iterator[tuple[str, "_SoundBox"]]:
    box = _SoundBox(tables)
    box.settle()
    for name in tables.control.standing:
        box.scan(codes.CANCEL, tables.numbering.routes[name])
    box.settle()
    resting = box.state, box.outputs
    for name, route in tables.control.routes.items():
        box.state, box.outputs = resting[0][:], resting[1][:]
        box.prepare_for(route)
        box.get_line_clear(route)
        box.scan(codes.SET, tables.numbering.routes[name])
        yield name, box


class _SoundBox:
    """Its points and signals answer at once, and each scan outlasts any timer."""

    def __init__(self, tables: BoxTables) -> None:
        self._numbers, self._layout = tables.numbering, tables.control.layout
        self._by_hand: dict[int, int] = {}
        self._occupied: list[int] = []
        self._standing = {name: min(own.values()) for name, own in self._numbers.positions.items()}
        timing = self._layout.timing
        roads = self._layout.level_crossings.values()
        warning_s = max((road.close_s for road in roads if not road.proving), default=0)
        warning_s += max((deck.move_s for deck in self._layout.decks.values()), default=0)
        self._scan = staged_rules(tables.uses).scan
        self._table = tables.words
        self._elapsed_ms = round(
            1000 * (self._layout.startup_s + timing.throw_s + timing.signal_s + warning_s)
            + timing.stagger_ms
        )
        self.state = array("i", [0] * (self._numbers.elements * codes.ROW))
        self.outputs = bytearray(self._numbers.wired)

    def prepare_for(self, route: Route) -> None:
        """Hand points are laid, and a train approaches an automatic signal that guards a road."""
        layout, numbers = self._layout, self._numbers
        needs = route.points | route.flank.points | route.overlap.needs
        self._by_hand = {
            numbers.points[name]: POSITIONS[lie]
            for name, lie in needs.items()
            if layout.points[name].drive == "hand"
        }
        for name, use in route.decks.items():
            if layout.decks[name].is_by_hand:
                own = numbers.positions[name]
                self._standing[name] = next(n for at, n in own.items() if at.line in use.lines)
        rear = layout.waits_for_train(layout.signals[route.entry], route.path)
        self._occupied = [numbers.sections[rear]] if rear else []

    def get_line_clear(self, route: Route) -> None:
        line = None if route.exit_signal else self._layout.block_line_at.get(route.exit)
        if line and line.kind != "automatic" and not route.is_shunt:
            self.scan(codes.OFFER, self._numbers.lines[line.name])
            self.settle()

    def settle(self, signal: int = 0) -> bool:
        # Delayed motors start one in each scan.
        for _ in range(_SCANS + 2 * len(self._layout.points) if signal else _SCANS):
            if signal and self.outputs[signal]:
                return True
            self.scan(codes.NO_COMMAND, 0)
        return False

    def scan(self, command: int, element: int) -> None:
        numbers, outputs = self._numbers, self.outputs
        inputs = bytearray([codes.TRACK_CLEAR] * numbers.wired)
        inputs[codes.BOX] = codes.AIR_OK | codes.TRACK_POWER | codes.FRAME_OUT
        for number in numbers.points.values():
            inputs[number] = outputs[number] & codes.BOTH or self._by_hand.get(number, codes.NORMAL)
        for name, own in numbers.positions.items():
            if not self._layout.decks[name].is_by_hand:
                sent = (
                    n
                    for n in own.values()
                    if self.state[numbers.decks[name] * codes.ROW + Deck.position.place]
                    == n * codes.ROW
                )
                self._standing[name] = next(sent, self._standing[name])
            for number in own.values():
                inputs[number] = codes.ALIGNED * (number == self._standing[name])
        for number in self._occupied:
            inputs[number] = 0
        for number in numbers.signals.values():
            inputs[number] = 0 if outputs[number] else codes.STOP_PROVED
        for number in numbers.level_crossings.values():
            inputs[number] = 0 if outputs[number] else codes.CLOSED_PROVED
        for number in numbers.lines.values():
            is_asked = outputs[number + BlockLine.said.place] & BlockLine.going.mask
            answer = codes.GIVEN_CLEAR << BlockLine.coming.shift if is_asked else codes.IDLE
            inputs[number], inputs[number + BlockLine.heard.place] = codes.LINKED, answer
        report = bytearray(numbers.elements)
        target = element * codes.ROW
        self._scan(
            self._table, self.state, inputs, outputs, report, self._elapsed_ms, command, target
        )
