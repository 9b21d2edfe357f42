"""What is claimed of each set of points."""

from collections.abc import Iterator

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.layout.model import OTHER_LIE
from stellwerk._proving.step import LEMMA, Claim, Step
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag


def of_points(step: Step, name: str) -> Iterator[Claim]:
    piece = step.layout.points[name]
    yield from _throws(step, name)
    if piece.drive != "spring" and not piece.is_in_hand_yard:
        yield from _latches(step, name)
    yield from _indicators(step, name)
    if piece.is_driven:
        yield from _return_check(step, name) if piece.detection else _blind_throws(step, name)
    words, number, after = step.words, step.numbers.points[name], step.after
    for lie, position in POSITIONS.items():
        is_so = words.both(
            after.flag(number, e.Points.indicated), words.equal(after.lever(number), position)
        )
        yield Claim(LEMMA, words.implies(is_so, step.lies(name, lie)), "")
    if step.middle:
        is_pinned = words.both(
            step.middle.has(number, e.Points.overlap_holder),
            -after.flag(number, e.Points.may_swing),
        )
        is_held = step.middle.has(number, e.Points.holder)
        if piece.drive == "hand":
            is_for_train = step.middle.flag(number, e.Points.held_for_train)
            is_held = words.both(
                is_held, words.either(is_for_train, step.is_occupied(piece.section))
            )
        is_held = words.either(is_held, is_pinned)
        if name in step.layout.ground_frame_of:
            is_held = FALSE if step.is_first else -step.before.flag(number, e.Points.given)
        yield Claim(LEMMA, words.implies(is_held, stay(step, name)), "")


def stay(step: Step, name: str) -> Truth:
    """The first scan sets the lever to where the blades lie, which is no throw."""
    words, number = step.words, step.numbers.points[name]
    if step.is_first:
        return words.every(-starts_to_move(step, name, position) for position in POSITIONS.values())
    return words.equal(step.before.lever(number), step.after.lever(number))


def starts_to_move(step: Step, name: str, position: int) -> Truth:
    """A valve comes on, and the blades do not lie that way already."""
    words, number = step.words, step.numbers.points[name]
    was, now = (words.any_of(state.valves(number), position) for state in (step.before, step.after))
    is_checked = step.layout.points[name].detection
    return words.every(
        (now, -was, -words.equal(step.contacts(name), position) if is_checked else TRUE)
    )


def _throws(step: Step, name: str) -> Iterator[Claim]:
    words, number = step.words, step.numbers.points[name]
    both_on = words.equal(step.after.valves(number), codes.BOTH)
    yield Claim(3, -both_on, f"both valves of points {name} are on")
    in_use = []
    for section in dict.fromkeys(step.layout.points[n].section for n in step.layout.linked[name]):
        is_locked = step.after.flag(step.numbers.sections[section], e.Section.locked_for_train)
        in_use.append((3, step.is_occupied(section), f"section {section} is occupied"))
        in_use.append((3, is_locked, f"section {section} is locked for a train"))
    # That no route is taken in the hold is claimed of each route.
    is_too_soon = words.both(
        step.after.flag(codes.BOX, e.SignalBox.in_startup_hold), -words.some(step.taken.values())
    )
    is_lever = -words.equal(step.command, codes.SET)
    is_air_low = FALSE
    if step.layout.rules.air_switch and step.layout.points[name].drive == "air":
        is_air_low = -words.any_of(step.inputs[codes.BOX], codes.AIR_OK)
    for lie, position in POSITIONS.items():
        starts = starts_to_move(step, name, position)
        shown = (("expect", "blades", name, OTHER_LIE[lie], "for", "1s"),)
        for claimed, bar, cause in (
            *in_use,
            (3, words.both(step.is_dead(), -words.some(step.taken.values())), "the track is dead"),
            (3, is_air_low, "the air is low"),
            (
                4,
                words.both(step.after.flag(number, e.Points.trailed), is_lever),
                "they are trailed",
            ),
            (6, is_too_soon, "the start-up hold is on"),
        ):
            fault = f"points {name} start to move, though {cause}"
            yield Claim(claimed, -words.both(starts, bar), fault, shown)


def _indicators(step: Step, name: str) -> Iterator[Claim]:
    """What a signaller at a lever frame goes by."""
    words, number = step.words, step.numbers.points[name]
    outputs, is_sound = step.after.outputs[number], -step.after.flag(number, e.Points.trailed)
    whites = {"normal": codes.WHITE_PLUS, "reverse": codes.WHITE_MINUS}
    for lie in POSITIONS:
        is_true = words.both(step.lies(name, lie), is_sound)
        fault = f"points {name} are indicated as {lie}, but are not so"
        yield Claim(4, words.implies(words.any_of(outputs, whites[lie]), is_true), fault)
    is_white = words.any_of(outputs, codes.WHITE_PLUS | codes.WHITE_MINUS)
    fault = f"the check lock of points {name} does not go with their indication"
    yield Claim(4, words.same(words.any_of(outputs, codes.LEVER_FREE), is_white), fault)
    is_ringing = words.any_of(step.after.outputs[codes.BOX], codes.BELL)
    is_told = words.both(words.any_of(outputs, codes.RED), is_ringing)
    yield Claim(4, words.either(is_sound, is_told), f"points {name} are trailed, with no alarm")


def _return_check(step: Step, name: str) -> Iterator[Claim]:
    """A throw ends, neither never nor on the word of a contact that may be welded."""
    words, number, before, after = step.words, step.numbers.points[name], step.before, step.after
    lever, contacts = before.lever(number), step.contacts(name)
    was, now = (state.flag(number, e.Points.throwing) for state in (before, after))
    is_late = step.has_run(number, e.Points.timer_ms, step.layout.timing.throw_s)
    is_closed, is_unmoved = words.equal(contacts, lever), stay(step, name)
    has_opened = FALSE
    for position, flag in (
        (codes.NORMAL, e.Points.normal_opened),
        (codes.REVERSE, e.Points.reverse_opened),
    ):
        is_open = -words.any_of(contacts, position)
        is_kept = words.every(
            (
                before.flag(number, flag),
                -words.equal(contacts, codes.BOTH),
                -words.both(after.flag(number, e.Points.indicated), -is_open),
            )
        )
        fault = f"a contact of points {name} counts as having opened, though it has not"
        yield Claim(
            4, words.implies(after.flag(number, flag), words.either(is_open, is_kept)), fault
        )
        has_opened = words.either(
            has_opened, words.both(words.equal(lever, position), before.flag(number, flag))
        )
    has_begun = -before.flag(number, e.Points.waiting) if step.delays_throws else TRUE
    may_end = words.every((is_closed, words.either(has_opened, is_late), has_begun))
    fault = f"points {name} end a throw on a contact that is open, or may be welded"
    yield Claim(4, words.implies(words.both(was, -now), may_end), fault)
    fault = f"a throw of points {name} never ends, so no cut-through would latch"
    shown = (("trail", name), ("expect", "points", name, "trailed", "within", "3s"))
    yield Claim(4, -words.every((was, may_end, is_unmoved, now)), fault, shown)
    is_timed = words.chosen(
        is_late, after.flag(number, e.Points.failed), step.gains_elapsed(number, e.Points.timer_ms)
    )
    is_retried = words.both(-words.equal(step.command, 0), -after.has(number, e.Points.timer_ms))
    is_waiting = words.every((was, has_begun, -may_end, -is_retried))
    yield Claim(4, words.implies(is_waiting, is_timed), f"a throw of points {name} is not timed")
    starts = words.either(words.both(-was, now), FALSE if step.is_first else -is_unmoved)
    is_begun = words.every((now, is_retried, -after.flag(number, e.Points.indicated)))
    yield Claim(4, words.implies(starts, is_begun), f"a throw of points {name} begins wrongly")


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

    is_by_hand = step.layout.points[name].drive == "hand"
    if is_by_hand:
        lever = after.lever(number)
        is_throwing = -words.equal(lever, 0)

    def ends(latch: Flag) -> Truth:
        return words.both(before.flag(number, latch), -after.flag(number, latch))

    as_trailed, as_unproved = (
        (("expect", "points", name, "trailed"),),
        (("expect", "points", name, "unproved", "within", "3s"),),
    )
    is_reset = words.every(
        (
            words.some(
                step.asks(codes.RESET, step.numbers.points[n]) for n in step.layout.linked[name]
            ),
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
    if is_checked and not is_by_hand:
        is_lost = words.every(-words.equal(contacts, position) for position in POSITIONS.values())
        is_caught = words.implies(
            is_lost if step.is_first else FALSE, after.flag(number, e.Points.unproved)
        )
        yield Claim(
            6, is_caught, f"points {name} were not detected at start-up, yet count as proved"
        )
