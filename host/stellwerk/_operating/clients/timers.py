"""The box's timers. It says how far each has run, and its tables say how far each has to."""

import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

from stellwerk._building.tables.box import BoxTables
from stellwerk._operating.clients.status import Status
from stellwerk_fw.link import messages
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


class Timer(NamedTuple):
    """`kind` is one of the protocol's. One that has not run at all is waiting for something."""

    kind: int
    run_ms: int
    left_ms: int


# By the element's number.
Timers = dict[int, Timer]


def timers_of(status: Status, tables: BoxTables, ask: Callable[[list[int]], bytes]) -> Timers:
    """`ask` gives the box's reply for a few elements."""
    elements, timers = list(_may_be_timed(status, tables)), {}
    for first in range(0, len(elements), messages.MOST_TIMERS):
        some = elements[first : first + messages.MOST_TIMERS]
        replies = struct.iter_unpack(messages.TIMER_REPLY, ask(some))
        for element, (kind, run_ms) in zip(some, replies, strict=True):
            if kind != messages.NO_TIMER:
                left_ms = max(_limit_ms(tables, element, kind) - run_ms, 0)
                timers[element] = Timer(kind, run_ms, left_ms)
    return timers


def _may_be_timed(status: Status, tables: BoxTables) -> Iterator[int]:
    layout, numbers, report = tables.control.layout, status.numbering, status.report
    if status.starting_up:
        yield codes.BOX
    locked = e.Section.lost.mask | e.Section.locked_for_train.mask
    undetected = layout.undetected
    for name, number in numbers.sections.items():
        if (
            report[number] & locked
            or name in undetected
            or (report[number] and name in layout.counted)
        ):
            yield number
    if any(signal.is_shunt for signal in layout.signals.values()):
        for name, signal in layout.stop_signals.items():
            rear = layout.seen_in_rear(signal)
            if not rear or status.occupancy(rear) != "clear":
                yield numbers.signals[name]
    for number in numbers.routes.values():
        if report[number] & (e.Route.held.mask | e.Route.showing.mask) == e.Route.held.mask:
            yield number


def _limit_ms(tables: BoxTables, element: int, kind: int) -> int:
    layout = tables.control.layout
    if kind == messages.RELEASE_TIMER:
        return round(1000 * layout.timing.release_s)
    if kind == messages.OVERLAP_TIMER:
        creep_s = tables.control.routes[tables.numbering.names[element]].creep_s
    elif kind == messages.ARRIVAL_TIMER:
        words, row, field = tables.words, element * codes.ROW, e.Signal.creep_s
        creep_s = words[(words[row + field.spill] if field.spill else row) + field.place]
    else:
        return round(1000 * layout.startup_s)
    return round(1000 * layout.timing.overlap_s) + 1000 * creep_s
