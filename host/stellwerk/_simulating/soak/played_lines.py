"""The block lines in a soak of one box, whose neighbours are played."""

import random

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import BlockLine
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.soak.block_signaller import BlockSignaller

# A train that a neighbour has offered comes within this, or is cancelled.
_OFFER_STANDS_MS = 120_000


class PlayedLines:
    """Its track is dirty and its trains turn back, so any line may need a release.

    `sections` are those on which no train may be put down, as only the block guards them.
    """

    def __init__(self, script: Script, chance: random.Random) -> None:
        self._script, self._rig = script, script.rig
        lines = script.rig.layout.block_lines.values()
        self._ends = {
            line.joint: BlockSignaller(script.rig, script.rig.post, line, script.ask, chance)
            for line in lines
        }
        self._offered_ms: dict[str, int] = {}
        self.sections = {name for line in lines for name in line.sections}

    def let_go(self, route: Route) -> bool:
        end = self._end_of(route)
        return not end or end.has_line_clear()

    def let_in(self, line: BlockLine) -> bool:
        """If not, a train is offered, for the next time."""
        if self._rig.links.played[line.name].box.has_clear:
            self._offered_ms.pop(line.name, None)
            return True
        self._offered_ms.setdefault(line.name, self._rig.now_ms)
        self._script.do("neighbour", line.name, "offers")
        return False

    def work(self) -> None:
        for name, offered_ms in list(self._offered_ms.items()):
            if self._rig.now_ms - offered_ms > _OFFER_STANDS_MS:
                del self._offered_ms[name]
                self._script.do("neighbour", name, "withdraws")
        for end in self._ends.values():
            end.has_excuse = True
            if not end.work(is_disturbed=self._rig.status.starting_up):
                self._script.do("expect", "block", end.line.name, "normal")

    def put_right(self) -> None:
        """With no train left, and no route."""
        for line in (end.line for end in self._ends.values()):
            if line.home:
                self._script.do("neighbour", line.name, "withdraws")
            block = self._rig.status.block(line.name)
            if block.state != "normal" or block.is_blocked_back or block.is_in_doubt:
                self._script.do("release", line.name)
                self._script.do("wait", "2s")

    def get_line_clear(self, route: Route) -> None:
        if (end := self._end_of(route)) and not end.has_line_clear(offers_at_once=True):
            self._script.do("expect", "block", end.line.name, "clear", "within", "3s")

    def _end_of(self, route: Route) -> BlockSignaller | None:
        return None if route.is_shunt or route.exit_signal else self._ends.get(route.exit)
