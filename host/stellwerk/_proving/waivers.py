"""The places at which a claim is not made. The code that leaves one out says so here."""

from collections import defaultdict
from collections.abc import Iterator


class Waivers:
    def __init__(self) -> None:
        self._reasons: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, place: str, reason: str) -> None:
        """`place` is a section, a boundary, a crossing or a signal, with its kind."""
        self._reasons[place][reason] = None

    def take_in(self, others: "Waivers") -> None:
        for place, reasons in others._reasons.items():
            self._reasons[place] |= reasons

    def __len__(self) -> int:
        return len(self._reasons)

    def __iter__(self) -> Iterator[str]:
        """A paragraph for each place."""
        for place, reasons in sorted(self._reasons.items()):
            yield f"At {place}: {' '.join(sorted(reasons))}"
