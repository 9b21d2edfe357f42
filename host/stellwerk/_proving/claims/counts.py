"""What is claimed of a section that has axle counters or spot sensors.

The counting itself is tested. This is about the one way in which a count can be thrown away.
"""

from collections.abc import Iterator

from stellwerk._proving.step import Claim, Step
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

_OF_SPOTS = (
    "It has only spot sensors, so a divided train goes unseen. So does one that turns back on a "
    "sensor, stops with a gap over one, or is inside while something else covers the one ahead."
)


def of_counted_section(step: Step, name: str) -> Iterator[Claim]:
    words, number = step.words, step.numbers.sections[name]
    if step.layout.counted[name] == "spots":
        step.waivers.add(f"section {name}", _OF_SPOTS)
    was, now = (state.flag(number, e.Section.zeroing) for state in (step.before, step.after))
    zeroes = words.any_of(step.after.outputs[number], codes.ZERO_COUNT)
    has_train = words.any_of(step.inputs[number], codes.SENSOR_IN_USE | codes.LAST_COUNT_INWARD)
    is_placed = step.asks(codes.PLACE, number)

    is_due = words.both(was, step.is_release_due(name))
    fault = f"the count of {name} is zeroed before its own release has run its time"
    yield Claim(5, words.implies(zeroes, is_due), fault)
    is_from_start = -step.after.has(number, e.Section.release_timer_ms)
    is_asked = words.both(step.asks(codes.RELEASE, number), is_from_start)
    fault = f"the count of {name} is to be zeroed unasked, or by a time that had begun before"
    yield Claim(5, words.implies(words.both(now, -was), is_asked), fault)
    fault = f"the release of {name} goes on, though its sensors tell of a train"
    yield Claim(5, -words.both(words.either(zeroes, now), has_train), fault)
    is_told = words.both(words.any_of(step.after.outputs[number], codes.STOCK_PLACED), -now)
    yield Claim(5, words.implies(is_placed, is_told), f"stock that is placed on {name} is ignored")
    is_lifted = words.any_of(step.after.outputs[number], codes.STOCK_LIFTED)
    fault = f"the train on {name} is taken to be lifted off, though nobody has said so"
    yield Claim(5, words.implies(is_lifted, step.asks(codes.LIFT, number)), fault)
