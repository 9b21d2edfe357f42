"""What a symbolic run holds: its arrays, its calls, and the conditions that lead to here."""

from collections.abc import Callable
from typing import TypeAlias

from stellwerk._proving.symbolic.circuit import TRUE, Origin, Truth
from stellwerk._proving.symbolic.words import Term, Word, Words, is_choice
from stellwerk_fw.rules.codes import ROW

Array: TypeAlias = list[Word]


class Frame:
    """One call. `path` is the conditions around here, and `live` that it has not yet returned."""

    __slots__ = ("arrays", "element", "entry", "exits", "live", "path", "values")

    def __init__(self, entry: Truth, values: dict[str, Word], arrays: dict[str, Array]) -> None:
        self.entry, self.values, self.arrays = entry, values, arrays
        self.path = self.live = TRUE
        self.exits: list[tuple[Truth, Word]] = []
        self.element = 0


class Machine:
    """A store under a condition becomes a choice, which a load under the same one sees through.

    `route`, `labels`, `is_command` and `state` only mark those choices, for slicing a proof.
    """

    def __init__(self, words: Words) -> None:
        self.words = words
        self.route = 0
        self.is_command = False
        self.state: Array = []
        self.on_call: dict[str, Callable[[Frame, Truth], None]] = {}
        self.labels: dict[str, int] = {}
        self.on_route: Callable[[], None] = lambda: None
        self.known: dict[Truth, bool] = {}
        self.learnt: list[Truth] = []

    def origin(self, element: int) -> Origin | None:
        return Origin(self.route, element, self.is_command) if self.route else None

    def guard(self, frame: Frame) -> Truth:
        return self.words.both(frame.entry, self.words.both(frame.path, frame.live))

    def load(self, word: Word) -> Word:
        while type(word) is Term and word.condition in self.known and is_choice(word):
            word = word.first if self.known[word.condition] else word.second
        return word

    def store(self, frame: Frame, array: Array, index: int, word: Word) -> None:
        guard, old = self.guard(frame), array[index]
        if guard != TRUE and guard not in self.known:
            self.known[guard] = True
            self.learnt.append(guard)
        if type(old) is Term and old.condition == guard and is_choice(old):
            old = old.second
        origin = self.origin(index // ROW if array is self.state else 0)
        array[index] = self.words.choice(guard, word, old, origin)

    def forget(self, mark: int) -> list[Truth]:
        """On leaving a branch or a call: the guards of its stores no longer hold."""
        guards = self.learnt[mark:]
        del self.learnt[mark:]
        for guard in guards:
            del self.known[guard]
        return guards

    def deny(self, guards: list[Truth]) -> None:
        """In the other branch, they are false."""
        self.known.update(dict.fromkeys(guards, False))
        self.learnt += guards
