"""A signal reads onto the line only with line clear, which its train then uses up."""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move
from stellwerk._proving.block import protocol
from stellwerk._proving.claims.block.end import LINE, LineEnd
from stellwerk._proving.step import (
    BLOCK,
    HAS_CLEARED,
    HAS_ENTERED,
    IS_APPROACHED,
    IS_DISTURBED,
    Claim,
)
from stellwerk._proving.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def has_sent(end: LineEnd) -> Truth:
    is_back = end.words.both(end.has_real_token, end.now(LINE.going, codes.WITHDRAWN))
    return end.words.some(
        (end.now(LINE.going, codes.SENT, codes.OUT_OF_SIGHT), is_back, end.is_reset)
    )


def of_sending(end: LineEnd) -> Iterator[Claim]:
    """Property 9 shows that a route is held for as long as its train may yet run over it."""
    step, words, after = end.step, end.words, end.step.after
    last = step.layout.joints[end.line.joint][0].section
    is_gone = words.every(
        (
            -step.is_occupied(last),
            -after.flag(step.numbers.sections[last], e.Section.startup_locked),
            -after.flag(codes.BOX, e.SignalBox.in_startup_hold),
        )
    )
    is_out_of_sight = end.becomes(LINE.going, codes.OUT_OF_SIGHT)
    yield end.claim(words.implies(is_out_of_sight, is_gone), f"a train on {last} counts as gone")
    lets_go = words.some(
        (
            is_out_of_sight,
            end.becomes(LINE.going, codes.WITHDRAWN),
            end.becomes(LINE.repair, codes.ASKED),
        )
    )
    for name, move in end.moves.items():
        if move.exit_signal or move.path.ways[-1].end != end.line.joint:
            continue
        has_cleared = end.route(after, name, HAS_CLEARED)
        is_noted = words.implies(has_cleared, end.flag(after, LINE.is_signalled))
        yield end.claim(is_noted, f"a power cut would forget that {name} has been off")
        yield _of_release(end, name, move)
        is_off = after.flag(step.numbers.routes[name], e.Route.showing)
        if move.is_shunt:
            yield from _of_shunt(end, name, is_off)
            continue
        fault = f"it is given back while a train may run on {name}"
        yield end.claim(-words.both(lets_go, has_cleared), fault)
        yield from _of_departure(end, name, move, is_off)


def _of_release(end: LineEnd, name: str, move: Move) -> Claim:
    step, words = end.step, end.words
    seen = [each for each in move.path.sections if each not in step.layout.undetected]
    runs = words.both(end.route(step.before, name), words.some(map(step.is_just_occupied, seen)))
    stands = words.both(end.flag(step.after, LINE.releasing), -step.asks(codes.RELEASE, end.number))
    return end.claim(-words.both(runs, stands), f"a release outlasts a train that runs on {name}")


def _of_departure(end: LineEnd, name: str, move: Move, is_off: Truth) -> Iterator[Claim]:
    step, words, before = end.step, end.words, end.step.before
    needs = [
        end.now(LINE.going, codes.HAS_CLEAR),
        end.now(LINE.repair, codes.SOUND),
        end.hears(LINE.heard_coming, codes.GIVEN_CLEAR),
        -end.flag(step.after, LINE.is_blocked_back),
        end.flag(step.after, LINE.token_is_out) if end.line.kind == "token" else TRUE,
    ]
    entry = move.entry.name
    yield Claim(
        BLOCK,
        words.implies(is_off, words.every(needs)),
        f"signal {entry} reads onto line {end.name} without line clear",
        (("expect", "signal", entry, "stop", "for", "10s"),),
    )
    seen = [each for each in move.path.sections if each not in step.layout.undetected]
    signs = [end.route(before, name, HAS_ENTERED)]
    signs += (words.both(end.route(before, name), step.is_occupied(each)) for each in seen[:1])
    if move.path.sections[0] in step.layout.undetected:
        has_dropped = -before.flag(step.numbers.routes[name], e.Route.showing)
        signs.append(words.both(end.route(before, name, IS_APPROACHED), has_dropped))
    has_gone = words.both(end.was(LINE.going, codes.HAS_CLEAR), words.some(signs))
    fault = f"a train that has gone by {name} does not use up its line clear"
    yield end.claim(words.implies(has_gone, has_sent(end)), fault)


def _of_shunt(end: LineEnd, name: str, is_off: Truth) -> Iterator[Claim]:
    step, words = end.step, end.words
    is_normal = words.both(
        -end.now(LINE.coming, *protocol.GUARDING), end.now(LINE.going, codes.IDLE, codes.WITHDRAWN)
    )
    yield end.claim(words.implies(is_off, is_normal), f"shunt {name} is let out against a train")
    is_out = words.every(
        (
            end.route(step.before, name, HAS_CLEARED, IS_DISTURBED),
            end.route(step.after, name, HAS_CLEARED),
            end.was(LINE.going, codes.IDLE, codes.WITHDRAWN),
        )
    )
    is_noted = words.either(end.flag(step.after, LINE.is_blocked_back), end.is_reset)
    yield end.claim(words.implies(is_out, is_noted), f"shunt {name} goes out unnoted")


def lets_work(end: LineEnd, onto_it: set[bool]) -> Truth:
    """It stands in the way of no route. `onto_it` says of each that ends there if it is a shunt."""
    before = end.step.before
    busy = LINE.is_accepting, LINE.releasing, LINE.is_blocked_back
    needs = [end.was(LINE.coming, codes.IDLE), end.was(LINE.repair, codes.SOUND)]
    needs += (-end.flag(before, flag) for flag in busy)
    if True in onto_it:
        needs += (end.was(LINE.going, codes.IDLE), -end.flag(before, LINE.has_offered))
    if False in onto_it:
        needs += (end.was(LINE.going, codes.HAS_CLEAR), end.hears(LINE.heard_repair, codes.SOUND))
    return end.words.every(needs)
