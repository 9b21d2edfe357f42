"""The buses that there are. The first is the one that hints and `discover` take by default."""

import re
from importlib import import_module

from stellwerk._buses.addresses import Address
from stellwerk._buses.interface import Bus

_FOLDERS = (
    "dcc_ex",
    "cmri",
    "mqtt",
    "z21",
)
_FOUND: list[type[Bus]] = [import_module(f"{__package__}.{name}.bus").BUS for name in _FOLDERS]
BUSES = {bus.name: bus for bus in _FOUND}
USUAL_BUS = _FOUND[0]


def bus_in(text: object) -> type[Bus] | None:
    """By its first word, however that is punctuated."""
    first = _bare((str(text).split() or [""])[0])
    return next((bus for bus in BUSES.values() if _bare(bus.name) == first), None)


def parse_address(bus: type[Bus], text: str) -> Address:
    words = text.split()[1:]
    if is_inverted := "inverted" in [word.lower() for word in words[2:]]:
        words = words[:2] + [word for word in words[2:] if word.lower() != "inverted"]
    return bus.parse(words, is_inverted)


def _bare(word: str) -> str:
    return re.sub(r"[-/+_]", "", word.lower())
