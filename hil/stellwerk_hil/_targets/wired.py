"""A service build, wired to the fixture. Every other unit runs on CPython."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.flashing.keys import key_beside, read_key
from stellwerk._building.flashing.line_keys import line_key_beside, read_line_key
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.maps import Maps
from stellwerk._building.wiring.model import Wiring
from stellwerk._common.link import Link, LinkError
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._common.ports import open_port
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.stock import pack_stock
from stellwerk._operating.clients.onboard import OnboardClient
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.railway.radio import Modem
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.rig.real_time import Clock, Pace
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.link.seal import KEY_BYTES
from stellwerk_fw.onboard import schima
from stellwerk_hil._fixture.cab import FixtureCab
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._fixture.pin_rig import PinRig
from stellwerk_hil._fixture.self_test import faults_of
from stellwerk_hil._fixture.wired_board import WiredBoard

_PATIENCE_S = 1.0
_SHORTEST_HOLD_S = 5


class FaultyHarnessError(LinkError):
    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join(["The harness is faulty.", *faults]))
        self.faults = faults


class Wired(Target):
    """With `train`, the board is the onboard unit of a scenario's first train; else the box."""

    def __init__(self, board_file: Path | None, train: str | None) -> None:
        self._board_file, self._train = board_file, train
        self._wired: WiredBoard | None = None
        self._is_cab_taken = False

    @abstractmethod
    def open_wired(self, cabling: Cabling) -> WiredBoard: ...

    def open_rig(self, tables: BoxTables) -> Rig:
        return self.open_railway(JoinedBoxes(tables))

    def open_railway(self, railway: JoinedBoxes) -> Rig:
        first, *others = railway.boxes.values()
        wired, whole = self.wired_for(first), railway.whole if others else None
        self.key, self._is_cab_taken = wired.key, False
        if not self._train:
            return PinRig(first, self, wired, others, whole)
        self.pace = Pace(wired.clock)
        return Rig(first, self, others, whole)

    def can_play(self, layout: Layout, lines: Sequence[str]) -> bool:
        """No wire can shunt a counted section. And a short hold is over before USB is back."""
        asks_in_hold = any(
            a == "power-cycle" and b.startswith("refused ") for a, b in pairwise(lines)
        )
        if asks_in_hold and layout.startup_s < _SHORTEST_HOLD_S:
            return False
        return {f"occupy {quoted(name)}" for name in layout.counted}.isdisjoint(lines)

    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        wired = self._wired
        if unit == "box" or self._is_cab_taken or not (wired and self.pace):
            return CPython().board(unit, files)
        wiring = wired.cabling.wiring
        layout = wiring.tables.control.layout
        if not wiring.train or files[schima.FILE] != pack_stock(wiring.train, layout, 1):
            cause = "is not the class of the scenario's first train"
            raise BadInputError(Mistake("--train", cause, "Flash and name that class."))
        self._is_cab_taken = True
        return _CabBoard(wired, self.pace)

    def close(self) -> None:
        if self._wired:
            wired, self._wired = self._wired, None
            wired.close()

    def cabling_for(self, tables: BoxTables) -> Cabling:
        path = tables.control.layout.path
        return Cabling(
            wiring_for(path, self._board_file, self._train, tables=tables, remember=False)
        )

    def wired_for(self, tables: BoxTables) -> WiredBoard:
        """The harness is tested once, before its first use."""
        if self._wired and self._wired.cabling.wiring.tables.data == tables.data:
            return self._wired
        self.close()
        self._wired = wired = self.open_wired(self.cabling_for(tables))
        try:
            if faults := faults_of(wired):
                raise FaultyHarnessError(faults)
        except BaseException:
            self.close()
            raise
        return wired


class TwoPorts(Wired):
    def __init__(self, on: str, fixture: str, board_file: Path | None, train: str | None) -> None:
        super().__init__(board_file, train)
        self._on, self._fixture = on, fixture

    def open_wired(self, cabling: Cabling) -> WiredBoard:
        keys = _key_for(cabling.wiring), _line_keys_for(cabling.wiring)
        port, open_board = open_port(self._fixture), partial(open_port, self._on)
        return WiredBoard(cabling, *keys, Clock(), port, open_board, _PATIENCE_S)


def _key_for(wiring: Wiring) -> bytes:
    path = key_beside(wiring.tables.control.layout.path)
    return bytes(KEY_BYTES) if wiring.radio == "none" else read_key(path)


def _line_keys_for(wiring: Wiring) -> dict[str, bytes]:
    keys = {}
    for name in wiring.lines:
        path = line_key_beside(wiring.tables.control.layout.path, name)
        if not (key := read_line_key(path)):
            fix = "Flash the board from this folder, or copy the key here."
            raise BadInputError(Mistake(str(path), f"the key of line {name} is missing", fix))
        keys[name] = key
    return keys


class _CabBoard(Board):
    def __init__(self, wired: WiredBoard, pace: Pace) -> None:
        super().__init__("onboard", {})
        self._wired, self._pace = wired, pace

    def power_on(self) -> Link:
        self._wired.set_up(b"")
        return self._wired.start()

    def open_unit(self, maps: Maps) -> OnboardClient:
        """The railway stands still while the board starts."""
        stood_ms = self._pace.now_ms
        cab = FixtureCab(self.power_on(), maps, self._wired, self._pace)
        self._pace.set_to(stood_ms)
        return cab

    def connect(self, modem: Modem) -> None:
        modem.wire = self._wired.fixture.say_on_radio

    def power_off(self) -> None:
        self._wired.hang_up()
