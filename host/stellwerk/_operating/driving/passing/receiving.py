"""Answers the desk that describes a train, and takes that train over when it comes in."""

import math
from functools import lru_cache

from stellwerk._buses.traction import Speed
from stellwerk._describing.layout.model import BlockLine, Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.passing.entry import entry_of, late_s
from stellwerk._operating.driving.passing.notes import (
    FAR_M,
    FASTEST_MPS,
    NEVER,
    Answer,
    Description,
    Is,
    Verdict,
    tag_of,
)
from stellwerk._operating.driving.passing.own_desk import OwnDesk
from stellwerk._operating.driving.passing.sending import LEASE_S
from stellwerk._operating.driving.passing.talk import Talk
from stellwerk._operating.driving.track import length_of, section_of

# A train that was at rest this near may have been pushed over the boundary.
_NEAR_M = 15.0
# One that has only just been named has its head no further than the boundary.
_OVER_M = 0.5
_WATCHING_S = 0.5
_HELD = "it was stopped as it came from the last box"


class Receiving:
    def __init__(self, desk: OwnDesk, line: BlockLine, talk: Talk) -> None:
        self._desk, self._line, self._talk = desk, line, talk
        self._taken = ""
        self._clear_s = self._taken_s = -math.inf
        # While the last desk has yet to let go: its cab here, and what its driver last asked there.
        self._shared: tuple[Cab, Speed] | None = None
        self._entry = lru_cache(4)(self._work_out_entry)

    @property
    def expected(self) -> Description | None:
        """A train that is described, and has not come."""
        train = self._talk.heard.train if self._talk.heard else None
        return train if train and train.name != self._taken and self._line.home else None

    def work(self) -> Answer:
        desk, heard = self._desk, self._talk.heard
        train = heard.train if heard else None
        if not train or train.name != self._taken:
            self._taken = ""
        self._follow_last_desk(train)
        answer = self._answer(train) if train and self._line.home else Answer()
        ways = self._ways_in()
        if ways and not desk.trouble and section_of(ways[0]) not in desk.describer.track.seen:
            self._clear_s = desk.now_s
        if desk.station or (train and not train.address and self._taken):
            return answer
        return answer._replace(verdict=Verdict.NO_STATION)

    def _answer(self, train: Description) -> Answer:
        desk, tag = self._desk, tag_of(train.name)
        coming = desk.describer.track.status.block(self._line.name).coming
        if not (self._taken or desk.trouble):
            if refusal := self._refusal(train):
                return Answer(tag, refusal)
            if coming in ("clear", "train") and Is.PROPOSED not in train.flags:
                self._watch_for(train)
        if self._taken:
            return Answer(tag, Verdict.TAKEN)
        ways, loco = self._ways_in(), desk.roster.get(train.name)
        is_free = ways and desk.describer.track.seen.isdisjoint(self._line.sections)
        if desk.trouble or not (is_free and loco and desk.chart and coming in ("clear", "train")):
            return Answer(tag)
        speed_mps, clear_m = self._entry(loco, train.length_m, ways, desk.rail)
        tenths = min(math.ceil(10 * late_s(desk.layout, ways[0])), NEVER) or NEVER
        answer = Answer(tag, Verdict.READY, late_tenths=tenths)
        return answer._replace(entry_mps=min(speed_mps, FASTEST_MPS), clear_m=min(clear_m, FAR_M))

    def _refusal(self, train: Description) -> Verdict | None:
        desk, loco = self._desk, self._desk.roster.get(train.name)
        if here := desk.trains.get(train.name):
            if not desk.describer.track.seen.intersection(here.sections) and here.doubt:
                desk.pass_on(train.name, "")
            elif here.head in self._line.way_in and Is.PROPOSED not in train.flags:
                self._taken = train.name  # before a restart
                return Verdict.TAKEN
            else:
                return Verdict.NAME_IN_USE
        if train.address and desk.station:
            if not loco or loco.address != train.address:
                return Verdict.NOT_IN_ROSTER
            if train.given > 0 and train.address not in desk.overheard:
                return Verdict.OTHER_STATION
        return None if desk.has_room_for(train.name) else Verdict.TOO_MANY

    def _ways_in(self, *, past_signals: bool = False) -> tuple[Passage, ...]:
        """From the boundary to the home signal; or to the next, if that is off."""
        layout, track, joint = self._desk.layout, self._desk.describer.track, self._line.joint
        first = next(filter(track.lies_for, layout.joints[joint][0].passages_from(joint)), None)
        ways: list[Passage] = []
        for way in (first, *track.after(first)) if first and self._line.home else ():
            signal = None if past_signals else layout.signal_before(way)
            if signal and (
                signal.name != self._line.home
                or track.status.aspect(signal.name) in ("stop", "shunt")
            ):
                break
            ways.append(way)
        return tuple(ways)

    def _work_out_entry(
        self, loco: Loco, length_m: float, ways: tuple[Passage, ...], rail: str
    ) -> tuple[float, float]:
        desk = self._desk
        if not desk.chart:
            return 0.0, 0.0
        return entry_of(loco, length_m, list(ways), desk.layout, desk.chart, rail)

    def _watch_for(self, train: Description) -> None:
        desk, track = self._desk, self._desk.describer.track
        block, loco = track.status.block(self._line.name), desk.roster.get(train.name)
        ways, age_s = self._ways_in(past_signals=True), self._talk.age_s(desk.now_s)
        if not ways:
            return
        is_gone, is_driven = Is.GONE in train.flags, bool(train.address and desk.station)
        if not train.address or not loco:
            is_near = block.coming == "train" or not block.is_linked
        else:
            is_near = train.high_m + (loco.speeds_kmh[-1] * KMH + 1) * 2 * age_s > -_NEAR_M
        count = len(ways) if block.has_passed_home else max(len(self._line.way_in), 1)
        head = self._nameless_head(ways[:count]) if is_near or is_gone else None
        first, is_dark = track.section_around(ways[0]), track.is_dark(section_of(ways[0]))
        if head and not (head in first and desk.now_s < self._clear_s + _WATCHING_S):
            self._take(train, desk.describer.ways_under(train.name, head, train.length_m), None)
        elif head:
            self._take(train, first, (0.0, None))
        elif is_dark and is_driven and age_s < LEASE_S and train.high_m > _OVER_M:
            is_known = Is.HELD not in train.flags
            self._take(train, first, (train.low_m, train.high_m) if is_known else None)
        elif is_dark and is_gone and not block.has_passed_home:
            self._take(train, first, None)

    def _nameless_head(self, ways: tuple[Passage, ...]) -> Passage | None:
        """The end of the first stretch of these that is occupied, and has no name."""
        describer, head = self._desk.describer, None
        for way in ways:
            if section_of(way) in describer.track.seen and not describer.names_on(section_of(way)):
                head = way
            elif head:
                break
        return head

    def _take(
        self, train: Description, ways: list[Passage], place: tuple[float, float | None] | None
    ) -> None:
        """With no `place`, it may be anywhere in its section. With no most, it was just seen."""
        desk, self._taken, self._taken_s = self._desk, train.name, self._desk.now_s
        loco = desk.roster.get(train.name)
        heard = desk.overheard.get(loco.address) if loco else None
        leading = Is.LEADING in train.flags if train.address else not heard or heard.is_forward
        named = desk.put(train.name, ways, train.length_m, leading)
        named.is_proved = bool(train.address or place)
        desk.tell("train", f"train {train.name} comes in off line {self._line.name}")
        if not (cab := desk.cabs.get(train.name)):
            return
        given = heard if heard and heard.is_forward == leading else Speed(train.given, leading)
        cab.take_over(train.wish if train.address else given, given, train.fastest_mps)
        cab.is_foreign = Is.ON_OTHER_THROTTLE in train.flags or not train.address
        cab.senses.authority.is_on_sight |= Is.ON_SIGHT in train.flags
        speed_mps, (low_m, high_m) = cab.senses.motion.fastest_mps, place or (0.0, None)
        if place and high_m is None:
            cab.senses.come_in(0.0, speed_mps * late_s(desk.layout, ways[0]), is_seen=True)
        elif high_m is not None:
            high_m += speed_mps * self._talk.age_s(desk.now_s)
            cab.senses.come_in(low_m, high_m, is_seen=False)
        if train.address:
            is_at_boundary = ways[0].start == self._line.joint
            until_m = train.length_m - min(low_m, 0.0) if is_at_boundary else -length_of(ways)
            cab.tail_limit, self._shared = (until_m, train.tail_mps), (cab, train.wish)
            cab.is_shared = True
        if Is.HELD in train.flags and given.step <= 0:
            cab.hold(_HELD)

    def _follow_last_desk(self, train: Description | None) -> None:
        """Until that lets go, or must have stopped the train, its driver's throttle counts."""
        if not self._shared:
            return
        cab, wish = self._shared
        if not (train and self._taken) or self._desk.now_s > self._taken_s + LEASE_S:
            cab.is_shared, self._shared = False, None
        elif train.wish.step < wish.step and not cab.held:
            cab.ask(train.wish)
            self._shared = cab, train.wish
