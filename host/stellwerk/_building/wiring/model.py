"""One unit's wiring."""

from dataclasses import dataclass, field
from pathlib import Path

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.boards import Board
from stellwerk._building.wiring.heads import Head
from stellwerk._building.wiring.lines import LineLink
from stellwerk._building.wiring.places import Chip, Place
from stellwerk._building.wiring.remotes import Remotes
from stellwerk._building.wiring.schema import BoardKeys, PointsDrive
from stellwerk._building.wiring.wires import Wire
from stellwerk._common.mistakes import Mistake
from stellwerk._describing.trains.model import TrainClass


@dataclass(frozen=True, eq=False)
class Wiring:
    """`train` is given for an onboard unit. A wire that is on a bus, or left out, has no place."""

    tables: BoxTables
    train: TrainClass | None
    board: Board
    keys: BoardKeys
    drives: dict[str, PointsDrive]
    wires: tuple[Wire, ...]
    places: dict[Wire, Place]
    buses: frozenset[str]
    radio: str
    heads: dict[str, Head]
    board_file: Path
    warnings: tuple[Mistake, ...]
    remotes: Remotes
    lines: dict[str, LineLink] = field(default_factory=dict)

    def chips(self, chip: Chip) -> list[int]:
        """A chain cannot leave one out."""
        used = sorted({place.number for place in self.places.values() if place.chip == chip})
        return list(range(used[-1] + 1)) if used and chip in ("in", "out") else used

    def on(self, chip: Chip, number: int = 0) -> dict[Wire, Place]:
        return {w: p for w, p in self.places.items() if (p.chip, p.number) == (chip, number)}

    def servo_ends(self, wire: Wire) -> tuple[int, int, int]:
        """Its pulse for normal or stop, that for the other end, and the time between."""
        if wire.mask:
            ends = self.heads[wire.element].servos[wire.role]
            return ends.stop_us, ends.off_us, ends.travel_ms
        drive = self.drives[wire.element]
        return drive.normal_us, drive.reverse_us, drive.travel_ms

    def wire(self, name: str) -> Wire:
        return next(wire for wire in self.wires if wire.name == name)
