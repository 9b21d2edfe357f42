"""Reads what a board file says of the block lines, and gives each a carrier."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from stellwerk._building.wiring.boards import LINE_UARTS, UARTS, Board
from stellwerk._building.wiring.lines import LineKeys, LineLink
from stellwerk._building.wiring.places import Place
from stellwerk._buses.brokers import ON_BROKER, broker_among
from stellwerk._buses.interface import Bus
from stellwerk._buses.places import is_serial_port
from stellwerk._common.mistakes import Mistake, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import BlockLine, Layout

# In the record of pins, the one that a line was given to send on.
RECORDED_ROLE = "link-tx"
_SLOWEST_SCAN_FOR_TAPS_MS = 40
_KEYS_OF: dict[str, set[str]] = {
    "uart": {"at", "uart", "baud"},
    ON_BROKER: {"at"},
    "wires": set(),
    "played": {"every_s", "journey_s"},
}
_Pins = Mapping[tuple[str, str], Place | None]


class LineReader:
    def __init__(self, file: TomlFile, top: dict[str, Any], layout: Layout, board: Board) -> None:
        self._file, self._layout, self._board = file, layout, board
        self.links: dict[str, LineLink] = {}
        tables = top.get("block", {})
        if not isinstance(tables, dict):
            file.blame(("block",), "must be a table", "Write [block.NAME].")
            tables = {}
        for name in (name for name in tables if name not in layout.block_lines):
            fix = suggestion(name, layout.block_lines)
            file.blame(("block", name), "the layout has no such block line", fix)
        for name, line in layout.block_lines.items():
            if keys := file.validate(LineKeys, ("block", name), tables.get(name, {})):
                self.links[name] = self._link(line, keys)

    def warnings(self) -> Iterator[Mistake]:
        for name, link in self.links.items():
            if link.carrier == "played":
                cause = "its neighbour is only played, and gives line clear whatever is on the line"
                fix = "Let no other box or person send trains onto that track."
                yield self._file.mistake(("block", name, "link"), cause, fix)
            has_tapper = link.keys.bell or link.carrier == "wires"
            if has_tapper and self._layout.timing.scan_ms > _SLOWEST_SCAN_FOR_TAPS_MS:
                fix = f"In the layout's [timing], write: scan_ms = {_SLOWEST_SCAN_FOR_TAPS_MS}"
                yield self._file.mistake(("block", name), "the box may miss a quick tap", fix)

    def find_places(self, buses: list[Bus]) -> None:
        """On a computer. A line with no broker of its own goes through the railway's."""
        usual = broker_among(buses)
        for name, link in self.links.items():
            at = link.keys.at or (usual if link.carrier == ON_BROKER else "")
            self.links[name] = replace(link, at=at)
            if link.is_sealed and not at:
                fix = (
                    f'Below [block.{name}], write a broker, like at = "192.168.1.20"; a serial '
                    'port, like at = "/dev/ttyUSB1"; or link = "played".'
                )
                self._blame(name, "", "does not say how the next box is reached", fix)
            elif link.is_sealed and is_serial_port(at) != (link.carrier == "uart"):
                wanted = "serial port" if link.carrier == "uart" else "broker"
                self._blame(name, "at", f"is no {wanted}", "Name one, or remove `link`.")
            elif is_serial_port(at) and any(bus.at == at for bus in buses):
                self._blame(name, "at", "is a bus's port too", "Give the line a port of its own.")
        self._compare_bauds()

    def find_uarts(self, buses: set[str], pins: _Pins) -> _Pins:
        """On a board. Returns what to record, so that a line keeps the UART that it is given."""
        board = self._board
        own = {board.buses[bus][0]: bus for bus in LINE_UARTS if bus in board.buses}
        users = {board.buses[bus][0]: bus for bus in buses if bus == "radio" or bus in UARTS}
        tx = {number: Place("gpio", 0, board.buses[bus][1]) for number, bus in own.items()}
        links = [link for link in self.links.values() if link.carrier == "uart"]
        chosen = {link.name: link.keys.uart for link in links if link.keys.uart is not None}
        unsaid = [link.name for link in links if link.name not in chosen]
        chosen |= {
            name: n for name in unsaid for n in own if pins.get((name, RECORDED_ROLE)) == tx[n]
        }
        soldered = {place.pin for place in pins.values() if place and place.chip == "gpio"}
        for name in (name for name in unsaid if name not in chosen):
            free = [n for n in own if n not in users and n not in chosen.values()]
            free.sort(key=lambda n: not soldered.isdisjoint(board.buses[own[n]][1:]))
            if free:
                chosen[name] = free[0]
            else:
                fix = (
                    "Lines to the same box can share one: give them the same `uart` below "
                    '[block.NAME]. Otherwise use a computer, or link = "wires".'
                )
                self._blame(name, "", f"the {board.title} has no UART left for this line", fix)
        for name, number in chosen.items():
            numbers = " or ".join(map(str, sorted(own.keys() - users.keys())))
            fix = f"Write uart = {numbers}." if numbers else 'Use a computer, or link = "wires".'
            if number not in own:
                self._blame(name, "uart", f"is not one that the {board.title} can use", fix)
            elif number in users:
                self._blame(name, "uart", f"UART {number} is needed for {users[number]}", fix)
            else:
                self.links[name] = replace(self.links[name], bus=own[number])
        self._compare_bauds()
        return {(name, RECORDED_ROLE): tx[chosen[name]] for name in unsaid if name in chosen}

    def _link(self, line: BlockLine, keys: LineKeys) -> LineLink:
        name, is_computer = line.name, self._board.is_computer
        is_on_broker = is_computer and not is_serial_port(keys.at or "")
        carrier = keys.link or (ON_BROKER if is_on_broker else "uart")
        for key in sorted(keys.model_fields_set & set().union(*_KEYS_OF.values())):
            if key not in _KEYS_OF[carrier]:
                self._blame(name, key, f'is not for link = "{carrier}"', "Remove it.")
            elif key == ("uart" if is_computer else "at"):
                self._blame(name, key, f"is not for a {self._board.title}", "Remove it.")
        if carrier == ON_BROKER and not is_computer:
            fix = 'Write link = "uart", or board = "computer".'
            self._blame(name, "link", "only a computer can reach a broker", fix)
        if carrier == "wires" and line.kind != "instrument":
            cause = f'plain wires cannot work a line whose kind is "{line.kind}"'
            self._blame(name, "link", cause, 'In the layout, give it kind = "instrument".')
        if keys.tokens and line.kind != "token":
            fix = 'In the layout, give it kind = "token".'
            self._blame(name, "tokens", "this line has no token", fix)
        return LineLink(name, carrier, keys)

    def _compare_bauds(self) -> None:
        firsts: dict[str, LineLink] = {}
        for link in self.links.values():
            if link.carrier == "uart" and (port := link.bus or link.at):
                first = firsts.setdefault(port, link)
                if first.keys.baud != link.keys.baud:
                    cause = f"it shares its wires with {first.name}, at {first.keys.baud} baud"
                    self._blame(link.name, "baud", cause, "Give both the same `baud`.")

    def _blame(self, line: str, key: str, cause: str, fix: str) -> None:
        self._file.blame(("block", line, key) if key else ("block", line), cause, fix)
