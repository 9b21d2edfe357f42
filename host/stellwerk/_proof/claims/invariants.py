"""What holds between any two scans. Each is assumed before a scan, and proved after it.

They say nothing of safety. A wrong one can make a proof fail, but never succeed.
"""

from collections.abc import Iterator

from stellwerk._layout.moves import Move
from stellwerk._proof.step import State, Step
from stellwerk._proof.symbolic.circuit import FALSE, TRUE, Truth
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
    if step.layout.rules.power_input:
        is_early = step.words.at_most(
            state.word(codes.BOX, e.SignalBox.powered_ms), _clear_ms(step)
        )
        yield step.words.implies(state.flag(codes.BOX, e.SignalBox.track_is_dead), is_early)


def of_section(step: Step, state: State, number: int, *, has_leads: bool) -> Iterator[Truth]:
    words, timer = step.words, state.word(number, e.Section.clear_for_ms)
    release_ms = round(1000 * step.layout.timing.release_s)

    def flag(which: Flag) -> Truth:
        return state.flag(number, which)

    is_lost = flag(e.Section.lost)
    is_timing = words.both(flag(e.Section.occupied), -is_lost)
    yield words.implies(is_timing, words.at_most(timer, _clear_ms(step)))
    most_ms = _clear_ms(step) + release_ms + _LONGEST_MS
    yield words.implies(flag(e.Section.has_stray), words.at_most(timer, most_ms))
    yield words.implies(is_lost, words.at_most(timer, _clear_ms(step) + _LONGEST_MS))
    yield words.implies(is_lost, flag(e.Section.occupied))
    has_no_way_out = words.equal(state.bits(number, e.Section.ways_out), 0)
    if step.layout.rules.remember_trains:
        yield words.either(flag(e.Section.occupied), has_no_way_out)
    yield TRUE if step.layout.rules.remember_trains else -is_lost
    yield words.at_most(state.word(number, e.Section.release_timer_ms), release_ms + _LONGEST_MS)
    yield words.implies(state.has(number, e.Section.release_timer_ms), flag(e.Section.releasing))
    is_any_locked = state.flag(codes.BOX, e.SignalBox.any_startup_lock)
    yield words.implies(flag(e.Section.startup_locked), is_any_locked if has_leads else FALSE)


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

    release_ms = round(1000 * step.layout.timing.release_s)
    is_ending = flag(e.Route.cancelled, e.Route.emergency, e.Route.end_seen, e.Route.went_back)
    is_overdue = words.less(release_ms, state.word(number, e.Route.timer_ms))
    anything = (
        e.Route.flags,
        e.Route.timer_ms,
        e.Route.dropped_ms,
        e.Route.overlap_timer_ms,
        e.Route.passed,
        e.Route.held_overlap,
    )
    yield words.implies(words.some(state.has(number, w) for w in anything), flag(e.Route.held))
    yield words.implies(flag(e.Route.wanted), -words.either(has_passed, is_ending))
    yield words.implies(flag(e.Route.showing), flag(e.Route.wanted))
    is_watching = words.either(flag(e.Route.knows_of_train), state.has(number, e.Route.dropped_ms))
    yield words.implies(flag(e.Route.showing), words.both(flag(e.Route.has_cleared), -is_watching))
    yield words.both(words.at_most(released, passed), words.at_most(passed, count))
    yield words.at_most(state.word(number, e.Route.held_overlap), choices)
    yield words.implies(
        words.either(has_passed, flag(e.Route.knows_of_train)), flag(e.Route.entered)
    )
    yield words.implies(
        words.either(has_passed, flag(e.Route.arrived)), flag(e.Route.approach_freed)
    )
    yield words.implies(
        flag(e.Route.in_sight, e.Route.end_seen, e.Route.went_back), flag(e.Route.started)
    )
    yield words.implies(flag(e.Route.arrived), flag(e.Route.end_seen))
    yield words.implies(flag(e.Route.went_beyond), words.equal(passed, count))
    if move.entry.automatic:
        yield words.implies(flag(e.Route.wanted), -flag(e.Route.knows_of_train))
    is_in_time = words.at_most(state.word(number, e.Route.dropped_ms), release_ms)
    yield words.either(flag(e.Route.approach_freed), is_in_time)
    yield words.implies(has_time, is_ending)
    yield words.implies(state.has(number, e.Route.overlap_timer_ms), flag(e.Route.arrived))
    yield words.implies(is_overdue, words.equal(released, count))
    yield words.implies(is_overdue, -flag(e.Route.cancelled, e.Route.emergency))


def _clear_ms(step: Step) -> int:
    return round(1000 * step.layout.timing.clear_s)


def _hold_ms(step: Step) -> int:
    return round(1000 * max(step.layout.timing.hold_s, step.layout.timing.clear_s))
