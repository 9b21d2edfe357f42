"""What holds between any two scans. Each is assumed before a scan, and proved after it.

They say nothing of safety. A wrong one can make a proof fail, but never succeed.
"""

from collections.abc import Iterator

from stellwerk._layout.moves import Move
from stellwerk._proof.step import State, Step
from stellwerk._proof.symbolic.circuit import FALSE, Truth
from stellwerk_fw.rules import fields as f

# The most that the scan's elapsed time, as a free word, can be.
_LONGEST_MS = 1023


def of_box(step: Step, state: State) -> Iterator[Truth]:
    yield state.flag(f.BOX, f.STARTED)
    yield step.words.at_most(state.word(f.BOX, f.TIMER), _hold_ms(step) + _LONGEST_MS)


def of_section(step: Step, state: State, number: int) -> Iterator[Truth]:
    is_early = step.words.at_most(
        state.word(number, f.TIMER), round(1000 * step.layout.timing.clear_s)
    )
    yield step.words.implies(state.flag(number, f.OCCUPIED), is_early)


def of_stretch(step: Step, state: State, number: int) -> Iterator[Truth]:
    words, is_holding = step.words, state.flag(f.BOX, f.HOLDING)
    most_ms = max(round(1000 * step.layout.timing.release_s), _hold_ms(step) + 2 * _LONGEST_MS)
    for timer in (state.word(number, f.TIMER), state.word(number, f.EMERGENCY_TIMER)):
        yield words.implies(is_holding, words.at_most(timer, state.word(f.BOX, f.TIMER)))
        yield words.implies(state.has(number, f.FLAGS), words.at_most(timer, most_ms))


def of_points(step: Step, state: State, name: str) -> Iterator[Truth]:
    words, piece, number = step.words, step.layout.points[name], step.numbers.points[name]
    lever, is_throwing = state.lever(number), state.flag(number, f.THROWING)
    is_late = words.at_most(round(1000 * step.layout.timing.throw_s), state.word(number, f.TIMER))
    has_failed = state.flag(number, f.FAILED)
    is_dead = FALSE if piece.drive == "air" else words.every((is_throwing, has_failed, is_late))
    yield -words.equal(lever, f.POSITION)
    yield words.implies(is_throwing, -words.equal(lever, 0))
    yield words.equal(state.valves(number), words.choice(is_dead, 0, lever))
    if not piece.detection:
        yield -has_failed


def of_signal(step: Step, state: State, number: int) -> Iterator[Truth]:
    yield step.words.same(state.proceeds(number), state.has(number, f.ASPECT))


def of_route(step: Step, state: State, number: int, move: Move, choices: int) -> Iterator[Truth]:
    words, count = step.words, len(move.path.sections)
    passed, released = state.word(number, f.PASSED), state.word(number, f.RELEASED)
    has_passed, has_time = state.has(number, f.PASSED), state.has(number, f.TIMER)

    def flag(mask: int) -> Truth:
        return state.flag(number, mask)

    is_ending = flag(f.CANCELLED | f.EMERGENCY | f.ARRIVED)
    is_overdue = words.less(round(1000 * step.layout.timing.release_s), state.word(number, f.TIMER))
    anything = (f.FLAGS, f.TIMER, f.OVERLAP_TIMER, f.PASSED, f.OVERLAP)
    yield words.implies(words.some(state.has(number, place) for place in anything), flag(f.HELD))
    yield words.implies(flag(f.WANTED), -words.either(has_passed, is_ending))
    yield words.implies(flag(f.SHOWING), flag(f.WANTED))
    yield words.both(words.at_most(released, passed), words.at_most(passed, count))
    yield words.at_most(state.word(number, f.OVERLAP), choices)
    yield words.implies(words.either(has_passed, flag(f.ARRIVED)), flag(f.ENTERED))
    yield words.implies(flag(f.ARRIVED), words.at_most(count - 1, passed))
    yield words.implies(has_time, is_ending)
    yield words.implies(state.has(number, f.OVERLAP_TIMER), flag(f.ARRIVED))
    yield words.implies(is_overdue, words.equal(released, count))
    yield words.implies(is_overdue, -flag(f.CANCELLED | f.EMERGENCY))


def _hold_ms(step: Step) -> int:
    return round(1000 * max(step.layout.timing.hold_s, step.layout.timing.clear_s))
