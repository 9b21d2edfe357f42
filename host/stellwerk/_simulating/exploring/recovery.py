"""Finds a box that has stuck: whatever the signaller then does, a good move cannot go.

A move is good if a new box lets it go. Every fault is ended first, and every train is lifted off
but one that waits at a signal.
"""

from functools import cached_property

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Lie
from stellwerk._operating.clients.status import Command, Verb
from stellwerk._simulating.exploring.runs import Node, Runs, Wreck, steps_of
from stellwerk._simulating.exploring.steps import Step
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.railway.trains import Train

STUCK = "stuck"
# What one release frees may let the next lever go back.
_ROUNDS = 3
_PROVING: tuple[Lie, ...] = ("normal", "reverse", "normal")


class _WreckedError(Exception):
    def __init__(self, wreck: Wreck) -> None:
        self.wreck = wreck


class Recovery:
    def __init__(self, runs: Runs) -> None:
        self.count = 0
        self._runs, self._world, self._layout = runs, runs.world, runs.world.layout
        self._routes = runs.world.tables.control.routes
        self._node = runs.root
        self._settle = runs.world.long_wait

    def failure_from(self, node: Node) -> Wreck | None:
        self.count += 1
        try:
            wreck = self._first_stuck(node)
        except _WreckedError as error:
            wreck = error.wreck
        if not wreck:
            return None
        run = steps_of(node.history)
        return wreck._replace(steps=run, ending=wreck.steps[len(run) :])

    @cached_property
    def _good_routes(self) -> list[Route]:
        self._node = self._runs.root
        self._tidy()
        tidied = self._node
        return [route for route in self._routes.values() if self._clears(tidied, route)]

    def _first_stuck(self, node: Node) -> Wreck | None:
        routes, self._node = self._good_routes, node
        self._end_faults()
        if waiting := self._lift_trains():
            routes = [route for route in routes if self._is_ahead_of(waiting, route)]
        self._tidy()
        tidied = self._node
        for route in routes:
            if not self._clears(tidied, route):
                violation = ViolationError(STUCK, f"nothing lets route {route.name} clear")
                last = _command("set", route.name), self._settle, Step("expect", (route.entry,))
                return Wreck(violation, "", steps_of(self._node.history) + last)
        return None

    def _do(self, *steps: Step) -> bool:
        """Whether any of them could be done. The world is left after the last that could."""
        before = self._node
        for step in steps:
            if isinstance(found := self._runs.after(self._node, step), Wreck):
                raise _WreckedError(found)
            self._node = found or self._node
        self._world.go_back_to(self._node.moment)
        return self._node is not before

    def _end_faults(self) -> None:
        while ends := [s for s in self._runs.free(self._node) if s.verb in _ENDS_OF_FAULTS]:
            self._do(ends[0])

    def _lift_trains(self) -> Train | None:
        trains = self._world.railway.trains
        kept = next((name for name, train in trains.items() if self._is_waiting(train)), None)
        self._do(*[Step("stop" if name == kept else "remove", (name,)) for name in trains])
        return self._world.railway.trains[kept] if kept else None

    def _is_waiting(self, train: Train) -> bool:
        layout, ways = self._layout, train.body.ways
        is_clear = all(way.piece.section not in layout.junction_sections for way in ways)
        return is_clear and not train.speed_mps and bool(layout.signal_after(ways[-1]))

    def _is_ahead_of(self, train: Train, route: Route) -> bool:
        needed = {*route.sections, *route.flank.space}
        for overlap in route.overlaps:
            needed |= {*overlap.sections, *overlap.flank.space}
        is_clear = needed.isdisjoint(way.piece.section for way in train.body.ways)
        entry = self._layout.signals[route.entry]
        return is_clear and self._layout.signal_after(train.body.ways[-1]) is entry

    def _tidy(self) -> None:
        layout = self._layout
        commands = [_command("replace", str(number)) for number in layout.frame]
        commands += (_command(verb, name) for verb in _FREEING for name in self._routes)
        commands += (_command("release", name) for name in layout.sections)
        self._do(self._settle)
        for _ in range(_ROUNDS):
            if not (self._do(*commands) and self._do(self._settle)):
                break
        if layout.frame:
            self._do(Step("frame-out"))
        self._do(*[_command("give", frame) for frame in layout.ground_frames])
        for name in layout.ground_frame_of:
            self._do(self._throw(name, "normal"), self._settle)
        for name in layout.points:
            if self._world.status.points(name) not in _PROVING:
                self._do(_command("reset", name))
                for lie in _PROVING:
                    self._do(self._throw(name, lie), self._settle)
        self._do(*[_command("take", frame) for frame in layout.ground_frames])

    def _throw(self, name: str, lie: Lie) -> Step:
        if self._layout.points[name].drive == "hand":
            return Step("hand", (name, lie))
        return Step("command", command=Command("lever", name, lie))

    def _clears(self, start: Node, route: Route) -> bool:
        """If not, it is left as it was before the last try."""
        self._node = start
        for name, lie in (route.overlap.needs | route.flank.points | route.points).items():
            if self._layout.points[name].drive == "hand":
                self._do(self._throw(name, lie), self._settle)
        for _ in range(2):
            before = self._node
            self._do(_command("set", route.name), self._settle)
            if self._world.status.aspect(route.entry) != "stop":
                return True
            self._do(_command("release", route.name), self._settle)
        self._node = before
        return False


_ENDS_OF_FAULTS = ("box-on", "see", "vacate", "track-on")
_FREEING: tuple[Verb, ...] = ("cancel", "release")


def _command(verb: Verb, name: str) -> Step:
    return Step("command", command=Command(verb, name))
