"""A place for a wire on a bus."""

import re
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


@dataclass(frozen=True)
class Address:
    """`kind` is the bus's own word for what it `carries`. `aspects` may renumber those."""

    bus: str
    kind: str
    name: int | str
    carries: Carries
    node: int | None = None
    is_inverted: bool = field(default=False, compare=False)
    aspects: dict[str, int] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        node = "" if self.node is None else f" {self.node}"
        return f"{self.bus}{node} {self.kind} {self.name}".rstrip()

    @property
    def is_input(self) -> bool:
        return self.carries in ("input", "power")


def whole_number(word: str, least: int, most: int, what: str) -> int:
    if not (re.fullmatch(r"\d{1,9}", word, re.ASCII) and least <= int(word) <= most):
        raise ValueError(f"is out of range: {what} are numbered from {least} to {most}")
    return int(word)


def aspect_numbers(text: str, most: int) -> dict[str, int]:
    """The usual ones, but for those that are given like `clear=16`."""
    numbers = dict(ASPECT_NUMBERS)
    for pair in re.sub(r"\s*=\s*", "=", text).replace(",", " ").split():
        name, _, number = pair.partition("=")
        if name not in numbers or name == "stop":
            names = ", ".join(list(numbers)[1:])
            raise ValueError(f"has {shortened(name)}; stop is 0, and the others are {names}")
        numbers[name] = whole_number(number, 1, most, "aspects other than stop")
    return numbers
