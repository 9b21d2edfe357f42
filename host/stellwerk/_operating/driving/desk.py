"""The names of all trains, and the cabs of those that are driven. It only ever asks the box."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from stellwerk._buses.traction import Heard, Sighting, Speed, Traction
from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._operating.clients.status import Command, Status
from stellwerk._operating.driving.authority import Ask, Authority
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.carrying import Carried, Carrier
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.driving.describer import Describer
from stellwerk._operating.driving.named import Doubt, Named
from stellwerk._operating.driving.passing.borders import Borders
from stellwerk._operating.driving.senses import TrackSenses
from stellwerk._operating.driving.track import Track, length_of, section_of, turned

# The box has so many numbers for trains. Onboard units take theirs from the other end.
MOST_LOCOS = 63
MOST_NAMES = 200
# Detectors that need the track's power get this long to show their trains again.
_SETTLE_S = 1.0
# A station takes a moment to come out of a halt. After longer, no train starts on an old word.
_WORD_HOLDS_S = 4.0
# An order may wait so long on the rails for each locomotive that shares them.
_RAILS_TURN_S = 0.003
_BOX_STANDS = "the box is starting up"
HALTED = "all trains have been halted"


class RefusalError(Exception):
    """Why the desk does not do as it was asked, in a signaller's words."""


class Drive(NamedTuple):
    """What it takes to drive locomotives."""

    station: Traction
    chart: Chart
    ask: Ask


class Desk:
    """Only the thread that scans the box may use it. `tell` takes an event's kind and its text.

    Without a `drive`, it only keeps names. `trouble` says why no name can step and no locomotive
    move just now. `sighted` has the section of each nameless locomotive that a detector has read.
    `numbers` are those that trains have at the box.
    """

    def __init__(
        self,
        layout: Layout,
        status: Status,
        tell: Callable[[str, str], None],
        drive: Drive | None = None,
        roster: Mapping[str, Loco] | None = None,
    ) -> None:
        self.layout, self.roster = layout, dict(roster or {})
        self.describer = Describer(layout, Track(layout, status), tell)
        self.describer.on_leaving = self._see_off
        self.trains = self.describer.trains
        self._carrier = Carrier(self.describer.track)
        self.cabs: dict[str, Cab] = {}
        self.sighted: dict[str, str] = {}
        self.numbers: set[int] = set()
        self.is_halted = False
        # Those that were halted, and have not been told to go.
        self.halted: set[str] = set()
        self.trouble = _BOX_STANDS if status.starting_up else ""
        self.rail = "wet"
        self.now_s = 0.0
        # Those that may have run on unwatched.
        self.adrift: set[str] = set()
        # Each of the `errands` is called after each cycle, until it returns False. They may use the
        # `routes` that the desk's owner has put here, and leave `commands` for it to give the box.
        self.errands: list[Callable[[], bool]] = []
        self.routes: Mapping[str, Route] = {}
        self.commands: list[Command] = []
        # How each locomotive's calibration stands, or the keys that it gave.
        self.calibrations: dict[str, str] = {}
        self.tell, self._drive = tell, drive
        self._status: Status | None = None
        self._settled_s = -math.inf
        self._treadles: set[str] = set()
        self._by_address: dict[int, Cab] = {}
        self._number_of: dict[str, int] = {}
        self._leavers: list[Authority] = []
        self._told_to_go: dict[str, float] = {}
        # By its address, what another has last told each locomotive that was heard to move.
        self.overheard: dict[int, Speed] = {}
        # For each train that the next box has taken over: the line, and what its driver asks.
        self.passed_on: dict[str, tuple[str, Speed]] = {}
        self.borders = Borders(self)
        if drive and layout.block_lines and self.roster:
            drive.station.hears_all = True

    @property
    def chart(self) -> Chart | None:
        return self._drive.chart if self._drive else None

    @property
    def station(self) -> Traction | None:
        return self._drive.station if self._drive else None

    def cycle(self, now_s: float, status: Status | None, treadles: set[str] | None = None) -> None:
        """After each scan that shows anything, on news from the station, and ten times a second.

        There is no `status` while the box cannot be heard. `treadles` are those that are pressed.
        """
        self.now_s = now_s
        self._take_news()
        self._work(now_s, status, treadles or set())
        self.borders.work()
        for cab in self.cabs.values():
            if cab.is_fought_over:
                cab.is_fought_over = False
                self.halt(f"a throttle on the station keeps driving {cab.train.name} too fast")
        if self.errands:
            self.errands = [errand for errand in self.errands if errand()]
        self._take_news()

    def name(
        self, name: str, head: Passage, length_m: float | None = None, *, leading: bool = True
    ) -> Named:
        """Its head is in the section of this way, and faces along it.

        One of the roster is driven from now on. Any other train needs its length.
        """
        section, before = section_of(head), self.trains.get(name)
        self._check_naming(name)
        if not self.describer.track.may_hold_train(section):
            raise RefusalError(f"section {section} shows no train")
        loco = self.roster.get(name)
        length_m = length_m or (before.length_m if before else loco.kind.length if loco else None)
        if not length_m:
            raise RefusalError(f"{name} is not in the roster, so give its class too")
        train = self.put(name, self.describer.ways_under(name, head, length_m), length_m, leading)
        train.shared |= set(train.sections[:-1]) | (before.shared if before else set())
        self.tell("train", f"train {name} is named on {section}, towards {train.head.end}")
        return train

    def put(self, name: str, ways: list[Passage], length_m: float, leading: bool) -> Named:
        """On these very ways, whatever the track shows."""
        loco, drive = self.roster.get(name), self._drive
        if not self.has_room_for(name):
            raise RefusalError(
                f"at most {MOST_NAMES} trains have names, {MOST_LOCOS} of them driven"
            )
        self._let_go(name)
        self.trains[name] = train = Named(name, length_m, ways)
        self.sighted.pop(name, None)
        self.passed_on.pop(name, None)
        if loco and drive:
            self._number_of[name] = number = max(set(range(1, MOST_LOCOS + 1)) - self.numbers)
            self.numbers.add(number)
            authority = Authority(number, drive.chart, drive.ask)
            senses = TrackSenses(loco, train, self.describer, drive.chart, authority, self.now_s)
            cab = Cab(loco, senses, self.layout, drive.station, self.tell, leading=leading)
            self.cabs[name] = self._by_address[loco.address] = cab
        if len(names := self.describer.names_on(section := section_of(train.head))) > 1:
            for each in names:
                self.trains[each].shared.add(section)
                if each in self.cabs:
                    self.cabs[each].senses.authority.is_on_sight = True
                    self.cabs[each].senses.is_stale = True
        return train

    def has_room_for(self, name: str) -> bool:
        is_full = name in self.roster and self.numbers.issuperset(range(1, MOST_LOCOS + 1))
        return name in self.trains or not (is_full or len(self.trains) == MOST_NAMES)

    def pass_on(self, name: str, line: str, wish: Speed | None = None) -> None:
        """Another box has it, so it is given no stop. With a line, its throttle follows it."""
        self._let_go(name, stops=False)
        self.trains.pop(name, None)
        if line:
            self.tell("train", f"train {name} is passed on over line {line}")
        if line and wish:
            self.passed_on[name] = line, wish

    def put_again(self, train: Named, ways: list[Passage], length_m: float) -> Named:
        """With a fresh cab, on some of its ways, but no surer of its place than it was."""
        name, cab = train.name, self.cabs.get(train.name)
        skipped_m = length_of(train.ways[: train.ways.index(ways[0])])
        again = self.put(name, ways, length_m, not cab or cab.leading)
        again.shared |= train.shared
        if cab:
            senses = self.cabs[name].senses
            senses.begin(cab.senses.reached_m - skipped_m)
            senses.authority.is_on_sight |= cab.senses.authority.is_on_sight
        return again

    def unname(self, name: str) -> None:
        """A locomotive is stopped, and is then no longer supervised."""
        self.train(name)
        self._let_go(name)
        del self.trains[name]
        self.tell("train", f"train {name} has its name taken off")

    def turn(self, name: str) -> None:
        """It faces the other way from what was said."""
        train = self.train(name)
        ways, cab = turned(train.ways), self.cabs.get(name)
        head = self.describer.furthest_occupied(train, ways) if train.doubt else None
        self.name(name, head or ways[-1], leading=not cab or cab.leading)

    def make_up(self, name: str, length_m: float) -> None:
        """After coupling or uncoupling. It is then on sight."""
        train, cab = self.train(name), self.cabs.get(name)
        self._check_naming(name)
        if train.doubt:
            raise RefusalError(f"train {name} is in doubt, so name it again first")
        train = self.put_again(train, train.ways, length_m)
        train.shared = set(train.sections)
        self.tell("train", f"train {name} is {length_m:.0f} m long")
        if cab:
            self.cabs[name].senses.authority.is_on_sight = True

    def throttle(self, name: str, speed: Speed) -> None:
        """A person's, by way of the panel or a phone."""
        if name not in self.passed_on:
            self.cab(name).ask(speed)
        elif not self.borders.send_throttle(name, speed):
            raise RefusalError(f"train {name} is in the next box, and there is no link to that")

    def asked_of(self, name: str) -> Speed:
        """By its driver, or last from here if it has been passed on."""
        return self.passed_on[name][1] if name in self.passed_on else self.cab(name).asked

    def halt(self, why: str = "") -> None:
        """No locomotive moves again until `go`, whatever any throttle says."""
        if not self.is_halted:
            self.tell("alarm", f"{HALTED}: {why}" if why else HALTED)
        self.is_halted, self._told_to_go = True, {}
        self.halted = set(self.trains)
        if self._drive:
            self._drive.station.halt_all()
        for cab in self.cabs.values():
            cab.hold(HALTED)

    def go(self, name: str | None = None) -> None:
        """The signaller's word for one train or all: each goes on as its throttle stands.

        It ends a halt. For one train it also says that the train is where the track shows it.
        """
        if self.trouble == _BOX_STANDS:
            raise RefusalError(_BOX_STANDS)
        if name is not None and self.train(name).doubt:
            self._confirm(self.trains[name])
        self.is_halted, self.halted = False, self.halted - {name} if name else set()
        if self._drive:
            self._drive.station.lift_halt()
        self._told_to_go = dict.fromkeys([name] if name else self.cabs, self.now_s)

    def train(self, name: str) -> Named:
        if name not in self.trains:
            raise RefusalError(f"train {name} is not named on the track")
        return self.trains[name]

    def cab(self, name: str) -> Cab:
        if self.train(name).name not in self.cabs:
            raise RefusalError(f"train {name} is not driven from here")
        return self.cabs[name]

    def _work(self, now_s: float, status: Status | None, treadles: set[str]) -> None:
        pressed, self._treadles = treadles - self._treadles, treadles
        if not status or self._is_in_trouble(status):
            self._stand_still(self.trouble if status else "the box does not answer")
            return
        while self._told_to_go:
            name, told_s = self._told_to_go.popitem()
            if name in self.cabs and now_s < told_s + _WORD_HOLDS_S:
                self.cabs[name].release()
        is_news = status is not self._status and status != self._status
        self._status = status
        due = [cab for cab in self.cabs.values() if is_news or pressed or cab.is_due(now_s)]
        for cab in due:
            cab.senses.run_until(now_s)
            cab.senses.is_stale |= is_news
        if is_news:
            self._step_names(Track(self.layout, status))
        while self._leavers:
            self._leavers.pop().give_up()
        for cab in due:
            if self.cabs.get(cab.train.name) is cab:
                cab.rail = self.rail
                cab.cycle(now_s, pressed)

    def _check_naming(self, name: str) -> None:
        if self.trouble:
            raise RefusalError(f"no train can be named while {self.trouble}")
        if name in self.cabs and self.cabs[name].senses.motion.slowest_mps:
            raise RefusalError(f"train {name} is moving")

    def _confirm(self, train: Named) -> None:
        name, cab, track = train.name, self.cabs.get(train.name), self.describer.track
        if train.doubt == Doubt.WRONG_WAY and self.describer.furthest_occupied(
            train, turned(train.ways)
        ) not in turned(train.ways):
            raise RefusalError(f"train {name} may face the other way: turn it, or name it again")
        ways = [way for way in train.ways if track.may_hold_train(section_of(way))]
        if not ways or self.describer.furthest_occupied(train, train.ways) not in (None, *ways):
            raise RefusalError(f"the track does not show where train {name} is, so name it again")
        self._check_naming(name)
        self.put_again(train, ways, train.length_m)
        if cab:
            again = self.cabs[name]
            again.asked, again.is_piloted = cab.asked, cab.is_piloted

    def _see_off(self, train: Named) -> None:
        is_awaited = self.borders.see_off(train, self.cabs.get(train.name))
        self._let_go(train.name, stops=not is_awaited)

    def _let_go(self, name: str, *, stops: bool = True) -> None:
        if self._drive and (cab := self.cabs.pop(name, None)):
            if stops:
                self._drive.station.drive(cab.loco.address, Speed(0, cab.leading))
            self._drive.station.let_go(cab.loco.address)
            del self._by_address[cab.loco.address]
            self.numbers.discard(self._number_of.pop(name))
            self._leavers.append(cab.senses.authority)

    def _is_in_trouble(self, status: Status) -> bool:
        trouble = self._drive.station.trouble if self._drive else ""
        trouble = HALTED if self.is_halted and self._drive else trouble
        trouble = trouble or ("the track has no power" if status.track_is_dead else "")
        if trouble:
            self._settled_s = self.now_s + _SETTLE_S
        if status.starting_up:
            self.trouble = _BOX_STANDS
        elif trouble or self.now_s >= self._settled_s:
            self.trouble = trouble
        return bool(self.trouble)

    def _stand_still(self, why: str) -> None:
        self.trouble, self._status = why, None
        for cab in self.cabs.values():
            cab.senses.run_until(self.now_s)
            if not cab.is_at_rest:
                self.adrift.add(cab.train.name)
            cab.stand_still(why, self.now_s)

    def _step_names(self, track: Track) -> None:
        fresh = track.seen - self.describer.track.seen
        for name in self.adrift & self.trains.keys():
            if reach := self.trains[name].reach:
                reach.is_rolling = True
        self.describer.update(track, self.now_s)
        for carried in list(self._carrier.carried(track, self.trains.values())):
            self._carry(carried)
        for name, section in list(self.sighted.items()):
            if section not in track.seen:
                del self.sighted[name]
        if self.adrift:
            self._find_adrift(fresh)

    def _carry(self, carried: Carried) -> None:
        """Its throttle is shut, as it would now take the train somewhere else."""
        before, way = carried.train, carried.way
        cab = self.cabs.get(before.name)
        train = self.put(before.name, [way], before.length_m, not cab or cab.leading)
        if cab:
            self.cabs[train.name].senses.authority.is_on_sight = True
        self.tell("train", f"train {train.name} is carried on {way.piece.name}, to face {way.end}")
        self.describer.doubt(train, before.doubt or (None if carried.is_sure else Doubt.TURNED))

    def _find_adrift(self, fresh: set[str]) -> None:
        """One of them may now stand where another stood, unless the whole track agrees."""
        adrift = [self.trains[name] for name in sorted(self.adrift) if name in self.trains]
        is_amiss = any(train.doubt for train in adrift) or not all(
            map(self.describer.names_on, fresh)
        )
        for train in adrift:
            if is_amiss and not train.doubt:
                self.describer.doubt(train, Doubt.DISAGREES)
            cab = self.cabs.get(train.name)
            if cab and (train.entered or not cab.is_at_rest):
                cab.senses.motion.stop_dead()
                cab.senses.begin(math.inf if train.entered else cab.senses.reached_m)
            train.entered.clear()
        self.adrift.clear()

    def _take_news(self) -> None:
        for news in self._drive.station.news() if self._drive else ():
            if isinstance(news, Sighting):
                self._sight(news)
                continue
            if not news.is_own and (news.speed.step > 0 or news.address in self.overheard):
                self.overheard[news.address] = news.speed
            if cab := self._by_address.get(news.address):
                self._hear(cab, news)

    def _hear(self, cab: Cab, heard: Heard) -> None:
        if not heard.is_own:
            cab.senses.run_until(self.now_s)
        cab.hear(heard, self.now_s + _RAILS_TURN_S * len(self.cabs))

    def _sight(self, sighting: Sighting) -> None:
        section = sighting.section
        for name, loco in self.roster.items():
            if loco.address != sighting.address or self.trouble:
                continue
            if name not in self.trains:
                self.sighted[name] = section
            elif not self.describer.is_near(self.trains[name], section):
                self.sighted[name] = section
                self.describer.doubt(self.trains[name], Doubt.READ_ELSEWHERE)
            elif self.trains[name].doubt and section in self.trains[name].sections:
                self.describer.vouch_for(self.trains[name])
