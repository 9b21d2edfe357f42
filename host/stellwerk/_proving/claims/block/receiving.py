"""An accepted train has its way in and its overlap, until it is seen to pass the home signal."""

from collections.abc import Iterator

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.layout.moves import Run, overlaps_beyond
from stellwerk._proving.block import protocol
from stellwerk._proving.claims.block.end import LINE, LineEnd
from stellwerk._proving.claims.block.recovery import has_passed_unseen, none_has_come
from stellwerk._proving.step import Claim
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def of_receiving(end: LineEnd) -> Iterator[Claim]:
    """By property 9, track that is neither occupied nor locked has no train on it, or coming."""
    step, words, after = end.step, end.words, end.step.after
    accepts = end.becomes(LINE.coming, codes.GIVEN_CLEAR)
    is_able = words.every(
        (
            TRUE if end.line.home else FALSE,
            -after.flag(codes.BOX, e.SignalBox.in_startup_hold),
            -step.is_dead(),
            -end.flag(after, LINE.is_blocked_back),
        )
    )
    yield end.claim(words.implies(accepts, is_able), "a train is accepted in doubt")
    for section in Run(end.way_in).sections:
        number = step.numbers.sections[section]
        in_use = [step.is_occupied(section), step.hides_train(after, section)]
        in_use.append(after.flag(number, e.Section.startup_locked))
        in_use += (
            after.locks(step.numbers.routes[name], at)
            for name, move in end.moves.items()
            for at, each in enumerate(move.path.sections)
            if each == section
        )
        fault = f"a train is accepted, though another may be on {section}"
        yield end.claim(-words.both(accepts, words.some(in_use)), fault)
        is_kept = after.flag(number, e.Section.locked_for_train)
        fault = f"{section} is not kept for the train that is coming"
        yield end.claim(words.implies(end.now(LINE.coming, *protocol.GUARDING), is_kept), fault)
    if not step.layout.undetected.isdisjoint(Run(end.way_in).sections):
        was_out, is_out = (end.flag(each, LINE.is_blocked_back) for each in (step.before, after))
        is_said = words.either(step.asks(codes.TRAIN_OUT, end.number), end.is_reset)
        fault = "what a shunt has left out of sight is forgotten"
        yield end.claim(words.implies(words.both(was_out, -is_out), is_said), fault)
    if end.line.home:
        yield from _arriving(end, end.line.home)
        yield from _overlap(end, end.line.home, accepts)


def has_arrived(end: LineEnd) -> Truth:
    step, words = end.step, end.words
    is_blind = words.either(step.is_dead(), step.after.flag(codes.BOX, e.SignalBox.in_startup_hold))
    is_there = words.some(map(step.is_occupied, Run(end.way_in).sections))
    is_given = end.was(LINE.arrival, codes.GIVEN_OUT) if end.line.kind != "automatic" else TRUE
    has_passed = words.either(-end.was(LINE.arrival, codes.IDLE), _seems_to_pass(end))
    is_off_line = words.either(words.both(is_given, has_passed), none_has_come(end))
    return words.every((-is_blind, -is_there, is_off_line))


def _seems_to_pass(end: LineEnd) -> Truth:
    """A route from the home signal is set, and a detector on one side of that signal changes."""
    step, words, signs = end.step, end.words, []
    for name, move in end.moves.items():
        if move.entry.name == end.line.home:
            rear = step.layout.seen_in_rear(move.entry)
            seen = [each for each in move.path.sections if each not in step.layout.undetected]
            beyond = words.some(map(step.is_just_occupied, seen[:1]))
            change = step.has_just_cleared(rear) if rear else beyond
            if rear and move.path.sections[0] in step.layout.undetected:
                change = words.either(change, words.both(beyond, -step.is_occupied(rear)))
            signs.append(
                words.both(end.route(step.before, name) if not step.is_first else TRUE, change)
            )
    return words.some((*signs, has_passed_unseen(end)))


def _arriving(end: LineEnd, home: str) -> Iterator[Claim]:
    step, words, arrival = end.step, end.words, LINE.arrival
    is_seen = words.both(end.was(arrival, codes.IDLE), -end.now(arrival, codes.IDLE))
    fault = f"a train counts as past signal {home}, and nothing has shown that"
    yield end.claim(words.implies(is_seen, _seems_to_pass(end)), fault)
    is_fresh = words.implies(
        end.becomes(LINE.coming, codes.GIVEN_CLEAR), end.now(arrival, codes.IDLE)
    )
    yield end.claim(is_fresh, "the last train's arrival is taken for the next one's")
    if end.line.kind != "automatic":
        has_token = words.implies(end.has_real_token, end.flag(step.after, LINE.token_is_back))
        is_said = words.both(step.asks(codes.TRAIN_OUT, end.number), has_token)
        is_meant = words.implies(end.becomes(arrival, codes.GIVEN_OUT), is_said)
        yield end.claim(is_meant, "a train is given out of section unasked")
    elif dark := [each for each in Run(end.way_in).sections if each in step.layout.undetected]:
        reason = (
            f"It has no track circuit, so flickers beyond signal {home} can pass for an arrival."
        )
        step.waivers.add(f"section {dark[-1]}", reason)


def _overlap(end: LineEnd, home: str, accepts: Truth) -> Iterator[Claim]:
    step, words, layout = end.step, end.words, end.step.layout
    runs = list(overlaps_beyond(layout, layout.signals[home], Run(())))
    if not runs or step.is_first:
        return
    takes = {name: step.takes(step.numbers.routes[name]) for name in end.moves}
    swings = words.some(takes[n] for n, move in end.moves.items() if move.entry.name == home)
    is_kept = words.every(
        (
            end.now(LINE.coming, *protocol.GUARDING),
            end.now(LINE.arrival, codes.IDLE),
            words.less(
                step.after.word(end.number, LINE.waited_ms), round(1000 * layout.timing.overlap_s)
            ),
        )
    )
    rear = layout.seen_in_rear(layout.signals[home])
    is_timed = (
        words.both(step.is_occupied(rear), step.keeps_time(end.number, LINE.waited_ms))
        if rear
        else FALSE
    )
    is_right = words.either(is_timed, -step.after.has(end.number, LINE.waited_ms))
    yield end.claim(is_right, f"a train counts as waiting at signal {home} too soon")
    found, are_free = step.middle or step.before, []
    for run in runs:
        passed = {layout.signal_before(way) for way in run.ways}
        others = [
            (name, move)
            for name, move in end.moves.items()
            if move.entry not in passed and not set(move.path.sections).isdisjoint(run.sections)
        ]
        levers = {name: found.lever(step.numbers.points[name]) for name in run.lies}
        lies = words.every(words.equal(levers[n], POSITIONS[lie]) for n, lie in run.lies.items())
        is_held = words.both(is_kept, lies)
        fault = f"the overlap of signal {home} does not stay free"
        yield end.claim(-words.both(is_held, words.some(takes[name] for name, _ in others)), fault)
        for name in (name for name in run.lies if layout.points[name].is_driven):
            number = step.numbers.points[name]
            stays = words.equal(step.after.lever(number), levers[name])
            may_move = words.either(
                swings, step.before.flag(number, e.Points.unproved, e.Points.trailed)
            )
            yield end.claim(words.implies(is_held, words.either(stays, may_move)), fault)
        for name in (name for name in run.lies if name in layout.ground_frame_of):
            number = step.numbers.points[name]
            was, now = (state.flag(number, e.Points.given) for state in (step.before, step.after))
            is_proved = -step.after.flag(number, e.Points.unproved)
            yield end.claim(-words.every((is_held, is_proved, now, -was)), fault)
        in_use = list(map(step.is_occupied, run.sections))
        are_free.append(words.both(lies, -words.some(in_use)))
    yield end.claim(
        words.implies(accepts, words.some(are_free)), "a train is accepted with no overlap"
    )
