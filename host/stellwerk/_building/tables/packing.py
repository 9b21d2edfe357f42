"""What the packers of elements and of routes share: names as the numbers of one table."""

from collections.abc import Iterable
from functools import cache

from stellwerk._building.tables.numbering import POSITIONS, Numbering
from stellwerk._building.tables.rows import Rows
from stellwerk._describing.control.dark_stretches import DarkTrack
from stellwerk._describing.control.frame import Frame
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Lie
from stellwerk_fw.rules import elements as e


class Packer:
    def __init__(self, control: ControlTable, numbers: Numbering, rows: Rows) -> None:
        self._control, self._layout, self._numbers = control, control.layout, numbers
        self._rows = rows
        self._frame = Frame(control.layout, control.routes)
        self._dark = DarkTrack(control)
        self._need = cache(self._store_need)
        self._has_shunting = any(signal.is_shunt for signal in control.layout.signals.values())

    def _signal(self, name: str | None) -> int:
        return self._numbers.signals[name] if name else 0

    def _section(self, name: str | None) -> int:
        return self._numbers.sections[name] if name else 0

    def _lever(self, number: int | None) -> int:
        return self._numbers.levers[str(number)] if number else 0

    def _signal_set(self, names: Iterable[str]) -> list[int]:
        return sorted(map(self._signal, names))

    def _in_order(self, sections: Iterable[str]) -> list[int]:
        return [self._numbers.sections[name] for name in sections]

    def _any_order(self, sections: Iterable[str]) -> list[int]:
        """Sorted, they make the fewest runs."""
        return sorted(self._in_order(sections))

    def _needs(self, lies: dict[str, Lie]) -> list[int]:
        return [self._need(name, lie) for name, lie in lies.items()]

    def _store_need(self, name: str, lie: Lie) -> int:
        return self._rows.record(e.Need, points=self._numbers.points[name], position=POSITIONS[lie])
