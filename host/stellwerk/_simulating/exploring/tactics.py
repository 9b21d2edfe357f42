"""What a spiteful signaller would try at once, where chance would take long to think of it.

Each takes only steps that are open to any run, and knows nothing of the rules.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cached_property

from stellwerk._describing.control.model import Route
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.exploring.choices import WAIT
from stellwerk._simulating.exploring.replay import RUN_ON, replayed
from stellwerk._simulating.exploring.runs import DEEP, Node, Runs, Wreck, steps_of
from stellwerk._simulating.exploring.steps import ARRIVALS, Step, joined
from stellwerk._simulating.exploring.witness import next_signal, reach_of

_CHANGES_TO_A_WRECK = 3
_MOST_AMBUSHES_ALIKE = 2
_EXTRA_TRAIN = "T0"


class Tactics:
    def __init__(self, runs: Runs) -> None:
        self._runs, self._world = runs, runs.world
        self._ambushes = Counter[Hashable]()

    def derail(self, node: Node) -> Iterator[Wreck]:
        """Gives each command, if a train is close to points that the box calls free, or on them."""
        runs, world = self._runs, self._world
        world.go_back_to(node.moment)
        railway, status = world.railway, world.status
        ways = [way for train in railway.trains.values() for way in railway.under_or_close(train)]
        points = [w.piece.name for w in ways if w.lie and status.section(w.piece.section) == "free"]
        for step in runs.costly(node, DEEP) if points else ():
            found = runs.after(node, step) if step.command else None
            is_thrown = found and any(railway.track.machines[name].is_moving for name in points)
            for _ in range(_CHANGES_TO_A_WRECK if is_thrown else 0):
                found = runs.after(found, WAIT) if isinstance(found, Node) else found
            if isinstance(found, Wreck):
                yield found

    def dawdle(self, node: Node) -> Node | Wreck | None:
        """Stops the trains, and lets every timer run out."""
        runs = self._runs
        if WAIT not in runs.free(node) or self._world.is_off or self._world.blind_until_ms:
            return None
        for step in runs.costly(node, DEEP):
            if step.verb == "stop" and isinstance(found := runs.after(node, step), Node):
                node = found
        return runs.after(node, self._world.long_wait)

    def ambush(self, node: Node) -> Iterator[Wreck]:
        """If a route can be set into a train's way, runs again with another waiting to take it."""
        self._world.go_back_to(node.moment)
        for route, likeness in list(self._routes_into_trains()):
            arrival, command = self._arrivals.get(route.entry), Command("set", route.name)
            self._world.go_back_to(node.moment)
            key = route.name, likeness, node.spent.faults
            is_worth_it = self._ambushes[key] < _MOST_AMBUSHES_ALIKE
            if arrival and is_worth_it and self._world.heeds(command):
                self._ambushes[key] += 1
                steps = [arrival, *joined(steps_of(node.history)), Step("command", command=command)]
                steps += (Step("go", (f"T{n + 1}",)) for n in range(node.spent.trains))
                if isinstance(found := replayed(self._runs, (*steps, *RUN_ON)), Wreck):
                    yield found

    def _routes_into_trains(self) -> Iterator[tuple[Route, Hashable]]:
        world = self._world
        for name, train in () if world.is_off else world.railway.trains.items():
            notes, reach = world.witness.notes[name], reach_of(world.railway.track, train)
            sections = {way.piece.section for way in reach}
            ahead = reach[len(train.body.ways) :]
            is_safe_from_shunts = notes.has_halted or not train.speed_mps
            for route in () if notes.excuses_box else world.tables.control.routes.values():
                is_into_it = route.path[0] not in ahead and not sections.isdisjoint(route.sections)
                if is_into_it and not (route.is_shunt and is_safe_from_shunts):
                    yield route, (train.body.ways[0], train.body.ways[-1])

    @cached_property
    def _arrivals(self) -> dict[str, Step]:
        """For each signal, how a train can be brought to it from the start."""
        runs, railway, found = self._runs, self._world.railway, dict[str, Step]()
        for step in runs.costly(runs.root, DEEP):
            if step.verb in ARRIVALS and isinstance(runs.after(runs.root, step), Node):
                for train in railway.trains.values():
                    if ahead := next_signal(railway.track, train):
                        names = _EXTRA_TRAIN, *step.names[1:]
                        found.setdefault(ahead[0].name, step._replace(names=names))
        return found
