"""Property 12: the box, its lock outputs and the printed locking table agree on each lever.

A lock's output is one scan old when a lever is moved. So it is compared with the answer *at rest*:
in a scan that would have changed nothing, had no lever been moved. The table knows nothing of
trains or faults, so it is shown to allow no more than the box only at rest on a *quiet* railway.
"""

from collections.abc import Iterator
from functools import cached_property

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.control.frame import Frame, Way
from stellwerk._describing.control.locking_table import rows_of
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Lever
from stellwerk._proving.claims.block.end import LineEnd
from stellwerk._proving.claims.block.sending import lets_work
from stellwerk._proving.claims.printed_table import PrintedTable
from stellwerk._proving.step import FRAME, Claim, State, Step
from stellwerk._proving.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

_LEVER_COMMANDS = (
    codes.NO_COMMAND,
    codes.SET,
    codes.CANCEL,
    codes.LEVER_NORMAL,
    codes.LEVER_REVERSE,
)


class FrameClaims:
    def __init__(self, step: Step, control: ControlTable) -> None:
        assert step.request
        self._step, self._words, self._request = step, step.words, step.request
        self._frame, self._numbers = Frame(control.layout, control.routes), step.numbers
        self._table = PrintedTable(step, rows_of(self._frame), step.middle or step.before)

    def invariant(self, state: State) -> Iterator[Truth]:
        words, frame, points = self._words, self._frame, self._numbers.points
        for number, lever in frame.levers.items():
            at, is_pulled = self._at(number), self._step.is_pulled(state, number)
            if lever.kind == "points":
                is_reversed = words.equal(state.lever(points[lever.names[0]]), codes.REVERSE)
                yield words.same(is_pulled, is_reversed)
            if lever.kind == "locks":
                bolted = [state.flag(points[name], e.Points.bolted) for name in lever.names]
                bolted += (self._is_locked(state, n) for n in frame.bolted_levers(lever))
                yield words.implies(is_pulled, words.every(bolted))
            is_over = state.flag(at, e.Lever.pulled, e.Lever.at_check_lock)
            yield words.at_most(state.word(at, e.Lever.way), len(frame.ways[number]))
            if frame.ways[number]:
                yield words.same(is_over, state.has(at, e.Lever.way))
                yield -words.both(is_over, state.flag(codes.BOX, e.SignalBox.in_startup_hold))
        for way in frame.all_ways:
            kept = [state.flag(points[name], e.Points.bolted) for name in way.lies]
            locked = {*frame.points_levers(way.lies), *frame.held_over(way)}
            kept += (self._is_locked(state, number) for number in sorted(locked))
            kept += (
                words.equal(state.lever(points[name]), POSITIONS[lie])
                for name, lie in way.lies.items()
                if frame.layout.points[name].drive != "hand"
            )
            yield words.implies(self._is_taken(state, way), words.every(kept))

    def claims(self) -> Iterator[Claim]:
        words, step = self._words, self._step
        is_plain = words.some(words.equal(step.command, each) for each in _LEVER_COMMANDS)
        is_as_asked = step.asks(self._request.command, self._request.element)
        yield Claim(FRAME, words.either(is_plain, is_as_asked), "a lever gives an unasked command")
        for number, lever in self._frame.levers.items():
            found = [*self._of_movement(lever), *self._of_what_it_works(lever)]
            found += () if step.is_first else self._of_agreement(lever)
            yield from (Claim(FRAME, truth, f"lever {number} {fault}") for truth, fault in found)

    def _of_agreement(self, lever: Lever) -> Iterator[tuple[Truth, str]]:
        words, step, at = self._words, self._step, self._at(lever.number)
        is_moved, is_allowed = self._is_moved(lever), self._table.allows_moving(lever.number)
        is_real = words.any_of(step.inputs[codes.BOX], codes.REAL_LEVERS)
        stood, reads = step.before.flag(at, e.Lever.stood_pulled), self._reads_pulled(lever)
        is_in_place = words.same(stood, step.is_pulled(step.before, lever.number))
        is_by_hand = words.implies(is_real, words.both(is_in_place, -words.same(stood, reads)))
        is_tried = words.every((self._is_at_rest, self._is_asked(lever), is_by_hand))
        is_free = words.any_of(self._request.unasked().outputs[at], codes.UNLOCKED)
        yield words.implies(is_tried, words.same(is_free, is_moved)), "disagrees with its lock"

        is_plain = words.both(is_tried, self._is_quiet)
        is_distant = lever.kind == "signal" and not self._frame.ways[lever.number]
        is_judged = is_plain if is_distant else self._do_ways_lie
        fault = "moves, though the locking table forbids it"
        yield words.implies(words.both(is_judged, is_moved), is_allowed), fault
        if is_distant:
            is_pulled = words.every((is_tried, is_moved, step.is_pulled(step.after, lever.number)))
            distant = step.layout.signals[lever.names[0]]
            post = step.layout.junction_post(distant)
            off = (
                step.shows(main, codes.PROCEED)
                for main in ([post.name] if post else distant.repeats)
            )
            yield words.implies(is_pulled, words.every(off)), "is free before its signals are off"
        else:
            is_due = words.every(
                (is_plain, is_allowed, self._needs_no_throw(lever), self._has_line(lever))
            )
            yield words.implies(is_due, is_moved), "is locked, though the locking table frees it"

    def _of_movement(self, lever: Lever) -> Iterator[tuple[Truth, str]]:
        words, step, at = self._words, self._step, self._at(lever.number)
        has_changed = -words.same(
            *(step.is_pulled(s, lever.number) for s in (step.before, step.after))
        )
        yield words.implies(self._is_moved(lever), has_changed), "is accepted, and does nothing"
        excuses = [self._is_moved(lever)]
        if lever.kind == "points":
            lay = step.before.lever(self._numbers.points[lever.names[0]])
            excuses += step.is_frame_out(), words.equal(lay, codes.NEITHER)
        elif not self._frame.signal_of(lever):
            excuses.append(step.after.flag(codes.BOX, e.SignalBox.in_startup_hold))
        yield words.implies(has_changed, words.some(excuses)), "takes effect, though it is locked"
        is_real = words.any_of(step.inputs[codes.BOX], codes.REAL_LEVERS)
        stood = step.after.flag(at, e.Lever.stood_pulled)
        is_misplaced = -words.same(stood, step.is_pulled(step.after, lever.number))
        rings = words.any_of(step.after.outputs[codes.BOX], codes.BELL)
        is_due = words.every((is_real, is_misplaced, -step.is_frame_out()))
        yield words.implies(is_due, rings), "is misplaced, with no bell"

    def _of_what_it_works(self, lever: Lever) -> Iterator[tuple[Truth, str]]:
        words, step, numbers = self._words, self._step, self._numbers
        was, now = (step.is_pulled(state, lever.number) for state in (step.before, step.after))
        is_moved, is_out = self._is_moved(lever), step.is_frame_out()
        for way in self._frame.ways[lever.number]:
            route = numbers.routes[way.route.name]
            is_pulled = words.either(words.both(is_moved, now), is_out)
            yield words.implies(step.takes(route), is_pulled), f"is bypassed for {way.route.name}"
            is_bare = words.every((step.after.flag(route, e.Route.showing), -now, -is_out))
            yield -is_bare, "is back, but its signal off"
        if lever.kind == "signal":
            name = lever.names[0]
            if step.layout.signals[name].repeats:
                is_off = step.after.proceeds(numbers.signals[name])
                yield (
                    words.implies(is_off, words.either(now, is_out)),
                    "is back, but its distant off",
                )
            still = words.every(self._stay(each) for each in step.layout.points)
            yield words.implies(is_moved, still), "moves points"
        for name in lever.names if lever.kind == "locks" else ():
            yield words.implies(was, self._stay(name)), f"lets points {name} move"
            in_use = step.is_occupied(step.layout.points[name].section)
            in_use = words.either(in_use, step.after.holds(numbers.points[name]))
            yield -words.every((is_moved, was, in_use)), f"unlocks points {name} that are in use"

    def _stay(self, name: str) -> Truth:
        step, number = self._step, self._numbers.points[name]
        is_sent = step.layout.points[name].is_driven and not step.is_first
        return (
            self._words.equal(step.before.lever(number), step.after.lever(number))
            if is_sent
            else TRUE
        )

    def _has_line(self, lever: Lever) -> Truth:
        """Nor does the table say how the block lines must stand."""
        routes = [way.route for way in self._frame.ways[lever.number]]
        onto = {(route.exit, route.is_shunt) for route in routes if not route.exit_signal}
        lines = self._step.layout.block_lines.values()
        return self._words.every(
            lets_work(
                LineEnd(self._step, line.name, {}), {s for end, s in onto if end == line.joint}
            )
            for line in lines
        )

    def _needs_no_throw(self, lever: Lever) -> Truth:
        """The table says nothing of points that have no lever, and that a route's lever throws.

        Nor does it say where a deck stands.
        """
        frame, lie = self._frame, self._table.lie
        if any(way.route.decks for way in frame.ways[lever.number]):
            return self._words.some(())
        needs = [
            self._words.implies(lie(frame.must_lie(way) | frame.selected_by(way)), lie(way.lies))
            for way in frame.ways[lever.number]
        ]
        group = frame.layout.linked[lever.names[0]] if lever.kind == "points" else ()
        halves = (half for name in group for half in frame.layout.three_ways[name])
        needs += (lie({half: "normal"}) for half in halves if not frame.lever_for("points", half))
        return self._words.every(needs)

    @cached_property
    def _is_at_rest(self) -> Truth:
        before, unasked = self._step.before, self._request.unasked()
        pairs = zip(before.cells + before.outputs, unasked.cells + unasked.outputs, strict=True)
        return self._words.every(self._words.equal(*pair) for pair in pairs)

    @cached_property
    def _do_ways_lie(self) -> Truth:
        """Nobody has pulled hand points over that a lever holds."""
        return self._words.every(
            self._words.implies(self._is_taken(self._step.before, way), self._table.lie(way.lies))
            for way in self._frame.all_ways
        )

    @cached_property
    def _is_quiet(self) -> Truth:
        """No train, fault or shunter; and the routes that are held are just those of the levers."""
        words, state, numbers, box = self._words, self._step.before, self._numbers, e.SignalBox
        troubles = box.reported, box.frame_is_out
        needs = [
            self._do_ways_lie,
            *(-words.any_of(state.word(codes.BOX, f), f.mask) for f in troubles),
        ]
        in_use = e.Section.may_hold_train, e.Section.locked_for_train
        needs += (-state.flag(number, *in_use) for number in numbers.sections.values())
        faults = e.Points.trailed, e.Points.unproved, e.Points.failed
        for number in numbers.points.values():
            needs += state.flag(number, e.Points.indicated), -state.flag(number, *faults)
        framed = map(numbers.points.__getitem__, self._frame.layout.ground_frame_of)
        needs += (-state.flag(number, e.Points.given) for number in framed)
        bars = e.Signal.failed, e.Signal.expects_train, e.Signal.awaits_arrival
        needs += (-state.flag(number, *bars) for number in numbers.signals.values())
        needs += (-state.flag(number, e.Lever.at_check_lock) for number in numbers.levers.values())
        for name, number in numbers.routes.items():
            taken = (
                words.both(
                    self._is_taken(state, way),
                    words.equal(state.word(number, e.Route.held_overlap), way.overlap_number),
                )
                for way in self._frame.all_ways
                if way.route.name == name
            )
            needs.append(words.implies(state.flag(number, e.Route.held), words.some(taken)))
        return words.every(needs)

    def _at(self, number: int) -> int:
        return self._numbers.levers[str(number)]

    def _is_locked(self, state: State, number: int) -> Truth:
        return state.has(self._at(number), e.Lever.locked_by)

    def _is_taken(self, state: State, way: Way) -> Truth:
        return self._words.equal(state.word(self._at(way.lever), e.Lever.way), way.number)

    def _reads_pulled(self, lever: Lever) -> Truth:
        return self._words.any_of(self._step.inputs[self._at(lever.number)], codes.PULLED)

    def _is_asked(self, lever: Lever) -> Truth:
        """To go the other way from where it is."""
        words, request = self._words, self._request
        is_pulled = self._step.is_pulled(self._step.before, lever.number)
        is_its = words.equal(request.element, self._at(lever.number))
        command = words.choice(is_pulled, codes.CANCEL, codes.SET)
        return words.both(is_its, words.equal(request.command, command))

    def _is_moved(self, lever: Lever) -> Truth:
        is_accepted = self._words.equal(self._request.answer, codes.ACCEPTED)
        return self._words.both(self._is_asked(lever), is_accepted)
