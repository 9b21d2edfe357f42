"""What `--on` names: something that runs the firmware, and on which rigs can be opened."""

from stellwerk._building.tables.box import BoxTables
from stellwerk._simulating.rig.boards import BoardSource
from stellwerk._simulating.rig.rig import Rig


class Target(BoardSource):
    """`notice` says how this differs from what was asked for, if it does."""

    notice = ""

    def open_rig(self, tables: BoxTables) -> Rig:
        return Rig(tables, self)

    def close(self) -> None:
        """For one that holds ports open from one rig to the next."""
