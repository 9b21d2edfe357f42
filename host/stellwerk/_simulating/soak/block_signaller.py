"""Works one end of a block line in a soak, and watches by the trains for a line that sticks."""

import random
from collections.abc import Callable

from stellwerk._describing.layout.model import BlockLine, Layout, Passage, Piece
from stellwerk._operating.clients.status import Command, Verb
from stellwerk._simulating.rig.post import Post
from stellwerk._simulating.rig.rig import Rig

# Over what the box's own timers allow.
_SPARE_MS = 60_000
# No soak lets a train stand for so long.
_LONGEST_WAIT_MS = 1_200_000
_SHARE_WITHDRAWN = 0.02
# After an offer is turned down, so that the other end can make its own.
_OFFER_AGAIN_MS = 20_000


def section_of(whole: Layout, joint: str) -> set[Piece]:
    """The track on each side of a boundary, from and up to the signals that guard it."""
    first = [way for piece in whole.joints[joint] for way in piece.passages_from(joint)]
    ways: list[Passage] = list(first)
    for way in ways:
        guard = whole.signal_before(way.back)
        if not (guard and guard.is_main):
            ways += [on for on in whole.onward(way) if on not in ways]
    return {way.piece for way in ways}


def ways_in_of(whole: Layout, joint: str) -> set[Passage]:
    """From a boundary to each home signal. At a block post, that is past the opposite signal."""
    ways = [way for piece in whole.joints[joint] for way in piece.passages_from(joint)]
    ways = [way for way in ways if way.forward or not way.piece.one_way]
    for way in ways:
        if not whole.signal_after(way):
            ways += [on for on in whole.onward(way) if on not in ways]
    return set(ways)


class BlockSignaller:
    """`ask` gives a command at his box, and says whether it was accepted.

    He releases a line that is not in doubt only while he `has_excuse`: the box cannot know.
    """

    def __init__(
        self,
        rig: Rig,
        post: Post,
        line: BlockLine,
        ask: Callable[[Command], bool],
        chance: random.Random,
    ) -> None:
        self.post, self.line = post, line
        self.releases = 0
        self._rig, self._ask, self._chance = rig, ask, chance
        self._section = section_of(rig.layout, line.joint)
        self._ways_in = ways_in_of(rig.layout, line.joint)
        self._departures = post.tables.control.departures_onto(line)
        self._wanted_ms = self._busy_ms = self._unasked_ms = rig.now_ms
        self._next_offer_ms, self.has_excuse = rig.now_ms, False
        timing = post.layout.timing
        self._patience_ms = _SPARE_MS + round(
            1000 * (post.layout.startup_s + 2 * timing.release_s + timing.overlap_s)
        )

    def has_line_clear(self, *, offers_at_once: bool = False) -> bool:
        """For a train that is waiting. If not, it is offered."""
        self._wanted_ms, block = self._rig.now_ms, self.post.status.block(self.line.name)
        if block.going == "offered":
            self._next_offer_ms = self._wanted_ms + _OFFER_AGAIN_MS
        is_due = offers_at_once or self._wanted_ms >= self._next_offer_ms
        if self.line.kind != "automatic" and block.state == "normal" and is_due:
            self._ask(Command("offer", self.line.name))
        return self.line.kind == "automatic" or block.going == "clear"

    def trains_on_line(self) -> set[str]:
        spans = self._rig.railway.track.spans()
        return {s.train for s in spans if s.way.piece in self._section or s.way in self._ways_in}

    def may_lose_track(self) -> bool:
        """If the power went now, a train might pass the home signal, or count as sent for good."""
        post, undetected = self.post, self._rig.layout.undetected
        pieces = self._section | {way.piece for way in self._ways_in}
        routes = post.tables.control.arrivals_off(self.line) if self.trains_on_line() else []
        if self.line.kind != "automatic" or any(each.section in undetected for each in pieces):
            routes = [*routes, *self._departures]
        return any(post.status.route(route.name) == "held" for route in routes)

    def work(self, *, is_disturbed: bool) -> bool:
        """False if the line is stuck. It `is_disturbed` while a link or a box is at fault."""
        rig, name = self._rig, self.line.name
        block, now_ms = self.post.status.block(name), rig.now_ms
        has_train = bool(self.trains_on_line())
        is_routed = any(self.post.status.route(r.name) == "held" for r in self._departures)
        is_normal = block.state == "normal" and not (block.is_in_doubt or block.is_blocked_back)
        if block.coming == "offered" and self.line.kind != "automatic":
            verb: Verb = "withdraw" if self._chance.random() < _SHARE_WITHDRAWN else "accept"
            if not self._ask(Command(verb, name)) and now_ms - self._wanted_ms < _OFFER_AGAIN_MS:
                self._ask(Command("withdraw", name))  # his own train must go first
        elif (block.coming == "train" or block.is_blocked_back) and not has_train:
            if not block.is_given_out and (self.line.kind != "automatic" or block.is_blocked_back):
                self._ask(Command("arrived", name))
        elif block.going in ("offered", "clear") and now_ms - self._wanted_ms > _SPARE_MS:
            self._ask(Command("withdraw", name))
        if block.is_in_doubt and not (block.is_released or has_train):
            self._ask(Command("release", name))
        if block.state not in ("offered", "clear"):
            self._unasked_ms = now_ms
        is_waiting = 0 < now_ms - self._unasked_ms < _LONGEST_WAIT_MS
        is_awaited = (is_waiting or is_routed) and not self._waits_for_no_train()
        if is_normal or is_awaited or has_train or is_disturbed:
            self._busy_ms, self.has_excuse = now_ms, self.has_excuse and not is_normal
        elif self.has_excuse and now_ms - self._busy_ms > _SPARE_MS and not block.is_released:
            self.releases += self._ask(Command("release", name))
        return now_ms - self._busy_ms < self._patience_ms

    def _waits_for_no_train(self) -> bool:
        """A block post has nobody to cancel a route, so it must not keep one for nothing."""
        post, entries = self.post, {route.entry for route in self._departures}
        lines = post.layout.block_lines.values()
        behind = next((line for line in lines if line.passes_on and line.home in entries), None)
        if not behind or post.status.block(behind.name).state != "normal":
            return False
        is_offering = post.status.block(self.line.name).going in ("offered", "clear")
        spans = self._rig.railway.track.spans()
        return is_offering and not any(s.way.piece.name in post.layout.pieces for s in spans)
