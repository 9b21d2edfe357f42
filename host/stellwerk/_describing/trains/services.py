"""Services: where a train calls, and when."""

import re
from dataclasses import dataclass, field

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.layout.model import Layout

DAY_S = 24 * 3600
MAX_CALLS = 50
FASTEST_CLOCK = 60
HOW_TO_WRITE_TIME_OF_DAY = 'Write it like "06:45".'
# Any one of these sections will do.
Place = tuple[str, ...]


class NoPlaceError(ValueError):
    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(cause)
        self.cause, self.fix = cause, fix


@dataclass(frozen=True)
class Calls:
    """`times_s` say when it sets off for each place, on the fast clock. They never fall.

    With each lap they are `every_s` later.
    """

    places: tuple[Place, ...]
    repeats: bool = False
    dwell_s: float = 0.0
    times_s: tuple[int | None, ...] = ()
    every_s: int = DAY_S


@dataclass(frozen=True)
class Service:
    name: str
    train: str
    calls: Calls


@dataclass(frozen=True)
class Timetable:
    services: dict[str, Service] = field(default_factory=dict)
    start_s: int = 6 * 3600
    rate: float = 1.0


def place_named(layout: Layout | None, word: str) -> Place:
    """Without a layout, any name passes. A block line is a place by itself."""
    if layout and (line := layout.block_lines.get(word)):
        if not line.sends:
            raise NoPlaceError(f"trains only come in by line {word}", "Name one that leads out.")
        return (word,)
    sections = _by_own_name(layout) if layout else {}
    names = (word,) if word in sections else dict.fromkeys(n.strip() for n in word.split("|"))
    for name in names:
        if layout and name not in sections:
            fix = suggestion(name, [*sections, *layout.block_lines])
            fix = fix or "A place is a section, or several: A|B"
            raise NoPlaceError(f"there is no section {shortened(name)}", fix)
    return tuple(sections.get(name, name) for name in names)


def _by_own_name(layout: Layout) -> dict[str, str]:
    """The sections of a box that has joined another have a prefix, as its signals do."""
    signals = (name for name in layout.signals if name in layout.own_names)
    prefix = next((name.removesuffix(layout.own_names[name]) for name in signals), "")
    return {name.removeprefix(prefix): name for name in layout.sections}


def spoken(place: Place) -> str:
    return " or ".join(place)


def seconds_of_day(text: str) -> int | None:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", text.strip())
    return 3600 * int(found[1]) + 60 * int(found[2]) if found else None


def time_of_day(seconds: float) -> str:
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}"
