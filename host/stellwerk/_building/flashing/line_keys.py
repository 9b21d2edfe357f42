"""The key of each block line, in a file beside the layout. The line's two ends share it."""

import os
from collections.abc import Callable
from pathlib import Path

from stellwerk._building.flashing.keys import KeyKind, read_key, read_or_make_key
from stellwerk._building.wiring.lines import plain_name
from stellwerk._building.wiring.model import Wiring

_KIND = KeyKind(
    "stellwerk-line-key-1",
    "block line's key",
    "Copy it again from the box at the other end. Or delete it at both, and make a new one.",
)


def line_key_beside(layout: Path, line: str) -> Path:
    return layout.with_name(f"line-{plain_name(line)}.key")


def read_line_key(path: Path) -> bytes | None:
    return read_key(path, _KIND) if os.path.lexists(path) else None


def line_keys_for(wiring: Wiring, tell: Callable[[str], object]) -> dict[str, bytes]:
    """Those that are missing are made, and `tell` is given what to do with each."""
    keys, layout = {}, wiring.tables.control.layout.path
    for name in (name for name, link in wiring.lines.items() if link.is_sealed):
        is_new = not os.path.lexists(path := line_key_beside(layout, name))
        keys[name] = read_or_make_key(path, _KIND)
        if is_new:
            tell(
                f"Made {path}, the key of line {name}. Copy it beside the layout of the box at "
                "the other end. If that box has one already, copy that one here instead."
            )
    return keys
