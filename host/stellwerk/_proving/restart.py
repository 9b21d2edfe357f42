"""From the state in which the box lost power, through its store, to that of its first scan."""

from array import array
from collections.abc import Iterator
from itertools import product

from stellwerk._building.tables.box import BoxTables
from stellwerk._proving.claims.store import OUTLIVING, kept_in_store
from stellwerk._proving.free_scan import Widths, any_state
from stellwerk._proving.step import Claim, State, Step
from stellwerk._proving.symbolic.circuit import FALSE, Truth
from stellwerk._proving.symbolic.executor import Executor
from stellwerk._proving.symbolic.machine import Array, Machine
from stellwerk._proving.symbolic.source import Source, SubsetError
from stellwerk._proving.symbolic.words import Words
from stellwerk_fw.box import latches, unit
from stellwerk_fw.box.bench import Memory
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag

_BYTE = 8


def restart(
    source: Source, tables: BoxTables, words: Words, widths: Widths
) -> tuple[State, Truth, Array]:
    """Any state; whether the store is true to it; and what the firmware restores from the store."""
    store, restore = (source.function(unit.__name__, name) for name in ("_latch_of", "_restore"))
    if not (store and restore):
        raise SubsetError("the firmware has no store")
    prior, is_true, table = any_state(words, widths), words.free(), [*tables.words]
    restored: Array = [0] * len(prior)
    executor = Executor(source, Machine(words))
    for element in _Bystander(tables).box.latching_elements():
        latch = executor.run(store, table=[*table], state=[*prior], element=element)
        latch = words.choice(is_true, latch, words.free_word(_BYTE))
        executor.run(restore, table=[*table], state=restored, element=element, latch=latch)
    return State(words, prior, []), is_true, restored


def lost_on_the_way(tables: BoxTables) -> Iterator[tuple[str, Claim]]:
    """Really runs the rest: noticing a change, packing the store, unpacking it, and starting.

    It deals with each element alone, so each flag is tried by itself, raised and dropped.
    """
    bystander, names = _Bystander(tables), tables.numbering.names
    kinds = (
        (tables.numbering.sections, e.Section),
        (tables.numbering.points, e.Points),
        (tables.numbering.decks, e.Deck),
        (tables.numbering.routes, e.Route),
    )
    latching = set(bystander.box.latching_elements())
    for numbered, kind in kinds:
        elements = sorted(latching.intersection(numbered.values()))
        for flag, is_set in product(OUTLIVING[kind], (True, False)):
            for element in elements:
                bystander.change(element, flag, kind.reported.mask, is_set=is_set)
            step = bystander.restart()
            for element in elements:
                claims = kept_in_store(step, kind, element)
                yield from ((names[element], each) for each in claims if each.truth == FALSE)


class _Bystander:
    """A real box whose rules do nothing, so that its state can be set by hand."""

    def __init__(self, tables: BoxTables) -> None:
        self._tables = tables
        self.box = unit.Box(tables.words, Memory(([0, 0, 0], {}, 0, 0)), lambda *_: codes.ACCEPTED)
        self.box.state[:] = array("i", bytes(4 * len(self.box.state)))
        self._saved = latches.pack_latches(self.box.stored())

    def change(self, element: int, flag: Flag, reported: int, *, is_set: bool) -> None:
        box, at = self.box, element * codes.ROW + flag.place
        box.state[at] = box.state[at] | flag.mask if is_set else box.state[at] & ~flag.mask
        box.report[element] = box.state[element * codes.ROW] & reported
        box.unsaved = False
        # That only a command changes this one is a claim.
        command = codes.GIVE if is_set else codes.TAKE
        box.take_note(0, command if flag is e.Points.given else codes.NO_COMMAND, 0, codes.ACCEPTED)
        if box.unsaved:
            self._saved = latches.pack_latches(box.stored())

    def restart(self) -> Step:
        tables, words = self._tables, Words()
        again = unit.Box(tables.words, Memory(latches.unpack_latches(self._saved)), self.box.scan)
        prior, restored = (State(words, [*box.state], []) for box in (self.box, again))
        layout, numbers = tables.control.layout, tables.numbering
        return Step(words, layout, numbers, True, restored, restored, [], 0, 0, 0, prior=prior)
