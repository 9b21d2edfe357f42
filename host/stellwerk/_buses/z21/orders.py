"""What the box has told a Z21, and whether the station has it.

An order is sent until the last mark of its datagram comes back, and the station echoes it.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stellwerk._buses.z21 import records
from stellwerk._buses.z21.freshness import Marks, Rumour
from stellwerk_fw.drivers.remote import KEEP, SILENCE_MS, Output

# With a poll's other records, these fit the 31 that a station may hold for one client.
MOST_ORDERS = _MOST_QUESTIONS = 8
_PULSE_MS = 150
_AGAIN_MS, _AGAIN_SOON_MS, _AGAIN_SELDOM_MS = 300, 60, 1000
_LEAST_TRIES = 5
# Older ones than this will not come back.
_MOST_MARKS = 1000
# A late copy of an earlier order may still undo a new one, so that is watched more closely.
_CHECK_MS, _CHECK_NEW_MS = 1000, 200
# Each packet goes on the rails four times and strictly in turn, so a stop could pass no other.
_ON_THE_RAILS_MS, _MOST_AHEAD_MS, _MOST_STOPS_AHEAD_MS = 30, 60, 2500


class Packet(NamedTuple):
    is_signal: bool
    number: int
    value: int


def packet_for(output: Output, value: int) -> Packet:
    """Thrown points lie for red, which is the diverging road. An accessory is on for green."""
    kind, number = output.kind, output.address
    if kind == "orders":
        kind, number, value = number[value]
    return Packet(kind == "signal", number, 1 - value if kind == "turnout" else value)


def packets_of(output: Output) -> list[Packet]:
    count = len(output.address) if output.kind == "orders" else 1
    return [packet_for(output, value) for value in range(count)]


@dataclass
class Errand:
    """A record that needs no echo. `receipts` are the marks that went with it."""

    record: bytes
    due_ms: int
    receipts: set[int] = field(default_factory=set)

    @property
    def is_halt(self) -> bool:
        return self.record == records.STOP_ALL


@dataclass(eq=False)
class Order:
    """`receipts` are the marks that went with it. `doubt` is a report that it has been undone."""

    output: Output
    value: int = KEEP
    first_ms: int = 0
    sent_ms: int = 0
    asked_ms: int = 0
    after_mark: int = 0
    receipts: set[int] = field(default_factory=set)
    times_received: int = 0
    is_echoed: bool = False
    wants_repeat: bool = False
    # The marks of an order that this one has replaced, until one of them is back.
    earlier_receipts: set[int] | None = None
    doubt: Rumour | None = None

    @property
    def packet(self) -> Packet:
        return packet_for(self.output, self.value)

    @property
    def is_stop(self) -> bool:
        return self.output.unconfirmed_ms >= 0

    def is_refused(self, now_ms: int) -> bool:
        is_waiting = self.output.sections and (self.output.is_due or self.output.has_strayed)
        is_old = self.times_received >= _LEAST_TRIES and now_ms >= self.first_ms + SILENCE_MS
        return bool(self.output.unechoed) and is_old and not is_waiting

    def check_due_ms(self, now_ms: int) -> int:
        if self.output.unechoed or self.doubt:
            return self.asked_ms - _CHECK_MS
        return self.asked_ms + (_CHECK_NEW_MS if now_ms < self.sent_ms + SILENCE_MS else _CHECK_MS)


class Orders:
    """`waiting` have yet to be sent. `confirm` is told of each output whose order has arrived.

    Before that, `miss_earlier` is told if the order which it replaced may never have.
    """

    def __init__(
        self,
        outputs: list[Output],
        marks: Marks,
        confirm: Callable[[Output], None],
        miss_earlier: Callable[[Output], None],
    ) -> None:
        self.of = {output: Order(output) for output in outputs}
        self.waiting: list[Order] = []
        self._by_address = {p[:2]: o for o in self.of.values() for p in packets_of(o.output)}
        self._errands: dict[Hashable, Errand] = {}
        self._marks, self._confirm, self._rails_free_ms = marks, confirm, 0
        self._miss_earlier = miss_earlier

    def add(self, output: Output, now_ms: int) -> None:
        order = self.of[output]
        if order.value != output.value:
            is_open = output.unechoed and not order.times_received and order.value != output.safe
            order.earlier_receipts = order.receipts if is_open else None
            order.wants_repeat = len({each.number for each in packets_of(output)}) > 1
        # Points that have waited for long are not blamed for what the station did before.
        has_waited = output.sections and now_ms >= order.sent_ms + SILENCE_MS
        if order.value != output.value or not output.unechoed or has_waited:
            order.value, order.first_ms, order.after_mark = output.value, now_ms, 0
            order.receipts, order.doubt = set(), None
            order.times_received, order.is_echoed = 0, False
        output.unechoed = 1
        if order not in self.waiting:
            self.waiting.append(order)

    def to_be_repeated(self, now_ms: int) -> Iterator[Output]:
        """No question shows that a late order at another of a signal's addresses has undone it."""
        for output, order in self.of.items():
            if order.wants_repeat and not output.unechoed and now_ms >= order.first_ms + SILENCE_MS:
                order.wants_repeat = False
                yield output

    def stop_all(self, now_ms: int) -> None:
        self._errands["stop"] = Errand(records.STOP_ALL, now_ms)

    def unanswered(self, now_ms: int) -> Iterator[Output]:
        for output, order in self.of.items():
            if output.unechoed and order not in self.waiting:
                wait_ms = _AGAIN_SOON_MS if order.is_stop else _AGAIN_MS
                # It may arrive each time though no answer does, and a coil must cool.
                if not order.packet.is_signal and now_ms >= order.first_ms + SILENCE_MS:
                    wait_ms = _AGAIN_SELDOM_MS
                if now_ms >= order.sent_ms + wait_ms + self._marks.round_trip_ms:
                    yield output

    def are_ready(self, now_ms: int) -> bool:
        return bool(self._next(now_ms) or self._due_errands(now_ms))

    def has_doubt(self) -> bool:
        return any(order.doubt and not order.doubt.repeated_at for order in self.of.values())

    def give(self, receipt: int, now_ms: int) -> list[bytes]:
        sent = self._next(now_ms)
        for order in sent:
            # No two coils of one motor may be on together.
            is_signal, number, coil = order.packet
            if not is_signal and (number, 1 - coil) in self._errands:
                self._errands[number, 1 - coil].due_ms = -1
        due = self._due_errands(now_ms)
        for errand in due:
            errand.due_ms = now_ms + _AGAIN_SOON_MS + self._marks.round_trip_ms
            errand.receipts = _with(errand.receipts, receipt)
        for order in sent:
            self.waiting.remove(order)
            order.receipts, order.sent_ms = _with(order.receipts, receipt), now_ms
            order.after_mark, order.asked_ms = order.after_mark or receipt - 1, -SILENCE_MS
        given = [errand.record for errand in due] + [self._record(o.packet, now_ms) for o in sent]
        if given:
            self._rails_free_ms = max(self._rails_free_ms, now_ms) + _ON_THE_RAILS_MS * len(given)
            self._rails_free_ms = min(self._rails_free_ms, now_ms + 2 * _MOST_STOPS_AHEAD_MS)
        return given

    def last_words(self, now_ms: int) -> list[bytes]:
        stops = [self._record(o.packet, now_ms) for o in self.of.values() if o.is_stop]
        return stops + [errand.record for errand in self._errands.values()]

    def questions(self, mark: int, now_ms: int) -> Iterator[bytes]:
        given = (order for order in self.of.values() if order.after_mark)
        due = sorted(given, key=lambda order: order.check_due_ms(now_ms))[:_MOST_QUESTIONS]
        for order in (order for order in due if order.check_due_ms(now_ms) <= now_ms):
            order.asked_ms = now_ms
            if order.doubt:
                order.doubt.ask(mark)
            is_signal, number, _ = order.packet
            yield records.ask_signal(number) if is_signal else records.ask_turnout(number)

    def take_receipt(self, mark: int) -> None:
        self._errands = {key: e for key, e in self._errands.items() if mark not in e.receipts}
        for order in self.of.values():
            if order.earlier_receipts and mark in order.earlier_receipts:
                order.earlier_receipts = None
            if order.output.unechoed and mark in order.receipts:
                order.receipts.remove(mark)
                order.times_received += 1
                self._settle(order)

    def hear(self, echo: records.Echo, now_ms: int) -> Order | None:
        """Returns the order, if this says that it has been undone."""
        order = self._by_address.get(echo[:2])
        if not (order and 0 < order.after_mark <= self._marks.newest):
            return None
        if tuple(echo) == order.packet:
            order.is_echoed, order.doubt = True, None
            self._settle(order)
        elif order.output.unechoed:
            order.is_echoed = False
        elif echo.value is not None and not order.output.has_strayed:
            order.doubt = order.doubt or Rumour(now_ms)
            order.doubt.repeat(self._marks, now_ms)
            return order
        return None

    def undone(self, now_ms: int) -> Iterator[Order]:
        for order in self.of.values():
            if order.doubt and order.doubt.is_borne_out(self._marks, now_ms):
                order.doubt = None
                yield order

    def _settle(self, order: Order) -> None:
        if order.times_received and order.is_echoed and order.output.unechoed:
            order.output.unechoed = 0
            if order.earlier_receipts is not None:
                order.earlier_receipts = None
                self._miss_earlier(order.output)
            self._confirm(order.output)
            if order in self.waiting:
                self.waiting.remove(order)

    def _due_errands(self, now_ms: int) -> list[Errand]:
        """Repeats keep pace with the rails. They may be arriving, and would hold up a stop."""
        has_room = self._rails_free_ms - now_ms <= _MOST_AHEAD_MS
        due = [
            errand
            for errand in self._errands.values()
            if now_ms >= errand.due_ms
            and (has_room or not errand.receipts or errand.due_ms < 0 or errand.is_halt)
        ]
        return sorted(due, key=lambda each: each.due_ms)[:MOST_ORDERS]

    def _next(self, now_ms: int) -> list[Order]:
        """Stops go first and together, and points await them. The rest keep pace with the rails."""
        ahead_ms = self._rails_free_ms - now_ms
        if stops := [order for order in self.waiting if order.is_stop]:
            stops.sort(key=lambda order: (not order.output.may_show_proceed, order.sent_ms))
            return stops[:MOST_ORDERS] if ahead_ms <= _MOST_STOPS_AHEAD_MS else []
        is_in_doubt = any(order.is_stop and order.output.signal for order in self.of.values())
        others = [order for order in self.waiting if not (is_in_doubt and order.output.sections)]
        others.sort(key=lambda order: order.output.is_repeat)
        return others[:2] if ahead_ms <= _MOST_AHEAD_MS else []

    def _record(self, packet: Packet, now_ms: int) -> bytes:
        is_signal, number, value = packet
        if is_signal:
            return records.set_signal(number, value)
        off = records.set_turnout(number, value, is_on=False)
        self._errands[number, value] = Errand(off, now_ms + _PULSE_MS)
        # A late copy of the order may switch the coil on again.
        self._errands[number, value, "again"] = Errand(off, now_ms + SILENCE_MS)
        return records.set_turnout(number, value, is_on=True)


def _with(receipts: set[int], newest: int) -> set[int]:
    return {mark for mark in receipts if mark > newest - _MOST_MARKS} | {newest}
