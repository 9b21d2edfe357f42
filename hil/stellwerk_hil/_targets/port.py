"""A real board with a bench build, on a serial port. Its trains and neighbours run on CPython."""

from stellwerk._common.link import Link, LinkError
from stellwerk._common.ports import open_port
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.real_time import Clock, Pace
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.link.messages import RESTART

_PATIENCE_S = 3.0


class SerialPort(Target):
    def __init__(self, name: str, *, lockstep: bool) -> None:
        self._name = name
        self._board: _Board | None = None
        if not lockstep:
            self.pace = Pace(Clock())

    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        if unit != "box" or (self._board and self._board.is_open):
            return CPython().board(unit, files)
        self._board = _Board(self._name)
        return self._board


class _Board(Board):
    """Its power cannot be cut from here, so the firmware starts afresh from what it had stored."""

    def __init__(self, name: str) -> None:
        self._port = open_port(name)
        self._is_new = self.is_open = True
        super().__init__("box", {})

    def power_on(self) -> Link:
        link = Link(self._port, _PATIENCE_S, tries=3)
        greeting = link.greet()
        if not greeting.is_bench or greeting.is_onboard:
            raise LinkError(
                "this board holds no bench build of a box. Use: stellwerk flash --bench"
            )
        link.request(RESTART, bytes([self._is_new]))
        self._is_new = False
        return link

    def power_off(self) -> None:
        """See `power_on`."""

    def close(self) -> None:
        self._port.close()
        self.is_open = False
        super().close()
