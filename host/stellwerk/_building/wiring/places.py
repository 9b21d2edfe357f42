"""A place for a wire: a pin of the board or of a chip."""

import re
from dataclasses import dataclass, field
from typing import Literal

from stellwerk._building.wiring.boards import Board
from stellwerk._building.wiring.wires import Wire
from stellwerk._buses.registry import USUAL_BUS

Chip = Literal["gpio", "in", "out", "mcp", "pca"]
MOST_CHIPS: dict[Chip, int] = {"in": 200, "out": 200, "mcp": 8, "pca": 8}
AN_ADDRESS = f'an address like "{USUAL_BUS.name} {USUAL_BUS.kind_for("input")} 7"'
HOW_TO_WRITE = (
    f'Write a pin like "GP2", "in0.3", "out1.7", "mcp0.A3" or "pca0.15"; or {AN_ADDRESS}.'
)


@dataclass(frozen=True)
class Place:
    """Inputs are usually on when low, and outputs when high; `is_inverted` is the other way."""

    chip: Chip
    number: int
    pin: int
    is_inverted: bool = field(default=False, compare=False)

    def spelled(self, board: Board) -> str:
        if self.chip == "gpio":
            return f"{board.prefix}{self.pin}"
        pin = f"{'AB'[self.pin // 8]}{self.pin % 8}" if self.chip == "mcp" else self.pin
        return f"{self.chip}{self.number}.{pin}"

    def is_on_when_low(self, wire: Wire) -> bool:
        return wire.is_input != self.is_inverted


def parse_place(text: str) -> Place:
    pattern = (
        r"(?:gp(?:io)? ?(\d{1,3})|(in|out|mcp|pca) ?(\d{1,3})[. ]([ab]?)(\d{1,2}))( +inverted)?"
    )
    match = re.fullmatch(pattern, text.strip().lower(), re.ASCII)
    if not match:
        raise ValueError("is not a pin")
    if match[1]:
        return Place("gpio", 0, int(match[1]), bool(match[6]))
    chip: Chip = next(name for name in MOST_CHIPS if name == match[2])
    number, pin = int(match[3]), int(match[5])
    if number >= MOST_CHIPS[chip]:
        raise ValueError(f"is past the limit of {MOST_CHIPS[chip]} such chips, counted from 0")
    if bool(match[4]) != (chip == "mcp") or pin >= (16 if chip == "pca" else 8):
        raise ValueError("is not a pin of that chip")
    return Place(chip, number, pin + 8 * (match[4] == "b"), bool(match[6]))


def objection(board: Board, wire: Wire, place: Place) -> str:
    """Why the wire cannot go there, if it cannot."""
    if place.is_inverted and wire.kind not in ("input", "control", "spot", "output"):
        return "cannot be inverted for this wire"
    if place.chip == "gpio":
        return _objection_to_pin(board, wire, place.pin)
    if wire.kind == "servo" or place.chip == "pca":
        return (
            ""
            if wire.kind == "servo" and place.chip == "pca"
            else "is not where servos go: they need pwm pins or a PCA9685"
        )
    if wire.role.startswith("wheel-"):
        return "is on a chip, which is read only once in a scan and would miss axles"
    if needs_own_pin(wire):
        return "is on a chip, and this wire needs one of the board's own pins"
    if place.chip in ("in", "out") and wire.is_input != (place.chip == "in"):
        return "is an output of a 74HC595" if wire.is_input else "is an input of a 74HC165"
    if place.chip == "mcp" and wire.is_input and place.pin % 8 == 7:
        return "must not be an input: an erratum of the MCP23017's GPA7 and GPB7"
    return ""


def needs_own_pin(wire: Wire) -> bool:
    """The bell must ring even when the chips have failed."""
    return wire.kind not in ("input", "control", "spot", "output") or wire.name == "box.bell"


def _objection_to_pin(board: Board, wire: Wire, pin: int) -> str:
    if pin in board.barred:
        return board.barred[pin]
    if pin not in board.pins:
        return f"is not a pin of the {board.title}"
    if pin in board.input_only and not wire.is_input:
        return "is an input only"
    if wire.kind == "analogue" and pin not in board.analogue:
        return "cannot measure a voltage"
    return ""
