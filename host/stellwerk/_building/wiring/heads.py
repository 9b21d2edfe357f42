"""A signal's head: the lamps or arms that show each of its aspects."""

from dataclasses import dataclass, field

from stellwerk._building.wiring.aspect_tables import Table
from stellwerk._building.wiring.schema import ServoEnds
from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Signal

# Their wires follow the signal's own outputs.
PLAIN = ("arm", "relays", "lamps")
# Of a signal whose decoder shows the aspect. Its one output feeds the track before it.
TRACK_RELAY = "track-relay"


@dataclass(frozen=True)
class Head:
    """`shown` has the lamps of each aspect. A bracket's `arms` each move only for their routes.

    `never` has the aspects that its decoder is not to be sent. `fitted` lamps have a wire even
    if no aspect lights them.
    """

    signal: Signal
    name: str
    diverges: bool
    shown: Table = field(default_factory=dict)
    servos: dict[str, ServoEnds] = field(default_factory=dict)
    arms: dict[str, list[Route]] = field(default_factory=dict)
    never: tuple[str, ...] = ()
    fitted: tuple[str, ...] = ()

    @property
    def lamps(self) -> list[str]:
        lit = (lamp for lamps in self.shown.values() for lamp in lamps)
        return list(dict.fromkeys((*lit, *self.fitted)))

    @property
    def has_junction_indicator(self) -> bool:
        """That shows the way, and no speed, so it is no part of an aspect."""
        return self.diverges and self.name.startswith("uk-") and self.signal.is_main
