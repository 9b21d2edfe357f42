"""Goes far deeper than a sweep can, by random runs that each begin where an earlier one was new.

What is here only chooses where to look. It has no say in what counts as a wreck.
"""

from collections import defaultdict
from collections.abc import Iterator
from random import Random

from stellwerk._simulating.exploring.choices import WAIT
from stellwerk._simulating.exploring.novelty import Novelty
from stellwerk._simulating.exploring.runs import DEEP, Node, Runs, Wreck
from stellwerk._simulating.exploring.starts import Starts
from stellwerk._simulating.exploring.steps import Step
from stellwerk._simulating.exploring.tactics import Tactics
from stellwerk._simulating.exploring.witness import next_signal

_MOVES = 4
_UNSETTLING = ("command", "box-on", "vacate", "see", "track-on")
_CHANGES_WAITED = (0, 0, 1, 1, 2, 3, 5, 8)
_UNTIL_QUIET = 25
_CHANCE_TO_DAWDLE = 0.15
_CHANCE_TO_KEEP_DOOMED = 0.05
# How often each is chosen, beside the others that can be. `onward` sets a route for a train.
_WEIGHTS = {"onward": 6, "overrun": 20, "put": 12, "pull": 3, "go": 2, "vacate": 2, "blind": 0.5}
_WEIGHTS |= {"see": 10, "box-on": 10, "track-on": 4, "box-off": 1.5, "cancel": 1.5, "stop": 0.5}


class Dives:
    def __init__(self, runs: Runs, chance: Random) -> None:
        self.count = 0
        self._runs, self._world, self._chance = runs, runs.world, chance
        self._novelty, self._starts = Novelty(runs.world), Starts(runs.root, chance)
        self._tactics = Tactics(runs)
        self._node, self._wrecks = runs.root, list[Wreck]()

    @property
    def last_state(self) -> Node:
        return self._node

    def dive(self) -> list[Wreck]:
        self.count += 1
        self._node, self._wrecks = self._starts.draw(), []
        for move in range(_MOVES):
            if move or self._node is self._runs.root or self._chance.random() < 0.7:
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
            elif WAIT in free and self._take(WAIT):
                self._wrecks += self._tactics.derail(self._node)
            elif not any(map(self._take, ending)):
                return

    def _take_all(self, verb: str) -> None:
        for step in self._steps():
            if step.verb == verb:
                self._take(step)

    def _take(self, step: Step) -> bool:
        found = self._runs.after(self._node, step)
        if isinstance(found, Wreck):
            self._wrecks.append(found)
        if not isinstance(found, Node):
            return False
        # Trains that come in where they cannot be safe would hide all else.
        is_doomed = step.verb == "enter" and self._world.witness.has_doomed_train
        if is_doomed and self._chance.random() > _CHANCE_TO_KEEP_DOOMED:
            return False
        self._node = found
        is_new = self._novelty.is_new(found.spent.moves)
        self._note_if_exposed(found)
        if is_new:
            self._starts.add(found)
            self._wrecks += self._tactics.ambush(found)
            if step.verb in _UNSETTLING and isinstance(later := self._tactics.dawdle(found), Node):
                self._note_if_exposed(later)
        return True

    def _note_if_exposed(self, node: Node) -> None:
        if self._novelty.is_newly_exposed():
            self._starts.add(node, is_promising=True)

    def _steps(self) -> list[Step]:
        return self._runs.free(self._node) + self._runs.costly(self._node, DEEP)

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
