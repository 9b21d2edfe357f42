"""Packs the levers of a frame."""

from collections.abc import Iterable

from stellwerk._building.tables.packing import Packer
from stellwerk._describing.control.frame import Way
from stellwerk_fw.rules import elements as e


class LeverPacker(Packer):
    def pack(self) -> None:
        frame, numbers = self._frame, self._numbers
        for number, lever in frame.levers.items():
            name = lever.names[0] if lever.names else ""
            self._rows.put(
                e.Lever,
                self._lever(number),
                points=numbers.points[name] if lever.kind == "points" else 0,
                signal=self._signal(frame.signal_of(lever)),
                more_signals=self._signal_set(frame.signals_of(lever)[1:]),
                ways=list(map(self._way, frame.ways[number])),
                crossing=numbers.level_crossings[name] if lever.kind == "crossing" else 0,
                bolts=self._points(lever.names if lever.kind == "locks" else ()),
                bolted_levers=list(map(self._lever, frame.bolted_levers(lever))),
            )

    def _points(self, names: Iterable[str]) -> list[int]:
        return sorted(self._numbers.points[name] for name in names)

    def _way(self, way: Way) -> int:
        frame = self._frame
        locked = sorted({*frame.points_levers(way.lies), *frame.held_over(way)})
        return self._rows.record(
            e.Way,
            number=way.number,
            route=self._numbers.routes[way.route.name],
            overlap=way.overlap_number,
            selected_by=self._needs(frame.selected_by(way)),
            must_lie=self._needs(frame.must_lie(way)),
            rivals=[
                self._rows.record(e.Rival, lever=self._lever(rival.lever), way=rival.number)
                for rival in frame.rivals(way)
            ],
            locked_points=self._points(way.lies),
            locked_levers=list(map(self._lever, locked)),
        )
