"""Runs the firmware's `scan` on a layout's tables, with everything else free."""

from collections.abc import Callable, Iterator
from functools import cache

from stellwerk._building.tables.box import BoxTables
from stellwerk._describing.control.frame import MAX_WAYS
from stellwerk._describing.control.model import creep_s_over
from stellwerk._proving.step import INVARIANT, Claim, Request, State, Step
from stellwerk._proving.symbolic.circuit import FALSE, Truth
from stellwerk._proving.symbolic.executor import Executor
from stellwerk._proving.symbolic.machine import Array, Frame, Machine
from stellwerk._proving.symbolic.source import Source, SubsetError
from stellwerk._proving.symbolic.words import Word, Words, bounds
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.codes import LONGEST_SCAN_MS
from stellwerk_fw.rules.fields import STATE, Element, Remembered

# In place of a route, it labels what is merged in the search ahead of strays and incomers.
STRAYS = -1
# And this, what is merged in looking for lost trains. There, each section leans on the last.
LOST = -2
_BYTE = 8
# These are written afresh in each scan before they are read, or only ever compared.
_ADDRESS_BITS = 18


class Widths:
    """The bits that each word of the state may need. That they suffice is an invariant."""

    def __init__(self, tables: BoxTables) -> None:
        numbers, control, timing = tables.numbering, tables.control, tables.control.layout.timing
        longest_s = max(
            control.layout.longest_clear_s + timing.release_s,
            *(timing.throw_s, timing.signal_s, timing.hold_s, timing.stagger_ms / 1000),
            *(road.close_s for road in control.layout.level_crossings.values()),
            *(yard.quickest_ms / 1000 for yard in control.layout.yards.values()),
            *(deck.move_s for deck in control.layout.decks.values()),
            timing.trail_ms / 1000,
        )
        self._timer = round(1000 * longest_s + 4 * LONGEST_SCAN_MS).bit_length()
        self.bits = [0] * (numbers.elements * codes.ROW)
        for kind, numbered in (
            (e.Yard, numbers.yards),
            (e.LevelCrossing, numbers.level_crossings),
            (e.Section, numbers.sections),
            (e.Points, numbers.points),
            (e.Deck, numbers.decks),
        ):
            for number in numbered.values():
                self._row(kind, number, {})
        choices = max((len(route.overlaps) for route in control.routes.values()), default=0)
        asked = {"lever_command": codes.LIFT.bit_length(), "lever_overlap": choices.bit_length()}
        self._row(e.SignalBox, codes.BOX, asked)
        for number in numbers.levers.values():
            self._row(e.Lever, number, {"way": MAX_WAYS.bit_length()})
        for name, number in numbers.lines.items():
            way_m = sum(way.piece.length_m for way in control.layout.block_lines[name].way_in)
            waited_ms = round(1000 * (timing.overlap_s + creep_s_over(way_m) + 2))
            own = {
                "waited_ms": waited_ms.bit_length(),
                "arriving_ms": waited_ms.bit_length(),
                "notes": e.BlockLine.repair.mask.bit_length(),
            }
            self._row(e.BlockLine, number, own)
        creeps_s = [route.creep_s for route in control.routes.values()]
        creeps_s += (
            creep_s_over(sum(w.piece.length_m for w in each.ways)) for each in control.entrances
        )
        longest_creep_s = max(creeps_s, default=0)
        arrival_ms = round(1000 * (timing.overlap_s + longest_creep_s + 2))
        for number in numbers.signals.values():
            self._row(e.Signal, number, {"arrival_ms": arrival_ms.bit_length()})
        for name, number in numbers.routes.items():
            route = control.routes[name]
            count, choices = len(route.sections).bit_length(), len(route.overlaps).bit_length()
            creep_s = sum(way.piece.length_m for way in route.path) / 5 + 1
            overlap_ms = round(1000 * (timing.overlap_s + creep_s + 2)) if choices else 0
            own = {"overlap_timer_ms": overlap_ms.bit_length(), "passed": count, "released": count}
            self._row(e.Route, number, own | {"held_overlap": choices, "asked_overlap": choices})

    def _row(self, kind: type[Element], number: int, own: dict[str, int]) -> None:
        for name, field in kind.fields.items():
            if field.array == STATE:
                usual = self._timer if name.endswith("_ms") else field.mask.bit_length()
                bits = own.get(name, _ADDRESS_BITS if isinstance(field, Remembered) else usual)
                at = number * codes.ROW + field.place
                self.bits[at] = max(self.bits[at], bits)

    def claims(self, step: Step, element: int, rows: int = 1) -> Iterator[Claim]:
        for at in range(element * codes.ROW, (element + rows) * codes.ROW):
            word, most = step.after.cells[at], (1 << self.bits[at]) - 1
            if bounds(word)[1] > most:
                fault = f"word {at} of the state may grow past {most}"
                yield Claim(INVARIANT, step.words.at_most(word, most), fault)


def any_state(words: Words, widths: Widths) -> Array:
    """Of a box that has started."""
    state = [words.free_word(bits) for bits in widths.bits]
    at = e.SignalBox.flags.place
    state[at] = words.bit_or(state[at], e.SignalBox.started.mask)
    return state


def free_scan(
    source: Source,
    tables: BoxTables,
    words: Words,
    before: Array,
    *,
    is_first: bool,
    on_route: Callable[[], None] = lambda: None,
) -> tuple[Step, Word, Array]:
    """Also gives the answer to the command, and the report."""
    numbers, machine = tables.numbering, Machine(words)

    def free_bytes(count: int) -> Array:
        return [words.free_word(_BYTE) for _ in range(count)]

    outputs: Array = [0] * numbers.wired if is_first else free_bytes(numbers.wired)
    elapsed = words.free_word(LONGEST_SCAN_MS.bit_length())
    timing = tables.control.layout.timing
    # A timer counts the whole of the scan in which it starts, so none may outlast `release_s`.
    if (release_ms := round(1000 * timing.release_s)) < 1 << LONGEST_SCAN_MS.bit_length():
        most_ms = max(min(release_ms, LONGEST_SCAN_MS), timing.scan_ms)
        elapsed = words.choice(words.less(most_ms, elapsed), most_ms, elapsed)
    step = Step(
        words,
        tables.control.layout,
        numbers,
        is_first,
        before=State(words, before, outputs),
        after=State(words, list(before), list(outputs)),
        inputs=free_bytes(numbers.wired),
        elapsed=elapsed,
        command=words.free_word(_BYTE),
        element=words.free_word(2 * _BYTE),
    )

    def on_command(caller: Frame, _: Truth) -> None:
        step.middle, machine.is_command = State(words, list(step.after.cells), outputs), True
        if step.layout.frame:
            step.command = caller.values["order"]
            step.element = words.shift(caller.values["subject"], -2)

    def on_frame(*_: object) -> None:
        step.obeyed = State(words, list(step.after.cells), outputs)

    def on_strays(*_: object) -> None:
        step.at_strays = State(words, list(map(machine.load, step.after.cells)), outputs)

    def on_last_check(caller: Frame, _: Truth) -> None:
        if step.middle and step.is_unopposed == FALSE:
            step.is_unopposed = words.equal(caller.values.get("reason", 0), codes.ACCEPTED)

    def on_take(_: Frame, guard: Truth) -> None:
        step.taken[machine.route] = guard

    machine.state, machine.on_route = step.after.cells, on_route
    machine.on_call = {"_obey": on_command, "_refuse_route": on_last_check, "_take": on_take}
    machine.on_call |= {"_find_reach_of_strays": on_strays, "watch_frame": on_frame}
    machine.labels = dict.fromkeys(
        ("admit_trains", "follow_trains_in", "_find_reach_of_strays"), STRAYS
    ) | {"remember_trains": LOST}
    asked = step.command, step.element
    reason, report = _run(source, tables, machine, step, step.after, *asked)
    if step.layout.frame:

        @cache
        def unasked() -> State:
            state = State(words, list(before), list(outputs))
            _run(source, tables, Machine(words), step, state, codes.NO_COMMAND, 0)
            return state

        step.request = Request(*asked, reason, unasked)
    return step, reason, report


def _run(
    source: Source,
    tables: BoxTables,
    machine: Machine,
    step: Step,
    state: State,
    command: Word,
    element: Word,
) -> tuple[Word, Array]:
    if not (scan := source.function("stellwerk_fw.rules.scan", "scan")):
        raise SubsetError("the firmware has no scan")
    report: Array = [0] * tables.numbering.elements
    table: Array = [*tables.words]
    inputs, unwritten = list(step.inputs), list(table)
    reason = Executor(source, machine).run(
        scan,
        table=table,
        state=state.cells,
        inputs=inputs,
        outputs=state.outputs,
        report=report,
        elapsed_ms=step.elapsed,
        command=command,
        target=step.words.shift(element, 2),
    )
    if (table, inputs) != (unwritten, step.inputs):
        raise SubsetError("a scan must change neither its tables nor its inputs")
    return reason, report
