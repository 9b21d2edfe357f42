"""What every view offers, and the picture that it gives."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.mistakes import printable
from stellwerk._describing.layout.single_lines import FORWARD, SingleLine
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Notice, Status
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

Json = dict[str, Any]
EVENTS_SHOWN = 40
_LEVERS = {codes.NORMAL: "normal", codes.REVERSE: "reverse"}


class View(ABC):
    """Only one thread may use it. `mode` is simulation, board, recording or log."""

    mode: str

    def __init__(self, tables: BoxTables) -> None:
        self.tables = tables
        self.events: deque[Event] = deque(maxlen=EVENTS_SHOWN)
        self.trouble = ""

    def work(self, elapsed_ms: float) -> None:  # noqa: B027
        """Called some thirty times a second."""

    def close(self) -> None:  # noqa: B027
        """For one that holds a board."""

    @abstractmethod
    def picture(self) -> Json:
        """`live` is false unless the rest can be believed."""

    @abstractmethod
    def do(self, words: list[str]) -> Json:
        """`refusal` says why not, and `element` may name what is in the way."""

    def _picture_of(self, status: Status | None, now_ms: float) -> Json:
        events = [[event.at_ms / 1000, event.kind, printable(event.text)] for event in self.events]
        common = {"live": bool(status), "trouble": self.trouble, "seconds": now_ms / 1000}
        return common | {"events": events} | (_states(status, self.tables) if status else {})


class Scripted(View):
    """One that keeps what was done to it."""

    @abstractmethod
    def scenario(self) -> str: ...


def answer_of(refusal: Notice | None) -> Json:
    if not refusal:
        return {}
    return {"refusal": refusal.text, "element": refusal.element, "reason": refusal.reason}


def _direction(status: Status, line: SingleLine) -> str:
    ends = line.ways[0].piece.name, line.ways[-1].piece.name
    first, last = ends if status.direction(line) == FORWARD else ends[::-1]
    state = f"is worked from {first} to {last}" if status.direction(line) else "is free"
    return f"The single line at {line.signal} {state}."


def _states(status: Status, tables: BoxTables) -> Json:
    numbers = status.numbering
    return {
        "sections": {name: status.section(name) for name in numbers.sections},
        "signals": {name: status.aspect(name) for name in numbers.signals},
        "points": {
            name: {
                "state": status.points(name),
                "lever": _LEVERS.get(status.report[number] & codes.BOTH),
                "checked": bool(status.report[number] & e.Points.throwing.mask),
                "window": status.indicator(name),
            }
            for name, number in numbers.points.items()
        },
        "levers": {
            number: {
                "state": status.lever(number),
                "pulled": status.is_pulled(number),
                "free": status.is_free(number),
            }
            for number in numbers.levers
        },
        "routes": [name for name in numbers.routes if status.route(name) == "held"],
        "retarders": {name: status.retarder(name) for name in numbers.yards},
        "crossings": {name: status.level_crossing(name) for name in numbers.level_crossings},
        "lines": [_direction(status, line) for line in tables.control.single_lines],
        "directions": [
            0 if not (way := status.direction(line)) else 1 if way == FORWARD else -1
            for line in tables.control.single_lines
        ],
        "bell": status.bell,
        "starting_up": status.starting_up,
        "resets": status.resets,
    }
