"""The bench build: the host supplies the sensors and the time, and may place the train."""

import struct

from stellwerk_fw.link.messages import (
    CYCLE,
    CYCLE_REQUEST,
    MALFORMED,
    MARSHAL,
    PLACE,
    PLACE_REQUEST,
)
from stellwerk_fw.onboard.assembly import open_unit
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.onboard.server import Server
from stellwerk_fw.onboard.unit import Unit

# No more than a Pico has time for between two cycles.
_PLANNING_STEPS = 14
_CYCLE_BYTES = 17
_PLACE_BYTES = 4
_LONGEST_REQUEST = 600


class Bench(Server):
    is_bench = 1

    def __init__(self, unit: Unit) -> None:
        super().__init__(unit, _LONGEST_REQUEST)

    def handle(self, kind: int, payload: bytes) -> None:
        unit = self.unit
        if kind == CYCLE and len(payload) >= _CYCLE_BYTES:
            now_us, count, edge_us, switches, tag = struct.unpack_from(CYCLE_REQUEST, payload)
            unit.cycle(now_us, count, edge_us, switches, tag)
            unit.talk(payload[_CYCLE_BYTES:])
            for _ in range(_PLANNING_STEPS):
                if not unit.plan():
                    break
            spoken, unit.authority.unsent = unit.authority.unsent, b""
            self.reply(self.display() + spoken)
        elif kind == PLACE and self._place(payload):
            self.reply(b"")
        elif kind == MARSHAL and len(payload) == 2:
            unit.marshal(payload[0])
            if payload[1]:
                unit.authority.go_on_sight()
            self.reply(b"")
        elif kind in (CYCLE, PLACE, MARSHAL):
            self.reject(MALFORMED)
        else:
            super().handle(kind, payload)

    def _place(self, payload: bytes) -> bool:
        unit, count = self.unit, (len(payload) - _PLACE_BYTES) // 2
        ways = (
            list(struct.unpack_from("<" + "H" * count, payload, _PLACE_BYTES)) if count > 0 else []
        )
        if not ways or not 1 < min(ways) <= max(ways) < unit.line.ways:
            return False
        short_m = struct.unpack_from(PLACE_REQUEST, payload)[0]
        path = Path(unit.line, unit.profile, ways, 0.0)
        path.shift(path.ends[-1])
        path.shift(-short_m)
        error_m = unit.stock.error_m
        path.reach(error_m)
        position = Position(unit.stock, path, -error_m, error_m, 0.0)
        position.surer_m = error_m
        unit.take_position(position)
        return True


def open_bench(folder: str) -> Bench:
    return Bench(open_unit(folder))
