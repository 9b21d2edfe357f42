"""The rig's trains, each with a board that runs its onboard unit, and the radio between them."""

from collections.abc import Callable, Mapping

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.maps import Maps
from stellwerk._describing.balises.legs import tags_by_way
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import pack_stock
from stellwerk._simulating.railway.body import Body, NoRoomError
from stellwerk._simulating.railway.coupling import couple, uncouple
from stellwerk._simulating.railway.radio import Channel
from stellwerk._simulating.railway.railway import TICK_MS, Railway
from stellwerk._simulating.railway.sensors import BaliseReader
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.boards import Board, BoardSource
from stellwerk._simulating.rig.radio_districts import (
    BoxRadio,
    Cell,
    District,
    cells_of,
    districts_of,
    laid_balises,
)
from stellwerk_fw.link import radio
from stellwerk_fw.onboard import schima

# A train that has left runs on this far, so that its unit can tell the box.
_RUN_OUT_M = 150.0
_RUN_OUT_MS = 60_000
_CALLING_TICKS = 50
HAS_STRAYED = "is in a box of which its unit has no map, so that stops it and holds it"
# A head that is put right on the joint behind it is on its piece, not before it.
_JUST_INSIDE_M = 0.05


class Fleet:
    """`supervised` keeps each train's last state after it has gone.

    All boxes share one channel. The plain fields are the first box's.
    """

    def __init__(
        self,
        railway: Railway,
        boxes: Mapping[BoxTables, BoxRadio],
        source: BoardSource,
        tell: Callable[[str, str], None],
    ) -> None:
        self.channel = Channel()
        cells = cells_of(boxes, self.channel, source.key)
        self._cells = {cell.tables: cell for cell in cells}
        self.maps, self.box_modem = cells[0].maps, cells[0].modem
        self.shared_files = cells[0].files
        balises = laid_balises(cells)
        self.tags = tags_by_way(balises)
        self._districts = districts_of(cells, balises)
        for cell in cells[1:]:
            cell.modem.is_on = False
        self.supervised: dict[str, SupervisedTrain] = {}
        self.keeps_samples = False
        # Those that trains have at the boxes.
        self.numbers: set[int] = set()
        self._railway = railway
        self._source = source
        self._tell = tell
        self._boards: dict[SupervisedTrain, tuple[int, Board]] = {}
        self._homes: dict[SupervisedTrain, District] = {}
        self._on_air: list[Cell] = []
        self._strays: set[SupervisedTrain] = set()
        self._left_ms: dict[SupervisedTrain, int] = {}
        self._idle_ticks = 0

    def maps_of(self, tables: BoxTables) -> Maps:
        return self._cells[tables].maps

    def files_for(self, tables: BoxTables) -> dict[str, bytes]:
        """Those that this box and its trains both hold."""
        return self._cells[tables].files

    def has_strayed(self, name: str) -> bool:
        """Its unit is on, and it is in a box of which that has no map."""
        return self._railway.trains.get(name) in self._strays

    def close(self) -> None:
        for train in list(self._boards):
            self._switch_off(train)

    def body_at(self, name: str, kind: TrainClass, piece: str, joint: str, short_m: float) -> Body:
        track = self._railway.track
        way = track.choose(track.layout.pieces[piece].passages_from(joint)).back
        short_m = min(short_m, max(way.piece.length_m - _JUST_INSIDE_M, 0.0))
        return Body(name, track, way, short_m, kind.length)

    def place(self, name: str, kind: TrainClass, piece: str, joint: str, short_m: float) -> None:
        body = self.body_at(name, kind, piece, joint, short_m)
        self._railway.add(Train(body, self._railway.track, kind))
        if not self._district_under(body):
            return
        try:
            self.supervise(name)
        except NoRoomError:
            self._railway.remove(name)
            raise

    def supervise(self, name: str) -> SupervisedTrain:
        """Switch the train's unit on, if it is off, and tell it where it is."""
        railway, before = self._railway, self._railway.trains[name]
        if isinstance(before, SupervisedTrain):
            return before
        if not before.has_unit:
            raise NoRoomError(f"{name} has no unit")
        if not (district := self._district_under(before.body)):
            raise NoRoomError(f"{name} stands in two boxes whose [supervision] differs")
        number = min(set(range(1, radio.MOST_TRAINS + 1)) - self.numbers, default=0)
        if not number:
            raise NoRoomError(f"the radio serves no more than {radio.MOST_TRAINS} trains")
        held = district.unit_map
        files = held.files | {schima.FILE: pack_stock(before.kind, held.layout, number)}
        board, body = self._source.board("onboard", files), before.body
        try:
            unit = board.open_unit(held.home)
            unit.place([held.maps.ways[way] for way in body.ways], body.to_joint_m)
            if body.is_on_sight:
                unit.marshal(0, is_on_sight=True)
        except BaseException:
            board.close()
            raise
        reader = BaliseReader(body, railway.track, self.tags)
        train = SupervisedTrain(
            body, railway.track, before.kind, unit, reader, self.channel, self._tell_of_train
        )
        board.connect(train.modem)
        train.run_m = before.run_m
        if (earlier := self.supervised.get(name)) and earlier.body is body:
            train.interventions = earlier.interventions
        train.samples = [] if self.keeps_samples else None
        railway.trains[name] = self.supervised[name] = train
        self._boards[train] = (number, board)
        self._homes[train] = district
        for cell in (cell for cell in district.cells if cell not in self._on_air):
            cell.modem.is_on |= cell.modem is not self.box_modem
            self._on_air.append(cell)
        self.numbers.add(number)
        railway.around_tick = (self._deliver, self._after_moving)
        return train

    def haul(self, name: str) -> Train:
        """Switch the train's unit off, so that it can run at a set speed."""
        before = self._railway.trains[name]
        if isinstance(before, SupervisedTrain):
            self._switch_off(before)
            self._railway.trains[name] = Train(before.body, self._railway.track, before.kind)
            self._railway.trains[name].run_m = before.run_m
        return self._railway.trains[name]

    def uncouple(self, name: str, new: str, rear_m: float) -> None:
        uncouple(self._railway, name, new, rear_m)
        self._tell_unit(name, at_head=False, moved_m=0)

    def couple(self, name: str, other: str) -> None:
        joined = self._railway.trains[other]
        moved_m = couple(self._railway, name, other)
        if isinstance(joined, SupervisedTrain):
            self._switch_off(joined)
        self._tell_unit(name, at_head=moved_m > 0, moved_m=moved_m)

    def _tell_unit(self, name: str, *, at_head: bool, moved_m: float) -> None:
        """By its consist switch. Where that cannot say it, the unit is built and placed anew."""
        before = self._railway.trains[name]
        if isinstance(before, SupervisedTrain) and not before.switch_consist(
            at_head=at_head, moved_m=moved_m
        ):
            self.haul(name)
            train = self.supervise(name)
            train.manner, train.handles = before.manner, before.handles

    def restart(self, train: SupervisedTrain) -> None:
        board = self._boards[train][1]
        board.power_off()
        train.unit = board.open_unit(self._homes[train].unit_map.home)
        train.display = train.unit.display()

    def remove(self, name: str) -> None:
        self.haul(name)
        self._railway.remove(name)

    def _tell_of_train(self, text: str) -> None:
        self._tell("train", text)

    def _switch_off(self, train: SupervisedTrain) -> None:
        number, board = self._boards.pop(train)
        self.numbers.discard(number)
        board.close()
        self._left_ms.pop(train, None)
        self._strays.discard(train)
        del self._homes[train]
        self.channel.modems.remove(train.modem)

    def _deliver(self) -> None:
        if self.box_modem.wire:
            self._let_box_speak()
        self.channel.deliver(self._railway.now_ms)

    def _let_box_speak(self) -> None:
        for cell in self._on_air:
            spoken = cell.speak(cell.modem.take(), TICK_MS)
            self.channel.send(cell.modem, spoken, self._railway.now_ms)

    def _district_under(self, body: Body) -> District | None:
        return next((d for d in self._districts if all(map(d.has, body.ways))), None)

    def _note_strays(self) -> None:
        for train, district in self._homes.items():
            if train not in self._strays and not any(map(district.has, train.body.ways)):
                self._strays.add(train)
                self._tell_of_train(f"train {train.body.name} {HAS_STRAYED}")

    def _after_moving(self) -> None:
        now_ms = self._railway.now_ms
        self._let_box_speak()
        if len(self._districts) > 1:
            self._note_strays()
        for train in [train for train in self._boards if train.body.has_left]:
            self._run_out(train, now_ms)
        # The box goes on calling a train for a moment, before it can forget it.
        self._idle_ticks = 0 if self._boards else self._idle_ticks + 1
        if self._idle_ticks > _CALLING_TICKS:
            self._railway.around_tick = None

    def _run_out(self, train: SupervisedTrain, now_ms: int) -> None:
        body = train.body
        if self._left_ms.setdefault(train, now_ms) == now_ms:
            return
        is_far = body.tail_m > body.ways[0].piece.length_m + _RUN_OUT_M or body.head_m < 0
        if now_ms - self._left_ms[train] > (5000 if is_far else _RUN_OUT_MS):
            self._switch_off(train)
        else:
            metres = train.run(TICK_MS / 1000)
            train.arrive(metres, body.move(metres), now_ms)
