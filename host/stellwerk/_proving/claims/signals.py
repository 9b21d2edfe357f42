"""What is claimed of each signal. Its routes answer for the track ahead."""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move, decks_of, shunt_signals_in
from stellwerk._proving.claims import decks
from stellwerk._proving.step import (
    HAS_CLEARED,
    LEMMA,
    Claim,
    Step,
)
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def of_signal(step: Step, name: str, moves: dict[int, Move]) -> Iterator[Claim]:
    """`moves` are those that it may be off for, by the routes' numbers."""
    words, number, after = step.words, step.numbers.signals[name], step.after
    proceeds, shown = after.proceeds(number), _at_stop(name)
    if not step.layout.signals[name].proving:
        is_afresh = words.implies(
            step.before.proceeds(number), -after.has(number, e.Signal.timer_ms)
        )
        fault = f"unchecked signal {name} is believed before signal_s is over"
        yield Claim(1, words.both(is_afresh, step.keeps_time(number, e.Signal.timer_ms)), fault)
    yield from _proving(step, name)
    is_lit = words.same(after.flag(number, e.Signal.shows_proceed), step.shows(name, codes.PROCEED))
    yield Claim(1, is_lit, f"signal {name} does not show what the box takes it to")
    if step.layout.signals[name].repeats:
        fault = f"distant signal {name} shows proceed, but not as the signal ahead does"
        yield Claim(1, words.implies(proceeds, _may_repeat(step, name, moves)), fault, shown)
        return
    own = {number: move for number, move in moves.items() if move.entry.name == name}
    yield from _of_aspect(step, name, {n: move for n, move in own.items() if not move.is_shunt})
    has_route = words.some(after.flag(route, e.Route.showing) for route in own)
    for route, move in moves.items():
        for at in (at for at, each in shunt_signals_in(step.layout, move) if each.name == name):
            has_route = words.either(has_route, _may_be_passed(step, route, move, at))
    yield Claim(1, words.implies(proceeds, has_route), f"signal {name} clears with no route", shown)
    is_early = words.both(proceeds, after.flag(codes.BOX, e.SignalBox.in_startup_hold))
    yield Claim(6, -is_early, f"signal {name} clears in the start-up hold", shown)
    is_stopping = words.any_of(step.inputs[codes.BOX], codes.ALL_STOP)
    fault = f"signal {name} shows proceed, though the drivers have called for all to stop"
    yield Claim(1, -words.both(proceeds, is_stopping), fault)
    fault = f"signal {name} shows proceed, though the track is dead"
    yield Claim(1, -words.both(proceeds, step.is_dead()), fault, shown)
    yield Claim(LEMMA, words.implies(proceeds, after.flag(number, e.Signal.has_route_wanted)), "")


def _at_stop(name: str) -> tuple[tuple[str, ...], ...]:
    return (("expect", "signal", name, "stop"),)


def _may_repeat(step: Step, name: str, moves: dict[int, Move]) -> Truth:
    words, layout, outputs = step.words, step.layout, step.after.outputs
    distant, lamps = layout.signals[name], outputs[step.numbers.signals[name]]

    def repeats(main: str) -> Truth:
        is_same = words.equal(lamps, outputs[step.numbers.signals[main]])
        return words.both(is_same, step.shows(main, codes.PROCEED))

    if post := layout.junction_post(distant):
        return words.some(
            words.both(step.after.flag(number, e.Route.showing), repeats(move.exit_signal.name))
            for number, move in moves.items()
            if move.entry is post and move.exit_signal and not move.is_shunt
        )
    ahead = layout.ends_ahead(distant)
    needs = []
    for main in (layout.signals[each] for each in distant.repeats):
        needs.append(repeats(main.name) if main in ahead else step.shows(main.name, codes.PROCEED))
        own = {n: move for n, move in moves.items() if move.entry is main and not move.is_shunt}
        on = [n for n, m in own.items() if m.exit_signal and m.exit_signal.name in distant.repeats]
        needs += (-step.after.flag(n, e.Route.showing) for n in own if on and n not in on)
    return words.every(needs)


def _may_be_passed(step: Step, route: int, move: Move, first: int) -> Truth:
    """The rest of a main route is clear and locked, from the step beyond a shunt signal."""
    rest = [way for at, way in move.path.steps if at >= first]
    needs = [step.after.locks(route, first), step.after.flag(route, HAS_CLEARED)]
    needs.append(-step.after.flag(route, e.Route.emergency))
    needs += (-step.is_occupied(way.piece.section) for way in rest)
    needs += (step.lies(way.piece.name, way.need) for way in rest if way.need)
    on_the_way = (need for need in decks_of(step.layout, move.path) if need.step >= first - 1)
    needs += (decks.is_aligned(step, need) for need in on_the_way)
    for name, road in step.layout.level_crossings.items():
        needs += (step.is_road_closed(name) for way in rest if way.piece in road.pieces)
    return step.words.every(needs)


def _proving(step: Step, name: str) -> Iterator[Claim]:
    words, number = step.words, step.numbers.signals[name]
    timer, was_showing = e.Signal.timer_ms, step.before.proceeds(number)
    had_failed, has_fallen = step.before.flag(number, e.Signal.failed), step.has_fallen(name)
    fault = f"signal {name} does not prove stop, and is not taken to have failed"
    shown = (("expect", "bell", "on"),)
    stays = words.implies(words.both(had_failed, -has_fallen), step.has_failed(name))
    yield Claim(1, stays, fault, shown)
    if step.layout.signals[name].proving:
        is_late = step.has_run(number, timer, step.layout.timing.signal_s)
        is_timed = words.chosen(is_late, step.has_failed(name), step.gains_elapsed(number, timer))
        yield Claim(1, words.some((was_showing, has_fallen, is_timed)), fault, shown)
    is_noted = step.after.flag(codes.BOX, e.SignalBox.any_signal_failed)
    yield Claim(LEMMA, words.implies(step.has_failed(name), is_noted), "")


def _of_aspect(step: Step, name: str, moves: dict[int, Move]) -> Iterator[Claim]:
    """It promises no more than the main route that it shows for."""
    words, may_promise, turns_out, runs_straight = step.words, FALSE, FALSE, FALSE
    for number, move in moves.items():
        shows, end = step.after.flag(number, e.Route.showing), move.path.ways[-1].end
        if move.exit_signal:
            is_next_off = step.after.flag(
                step.numbers.signals[move.exit_signal.name], e.Signal.shows_proceed
            )
        else:
            is_next_off = FALSE if end in step.layout.stops else TRUE
        may_promise = words.either(may_promise, words.both(shows, is_next_off))
        if move.path.turnouts:
            turns_out = words.either(turns_out, shows)
        else:
            runs_straight = words.either(runs_straight, shows)
    is_main = words.either(turns_out, runs_straight)
    fault = f"signal {name} shows a main aspect with no main route"
    yield Claim(1, words.implies(step.shows(name, codes.PROCEED), is_main), fault, _at_stop(name))
    fault = f"signal {name} shows clear, though the train must stop at the end of its route"
    shown = (("expect", "signal", name, "caution"),)
    yield Claim(1, words.implies(step.shows(name, codes.NEXT_CLEAR), may_promise), fault, shown)
    is_told = words.chosen(
        step.shows(name, codes.DIVERGING), turns_out, words.either(runs_straight, -turns_out)
    )
    yield Claim(1, is_told, f"signal {name} misleads about reversed points")
