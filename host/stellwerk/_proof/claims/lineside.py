"""What is claimed of the box itself, and of each section, stretch, set of points and signal."""

from collections.abc import Iterator

from stellwerk._box.numbering import POSITIONS
from stellwerk._layout.model import OTHER_LIE
from stellwerk._proof.step import LEMMA, Claim, Step
from stellwerk._proof.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag


def of_box(step: Step) -> Iterator[Claim]:
    words, timing = step.words, step.layout.timing
    was_holding = (
        TRUE if step.is_first else step.before.flag(codes.BOX, e.SignalBox.in_startup_hold)
    )
    is_early = words.less(
        step.before.word(codes.BOX, e.SignalBox.timer_ms), round(1000 * timing.hold_s)
    )
    holds = words.implies(
        words.both(was_holding, is_early), step.after.flag(codes.BOX, e.SignalBox.in_startup_hold)
    )
    lever = tuple(("refused", "lever", name, "reverse") for name in list(step.layout.points)[:1])
    yield Claim(6, holds, "the start-up hold ends too soon", lever)
    yield Claim(
        6,
        step.keeps_time(codes.BOX, e.SignalBox.timer_ms),
        "the start-up hold is timed too fast",
        lever,
    )


def of_section(step: Step, name: str) -> Iterator[Claim]:
    words, number = step.words, step.numbers.sections[name]
    was, now = (state.flag(number, e.Section.occupied) for state in (step.before, step.after))
    reads_clear, shown = step.reads_clear(name), (("expect", "section", name, "occupied"),)
    is_noted = words.both(now, -step.after.has(number, e.Section.clear_for_ms))
    yield Claim(5, words.either(reads_clear, is_noted), f"a train on {name} goes unnoticed", shown)
    invents = words.every((now, -was, reads_clear))
    yield Claim(5, -invents, f"section {name} counts as occupied, though nothing was there")
    timer, begins = (
        step.before.word(number, e.Section.clear_for_ms),
        -step.before.has(number, e.Section.clear_for_ms),
    )
    timed = words.choice(begins, 1, words.add(timer, step.elapsed))
    is_due = words.less(round(1000 * step.layout.timing.clear_s), timed)
    is_right = words.both(
        words.equal(step.after.word(number, e.Section.clear_for_ms), timed),
        words.either(now, is_due),
    )
    fault = f"section {name} counts as clear before it has read so for clear_s"
    yield Claim(5, words.implies(words.both(was, reads_clear), is_right), fault, shown)


def of_stretch(step: Step, number: int) -> Iterator[Claim]:
    words, release_s = step.words, step.layout.timing.release_s
    ends = words.both(
        step.before.flag(number, e.Stretch.held), -step.after.flag(number, e.Stretch.held)
    )
    timers = (e.Stretch.timer_ms, e.Stretch.emergency_timer_ms)
    is_due = words.some(step.runs_out(number, timer, release_s) for timer in timers)
    is_timed = words.every(step.keeps_time(number, timer) for timer in timers)
    yield Claim(5, words.both(is_timed, words.implies(ends, is_due)), "a start-up lock ends early")


def of_points(step: Step, name: str) -> Iterator[Claim]:
    yield from _throws(step, name)
    yield from _latches(step, name)
    if not step.layout.points[name].detection:
        yield from _blind_throws(step, name)
    words, number, after = step.words, step.numbers.points[name], step.after
    for lie, position in POSITIONS.items():
        is_so = words.both(
            after.flag(number, e.Points.indicated), words.equal(after.lever(number), position)
        )
        yield Claim(LEMMA, words.implies(is_so, step.lies(name, lie)), "")
    if step.middle:
        is_held = step.middle.has(number, e.Points.holder)
        yield Claim(LEMMA, words.implies(is_held, stay(step, name)), "")


def stay(step: Step, name: str) -> Truth:
    """The first scan sets the lever to where the blades lie, which is no throw."""
    words, number = step.words, step.numbers.points[name]
    if step.is_first:
        return words.every(-_starts(step, name, position) for position in POSITIONS.values())
    return words.equal(step.before.lever(number), step.after.lever(number))


def _starts(step: Step, name: str, position: int) -> Truth:
    """A valve comes on, and the blades do not lie that way already."""
    words, number = step.words, step.numbers.points[name]
    was, now = (words.any_of(state.valves(number), position) for state in (step.before, step.after))
    is_checked = step.layout.points[name].detection
    return words.every(
        (now, -was, -words.equal(step.contacts(name), position) if is_checked else TRUE)
    )


def _throws(step: Step, name: str) -> Iterator[Claim]:
    words, number, section = step.words, step.numbers.points[name], step.layout.points[name].section
    both_on = words.equal(step.after.valves(number), codes.BOTH)
    yield Claim(3, -both_on, f"both valves of points {name} are on")
    is_locked = step.after.flag(step.numbers.sections[section], e.Section.locked_for_train)
    # That no route is taken in the hold is claimed of each route.
    is_too_soon = words.both(
        step.after.flag(codes.BOX, e.SignalBox.in_startup_hold), -words.some(step.taken.values())
    )
    for lie, position in POSITIONS.items():
        starts = _starts(step, name, position)
        shown = (("expect", "blades", name, OTHER_LIE[lie], "for", "1s"),)
        for claimed, bar, cause in (
            (3, step.is_occupied(section), f"section {section} is occupied"),
            (3, is_locked, f"section {section} is locked for a train"),
            (6, is_too_soon, "the start-up hold is on"),
        ):
            fault = f"points {name} start to move, though {cause}"
            yield Claim(claimed, -words.both(starts, bar), fault, shown)


def _blind_throws(step: Step, name: str) -> Iterator[Claim]:
    """Points without detection get the whole of `throw_s` after each movement of their lever."""
    words, number = step.words, step.numbers.points[name]
    was, now = (state.flag(number, e.Points.throwing) for state in (step.before, step.after))
    is_moved = -words.equal(step.before.lever(number), step.after.lever(number))
    is_due = step.has_run(number, e.Points.timer_ms, step.layout.timing.throw_s)
    fault = f"unchecked points {name} are believed before throw_s is over"
    for truth in (
        words.implies(is_moved, words.both(now, -step.after.has(number, e.Points.timer_ms))),
        words.implies(words.both(was, -now), is_due),
        step.keeps_time(number, e.Points.timer_ms),
    ):
        yield Claim(1, truth, fault, (("expect", "points", name, "moving"),))


def _latches(step: Step, name: str) -> Iterator[Claim]:
    words, number, before, after = step.words, step.numbers.points[name], step.before, step.after
    lever, contacts = before.lever(number), step.contacts(name)
    is_checked, is_throwing = (
        step.layout.points[name].detection,
        before.flag(number, e.Points.throwing),
    )

    def ends(latch: Flag) -> Truth:
        return words.both(before.flag(number, latch), -after.flag(number, latch))

    as_trailed, as_unproved = (
        (("expect", "points", name, "trailed"),),
        (("expect", "points", name, "unproved", "within", "3s"),),
    )
    is_reset = words.every(
        (
            step.asks(codes.RESET, number),
            after.flag(number, e.Points.unproved),
            -after.flag(number, e.Points.half_proved),
        )
    )
    fault = f"trailed points {name} are freed without a reset and a proving run"
    yield Claim(4, words.implies(ends(e.Points.trailed), is_reset), fault, as_unproved)

    rest_before, rest_after = (state.bits(number, e.Points.rested) for state in (before, after))
    arrives = words.both(is_throwing, words.equal(contacts, lever) if is_checked else TRUE)
    has_crossed = words.every(
        (
            arrives,
            words.equal(words.bit_xor(rest_before, lever), codes.BOTH),
            words.equal(rest_after, lever),
        )
    )
    is_half = words.both(
        -before.flag(number, e.Points.half_proved), after.flag(number, e.Points.half_proved)
    )
    is_whole = words.both(before.flag(number, e.Points.half_proved), has_crossed)
    is_noted = words.either(
        words.equal(rest_before, rest_after), words.both(arrives, words.equal(rest_after, lever))
    )
    fault = f"points {name} count as proved without a full throw over and back"
    yield Claim(4, words.implies(ends(e.Points.unproved), is_whole), fault, as_unproved)
    yield Claim(4, words.implies(is_half, has_crossed), fault)
    yield Claim(4, TRUE if step.is_first else is_noted, fault)

    if is_checked:
        is_open = words.every(-words.equal(contacts, shut) for shut in (lever, codes.BOTH))
        is_lost = words.every(
            (
                is_open,
                -words.equal(lever, 0),
                -before.flag(number, e.Points.throwing, e.Points.failed),
            )
        )
        is_due = step.runs_out(number, e.Points.timer_ms, (step.layout.timing.trail_ms - 1) / 1000)
        is_timed = words.both(
            step.gains_elapsed(number, e.Points.timer_ms), -after.flag(number, e.Points.throwing)
        )
        is_caught = words.chosen(is_due, after.flag(number, e.Points.trailed), is_timed)
        fault = f"a cut-through of points {name} is not latched"
        yield Claim(4, words.implies(is_lost, is_caught), fault, as_trailed)
        is_lost = words.every(-words.equal(contacts, position) for position in POSITIONS.values())
        is_caught = words.implies(
            is_lost if step.is_first else FALSE, after.flag(number, e.Points.unproved)
        )
        yield Claim(
            6, is_caught, f"points {name} were not detected at start-up, yet count as proved"
        )


def of_signal(step: Step, name: str, routes: list[int]) -> Iterator[Claim]:
    """Each route then answers for the track ahead."""
    words, number, after = step.words, step.numbers.signals[name], step.after
    proceeds, shown = after.proceeds(number), (("expect", "signal", name, "stop"),)
    if not step.layout.signals[name].proving:
        is_afresh = words.implies(
            step.before.proceeds(number), -after.has(number, e.Signal.timer_ms)
        )
        fault = f"unchecked signal {name} is believed before signal_s is over"
        yield Claim(1, words.both(is_afresh, step.keeps_time(number, e.Signal.timer_ms)), fault)
    if main := step.layout.signals[name].repeats:
        may = after.proceeds(step.numbers.signals[main])
        fault = f"distant signal {name} shows proceed, but {main} is at stop"
        yield Claim(1, words.implies(proceeds, may), fault, shown)
        return
    has_route = words.some(after.flag(route, e.Route.showing) for route in routes)
    yield Claim(1, words.implies(proceeds, has_route), f"signal {name} clears with no route", shown)
    is_early = words.both(proceeds, after.flag(codes.BOX, e.SignalBox.in_startup_hold))
    yield Claim(6, -is_early, f"signal {name} clears in the start-up hold", shown)
    yield Claim(LEMMA, words.implies(proceeds, after.flag(number, e.Signal.has_route_wanted)), "")
