"""The real box as a pure function, so that a search can go back, and never scans twice alike."""

from array import array
from typing import TYPE_CHECKING, NamedTuple

from stellwerk._building.staging.rules import staged_rules
from stellwerk._building.tables.box import BoxTables
from stellwerk_fw.box.bench import Memory
from stellwerk_fw.box.latches import pack_latches, unpack_latches
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules import codes, elements
from stellwerk_fw.rules.fields import STATE

if TYPE_CHECKING:
    from stellwerk_fw.box.latches import Stored

_WORD_BITS = 32
_MOST_REMEMBERED = 200_000


class BoxState(NamedTuple):
    """`words` are those of the rules' state, as one number. `arrays` are the box's others."""

    words: int
    arrays: tuple[bytes, ...]
    flash: bytes

    @property
    def outputs(self) -> bytes:
        return self.arrays[0]

    @property
    def report(self) -> bytes:
        return self.arrays[1]


class _Flash(Memory):
    """It holds the bytes that a board would write."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    def load(self) -> "Stored | None":
        return unpack_latches(self.data)

    def save(self, stored: "Stored") -> None:
        self.data = pack_latches(stored)


class _NoWires:
    is_faulty = has_lost_outputs = is_cut = False
    source = bytearray()

    def read(self, inputs: bytearray) -> None:
        """They have been put in their place."""

    def write(self) -> None:
        """They are read from theirs."""


class PureBox:
    def __init__(self, tables: BoxTables) -> None:
        self.period_ms = tables.control.layout.timing.scan_ms
        self._tables, self._rules = tables, staged_rules(tables.uses).scan
        self._flash = _Flash(tables.fresh_latches)
        self._scans: dict[tuple[BoxState, bytes, int, int], tuple[BoxState, bool]] = {}
        self._ends: dict[tuple[int, bytes, int], int] = {}
        self._timers = [_WORD_BITS * word for word in _timer_words(tables)]
        self._untimed = ~sum(((1 << _WORD_BITS) - 1) << at for at in self._timers)
        self.new = self.started(tables.fresh_latches)

    def started(self, flash: bytes) -> BoxState:
        """A new box, which knows only what its store holds."""
        self._flash.data = flash
        box = self._box = Box(self._tables.words, self._flash, self._rules)
        self._runtime = BoxRuntime(box, _NoWires(), self._flash)
        self._words = memoryview(box.state).cast("B")
        known = (box.table, box.state, box.inputs, box.outputs, box.report)
        others = [
            each
            for each in vars(box).values()
            if isinstance(each, bytearray | array) and not any(each is one for one in known)
        ]
        self._arrays = [memoryview(each).cast("B") for each in (box.outputs, box.report, *others)]
        return self._taken()

    def untimed(self, state: BoxState) -> int:
        return state.words & self._untimed

    def untimed_bytes(self, state: BoxState) -> bytes:
        return self.untimed(state).to_bytes(len(self._words), "little")

    def scan(
        self, state: BoxState, inputs: bytes, command: int = codes.NO_COMMAND, element: int = 0
    ) -> tuple[BoxState, bool]:
        """The state after one scan, and whether its command was accepted."""
        key = state, inputs, command, element
        if found := self._scans.get(key):
            return found
        box = self._box
        self._words[:] = state.words.to_bytes(len(self._words), "little")
        for view, data in zip(self._arrays, state.arrays, strict=True):
            view[:] = data
        box.inputs[:], self._flash.data = inputs, state.flash
        reason = self._runtime.scan(self.period_ms, command, element)
        # No rule reads the counters, and they would tell like states apart.
        box.counters[:] = [0] * len(box.counters)
        while self._flash.work():
            pass
        if len(self._scans) > _MOST_REMEMBERED:
            self._scans.clear()
        found = self._scans[key] = self._taken(), reason == codes.ACCEPTED
        return found

    def coast(self, state: BoxState, inputs: bytes, most: int) -> tuple[int, BoxState]:
        """Passes over up to `most` scans in which only timers run. Returns how many.

        Each of those adds the same to the state, until some timer reaches its limit. Real scans
        find that place, by halving.
        """
        after, _ = self.scan(state, inputs)
        if after == state:
            return most, state
        gain, untimed = after.words - state.words, self.untimed(state)
        running = self._running(gain)
        if not running or after[1:] != state[1:]:
            return 0, state

        def later(scans: int) -> BoxState:
            return BoxState(state.words + scans * gain, state.arrays, state.flash)

        # The same timer usually ends at the same count, which saves the halving.
        key = untimed, inputs, gain
        last_end = self._ends.get(key, 0)
        guesses = {
            (_word(last_end, at) - _word(state.words, at)) // self.period_ms + more
            for at in running
            for more in (0, 1)
        }
        good, bad, first_tries = 1, most + 1, [*sorted(guesses), most]
        while bad - good > 1:
            scans = first_tries.pop(0) if first_tries else (good + bad) // 2
            if good < scans < bad:
                if self.scan(later(scans - 1), inputs)[0] == later(scans):
                    good = scans
                else:
                    bad = scans
        if good < most:
            self._ends[key] = later(good).words
        return good, later(good)

    def _running(self, gain: int) -> list[int]:
        """The timers that have each gained one scan's time; none if anything else has changed."""
        running = [at for at in self._timers if _word(gain, at)] if gain > 0 else []
        return running if gain == sum(self.period_ms << at for at in running) else []

    def _taken(self) -> BoxState:
        words = int.from_bytes(self._words, "little")
        return BoxState(words, tuple(map(bytes, self._arrays)), self._flash.data)


def _word(words: int, at: int) -> int:
    return words >> at & (1 << _WORD_BITS) - 1


def _timer_words(tables: BoxTables) -> list[int]:
    """A timer is known by the unit in its name."""
    numbers = tables.numbering
    kinds = {
        elements.SignalBox: [codes.BOX],
        elements.Yard: numbers.yards.values(),
        elements.LevelCrossing: numbers.level_crossings.values(),
        elements.Lever: numbers.levers.values(),
        elements.Section: numbers.sections.values(),
        elements.Points: numbers.points.values(),
        elements.Deck: numbers.decks.values(),
        elements.Signal: numbers.signals.values(),
        elements.Route: numbers.routes.values(),
    }
    return [
        number * codes.ROW + field.place
        for kind, each in kinds.items()
        for name, field in kind.fields.items()
        if field.array == STATE and field.words and name.endswith("_ms")
        for number in each
    ]
