"""A place for a wire on a bus."""

import re
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Literal

from stellwerk._common.mistakes import shortened

# A turnout is an output that echoes its order, and `power` an input that tells of the track's.
Carries = Literal["input", "power", "output", "turnout", "aspect"]
ASPECT_NUMBERS = {
    "stop": 0,
    "caution": 1,
    "clear": 2,
    "caution-diverging": 3,
    "clear-diverging": 4,
    "shunt": 5,
}
# Plain caution allows more speed than a diverging aspect, so it cannot stand in for one.
_NEXT_MORE_RESTRICTIVE = {"clear": "caution", "clear-diverging": "caution-diverging"}
# For one wire. Each detector of a section takes a bit of its byte.
MOST_ADDRESSES = 8


@dataclass(frozen=True)
class Address:
    """`kind` is the bus's own word for what it `carries`. `aspects` may renumber those.

    With `orders`, it is one of a signal's switches: on or off is sent for these aspects alone.
    """

    bus: str
    kind: str
    name: int | str
    carries: Carries
    node: int | None = None
    is_inverted: bool = field(default=False, compare=False)
    aspects: dict[str, int] = field(default_factory=dict, compare=False)
    orders: dict[str, int] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        node = "" if self.node is None else f" {self.node}"
        return f"{self.bus}{node} {self.kind} {self.name}".rstrip()

    @property
    def is_input(self) -> bool:
        return self.carries in ("input", "power")


def whole_number(word: str, least: int, most: int, what: str) -> int:
    if not (re.fullmatch(r"-?\d{1,9}", word, re.ASCII) and least <= int(word) <= most):
        raise ValueError(f"is out of range: {what} are numbered from {least} to {most}")
    return int(word)


def aspect_numbers(text: str, most: int) -> dict[str, int]:
    """From words like `caution=21 clear=29`. Raises ValueError with the cause."""
    numbers, given = dict(ASPECT_NUMBERS), set[str]()
    for pair in re.sub(r"\s*=\s*", "=", text).replace(",", " ").split():
        name, _, number = pair.partition("=")
        if name not in numbers:
            raise ValueError(f"has {shortened(name)}; the aspects are {', '.join(numbers)}")
        numbers[name] = whole_number(number, 0, most, "aspects")
        given.add(name)
    # Few signals have a shunt aspect, so its usual number may be taken for stop.
    for name in (name for name in list(numbers)[1:] if name != "shunt" or name in given):
        if numbers[name] == numbers["stop"]:
            raise ValueError(f"has {numbers[name]} both for stop and for {name}")
    return numbers


def stand_in(aspect: str, lacking: Container[str]) -> str:
    """The aspect itself, or else the next more restrictive that is not lacking."""
    while aspect != "stop" and aspect in lacking:
        aspect = _NEXT_MORE_RESTRICTIVE.get(aspect, "stop")
    return aspect
