"""Draws a wiring: the board and its chips one below the other, with the buses as rails beside."""

import html
from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._building.sheets.sheet import Row, rows_of
from stellwerk._building.wiring.boards import BUS_WIRES
from stellwerk._building.wiring.circuit import GROUND, SUPPLY, parts_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.places import Place

_ROW, _HEAD, _GAP, _RAIL, _BOX, _STUB, _LETTER = 17, 26, 22, 17, 230, 70, 6.7
# The room above, for the rails' names.
_TOP = 180
_COLOURS = {SUPPLY: "#c21a1a", GROUND: "#000"}
_BUS_COLOUR, _RING_COLOUR = "#14508c", "#1f7a46"
_STYLE = (
    "text{font:11px 'DejaVu Sans Mono',monospace;dominant-baseline:central}"
    "path{fill:none;stroke-width:1.3}rect{fill:#f4f1e6;stroke:#000}.end{text-anchor:end}"
)


class _Block(NamedTuple):
    """Each pin is its label and its net."""

    title: str
    left: list[tuple[str, str]]
    right: list[tuple[str, str]]

    @property
    def height(self) -> int:
        return _HEAD + _ROW * max(len(self.left), len(self.right)) + 4


def drawing_of(wiring: Wiring) -> str:
    return _Drawing(wiring).svg()


class _Drawing:
    def __init__(self, wiring: Wiring) -> None:
        self._rows: dict[str, Row] = {row.wire: row for row in rows_of(wiring)}
        self._blocks = [_board_block(wiring)]
        for part in parts_of(wiring):
            left = [(f"{leg.number:>2} {leg.label}", leg.net) for leg in part.bus_legs]
            right = [(f"{leg.label} {leg.number:>2}", leg.net) for leg in part.field_legs]
            self._blocks.append(_Block(f"{part.name}: {part.title}", left, right))
        self._rails = [net for _, net in self._blocks[0].left]
        self._box_x = 24 + _RAIL * (len(self._rails) + 1)
        self._taps: dict[str, list[int]] = {}

    def svg(self) -> str:
        shapes: list[str] = []
        top = _TOP
        for block in self._blocks:
            shapes += self._block(block, top)
            top += block.height + _GAP
        shapes += (shape for net, rows in self._taps.items() for shape in self._rail(net, rows))
        longest = max(
            (len(self._goes_to(net)) for b in self._blocks for _, net in b.right), default=0
        )
        width = round(self._box_x + _BOX + _STUB + _LETTER * longest + 20)
        size = f'viewBox="0 0 {width} {top}" width="{width}" style="max-width:100%"'
        head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" aria-label="The wiring">'
        return "\n".join([head, f"<style>{_STYLE}</style>", *shapes, "</svg>"])

    def _block(self, block: _Block, top: int) -> Iterator[str]:
        left, right = self._box_x, self._box_x + _BOX
        yield f'<rect x="{left}" y="{top}" width="{_BOX}" height="{block.height}" rx="4"/>'
        yield _text(left + 8, top + 13, block.title, 'style="font-weight:bold"')
        for at, (label, net) in enumerate(block.left):
            y = top + _HEAD + _ROW * at + _ROW // 2
            self._taps.setdefault(net, []).append(y)
            yield _text(left + 6, y, label) + _line(f"M{self._x_of(net)} {y}H{left}", net)
        for at, (label, net) in enumerate(block.right):
            y = top + _HEAD + _ROW * at + _ROW // 2
            yield _text(right - 6, y, label, 'class="end"')
            if net:
                yield _line(f"M{right} {y}h{_STUB}", net, "#555")
                yield _text(right + _STUB + 5, y, self._goes_to(net))

    def _rail(self, net: str, rows: list[int]) -> Iterator[str]:
        x, is_rail = self._x_of(net), net in self._rails
        yield _line(f"M{x} {_TOP - 6 if is_rail else rows[0]}V{rows[-1]}", net)
        if is_rail:
            colour = _COLOURS.get(net, _BUS_COLOUR)
            yield from (f'<circle cx="{x}" cy="{y}" r="2.6" fill="{colour}"/>' for y in rows)
            name = self._goes_to(net).removeprefix("chain.").removeprefix("i2c.")
            yield _text(0, 0, name, f'transform="translate({x} {_TOP - 10}) rotate(-90)"')

    def _x_of(self, net: str) -> int:
        """The links of the ring share a lane, next to the chips."""
        return 20 + _RAIL * (self._rails.index(net) if net in self._rails else len(self._rails))

    def _goes_to(self, net: str) -> str:
        row = self._rows.get(net)
        return f"{net}, {row.resistor}" if row and row.resistor else net


def _board_block(wiring: Wiring) -> _Block:
    board = wiring.board

    def spelled(pin: int) -> str:
        return Place("gpio", 0, pin).spelled(board)

    left = [
        ("36 3V3" if board.pads else "3V3", SUPPLY),
        ("38 GND" if board.pads else "GND", GROUND),
    ]
    right = {place.pin: wire.name for wire, place in wiring.on("gpio").items()}
    for bus in sorted(wiring.buses):
        for role, pin in zip(BUS_WIRES[bus], board.buses[bus][1:], strict=True):
            if bus in ("chain", "i2c"):
                left.append((f"{board.pads.get(pin, ''):>2} {spelled(pin)}", f"{bus}.{role}"))
            else:
                right[pin] = f"{bus}.{role}"
    named = [(f"{spelled(pin)} {board.pads.get(pin, ''):>2}", right[pin]) for pin in sorted(right)]
    return _Block(board.title, left, named)


def _text(x: int, y: int, words: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" xml:space="preserve" {attributes}>{html.escape(words)}</text>'


def _line(course: str, net: str, usual: str = _BUS_COLOUR) -> str:
    colour = _COLOURS.get(net, _RING_COLOUR if net.startswith("from ") else usual)
    return f'<path d="{course}" stroke="{colour}"/>'
