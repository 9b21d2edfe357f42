"""Describes the train that is bound for a block line, and drives it until the next desk has it."""

import math

from stellwerk._buses.traction import EMERGENCY, Speed
from stellwerk._describing.layout.model import BlockLine
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.named import Named
from stellwerk._operating.driving.passing.notes import (
    FAR_M,
    FASTEST_MPS,
    LONGEST_NAME_BYTES,
    Answer,
    Description,
    Is,
    Room,
    Verdict,
    tag_of,
)
from stellwerk._operating.driving.passing.own_desk import OwnDesk
from stellwerk._operating.driving.passing.talk import Talk
from stellwerk._operating.driving.track import length_of, section_of

# An answer holds for so long from when it was asked for.
LEASE_S = 6.0
_STOPPING_S = 0.4
_TELL_AFTER_S = _LISTENING_S = 3.0
_NOT_TAKEN = "the next box has not taken it over"
_NOT_READY = "the next box is not ready to take it over"
_REFUSALS = {
    Verdict.NOT_IN_ROSTER: "the next box's roster has no locomotive of its name and address",
    Verdict.OTHER_STATION: "the next box does not hear its orders, so it has another station",
    Verdict.NAME_IN_USE: "the next box has a train of that name already",
    Verdict.TOO_MANY: "the next box can name no more trains",
}


class Sending:
    """`train` is what the next desk is told. A dispatcher may put a name in `proposed`."""

    def __init__(self, desk: OwnDesk, line: BlockLine, talk: Talk) -> None:
        self.train: Description | None = None
        self.proposed = ""
        self._desk, self._line, self._talk = desk, line, talk
        ways_in = desk.layout.joints[line.joint][0].passages_from(line.joint)
        self._last_ways = [way.back for way in ways_in]
        # Its signal has let it out; and the next desk has had this line clear's train.
        self._is_let_out = self._is_done = False
        self._has_lease = self._is_ready = False
        # For one that has run out of sight and is not yet taken: when to stop it, and how.
        self._unseen: tuple[float, int, Speed] | None = None
        self._refusal, self._refused_s = "", 0.0
        # The link has worked for long enough that a desk there would have been heard.
        self._has_listened, self._linked_s = False, math.inf

    @property
    def answer(self) -> Answer:
        heard, train = self._talk.heard, self.train
        if heard and train and heard.answer.tag == tag_of(train.name):
            return heard.answer
        return Answer()

    @property
    def room(self) -> Room:
        """For the train that is described."""
        if not self._talk.heard:
            return Room.NO_ORDERS
        return self.answer.room if self._talk.age_s(self._desk.now_s) < LEASE_S else Room.NOT_YET

    @property
    def gone(self) -> Description | None:
        """One that has run out of sight, and that the next desk has yet to take."""
        return self.train if self.train and Is.GONE in self.train.flags else None

    def recall(self, name: str, length_m: float) -> None:
        """It had gone before a restart. If it was driven, it has been stopped."""
        self.train, self._is_let_out = Description(name, Is.GONE, 0, length_m), True

    def work(self, behind: Description | None, *, is_passed_on: bool) -> None:
        """At a block post, the train that is still `behind` is described before it has come."""
        desk = self._desk
        if self.train and self.answer.verdict == Verdict.TAKEN and self._is_let_out:
            self._hand_over(self.train)
        if not desk.trouble:
            self._choose(behind, is_passed_on)
        cab = desk.cabs.get(self.train.name) if self.train else None
        if self.train and (named := desk.trains.get(self.train.name)):
            self.train = self._described(named, cab)
        is_linked = desk.describer.track.status.block(self._line.name).is_linked
        self._has_lease = is_linked and self._talk.age_s(desk.now_s) < LEASE_S
        self._linked_s = min(self._linked_s, desk.now_s) if is_linked else math.inf
        self._has_listened |= desk.now_s >= self._linked_s + _LISTENING_S
        self._is_ready = False
        for each in desk.cabs.values():
            self._bound(each, is_described=each is cab)
        if self._unseen and (desk.now_s >= self._unseen[0] or desk.trouble or not self._has_lease):
            self._stop_unseen()

    def see_off(self, train: Named, cab: Cab | None) -> bool:
        """It has run out of sight. True if it is left running, for the next desk to take."""
        if not self.train or self.train.name != train.name or train.head not in self._last_ways:
            return False
        last = self._described(train, cab)
        self.train = last._replace(flags=last.flags | Is.GONE)
        if not (cab and self._is_ready and not cab.held):
            return False
        left_s = self._spare_m(cab) / max(cab.senses.motion.fastest_mps, 0.1)
        stop = Speed(EMERGENCY, cab.leading)
        self._unseen = self._desk.now_s + min(left_s, LEASE_S), cab.loco.address, stop
        return True

    def _hand_over(self, train: Description) -> None:
        self._desk.pass_on(train.name, self._line.name, train.wish if train.address else None)
        self.train, self._unseen, self._is_let_out, self._is_done = None, None, False, True

    def _stop_unseen(self) -> None:
        desk = self._desk
        if self._unseen and self.train and desk.station:
            desk.station.drive(*self._unseen[1:])
            desk.station.let_go(self._unseen[1])
            desk.tell("train", f"train {self.train.name} is stopped: {_NOT_TAKEN}")
            self.train = self.train._replace(flags=self.train.flags | Is.HELD)
        self._unseen = None

    def _choose(self, behind: Description | None, is_passed_on: bool) -> None:
        desk = self._desk
        going = desk.describer.track.status.block(self._line.name).going
        if going == "train" and self._is_done:
            return
        self._is_done = False
        is_there = self.train and (self.train.name in desk.trains or Is.GONE in self.train.flags)
        if going == "train" and self._is_let_out and is_there:
            return
        found = self._bound_for_line() if going != "normal" or is_passed_on else []
        stops, train = min(found, key=lambda each: each[0], default=(1, None))
        self._is_let_out = not stops and going in ("clear", "train")
        if not self._is_let_out:
            train = None if going == "train" else desk.trains.get(self.proposed, train)
        self.train = self._described(train, None) if train else None
        if behind and not train and going != "train":
            self.train = Description(behind.name, Is.PROPOSED, behind.address, behind.length_m)
        if self.train and len(self.train.name.encode()) > LONGEST_NAME_BYTES:
            self.train = None

    def _bound_for_line(self) -> list[tuple[int, Named]]:
        """As the points lie, with nothing in the way but so many signals at stop."""
        desk, found = self._desk, []
        track = desk.describer.track
        named = {section for train in desk.trains.values() for section in train.sections}
        for train in desk.trains.values():
            ways, stops = [train.head], 0
            for way in track.after(train.head):
                signal, section = desk.layout.signal_before(way), section_of(way)
                stops += bool(signal and track.status.aspect(signal.name) == "stop")
                is_taken = section in named or section in track.seen
                if stops > 1 or (is_taken and section not in train.sections):
                    break
                ways.append(way)
            if ways[-1] in self._last_ways:
                signal = desk.layout.signal_after(ways[-1])
                stops += bool(signal and track.status.aspect(signal.name) == "stop")
                found.append((stops, train))
        return found

    def _boundary_m(self, train: Named) -> float:
        """As a place along the train's ways."""
        ways = [train.head, *self._desk.describer.track.after(train.head)]
        return train.end_m + (length_of(ways[1:]) if ways[-1] in self._last_ways else FAR_M)

    def _described(self, train: Named, cab: Cab | None) -> Description:
        flags = Is.PROPOSED if not self._is_let_out else Is(0)
        if not cab:
            return Description(train.name, flags, 0, train.length_m)
        for flag, is_so in (
            (Is.LEADING, cab.leading),
            (Is.ASKED_FORWARD, cab.asked.is_forward),
            (Is.HELD, cab.held),
            (Is.ON_SIGHT, cab.senses.authority.is_on_sight),
            (Is.ON_OTHER_THROTTLE, cab.is_foreign),
        ):
            flags |= flag if is_so else Is(0)
        reckoning, boundary_m = cab.senses.reckoning, self._boundary_m(train)
        high_m = min(max(reckoning.high_m - boundary_m, -FAR_M), FAR_M)
        low_m = min(max(reckoning.low_m - boundary_m, -FAR_M), high_m)
        tail_mps = cab.limit_behind_mps(boundary_m, train.length_m + high_m - low_m)
        return Description(
            train.name,
            flags,
            cab.loco.address,
            train.length_m,
            cab.asked.step,
            cab.given.step,
            min(cab.senses.motion.fastest_mps, FASTEST_MPS),
            min(tail_mps, FASTEST_MPS),
            low_m,
            high_m,
        )

    def _bound(self, cab: Cab, *, is_described: bool) -> None:
        """If the next desk can drive, but is not ready, its authority ends at the boundary.

        If none can, it crosses slowly, as it is stopped once it is out of sight.
        """
        answer, joint = self.answer, self._line.joint
        is_plain = not self._talk.has_driver and (self._talk.heard or self._has_listened)
        is_ready = is_described and self._has_lease and answer.verdict == Verdict.READY
        is_ready = is_ready and self._is_let_out and answer.entry_mps > 0
        refusal = _REFUSALS.get(answer.verdict, "") if is_described else ""
        if len(cab.train.name.encode()) > LONGEST_NAME_BYTES:
            refusal = f"its name is over {LONGEST_NAME_BYTES} bytes, too long for the link"
        for way in self._last_ways:
            cab.senses.bar(way, "" if is_plain or is_ready else refusal or _NOT_READY)
        cab.limits_at.pop(joint, None)
        last = cab.senses.authority.ways_with_ends[-1:]
        if is_plain and last and last[0][0] in self._last_ways:
            cab.limits_at[joint] = cab.train.start_m + last[0][1], cab.stock.shunt_mps
        if is_ready:
            self._is_ready = True
            cab.limits_at[joint] = self._boundary_m(cab.train), answer.entry_mps
            if self._spare_m(cab) < 0 and not cab.is_at_rest:
                cab.hold(_NOT_TAKEN)
        if is_described:
            self._tell_of(cab.train.name, refusal)

    def _spare_m(self, cab: Cab) -> float:
        """How much further it may run with no word that the next desk has it."""
        boundary_m, entry_mps = cab.limits_at[self._line.joint]
        speed_mps, over_m = cab.senses.motion.fastest_mps, cab.senses.reckoning.high_m - boundary_m
        # The next box had not seen it when it last answered.
        unseen_s = self._talk.age_s(self._desk.now_s) + self.answer.late_s
        over_m = min(over_m, max(speed_mps, entry_mps) * unseen_s)
        return self.answer.clear_m - over_m - speed_mps * _STOPPING_S

    def _tell_of(self, name: str, refusal: str) -> None:
        now_s = self._desk.now_s
        if refusal != self._refusal:
            self._refusal, self._refused_s = refusal, now_s
        elif refusal and now_s > self._refused_s + _TELL_AFTER_S:
            self._refused_s = math.inf
            self._desk.tell("alarm", f"train {name} must stop short of the boundary: {refusal}")
