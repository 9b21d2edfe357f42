"""Where the heads of axle counters and the spot sensors of a layout stand."""

from dataclasses import dataclass

from stellwerk._describing.layout.model import Layout, Piece
from stellwerk._describing.layout.schema import Detector


@dataclass(frozen=True)
class Sensor:
    """It stands between `first` and `second`, which is None at a boundary. A head's channel `a`
    lies towards `first`.
    """

    joint: str
    kind: Detector
    first: Piece
    second: Piece | None

    @property
    def title(self) -> str:
        return f"the {'head' if self.kind == 'axles' else 'spot sensor'} at {self.joint}"


def sensors_of(layout: Layout) -> list[Sensor]:
    """Their sides go by the sections' names, so that the order of the file swaps no wires."""
    found: list[Sensor] = []
    for joint, pieces in layout.joints.items() if layout.counted else ():
        first, *others = sorted(pieces, key=lambda piece: piece.section)
        second = others[0] if others else None
        if joint not in layout.stops and not (second and second.section == first.section):
            kinds = {layout.counted[p.section] for p in pieces if p.section in layout.counted}
            found += (Sensor(joint, kind, first, second) for kind in sorted(kinds))
    return found


def sections_of(layout: Layout, sensor: Sensor) -> list[str | None]:
    """For each side, its section if this sensor serves it."""
    return [
        piece.section if piece and layout.counted.get(piece.section) == sensor.kind else None
        for piece in (sensor.first, sensor.second)
    ]
