"""Tells a node's report of the box's own order from one of a turnout that another has moved."""

# A turnout that has not got there by then is not on its way.
_LONGEST_THROW_MS = 10_000


class TurnoutReports:
    def __init__(self) -> None:
        self._last: int | None = None
        self._awaited: list[int] = []
        self._waited_ms = 0

    def grow_older(self, elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        if self._waited_ms > _LONGEST_THROW_MS:
            self._awaited.clear()

    def order(self, value: int) -> None:
        """A node may report only what changes."""
        if value != (self._awaited[-1] if self._awaited else self._last):
            self._awaited.append(value)
            self._waited_ms = 0

    def is_unasked(self, value: int) -> bool:
        """While an order is awaited, a node may still tell of the old position."""
        self._last = value
        if value in self._awaited:
            del self._awaited[: self._awaited.index(value) + 1]
            return False
        return not self._awaited
