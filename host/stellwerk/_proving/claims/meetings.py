"""Property 11, for signals that face each other, whatever points lie between."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._proving.step import IS_DISTURBED, LINES, Claim, Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def rivals_of(survey: Survey, signal: Signal | None) -> list[Signal]:
    """Two on one single line are left to `LineClaims`, which holds each to its direction."""
    layout, lines = survey.layout, survey.single_lines.values()
    if not signal:
        return []
    return [
        other
        for other in survey.facing.get(signal, ())
        if not any(
            all(layout.in_rear(each)[0] in line.directions for each in (signal, other))
            for line in lines
        )
    ]


def kept_waiting(step: Step, survey: Survey, name: str) -> Iterator[Claim]:
    """The box knows of each train that it has let in as far as the signal."""
    words, signal = step.words, step.layout.signals[name]
    if not any(signal in _refusing(survey, route) for route in survey.moves):
        return
    number, berth = step.numbers.signals[name], _berth_of(survey, signal)
    was, now = (state.flag(number, e.Signal.expects_train) for state in (step.before, step.after))
    fault = f"the train that was let in as far as {name} is forgotten"
    for route, move in survey.moves.items():
        if move.exit_signal is signal and not move.is_shunt:
            own, last = step.numbers.routes[route], len(move.path.sections) - 1
            is_used = step.after.flag(own, IS_DISTURBED) if move.entry.automatic else TRUE
            leads = (step.before.locks(own, last), step.after.locks(own, last), -step.takes(own))
            yield Claim(LINES, words.implies(words.every((*leads, is_used)), now), fault)
    is_there = words.either(step.is_occupied(berth), step.hides_train(step.after, berth))
    is_found = step.after.flag(codes.BOX, e.SignalBox.in_startup_hold)
    is_released = words.equal(step.command, codes.RELEASE)
    stays = words.every((words.either(was, is_found), is_there, -is_released))
    yield Claim(LINES, words.implies(stays, now), fault)


def none_let_in_against(step: Step, survey: Survey, route: str) -> Iterator[Claim]:
    words, move, takes = step.words, survey.moves[route], step.takes(step.numbers.routes[route])
    signal = move.exit_signal
    if not signal:
        return
    if move.entry.automatic:
        _name_unguarded(step, survey, move.entry, signal)
    for other in _refusing(survey, route):
        is_coming = step.after.flag(step.numbers.signals[other.name], e.Signal.expects_train)
        pairs = (signal, other), (other, signal)
        is_spared = words.some(_is_bound_away(step, survey, *pair) for pair in pairs)
        fault = f"route {route} lets a train in towards one at {other.name}, which it cannot pass"
        shown = (("expect", "route", route, "free"),)
        yield Claim(LINES, -words.every((takes, is_coming, -is_spared)), fault, shown)


def _name_unguarded(step: Step, survey: Survey, entry: Signal, signal: Signal) -> None:
    """An automatic signal only passes on what was let in as far as itself. A shunt was not."""
    is_shunted_to = any(m.is_shunt and m.exit_signal is entry for m in survey.moves.values())
    for other in rivals_of(survey, signal):
        if is_shunted_to or other not in survey.facing.get(entry, ()):
            reason = f"It is automatic, and lets trains in towards one at {other.name}."
            step.waivers.add(f"signal {entry.name}", reason)


def _refusing(survey: Survey, route: str) -> list[Signal]:
    """Those whose trains must keep it from being set. Round an oval, its own is no rival."""
    move = survey.moves[route]
    if move.is_shunt or move.entry.automatic:
        return []
    own = {way.piece.section for way in survey.layout.in_rear(move.entry)}
    return [s for s in rivals_of(survey, move.exit_signal) if _berth_of(survey, s) not in own]


def _berth_of(survey: Survey, signal: Signal) -> str:
    return survey.layout.in_rear(signal)[0].piece.section


def _is_bound_away(step: Step, survey: Survey, signal: Signal, other: Signal) -> Truth:
    """Routes in a row are set that take its train off the line, short of the other."""
    line: tuple[Passage, ...] = survey.facing[signal][other]
    words, state = step.words, step.middle or step.before

    def turns_off(entry: Signal | None, passed: tuple[Signal, ...]) -> Truth:
        options = []
        for name, move in survey.moves.items():
            if move.entry is entry and entry not in passed and line[-1] not in move.path.ways:
                is_on_line = move.path.ways[-1] in line
                goes_on = turns_off(move.exit_signal, (*passed, move.entry)) if is_on_line else TRUE
                is_set = state.flag(step.numbers.routes[name], e.Route.wanted)
                if move.entry.automatic:  # a train there would be the one to turn off
                    is_taken = words.some(map(step.is_occupied, move.path.sections))
                    is_set = words.both(is_set, -is_taken)
                options.append(words.both(is_set, goes_on))
        return words.some(options)

    return turns_off(signal, ())
