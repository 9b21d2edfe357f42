"""Offers and accepts trains that have orders, as a signaller would, bells and all.

A box may accept by itself, so the desks first ask each other if there is room. For a train that is
told so, a journey from the home signal is kept in the plan until it comes.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from stellwerk._describing.control.model import Route, sections_of
from stellwerk._describing.layout.model import BlockLine
from stellwerk._operating.automatic.deadlock.courses import Course
from stellwerk._operating.automatic.glance import Expected, Glance, LineSeen, LineWish
from stellwerk._operating.automatic.journeys import Journey, UnworkableError
from stellwerk._operating.automatic.moves import Network
from stellwerk._operating.automatic.reach import reach_of
from stellwerk._operating.automatic.runs import Run
from stellwerk._operating.automatic.signalman import Ask
from stellwerk._operating.automatic.traffic import Traffic
from stellwerk._operating.automatic.visits import Away, journey_in
from stellwerk._operating.clients.status import Command
from stellwerk._operating.driving.passing.notes import Room

_CALL_ATTENTION, _IS_LINE_CLEAR, _ENTERING, _OUT, _CANCELLING = "1", "3-1", "2", "2-1", "3-5"
_Verb = Literal["offer", "accept", "withdraw", "arrived"]
_WANTED_FOR_S = 2.0
_ASK_AGAIN_S = 1.0
_WEIGH_AGAIN_S = 3.0
_OFFER_AGAIN_S = 15.0
# Every train that is here already has had its orders longer.
_LAST_RANK = 1 << 30


@dataclass
class _Line:
    line: BlockLine
    # The train that is to leave by it, and when that was last so.
    leaver: str = ""
    wanted_s: float = -math.inf
    has_offered: bool = False
    offered_s: float = -math.inf
    # The train that is to come, what it was told, and the journey that is kept for it.
    comer: str = ""
    room: Room = Room.NOT_YET
    journey: Journey | None = None
    weighed_s: float = -math.inf
    asked_s: float = -math.inf
    # The train for which `arrived` is to be given.
    awaited: str = ""


class BlockWorking:
    def __init__(
        self, network: Network, traffic: Traffic, ask: Ask, tell: Callable[[str, str], None]
    ) -> None:
        self._network, self._traffic, self._ask, self._tell = network, traffic, ask, tell
        self._lines = {name: _Line(line) for name, line in network.layout.block_lines.items()}
        self._by_joint = {each.line.joint: each for each in self._lines.values()}

    @property
    def comers(self) -> dict[Course, str]:
        return {each.journey.course: each.comer for each in self._lines.values() if each.journey}

    @property
    def wishes(self) -> dict[str, LineWish]:
        return {n: LineWish(each.leaver, each.comer, each.room) for n, each in self._lines.items()}

    def is_an_offer(self, route: Route) -> bool:
        each = self._by_joint.get(route.path[-1].end)
        return bool(each and each.line.kind == "automatic")

    def hindrance(self, name: str, route: Route, glance: Glance) -> str:
        """Why this train's route may not be set yet. If it is onto a line, that is asked for."""
        if not (each := self._by_joint.get(route.path[-1].end)):
            return ""
        line, now_s = each.line, glance.now_s
        block, seen = glance.status.block(line.name), _seen(glance, line)
        is_busy = block.going == "train" or block.coming != "normal" or block.is_blocked_back
        if each.leaver not in ("", name):
            return f"train {each.leaver} is to have line {line.name} first"
        if block.coming == "offered" and each.room == Room.FULL and self._may_ask(each, now_s):
            self._say(line, "withdraw", _CANCELLING)  # or neither would ever have room
        if is_busy or block.is_in_doubt or not block.is_linked:
            return f"line {line.name} {block.words}"
        each.leaver, each.wanted_s = name, now_s
        room = seen.room if seen.described == name or not seen.has_desk else Room.NOT_YET
        if block.going == "normal" and room == Room.FULL:
            return f"the box beyond line {line.name} has no room for it"
        if block.going == "normal" and room == Room.NOT_YET:
            return f"the box beyond line {line.name} has yet to say if it has room"
        if line.kind == "automatic" or block.going == "clear":
            return ""
        if block.going == "normal" and now_s >= each.offered_s + _OFFER_AGAIN_S:
            each.offered_s = now_s
            each.has_offered = self._say(line, "offer", _CALL_ATTENTION, _IS_LINE_CLEAR)
        return f"it waits for line clear on {line.name}"

    def forget_comers(self, glance: Glance, away: Mapping[str, Away]) -> None:
        """Those that have come, or will not."""
        for each in self._lines.values():
            block, train = glance.status.block(each.line.name), _seen(glance, each.line).expected
            name = train.name if train and (block.is_linked or block.coming != "normal") else ""
            if name != each.comer or (name in away) == (each.room == Room.NO_ORDERS):
                self._drop_journey(each)
                each.comer, each.weighed_s = name, -math.inf
                each.room = Room.NOT_YET if name in away else Room.NO_ORDERS

    def reconsider(self, name: str) -> None:
        """It has other orders."""
        for each in self._lines.values():
            if each.comer == name:
                self._drop_journey(each)
                each.room, each.weighed_s = Room.NOT_YET, -math.inf

    def work(
        self,
        glance: Glance,
        runs: Mapping[str, Run],
        away: Mapping[str, Away],
        review: Callable[[], None],
    ) -> None:
        """`review` has the traffic look at its plan again."""
        for each in self._lines.values():
            self._mind_leaver(each, glance, runs)
            train = _seen(glance, each.line).expected
            if train and each.comer in away and not each.journey:
                self._weigh(each, train, away[each.comer], glance, runs, review)
            if each.line.kind != "automatic":
                self._receive(each, glance, is_ours=each.comer in away)

    def _mind_leaver(self, each: _Line, glance: Glance, runs: Mapping[str, Run]) -> None:
        line, run = each.line, runs.get(each.leaver)
        going = glance.status.block(line.name).going
        if going == "train" and each.leaver and line.kind != "automatic":
            self._ring(line, _ENTERING)
        if going == "train":
            each.leaver, each.has_offered, each.offered_s = "", False, -math.inf
        elif run and any(b.route.path[-1].end == line.joint for b in run.trail.bookings):
            each.wanted_s = glance.now_s
        elif glance.now_s > each.wanted_s + _WANTED_FOR_S:
            each.leaver = ""
            if each.has_offered and going != "normal" and self._may_ask(each, glance.now_s):
                self._say(line, "withdraw", _CANCELLING)
        each.has_offered &= going != "normal" or glance.now_s < each.offered_s + _WANTED_FOR_S

    def _weigh(
        self,
        each: _Line,
        train: Expected,
        orders: Away,
        glance: Glance,
        runs: Mapping[str, Run],
        review: Callable[[], None],
    ) -> None:
        line, traffic, network = each.line, self._traffic, self._network
        if not line.way_in:
            each.room = Room.NO_ORDERS
            return
        if self._must_wait(each, glance, runs):
            each.room = Room.NOT_YET
            return
        if glance.now_s < each.weighed_s + _WEIGH_AGAIN_S:
            return
        each.weighed_s, each.room = glance.now_s, Room.FULL
        reach = reach_of(network.layout, train.length_m, train.loco)
        try:
            journey = journey_in(network, line, reach, orders.calls, orders.leg)
        except UnworkableError as error:
            each.weighed_s = math.inf
            self._tell("alarm", f"train {train.name} is not accepted on {line.name}, as {error}")
            return
        review()
        running = set(traffic.present.running)
        traffic.add(journey, rank=_LAST_RANK)
        review()
        if running | {journey.course} <= traffic.present.running.keys():
            each.journey, each.room = journey, Room.FREE
        else:
            traffic.remove(journey.course)
            review()

    def _must_wait(self, each: _Line, glance: Glance, runs: Mapping[str, Run]) -> bool:
        """For the line to be free. Of two trains that ask at once, the first by name goes."""
        line, status = each.line, glance.status
        block, seen = status.block(line.name), _seen(glance, line)
        if block.coming in ("clear", "train") and seen.expected and not seen.expected.is_proposed:
            return False
        if block.going != "normal" or block.coming == "train":
            return True
        if any(status.occupancy(name) != "clear" for name in line.sections) or any(
            not set(line.sections).isdisjoint(sections_of(tuple(run.trail.ways[run.trail.head :])))
            for run in runs.values()
        ):
            return True
        room = seen.room if seen.described == each.leaver else Room.NOT_YET
        is_first = room == Room.NOT_YET and each.leaver < each.comer
        return bool(each.leaver) and (is_first or room in (Room.FREE, Room.NO_ORDERS))

    def _receive(self, each: _Line, glance: Glance, *, is_ours: bool) -> None:
        line, block = each.line, glance.status.block(each.line.name)
        if block.coming == "offered" and each.journey and self._may_ask(each, glance.now_s):
            self._say(line, "accept", _IS_LINE_CLEAR)
        if block.coming in ("normal", "offered"):
            each.awaited = ""
        elif is_ours and not each.awaited:
            each.awaited = each.comer
        seen = glance.trains.get(each.awaited)
        is_in = not seen or set(line.sections).isdisjoint(sections_of(seen.ways))
        is_due = each.awaited and is_in and block.has_passed_home and not block.is_given_out
        if is_due and not (seen and seen.is_in_doubt) and self._may_ask(each, glance.now_s):
            self._say(line, "arrived", _CALL_ATTENTION, _OUT)

    def _may_ask(self, each: _Line, now_s: float) -> bool:
        if is_due := now_s >= each.asked_s + _ASK_AGAIN_S:
            each.asked_s = now_s
        return is_due

    def _say(self, line: BlockLine, verb: _Verb, *codes: str) -> bool:
        """The bell is rung only for what the box has taken."""
        if self._ask(Command(verb, line.name)):
            return False
        for code in codes:
            self._ring(line, code)
        return True

    def _ring(self, line: BlockLine, code: str) -> None:
        self._ask(Command("beat", line.name, code))

    def _drop_journey(self, each: _Line) -> None:
        if each.journey:
            self._traffic.remove(each.journey.course)
        each.journey = None


def _seen(glance: Glance, line: BlockLine) -> LineSeen:
    return glance.lines.get(line.name, LineSeen())
