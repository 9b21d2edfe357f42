"""The states from which a dive may begin. Short runs and little-used states are preferred."""

from dataclasses import dataclass
from random import Random

from stellwerk._simulating.exploring.runs import Node

_FROM_THE_ROOT = 0.1
_FROM_A_PROMISE = 0.35
_MOST_USES_OF_A_PROMISE = 12
_CANDIDATES = 6
_MOVES_TO_A_USE = 2


@dataclass
class _Start:
    node: Node
    uses: int = 0

    @property
    def staleness(self) -> int:
        return _MOVES_TO_A_USE * self.uses + self.node.spent.moves


class Starts:
    def __init__(self, root: Node, chance: Random) -> None:
        self._root, self._chance = root, chance
        self._plain: list[_Start] = []
        self._promising: list[_Start] = []

    def add(self, node: Node, *, is_promising: bool = False) -> None:
        (self._promising if is_promising else self._plain).append(_Start(node))

    def draw(self) -> Node:
        luck = self._chance.random()
        if luck < _FROM_THE_ROOT or not self._plain:
            return self._root
        pool = self._promising if self._promising and luck > 1 - _FROM_A_PROMISE else self._plain
        start = min(self._chance.choices(pool, k=_CANDIDATES), key=lambda each: each.staleness)
        start.uses += 1
        if pool is self._promising and start.uses >= _MOST_USES_OF_A_PROMISE:
            self._promising = [each for each in pool if each is not start]
        return start.node
