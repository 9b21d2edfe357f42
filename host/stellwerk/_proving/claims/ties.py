"""Property 3 for points that depend on each other: on one lever, in a three-way, on one supply."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._proving.claims.points import starts_to_move
from stellwerk._proving.step import Claim, State, Step
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def levers_agree(step: Step, state: State) -> Iterator[tuple[Truth, str]]:
    for name, group in step.layout.linked.items():
        if name == group[0] and step.layout.points[name].is_driven:
            for first, second in pairwise(group):
                levers = (state.lever(step.numbers.points[each]) for each in (first, second))
                yield step.words.equal(*levers), f"points {first} and {second} do not move together"


def claims_of(step: Step) -> Iterator[Claim]:
    yield from (Claim(3, *each) for each in levers_agree(step, step.after))
    yield from _three_ways(step)
    if step.layout.timing.stagger_ms:
        yield from _staggering(step)


def _three_ways(step: Step) -> Iterator[Claim]:
    words = step.words
    for name, halves in step.layout.three_ways.items():
        for half in halves:
            is_sent = words.equal(step.after.valves(step.numbers.points[half]), codes.NORMAL)
            is_there = words.equal(step.contacts(half), codes.NORMAL)
            is_normal = words.both(
                is_sent, is_there if step.layout.points[half].detection else TRUE
            )
            starts = starts_to_move(step, name, codes.REVERSE)
            fault = f"points {name} start to reverse, though {half} do not lie normal"
            yield Claim(3, words.implies(starts, is_normal), fault)


def _staggering(step: Step) -> Iterator[Claim]:
    words, timer = step.words, e.SignalBox.since_motor_ms
    starts = [
        words.some(starts_to_move(step, name, position) for position in POSITIONS.values())
        for name in step.layout.points
    ]
    is_due = words.at_most(step.layout.timing.stagger_ms, step.total(codes.BOX, timer))
    is_timed = words.both(is_due, -step.after.has(codes.BOX, timer))
    earlier = accumulate(starts, words.either, initial=FALSE)
    for name, now, other in zip(step.layout.points, starts, earlier, strict=False):
        fault = f"the motor of points {name} starts too soon after another"
        yield Claim(3, words.implies(now, words.both(is_timed, -other)), fault)
    yield Claim(3, step.keeps_time(codes.BOX, timer), "the motors are timed too fast")
