"""What `--on` names: something that runs the firmware, and on which rigs can be opened."""

from collections.abc import Sequence

from stellwerk._building.tables.box import BoxTables
from stellwerk._describing.layout.model import Layout
from stellwerk._simulating.rig.boards import BoardSource
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.rig.rig import Rig


class Target(BoardSource):
    """`notice` says how this differs from what was asked for, if it does."""

    notice = ""

    def open_rig(self, tables: BoxTables) -> Rig:
        return Rig(tables, self)

    def open_railway(self, railway: JoinedBoxes) -> Rig:
        first, *others = railway.boxes.values()
        return Rig(first, self, others, railway.whole) if others else self.open_rig(first)

    def can_play(self, layout: Layout, lines: Sequence[str]) -> bool:
        """Whether a test of these statements can be run on it."""
        return True

    def close(self) -> None:
        """For one that holds ports open from one rig to the next."""
