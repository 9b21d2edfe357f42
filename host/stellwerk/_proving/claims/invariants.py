"""What holds between any two scans. Each is assumed before a scan, and proved after it.

They say nothing of safety. A wrong one can make a proof fail, but never succeed.
"""

from collections.abc import Iterator
from itertools import pairwise

from stellwerk._building.tables.box import BoxTables
from stellwerk._describing.layout.moves import Move, stand_ins
from stellwerk._proving.step import (
    HAS_ARRIVED,
    HAS_CLEARED,
    HAS_ENTERED,
    HAS_GONE,
    HAS_REACHED_END,
    IS_DISTURBED,
    State,
    Step,
)
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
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


def of_section(step: Step, state: State, name: str, tables: BoxTables) -> Iterator[Truth]:
    has_leads = tables.control.leads or any(each.leads for each in tables.control.entrances)
    number, clear_ms = step.numbers.sections[name], round(1000 * step.layout.clear_s(name))
    words, timer = step.words, state.word(number, e.Section.clear_for_ms)
    release_ms = round(1000 * step.layout.timing.release_s)

    def flag(which: Flag) -> Truth:
        return state.flag(number, which)

    is_lost = flag(e.Section.lost)
    is_timing = words.both(flag(e.Section.occupied), -is_lost)
    yield words.implies(is_timing, words.at_most(timer, clear_ms))
    most_ms = clear_ms + release_ms + _LONGEST_MS
    yield words.implies(flag(e.Section.has_stray), words.at_most(timer, most_ms))
    yield words.at_most(timer, most_ms) if name in step.layout.undetected else TRUE
    yield words.implies(is_lost, words.at_most(timer, clear_ms + _LONGEST_MS))
    yield words.implies(is_lost, flag(e.Section.occupied))
    yield -flag(e.Section.occupied if name in step.layout.undetected else e.Section.hides_train)
    hides_trains = tables.words[e.SignalBox.kind.place] & e.SignalBox.has_hidden_trains.mask
    if step.layout.undetected:
        is_there = flag(e.Section.occupied) if hides_trains else FALSE
        yield words.implies(flag(e.Section.has_run_on), is_there)
        yield TRUE if hides_trains else -flag(e.Section.hides_train)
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
    driven, is_waiting = lever, FALSE
    if step.delays_throws and piece.is_driven:
        driven, is_waiting = (
            state.bits(number, e.Points.driven),
            state.flag(number, e.Points.waiting),
        )
        is_fresh = words.both(is_throwing, -state.has(number, e.Points.timer_ms))
        yield words.chosen(is_waiting, is_fresh, words.equal(driven, lever))
        yield -words.equal(driven, codes.BOTH)
    is_dead = words.every((is_throwing, has_failed, words.either(is_late, is_waiting)))
    is_dead = is_dead if piece.drive == "electric" else FALSE if piece.is_driven else TRUE
    yield -words.equal(lever, codes.BOTH)
    yield words.implies(is_throwing, -words.equal(lever, 0))
    yield words.equal(state.valves(number), words.choice(is_dead, 0, driven))
    if not piece.is_driven:
        yield -state.flag(number, e.Points.throwing, e.Points.waiting)
    if piece.drive == "spring":
        is_latched = state.flag(number, e.Points.trailed, e.Points.unproved)
        yield words.both(words.equal(lever, codes.NORMAL), -is_latched)
    if not piece.detection:
        yield -has_failed
    if piece.is_in_hand_yard:
        is_known = state.flag(number, e.Points.trailed, e.Points.unproved, e.Points.indicated)
        yield words.both(words.equal(lever, 0), -is_known)
    if name in step.layout.ground_frame_of:
        yield words.either(state.flag(number, e.Points.given), words.equal(lever, codes.NORMAL))


def of_signal(step: Step, state: State, number: int) -> Iterator[Truth]:
    yield step.words.same(state.proceeds(number), state.has(number, e.Signal.aspect))


def of_route(step: Step, state: State, number: int, move: Move, choices: int) -> Iterator[Truth]:
    words, count = step.words, len(move.path.sections)
    passed, released = state.word(number, e.Route.passed), state.word(number, e.Route.released)
    has_passed, has_time = state.has(number, e.Route.passed), state.has(number, e.Route.timer_ms)

    def flag(*flags: Flag) -> Truth:
        return state.flag(number, *flags)

    release_ms = round(1000 * step.layout.timing.release_s)
    is_ending = flag(e.Route.cancelled, e.Route.emergency, HAS_REACHED_END, e.Route.went_back)
    knows_of_train = flag(HAS_ENTERED, e.Route.sightings)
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
    is_watching = words.either(knows_of_train, state.has(number, e.Route.dropped_ms))
    yield words.implies(flag(e.Route.showing), words.both(flag(HAS_CLEARED), -is_watching))
    yield words.both(words.at_most(released, passed), words.at_most(passed, count))
    yield words.at_most(state.word(number, e.Route.held_overlap), choices)
    for at, (behind, ahead) in enumerate(pairwise(stand_ins(step.layout, move)), 1):
        if behind == ahead:
            yield -words.equal(passed, at)
    yield words.implies(words.either(has_passed, knows_of_train), flag(IS_DISTURBED))
    yield words.implies(words.either(has_passed, flag(HAS_ARRIVED)), flag(e.Route.approach_freed))
    yield words.implies(flag(e.Route.in_sight, e.Route.went_back), flag(HAS_ENTERED))
    for chain in (e.Route.driver, e.Route.train, e.Route.beyond):
        for stage in range(1, chain.mask.bit_count()):
            yield words.implies(flag(chain.reached(stage + 1)), flag(chain.reached(stage)))
    yield words.implies(flag(HAS_GONE), words.equal(passed, count))
    if move.entry.automatic or move.is_shunt:
        yield words.implies(flag(e.Route.wanted), -knows_of_train)
    is_in_time = words.at_most(state.word(number, e.Route.dropped_ms), release_ms)
    yield words.either(flag(e.Route.approach_freed), is_in_time)
    yield words.implies(has_time, is_ending)
    if not move.is_shunt and any(road.call_on for road in step.layout.level_crossings.values()):
        yield -flag(e.Route.called_on)
    yield words.implies(
        flag(e.Route.completed), flag(e.Route.cancelled) if move.is_shunt else FALSE
    )
    yield words.implies(state.has(number, e.Route.overlap_timer_ms), flag(HAS_ARRIVED))
    yield words.implies(is_overdue, words.equal(released, count))
    yield words.implies(is_overdue, -flag(e.Route.cancelled, e.Route.emergency))


def _clear_ms(step: Step) -> int:
    return round(1000 * step.layout.timing.clear_s)


def _hold_ms(step: Step) -> int:
    return round(1000 * step.layout.startup_s)
