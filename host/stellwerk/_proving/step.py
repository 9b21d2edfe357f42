"""One scan, seen from outside: the state before and after it, and its wires.

Its words may be symbolic or known, so the same claims can also judge a real run.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from stellwerk._building.tables.numbering import POSITIONS, Numbering
from stellwerk._describing.layout.model import Layout, Lie
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.symbolic.machine import Array
from stellwerk._proving.symbolic.words import Word, Words
from stellwerk._proving.waivers import Waivers
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Bits, Field, Flag

# Claims that are not among the properties.
LEMMA = -1
INVARIANT = 0
# The property of a layout that has yards.
YARD = 8
TRAINS = 9
# Likewise for level crossings, single lines and a lever frame.
ROADS = 10
LINES = 11
FRAME = 12
BLOCK = 13


class Claim(NamedTuple):
    """`fault` says what it means if it is false, and the statements in `shown_by` then fail.

    For a lemma, `fault` is only the label by which others ask for it.
    """

    number: int
    truth: Truth
    fault: str
    shown_by: tuple[tuple[str, ...], ...] = ()


HAS_CLEARED = e.Route.driver.reached(codes.CLEARED)
IS_APPROACHED = e.Route.driver.reached(codes.APPROACHED)
IS_DISTURBED = e.Route.train.reached(codes.DISTURBED)
HAS_ENTERED = e.Route.train.reached(codes.ENTERED)
HAS_REACHED_END = e.Route.train.reached(codes.AT_END)
HAS_ARRIVED = e.Route.train.reached(codes.ARRIVED)
WAS_VACANT_BEYOND = e.Route.beyond.reached(codes.VACANT)
HAS_GONE = e.Route.beyond.reached(codes.GONE)


class State:
    def __init__(self, words: Words, cells: Array, outputs: Array) -> None:
        self.cells, self.outputs, self._words = cells, outputs, words

    def word(self, element: int, word: Field[Any]) -> Word:
        """Or the number that some bits of one hold."""
        return self.bits(element, word) if isinstance(word, Bits) else self._cell(element, word)

    def _cell(self, element: int, part: Field[Any]) -> Word:
        return self.cells[element * codes.ROW + part.place]

    def flag(self, element: int, *flags: Flag) -> Truth:
        """Whether any of them is set."""
        words = self._words
        return words.some(words.any_of(self._cell(element, flag), flag.mask) for flag in flags)

    def bits(self, element: int, bits: Bits) -> Word:
        return self._words.shift(
            self._words.bit_and(self._cell(element, bits), bits.mask), -bits.shift
        )

    def has(self, element: int, word: Field[Any]) -> Truth:
        return -self._words.equal(self.word(element, word), 0)

    def lever(self, points: int) -> Word:
        return self.bits(points, e.Points.lever)

    def valves(self, points: int) -> Word:
        return self._words.bit_and(self.outputs[points], codes.BOTH)

    def proceeds(self, signal: int) -> Truth:
        return -self._words.equal(self.outputs[signal], 0)

    def holds(self, points: int) -> Truth:
        holders = e.Points.holder, e.Points.overlap_holder
        return self._words.some(self.has(points, holder) for holder in holders)

    def locks(self, route: int, step: int) -> Truth:
        is_kept = self._words.at_most(self.word(route, e.Route.released), step)
        return self._words.both(self.flag(route, e.Route.held), is_kept)


class Request(NamedTuple):
    """What a box with a frame was asked, before a lever made another command of it; its answer;
    and how the same scan would have ended with no command.
    """

    command: Word
    element: Word
    answer: Word
    unasked: Callable[[], State]


@dataclass
class Step:
    """`middle` is the state as the command finds it, `is_unopposed` that no held route stands in
    its way, `taken` whether it takes each route, `obeyed` the state as it leaves it, and
    `at_strays` the state as the search ahead of strays finds it. Only lemmas use those five.

    A first scan may have a `prior` state, in which the box lost its power. `before` is then what
    was restored from the store, if `is_store_true`; and otherwise what any store at all would give.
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
    at_strays: State | None = None
    obeyed: State | None = None
    request: Request | None = None
    prior: State | None = None
    is_store_true: Truth = TRUE
    waivers: Waivers = field(default_factory=Waivers)
    is_unopposed: Truth = FALSE
    taken: dict[int, Truth] = field(default_factory=dict)
    _occupied: dict[str, Truth] = field(default_factory=dict)

    def asks(self, command: Word, element: Word) -> Truth:
        words = self.words
        return words.both(words.equal(self.command, command), words.equal(self.element, element))

    @property
    def is_symbolic(self) -> bool:
        return self.middle is not None

    def takes(self, route: int) -> Truth:
        """Of a real scan, only that a route has come to be held is known."""
        if self.is_symbolic:
            return self.taken.get(route, FALSE)
        was, now = (state.flag(route, e.Route.held) for state in (self.before, self.after))
        return FALSE if self.is_first else self.words.both(now, -was)

    def reads_clear(self, section: str) -> Truth:
        return self.words.any_of(self.inputs[self.numbers.sections[section]], codes.TRACK_CLEAR)

    def reads_occupied(self, section: str) -> Truth:
        if section in self.layout.undetected:
            return FALSE
        return self.words.both(-self.reads_clear(section), -self.is_dead())

    @cached_property
    def delays_throws(self) -> bool:
        return bool(self.layout.timing.stagger_ms) or any(self.layout.three_ways.values())

    def is_dead(self) -> Truth:
        """The track has no power, or has not had it for long enough."""
        has_input = self.layout.rules.power_input
        return self.after.flag(codes.BOX, e.SignalBox.track_is_dead) if has_input else FALSE

    def is_occupied(self, section: str) -> Truth:
        """It reads so now, or has not yet read clear for long enough."""
        if section in self.layout.undetected:
            return FALSE
        if section not in self._occupied:
            flag = self.after.flag(self.numbers.sections[section], e.Section.occupied)
            self._occupied[section] = self.words.either(self.reads_occupied(section), flag)
        return self._occupied[section]

    def hides_train(self, state: State, section: str) -> Truth:
        if section not in self.layout.undetected:
            return FALSE
        return state.flag(self.numbers.sections[section], e.Section.hides_train)

    def is_just_occupied(self, section: str) -> Truth:
        was = self.before.flag(self.numbers.sections[section], e.Section.occupied)
        return self.words.both(-was, self.is_occupied(section))

    def has_just_cleared(self, section: str) -> Truth:
        was = self.before.flag(self.numbers.sections[section], e.Section.occupied)
        return self.words.both(was, -self.is_occupied(section))

    def is_release_due(self, section: str) -> Truth:
        """An emergency release of the section has run its time."""
        number, release_s = self.numbers.sections[section], self.layout.timing.release_s
        has_run = self.runs_out(number, e.Section.release_timer_ms, release_s)
        return self.words.both(self.before.flag(number, e.Section.releasing), has_run)

    def is_spared(self, section: str) -> Truth:
        """The signaller has given his word that what is on it is at rest, and the time has run."""
        was = self.before.flag(self.numbers.sections[section], e.Section.is_spared)
        return self.words.either(was, self.is_release_due(section))

    def has_failed(self, signal: str) -> Truth:
        return self.after.flag(self.numbers.signals[signal], e.Signal.failed)

    def shows(self, signal: str, lamp: int) -> Truth:
        return self.words.any_of(self.after.outputs[self.numbers.signals[signal]], lamp)

    def contacts(self, points: str) -> Word:
        return self.words.bit_and(self.inputs[self.numbers.points[points]], codes.BOTH)

    def lies(self, points: str, lie: Lie) -> Truth:
        """Detected so, and driven so. Unchecked points are believed once their throw is over."""
        words, number = self.words, self.numbers.points[points]
        piece = self.layout.points[points]
        sent = self.after.valves(number) if piece.is_driven else self.after.lever(number)
        is_driven = words.equal(sent, POSITIONS[lie])
        if not piece.detection:
            return words.both(is_driven, -self.after.flag(number, e.Points.throwing))
        return words.both(is_driven, words.equal(self.contacts(points), POSITIONS[lie]))

    def is_road_closed(self, name: str) -> Truth:
        """It proves so, in answer to an order that still stands, and its contact is not welded.

        An unchecked one is believed once it has given its warning.
        """
        if not self.layout.level_crossings[name].proving:
            return self.has_warned(name)
        words, number = self.words, self.numbers.level_crossings[name]
        is_told = -words.either(self.before.proceeds(number), self.after.proceeds(number))
        is_proved = words.any_of(self.inputs[number], codes.CLOSED_PROVED)
        return words.every((is_told, is_proved, -self.after.flag(number, e.LevelCrossing.doubted)))

    def has_warned(self, name: str) -> Truth:
        """The order to close has stood for the whole of `close_s`, and still does."""
        words, number = self.words, self.numbers.level_crossings[name]
        close_ms = round(1000 * self.layout.level_crossings[name].close_s)
        has_run = words.at_most(close_ms, self.after.word(number, e.LevelCrossing.warning_ms))
        return words.every((has_run, -self.before.proceeds(number), -self.after.proceeds(number)))

    def may_pass_road(self, name: str, route: int, *, is_shunt: bool) -> Truth:
        """It is closed; or it has failed, has given its warning, and this shunt is called on."""
        if not (is_shunt and self.layout.level_crossings[name].call_on):
            return self.is_road_closed(name)
        has_failed = self.after.flag(self.numbers.level_crossings[name], e.LevelCrossing.failed)
        is_called = self.words.every(
            (self.after.flag(route, e.Route.called_on), has_failed, self.has_warned(name))
        )
        return self.words.either(self.is_road_closed(name), is_called)

    def is_frame_out(self) -> Truth:
        return self.words.any_of(self.inputs[codes.BOX], codes.FRAME_OUT)

    def is_pulled(self, state: State, lever: int) -> Truth:
        return state.flag(self.numbers.levers[str(lever)], e.Lever.pulled)

    def is_at_stop(self, signal: str) -> Truth:
        is_commanded = -self.after.proceeds(self.numbers.signals[signal])
        return self.words.both(self.has_fallen(signal), is_commanded)

    def has_fallen(self, signal: str) -> Truth:
        """It proves stop; or it is unchecked, and has had its time to fall."""
        words, number = self.words, self.numbers.signals[signal]
        if self.layout.signals[signal].proving:
            return words.any_of(self.inputs[number], codes.STOP_PROVED)
        has_had_time = self.has_run(number, e.Signal.timer_ms, self.layout.timing.signal_s)
        return words.both(-self.before.proceeds(number), has_had_time)

    def has_run(self, element: int, word: Field[Any], seconds: float) -> Truth:
        return self.words.at_most(round(1000 * seconds), self.before.word(element, word))

    def runs_out(self, element: int, word: Field[Any], seconds: float) -> Truth:
        return self.words.less(round(1000 * seconds), self.total(element, word))

    def total(self, element: int, word: Field[Any]) -> Word:
        """What a timer comes to if it runs in this scan."""
        return self.words.add(self.before.word(element, word), self.elapsed)

    def is_unchanged(self, element: int, word: Field[Any]) -> Truth:
        return self.words.equal(self.after.word(element, word), self.before.word(element, word))

    def gains_elapsed(self, element: int, word: Field[Any]) -> Truth:
        return self.words.equal(self.after.word(element, word), self.total(element, word))

    def keeps_time(self, element: int, word: Field[Any]) -> Truth:
        """A timer is cleared, stands still, or gains just what has passed."""
        still, cleared = self.is_unchanged(element, word), -self.after.has(element, word)
        return self.words.some((cleared, still, self.gains_elapsed(element, word)))
