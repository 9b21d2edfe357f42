"""Goes far deeper than a sweep can, by random runs that each begin where an earlier one was new.

What is here only chooses where to look. It has no say in what counts as a wreck.
"""

from collections import defaultdict
from collections.abc import Iterator
from random import Random

from stellwerk._simulating.exploring.choices import WAIT
from stellwerk._simulating.exploring.novelty import Novelty
from stellwerk._simulating.exploring.runs import Limits, Node, Runs, Wreck
from stellwerk._simulating.exploring.starts import Starts
from stellwerk._simulating.exploring.steps import Step
from stellwerk._simulating.exploring.witness import next_signal

LIMITS = Limits(trains=3, faults=4)
_MOVES = 4
_CHANGES_WAITED = (0, 0, 1, 1, 2, 3, 5, 8)
_UNTIL_QUIET = 25
_CHANCE_TO_DAWDLE = 0.15
# How often each is chosen, beside the others that can be. `onward` sets a route for a train.
_WEIGHTS = {"onward": 6, "overrun": 20, "put": 12, "pull": 3, "go": 2, "vacate": 2, "blind": 0.5}
_WEIGHTS |= {"see": 10, "box-on": 10, "track-on": 4, "box-off": 1.5, "cancel": 1.5, "stop": 0.5}


class Dives:
    def __init__(self, runs: Runs, chance: Random) -> None:
        self.count = 0
        self._runs, self._world, self._chance = runs, runs.world, chance
        self._novelty, self._starts = Novelty(runs.world), Starts(runs.root, chance)
        self._node, self._wrecks = runs.root, list[Wreck]()

    @property
    def last_state(self) -> Node:
        return self._node

    def dive(self) -> list[Wreck]:
        self.count += 1
        self._node, self._wrecks = self._starts.draw(), []
        for _ in range(_MOVES):
            any(map(self._take, self._moves_in_random_order()))
            if self._chance.random() < _CHANCE_TO_DAWDLE:
                self._take_all("stop")
                self._wait(_UNTIL_QUIET)
            else:
                self._wait(self._chance.choice(_CHANGES_WAITED))
        if self._chance.random() < 0.5:
            self._take_all("go")
            self._wait(_UNTIL_QUIET)
        return self._wrecks

    def _wait(self, changes: int) -> None:
        for _ in range(changes):
            free = self._runs.free(self._node)
            # Else it would sit out every power cut with its trains at rest.
            ending = [step for step in free if step.verb in ("box-on", "see")]
            if ending and self._chance.random() < 0.5:
                self._take(ending[0])
            elif not (WAIT in free and self._take(WAIT)) and not any(map(self._take, ending)):
                return

    def _take_all(self, verb: str) -> None:
        for step in self._steps():
            if step.verb == verb:
                self._take(step)

    def _take(self, step: Step) -> bool:
        found = self._runs.after(self._node, step)
        if isinstance(found, Wreck):
            self._wrecks.append(found)
        # A train that comes in where it cannot be safe would hide all else. The sweep tries those.
        if not isinstance(found, Node) or self._world.witness.has_doomed_train:
            return False
        self._node = found
        if self._novelty.is_new():
            self._starts.add(found)
        if self._novelty.is_newly_exposed():
            self._starts.add(found, is_promising=True)
        return True

    def _steps(self) -> list[Step]:
        return self._runs.free(self._node) + self._runs.costly(self._node, LIMITS)

    def _moves_in_random_order(self) -> Iterator[Step]:
        steps, world = self._steps(), self._world
        ahead = (next_signal(world.railway.track, t) for t in world.railway.trains.values())
        signals = {found[0].name for found in ahead if found}
        by_verb = defaultdict(list)
        for step in steps:
            verb = step.word
            if step.command and verb == "set":
                is_wanted = world.tables.control.routes[step.command.name].entry in signals
                verb = "onward" if is_wanted else verb
            by_verb[verb].append(step)
        by_verb.pop("wait", None)
        while by_verb:
            [verb] = self._chance.choices(list(by_verb), [_WEIGHTS.get(v, 1) for v in by_verb])
            steps = by_verb.pop(verb)
            yield from self._chance.sample(steps, len(steps))
