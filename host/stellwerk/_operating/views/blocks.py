"""The block instruments and the train register, as a picture has them."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from stellwerk._common.mistakes import printable
from stellwerk._operating.clients.events import Event
from stellwerk._operating.views.sight import UNKNOWN, Sight

_ENTRIES_KEPT = 100
_RINGS = re.compile(r"the bell rings ([\d-]+)")


def instruments_of(sight: Sight) -> dict[str, dict[str, Any]]:
    found = {}
    for name in sight.status.numbering.lines:
        block = sight.status.block(name)
        found[name] = {
            "going": UNKNOWN if sight.is_standing else block.going,
            "coming": UNKNOWN if sight.is_standing else block.coming,
            "words": f"Line {name} {block.words}.",
            "is_linked": block.is_linked,
            "token": "out" if block.token_is_out else "free" if block.frees_token else "locked",
        }
    return found


class Register:
    """It keeps the events of the block lines for longer than the list of all events does."""

    def __init__(self, lines: Collection[str]) -> None:
        self._lines = lines
        self._entries: dict[Event, tuple[float, str, str, str]] = {}

    def entries(self, events: Iterable[Event], now_ms: float) -> list[tuple[float, str, str, str]]:
        """Each has its time, its line, its text, and the beats that this box's bell rang."""
        for event in events:
            for line in (each for each in self._lines if event.text.startswith(f"{each}: ")):
                text = event.text.removeprefix(f"{line}: ")
                beats = rung[1] if (rung := _RINGS.fullmatch(text)) else ""
                self._entries[event] = event.at_ms / 1000, line, printable(text), beats
        # Time runs back when a run starts again, or a recording is wound back.
        kept = [pair for pair in self._entries.items() if pair[0].at_ms <= now_ms]
        self._entries = dict(sorted(kept, key=lambda pair: pair[0].at_ms)[-_ENTRIES_KEPT:])
        return list(self._entries.values())
