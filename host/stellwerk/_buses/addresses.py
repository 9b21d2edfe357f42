"""A place for a wire on a bus."""

import re
from dataclasses import dataclass, field
from typing import Literal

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
