"""The desk on a computer's box: its station, its treadles, and its file of names."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.maps import pack_maps
from stellwerk._describing.trains.locos import Loco
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.driving.desk import Desk, Drive
from stellwerk._operating.driving.picture import picture_of
from stellwerk._operating.serving.computer import Computer
from stellwerk._operating.serving.names_file import NamesFile
from stellwerk_fw.box.hosted_trains import answer
from stellwerk_fw.link.radio import MOST_TRAINS

_LOOK_EVERY_S = 0.1


class ServedDesk:
    """Only the box's thread may use it, but any may read its `picture`."""

    def __init__(
        self,
        tables: BoxTables,
        computer: Computer,
        roster: Mapping[str, Loco],
        names: NamesFile,
        tell: Callable[[str, str], None],
    ) -> None:
        layout, drive = tables.control.layout, None
        if computer.traction:
            chart = Chart(pack_maps(tables))
            ask = partial(answer, computer.runtime.authorities(chart.line))
            drive = Drive(computer.traction, chart, ask)
        self.desk = Desk(layout, computer.status(), tell, drive, roster)
        if computer.radio:
            self.desk.numbers |= set(range(1, MOST_TRAINS + 1))  # those are the onboard units'
        self.desk.routes = tables.control.routes
        self.names, self._computer = names, computer
        names.load(self.desk)
        if neighbours := computer.runtime.neighbours:
            numbers, borders = tables.numbering.lines, self.desk.borders
            lines = {number: name for name, number in numbers.items()}
            borders.post = lambda line, note: neighbours.post(numbers[line], note)
            neighbours.on_note = lambda number, note: borders.hear(lines[number], note)
        self.picture, self._looked_s = picture_of(self.desk), -math.inf

    def cycle(self, now_s: float) -> None:
        """After each scan."""
        self.desk.cycle(now_s, self._computer.status(), self._computer.treadles())

    def look(self, now_s: float, *, at_once: bool = False) -> None:
        """Once the orders have gone, it stores the names and renews the picture."""
        if at_once or now_s >= self._looked_s + _LOOK_EVERY_S:
            self.names.keep(self.desk)
            self.picture, self._looked_s = picture_of(self.desk), now_s
        else:
            self.names.work()

    def safeguard(self) -> str:
        """What stops the trains if the computer dies. Nothing is said until that is known."""
        computer = self._computer
        if not self.desk.roster:
            return ""
        if not computer.traction:
            return "Warning: no bus of this box drives locomotives, so none is supervised."
        if not computer.runtime.is_running:
            return ""
        is_shared = any(border.talk.has_driver for border in self.desk.borders.of.values())
        if is_shared and not computer.has_heartbeat:
            return (
                "Warning: if this computer dies, its trains run on, as the next box keeps a shared "
                "station's dead-man asleep. Give box.heartbeat a relay that cuts the track."
            )
        has_dead_man = computer.traction.has_dead_man and not is_shared
        found = ["the station's dead-man stops the trains"] * has_dead_man
        found += ["the heartbeat's relay should cut the track"] * computer.has_heartbeat
        if found:
            return f"If this computer dies, {', and '.join(found)}."
        return (
            "Warning: if this computer dies, the trains run on. Give the station a dead-man, "
            "or box.heartbeat a relay that cuts the track."
        )
