"""Truths as a graph of AND gates. A truth is a gate's number, and its negation is the negative."""

from collections.abc import Iterable
from typing import NamedTuple

Truth = int
TRUE, FALSE = 1, -1


class Origin(NamedTuple):
    """Where branches were merged: in which route's turn of a loop, and about what."""

    route: int
    element: int
    is_command: bool


class Circuit:
    """A gate with no operands is a free variable. What is known is folded, and makes no gate."""

    def __init__(self) -> None:
        self.left = [0, 0]
        self.right = [0, 0]
        self.origins: dict[int, Origin] = {}
        self._gates: dict[int, int] = {}

    def free(self) -> Truth:
        return self._gate(0, 0)

    def both(self, first: Truth, second: Truth) -> Truth:
        if first > second:
            first, second = second, first
        if first in (TRUE, second):
            return second
        if second == TRUE:
            return first
        if first == FALSE or second == FALSE or first == -second:
            return FALSE
        key = (first << 30) + second
        if not (gate := self._gates.get(key)):
            gate = self._gates[key] = self._gate(first, second)
        return gate

    def either(self, first: Truth, second: Truth) -> Truth:
        return -self.both(-first, -second)

    def implies(self, cause: Truth, effect: Truth) -> Truth:
        return -self.both(cause, -effect)

    def same(self, first: Truth, second: Truth) -> Truth:
        return self.chosen(first, second, -second)

    def every(self, truths: Iterable[Truth]) -> Truth:
        result = TRUE
        for truth in truths:
            result = self.both(result, truth)
        return result

    def some(self, truths: Iterable[Truth]) -> Truth:
        return -self.every(-truth for truth in truths)

    def chosen(self, condition: Truth, then: Truth, otherwise: Truth) -> Truth:
        if then == otherwise:
            return then
        if then in (TRUE, FALSE):
            return -then * self.both(-condition, -then * otherwise)
        if otherwise in (TRUE, FALSE):
            return -otherwise * self.both(condition, -otherwise * then)
        if then > 0 and otherwise in (self.left[then], self.right[then]):
            # As a plain AND, a chain of refusals can be seen through without a search.
            extra = self.left[then] + self.right[then] - otherwise
            return self.both(otherwise, self.implies(condition, extra))
        return self.either(self.both(condition, then), self.both(-condition, otherwise))

    def merged(
        self, condition: Truth, then: Truth, otherwise: Truth, origin: Origin | None
    ) -> Truth:
        """As `chosen`, but with a gate of its own, at which a slice can be cut."""
        if then == otherwise:
            return then
        first_new = len(self.left)
        result = self.chosen(condition, then, otherwise)
        if origin and result not in (TRUE, FALSE):
            if abs(result) < first_new:
                result = self._gate(result, TRUE)
            self.origins[abs(result)] = origin
        return result

    def _gate(self, first: Truth, second: Truth) -> Truth:
        self.left.append(first)
        self.right.append(second)
        return len(self.left) - 1
