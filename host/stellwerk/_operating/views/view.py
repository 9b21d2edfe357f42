"""What every view offers, and the picture that it gives."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.mistakes import printable
from stellwerk._describing.control.frame import Frame
from stellwerk._describing.layout.single_lines import FORWARD, SingleLine
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._operating.views.advice import advice_on
from stellwerk._operating.views.blocks import Register, instruments_of
from stellwerk._operating.views.notices import is_lasting, notices_of
from stellwerk._operating.views.sight import UNKNOWN, Sight
from stellwerk_fw.rules import elements as e

Json = dict[str, Any]
EVENTS_SHOWN = 40


class View(ABC):
    """Only one thread may use it. `mode` is simulation, board, recording or log.

    `neighbours` are the views of other boxes on its railway. Only one of them all may be in use.
    """

    mode: str
    # Its box needs no `work` from whoever shows it.
    runs_by_itself = False
    neighbours: Sequence["View"] = ()

    def __init__(self, tables: BoxTables) -> None:
        self.tables = tables
        self.events: deque[Event] = deque(maxlen=EVENTS_SHOWN)
        self.trouble = ""
        self._register = Register(tables.numbering.lines)

    @cached_property
    def frame(self) -> Frame:
        return Frame(self.tables.control.layout, self.tables.control.routes)

    def work(self, elapsed_ms: float) -> None:  # noqa: B027
        """Called some thirty times a second."""

    def close(self) -> None:  # noqa: B027
        """For one that holds a board."""

    @abstractmethod
    def picture(self) -> Json:
        """`live` is false unless the rest can be believed."""

    @abstractmethod
    def do(self, words: list[str]) -> Json:
        """`refusal` says why not, `element` may name what is in the way, and `advice` a way on."""

    def _picture_of(self, sight: Sight | None, now_ms: float) -> Json:
        events = [(event.at_ms / 1000, event.kind, printable(event.text)) for event in self.events]
        alarms = [each for each in events if each[1] == "alarm" and not is_lasting(each[2])]
        common = {"live": bool(sight), "trouble": self.trouble, "seconds": now_ms / 1000}
        states = _states(sight, self.tables) if sight else {}
        if self.tables.numbering.lines:
            states["register"] = self._register.entries(self.events, now_ms)
        return common | {"events": events, "alarms": alarms} | states

    def _answer_to(self, command: Command, refusal: Notice | None, status: Status) -> Json:
        if not refusal:
            return {}
        answer = {"refusal": refusal.text, "element": refusal.element, "reason": refusal.reason}
        advice = advice_on(command, refusal, status, self.frame)
        return answer | ({"advice": advice} if advice else {})


class Scripted(View):
    """One that keeps what was done to it."""

    @abstractmethod
    def scenario(self) -> str: ...


def _direction(status: Status, line: SingleLine) -> str:
    ends = line.ways[0].piece.name, line.ways[-1].piece.name
    first, last = ends if status.direction(line) == FORWARD else ends[::-1]
    state = f"is worked from {first} to {last}" if status.direction(line) else "is free"
    return f"The single line at {line.signal} {state}."


def _deck(sight: Sight, name: str) -> Json:
    stand = None if sight.is_standing else sight.status.deck_stands_at(name)
    return {
        "state": sight.deck(name),
        "words": UNKNOWN if sight.is_standing else sight.status.deck_in_words(name),
        "position": stand.name if stand else "",
        "joints": stand.line if stand else [],
    }


def _states(sight: Sight, tables: BoxTables) -> Json:
    status, numbers = sight.status, sight.status.numbering
    lines = tables.control.single_lines
    held = [name for name in numbers.routes if status.route(name) == "held"]
    return {
        "sections": {name: sight.section(name) for name in numbers.sections},
        "signals": {name: sight.signal(name) for name in numbers.signals},
        "points": {
            name: {
                "state": sight.points(name),
                "lever": status.points_lever(name),
                "checked": bool(status.report[number] & e.Points.throwing.mask),
                "window": status.indicator(name),
            }
            for name, number in numbers.points.items()
        },
        "levers": {
            number: {
                "state": UNKNOWN if sight.is_standing else status.lever(number),
                "pulled": status.is_pulled(number),
                "free": status.is_free(number),
            }
            for number in numbers.levers
        },
        "routes": held,
        "ending": [name for name in held if status.is_cancelled(name) or status.is_released(name)],
        "notices": notices_of(sight, tables),
        "retarders": {name: status.retarder(name) for name in numbers.yards},
        "crossings": {name: sight.crossing(name) for name in numbers.level_crossings},
        "ground_frames": {name: sight.ground_frame(name) for name in numbers.ground_frames},
        "decks": {name: _deck(sight, name) for name in numbers.decks},
        "lines": [_direction(status, line) for line in lines if not sight.is_standing],
        "directions": [
            0 if not (way := status.direction(line)) else 1 if way == FORWARD else -1
            for line in lines
        ],
        "blocks": instruments_of(sight),
        "bell": status.bell,
        "starting_up": status.starting_up,
        "resets": status.resets,
    }
