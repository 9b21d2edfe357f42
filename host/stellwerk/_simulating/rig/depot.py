"""The rig's plain locomotives, with a station for them and the desk that names and drives them."""

from collections.abc import Callable
from functools import cached_property

from stellwerk._buses.traction import LAST_ADDRESS, Speed
from stellwerk._describing.layout.model import Treadle
from stellwerk._describing.trains.locos import Loco, plain_loco
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.roster import locos_for
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.driving.desk import Desk, Drive, RefusalError
from stellwerk._operating.driving.passing.borders import PostNote
from stellwerk._simulating.railway.body import NoRoomError
from stellwerk._simulating.railway.locomotive import Locomotive
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.station import PlainStation
from stellwerk._simulating.rig.fleet import Fleet
from stellwerk._simulating.rig.post import Post


class Depot:
    """One box's. Nothing of it runs until a `desk` is used. `after_cycle` is for what works on it.

    Those of one railway are each other's `fellows`. They share a station, and open together.
    """

    def __init__(
        self,
        railway: Railway,
        post: Post,
        fleet: Fleet,
        tell: Callable[[str, str], None],
        first: "Depot | None" = None,
    ) -> None:
        self.station: PlainStation = PlainStation(railway, first.station if first else None)
        self.fellows: list[Depot] = first.fellows if first else []
        self.fellows.append(self)
        self.post_note: PostNote = lambda *_: False
        self.is_open = False
        self.after_cycle: list[Callable[[], None]] = []
        self._railway, self._post, self._fleet, self._tell = railway, post, fleet, tell
        self._hears_box = True

    @cached_property
    def roster(self) -> dict[str, Loco]:
        """The layout's own."""
        return locos_for(self._post.layout)

    @cached_property
    def desk(self) -> Desk:
        post, fleet = self._post, self._fleet
        drive = Drive(self.station, Chart(fleet.maps_of(post.tables)), self._ask)
        self.desk = desk = Desk(post.layout, post.status, self._tell, drive, self.roster)
        desk.numbers, desk.now_s = fleet.numbers, self._railway.now_ms / 1000
        desk.routes, self.is_open = post.tables.control.routes, True
        desk.borders.post, post.on_note = self.post_note, desk.borders.hear
        self._railway.after_tick.append(self.cycle)
        for each in self.fellows:
            _ = each.desk
        return desk

    def knows(self, name: str) -> bool:
        return self.is_open and name in self.desk.trains

    def cycle(self) -> None:
        railway, desk = self._railway, self.desk
        desk.rail = railway.track.declared_rail
        treadles = self._post.layout.treadles
        pressed = {name for name, each in treadles.items() if self._is_pressed(each)}
        desk.cycle(railway.now_ms / 1000, self._post.status if self._hears_box else None, pressed)
        for then in self.after_cycle:
            then()

    def lose_box(self) -> None:
        self._hears_box = False
        if self.is_open:
            self.cycle()

    def take_status(self) -> None:
        """The box has shown something new."""
        self._hears_box = True
        if self.is_open:
            self.cycle()

    def put_down(
        self, name: str, kind: TrainClass, place: tuple[str, str, float], share: float
    ) -> Locomotive:
        """`place` is its piece, the joint that it faces, and the metres to that."""
        railway, loco = self._railway, self._loco(name, kind)
        body = self._fleet.body_at(name, kind, *place)
        train = Locomotive(body, railway.track, loco, share, lambda text: self._tell("train", text))
        railway.add(train)
        self.station.decoders[loco.address] = train
        for each in self.fellows:
            # A box that lists it in its own roster goes by that.
            if each is self or name not in each.roster:
                each.desk.roster[name] = loco
        return train

    def name(self, name: str) -> None:
        """As a signaller who looks would: its section and its facing, but not the metres."""
        train = self._railway.trains[name]
        leading = not isinstance(train, Locomotive) or train.is_forward
        try:
            self.desk.name(name, train.body.ways[-1], train.body.length_m, leading=leading)
        except RefusalError as refusal:
            raise NoRoomError(str(refusal)) from None

    def make_up(self, name: str) -> None:
        """It has been coupled or uncoupled, so its driver has shut his throttle."""
        if self.is_open and name in self.desk.trains:
            self.name(name)
            self.desk.make_up(name, self._railway.trains[name].body.length_m)

    def forget(self, name: str) -> None:
        if self.is_open and name in self.desk.trains:
            self.desk.unname(name)

    def change_ends(self, name: str) -> None:
        """After the train has: its driver sets the reverser, or else the signaller is told."""
        train, desk = self._railway.trains[name], self.desk if self.is_open else None
        if desk and isinstance(train, Locomotive) and name in desk.cabs:
            cab, named = desk.cabs[name], desk.trains[name]
            step = 0 if cab.is_piloted else cab.asked.step
            if named.shared and not (named.is_proved or desk.trouble):
                self.name(name)  # only a look can tell where its other end is
                desk.trains[name].shared |= named.shared & set(desk.trains[name].sections)
                desk.cabs[name].senses.authority.is_on_sight |= train.body.is_on_sight
            desk.throttle(name, Speed(step, train.is_forward))
        elif desk and name in desk.trains:
            desk.trains[name].change_ends()

    def _loco(self, name: str, kind: TrainClass) -> Loco:
        roster = self.desk.roster
        if name in roster and roster[name].kind == kind:
            return roster[name]
        rosters = (each.desk.roster.items() for each in self.fellows)
        taken = {loco.address for roster in rosters for other, loco in roster if other != name}
        return plain_loco(name, min(set(range(1, LAST_ADDRESS)) - taken), kind)

    def _is_pressed(self, treadle: Treadle) -> bool:
        back_m = treadle.way.piece.length_m - treadle.at_m
        return any(
            (span.way is treadle.way and span.start_m <= treadle.at_m <= span.end_m)
            or (span.way is treadle.way.back and span.start_m <= back_m <= span.end_m)
            for span in self._railway.track.spans()
        )

    def _ask(self, request: bytes) -> bytes:
        reply = self._post.client.grant(request)
        has_relocked = reply[:1] != b"\0"
        self._post.is_settled = self._post.is_settled and not has_relocked
        return reply
