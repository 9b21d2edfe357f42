"""What holds between any two scans. Each is assumed before a scan, and proved after it.

They say nothing of safety. A wrong one can make a proof fail, but never succeed.
"""

from collections.abc import Iterator

from stellwerk._layout.moves import Move
from stellwerk._proof.step import State, Step
from stellwerk._proof.symbolic.circuit import FALSE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag

# The most that the scan's elapsed time, as a free word, can be.
_LONGEST_MS = 1023


def of_box(step: Step, state: State) -> Iterator[Truth]:
    yield state.flag(codes.BOX, e.SignalBox.started)
    yield step.words.at_most(
        state.word(codes.BOX, e.SignalBox.timer_ms), _hold_ms(step) + _LONGEST_MS
    )


def of_section(step: Step, state: State, number: int) -> Iterator[Truth]:
    is_early = step.words.at_most(
        state.word(number, e.Section.clear_for_ms), round(1000 * step.layout.timing.clear_s)
    )
    yield step.words.implies(state.flag(number, e.Section.occupied), is_early)


def of_stretch(step: Step, state: State, number: int) -> Iterator[Truth]:
    words, is_holding = step.words, state.flag(codes.BOX, e.SignalBox.in_startup_hold)
    most_ms = max(round(1000 * step.layout.timing.release_s), _hold_ms(step) + 2 * _LONGEST_MS)
    for timer in (
        state.word(number, e.Stretch.timer_ms),
        state.word(number, e.Stretch.emergency_timer_ms),
    ):
        yield words.implies(
            is_holding, words.at_most(timer, state.word(codes.BOX, e.SignalBox.timer_ms))
        )
        yield words.implies(state.flag(number, e.Stretch.held), words.at_most(timer, most_ms))


def of_points(step: Step, state: State, name: str) -> Iterator[Truth]:
    words, piece, number = step.words, step.layout.points[name], step.numbers.points[name]
    lever, is_throwing = state.lever(number), state.flag(number, e.Points.throwing)
    is_late = words.at_most(
        round(1000 * step.layout.timing.throw_s), state.word(number, e.Points.timer_ms)
    )
    has_failed = state.flag(number, e.Points.failed)
    is_dead = FALSE if piece.drive == "air" else words.every((is_throwing, has_failed, is_late))
    yield -words.equal(lever, codes.BOTH)
    yield words.implies(is_throwing, -words.equal(lever, 0))
    yield words.equal(state.valves(number), words.choice(is_dead, 0, lever))
    if not piece.detection:
        yield -has_failed


def of_signal(step: Step, state: State, number: int) -> Iterator[Truth]:
    yield step.words.same(state.proceeds(number), state.has(number, e.Signal.aspect))


def of_route(step: Step, state: State, number: int, move: Move, choices: int) -> Iterator[Truth]:
    words, count = step.words, len(move.path.sections)
    passed, released = state.word(number, e.Route.passed), state.word(number, e.Route.released)
    has_passed, has_time = state.has(number, e.Route.passed), state.has(number, e.Route.timer_ms)

    def flag(*flags: Flag) -> Truth:
        return state.flag(number, *flags)

    is_ending = flag(e.Route.cancelled, e.Route.emergency, e.Route.arrived)
    is_overdue = words.less(
        round(1000 * step.layout.timing.release_s), state.word(number, e.Route.timer_ms)
    )
    anything = (
        e.Route.flags,
        e.Route.timer_ms,
        e.Route.overlap_timer_ms,
        e.Route.passed,
        e.Route.held_overlap,
    )
    yield words.implies(
        words.some(state.has(number, each) for each in anything), flag(e.Route.held)
    )
    yield words.implies(flag(e.Route.wanted), -words.either(has_passed, is_ending))
    yield words.implies(flag(e.Route.showing), flag(e.Route.wanted))
    yield words.both(words.at_most(released, passed), words.at_most(passed, count))
    yield words.at_most(state.word(number, e.Route.held_overlap), choices)
    yield words.implies(words.either(has_passed, flag(e.Route.arrived)), flag(e.Route.entered))
    yield words.implies(flag(e.Route.arrived), words.at_most(count - 1, passed))
    yield words.implies(has_time, is_ending)
    yield words.implies(state.has(number, e.Route.overlap_timer_ms), flag(e.Route.arrived))
    yield words.implies(is_overdue, words.equal(released, count))
    yield words.implies(is_overdue, -flag(e.Route.cancelled, e.Route.emergency))


def _hold_ms(step: Step) -> int:
    return round(1000 * max(step.layout.timing.hold_s, step.layout.timing.clear_s))
