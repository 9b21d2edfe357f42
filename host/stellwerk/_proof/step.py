"""One scan, seen from outside: the state before and after it, and its wires.

Its words may be symbolic or known, so the same claims can also judge a real run.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from stellwerk._box.numbering import Numbering
from stellwerk._box.tables import POSITIONS
from stellwerk._layout.model import Layout, Lie
from stellwerk._proof.symbolic.circuit import FALSE, Truth
from stellwerk._proof.symbolic.machine import Array
from stellwerk._proof.symbolic.words import Word, Words
from stellwerk_fw.rules import codes, fields

# Claims that are not among the six properties.
LEMMA = -1
INVARIANT = 0
# The property of a layout that has yards.
YARD = 8


class Claim(NamedTuple):
    """`fault` says what it means if it is false, and the statements in `shown_by` then fail.

    For a lemma, `fault` is only the label by which others ask for it.
    """

    number: int
    truth: Truth
    fault: str
    shown_by: tuple[tuple[str, ...], ...] = ()


class State:
    def __init__(self, words: Words, cells: Array, outputs: Array) -> None:
        self.cells, self.outputs, self._words = cells, outputs, words

    def word(self, element: int, place: int) -> Word:
        return self.cells[element * fields.ROW + place]

    def flag(self, element: int, mask: int) -> Truth:
        return self._words.any_of(self.word(element, fields.FLAGS), mask)

    def has(self, element: int, place: int) -> Truth:
        return -self._words.equal(self.word(element, place), 0)

    def lever(self, points: int) -> Word:
        return self._words.bit_and(self.word(points, fields.FLAGS), fields.POSITION)

    def valves(self, points: int) -> Word:
        return self._words.bit_and(self.outputs[points], fields.POSITION)

    def proceeds(self, signal: int) -> Truth:
        return -self._words.equal(self.outputs[signal], 0)

    def locks(self, route: int, step: int) -> Truth:
        is_kept = self._words.at_most(self.word(route, fields.RELEASED), step)
        return self._words.both(self.flag(route, fields.HELD), is_kept)


@dataclass
class Step:
    """`middle` is the state as the command finds it, `is_unopposed` that no held route stands in
    its way, and `taken` whether it takes each route. Only lemmas use those three.
    """

    words: Words
    layout: Layout
    numbers: Numbering
    is_first: bool
    before: State
    after: State
    inputs: Array
    elapsed: Word
    command: Word
    element: Word
    middle: State | None = None
    is_unopposed: Truth = FALSE
    taken: dict[int, Truth] = field(default_factory=dict)

    def asks(self, command: int, element: int) -> Truth:
        words = self.words
        return words.both(words.equal(self.command, command), words.equal(self.element, element))

    def takes(self, route: int) -> Truth:
        return self.taken.get(route, FALSE)

    def reads_clear(self, section: str) -> Truth:
        return self.words.any_of(self.inputs[self.numbers.sections[section]], codes.TRACK_CLEAR)

    def is_occupied(self, section: str) -> Truth:
        """It reads so now, or has not yet read clear for long enough."""
        flag = self.after.flag(self.numbers.sections[section], fields.OCCUPIED)
        return self.words.either(-self.reads_clear(section), flag)

    def contacts(self, points: str) -> Word:
        return self.words.bit_and(self.inputs[self.numbers.points[points]], fields.POSITION)

    def lies(self, points: str, lie: Lie) -> Truth:
        """Detected so, and driven so. Unchecked points are believed once their throw is over."""
        words, number = self.words, self.numbers.points[points]
        is_driven = words.equal(self.after.valves(number), POSITIONS[lie])
        if not self.layout.points[points].detection:
            return words.both(is_driven, -self.after.flag(number, fields.THROWING))
        return words.both(is_driven, words.equal(self.contacts(points), POSITIONS[lie]))

    def is_at_stop(self, signal: str) -> Truth:
        is_commanded = -self.after.proceeds(self.numbers.signals[signal])
        return self.words.both(self.has_fallen(signal), is_commanded)

    def has_fallen(self, signal: str) -> Truth:
        """It proves stop; or it is unchecked, and has had its time to fall."""
        words, number = self.words, self.numbers.signals[signal]
        if self.layout.signals[signal].proving:
            return words.any_of(self.inputs[number], codes.STOP_PROVED)
        has_had_time = self.has_run(number, fields.TIMER, self.layout.timing.signal_s)
        return words.both(-self.before.proceeds(number), has_had_time)

    def has_run(self, element: int, place: int, seconds: float) -> Truth:
        return self.words.at_most(round(1000 * seconds), self.before.word(element, place))

    def runs_out(self, element: int, place: int, seconds: float) -> Truth:
        total = self.words.add(self.before.word(element, place), self.elapsed)
        return self.words.less(round(1000 * seconds), total)

    def is_unchanged(self, element: int, place: int) -> Truth:
        return self.words.equal(self.after.word(element, place), self.before.word(element, place))

    def gains_elapsed(self, element: int, place: int) -> Truth:
        total = self.words.add(self.before.word(element, place), self.elapsed)
        return self.words.equal(self.after.word(element, place), total)

    def keeps_time(self, element: int, place: int) -> Truth:
        """A timer is cleared, stands still, or gains just what has passed."""
        still, cleared = self.is_unchanged(element, place), -self.after.has(element, place)
        return self.words.some((cleared, still, self.gains_elapsed(element, place)))
