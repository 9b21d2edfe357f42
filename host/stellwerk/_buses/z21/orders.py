"""What the box has told a Z21, and whether the station has it.

An order is sent until the last mark of its datagram comes back, and the station echoes it.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from stellwerk._buses.z21 import records
from stellwerk._buses.z21.freshness import Marks, Rumour
from stellwerk_fw.drivers.remote import KEEP, SILENCE_MS, Output

# With a poll's other records, these fit the 31 that a station may hold for one client.
MOST_ORDERS = _MOST_QUESTIONS = 8
_PULSE_MS = 150
_AGAIN_MS, _AGAIN_SOON_MS = 300, 60
_LEAST_TRIES = 5
# Older ones than this will not come back.
_MOST_MARKS = 1000
# A late copy of an earlier order may still undo a new one, so that is watched more closely.
_CHECK_MS, _CHECK_NEW_MS = 1000, 200


@dataclass
class Errand:
    """A record that needs no echo. `receipts` are the marks that went with it."""

    record: bytes
    due_ms: int
    receipts: set[int] = field(default_factory=set)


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
    doubt: Rumour | None = None

    @property
    def is_signal(self) -> bool:
        return bool(self.output.kind == "signal")

    def on_the_wire(self, value: int) -> int:
        """Thrown points lie for red, which is the diverging road. An accessory is on for green."""
        return 1 - value if self.output.kind == "turnout" else value

    def is_due_again(self, now_ms: int) -> bool:
        is_stop = self.value == self.output.safe and not self.output.number
        wait_ms = _AGAIN_SOON_MS if is_stop else _AGAIN_MS
        return bool(self.output.unechoed) and now_ms >= self.sent_ms + wait_ms

    def is_refused(self, now_ms: int) -> bool:
        is_waiting = self.output.number and (self.output.is_due or self.output.has_strayed)
        is_old = self.times_received >= _LEAST_TRIES and now_ms >= self.first_ms + SILENCE_MS
        return bool(self.output.unechoed) and is_old and not is_waiting

    def check_due_ms(self, now_ms: int) -> int:
        if self.output.unechoed or self.doubt:
            return self.asked_ms - _CHECK_MS
        return self.asked_ms + (_CHECK_NEW_MS if now_ms < self.sent_ms + SILENCE_MS else _CHECK_MS)

    def settle(self) -> None:
        if self.times_received and self.is_echoed:
            self.output.unechoed = 0


class Orders:
    def __init__(self, outputs: list[Output], marks: Marks) -> None:
        self.of = {output: Order(output) for output in outputs}
        self.waiting: list[Order] = []
        self._by_address = {(o.is_signal, o.output.address): o for o in self.of.values()}
        self._errands: dict[Hashable, Errand] = {}
        self._marks = marks

    def add(self, output: Output, now_ms: int) -> None:
        order = self.of[output]
        if order.value != output.value or not output.unechoed:
            order.value, order.first_ms, order.after_mark = output.value, now_ms, self._marks.made
            order.receipts, order.doubt = set(), None
            order.times_received, order.is_echoed = 0, False
        output.unechoed, order.sent_ms = 1, now_ms
        if order not in self.waiting:
            self.waiting.append(order)

    def stop_all(self, now_ms: int) -> None:
        self._errands["stop"] = Errand(records.STOP_ALL, now_ms)

    def has_errand(self, now_ms: int) -> bool:
        return any(now_ms >= errand.due_ms for errand in self._errands.values())

    def has_doubt(self) -> bool:
        return any(order.doubt and not order.doubt.repeated_at for order in self.of.values())

    def give(self, receipt: int, now_ms: int) -> Iterator[bytes]:
        sent, self.waiting = self.waiting[:MOST_ORDERS], self.waiting[MOST_ORDERS:]
        for order in sent:
            # No two coils of one motor may be on together.
            other = order.output.address, 1 - order.on_the_wire(order.value)
            if not order.is_signal and other in self._errands:
                self._errands[other].due_ms = -1
        due = [errand for errand in self._errands.values() if now_ms >= errand.due_ms]
        for errand in sorted(due, key=lambda each: each.due_ms)[:MOST_ORDERS]:
            errand.due_ms = now_ms + _AGAIN_SOON_MS
            errand.receipts.add(receipt)
            yield errand.record
        for order in sent:
            order.receipts = {m for m in order.receipts if m > receipt - _MOST_MARKS} | {receipt}
            order.asked_ms = -SILENCE_MS
            yield self._record_of(order, now_ms)

    def last_errands(self) -> list[bytes]:
        return [errand.record for errand in self._errands.values()]

    def questions(self, mark: int, now_ms: int) -> Iterator[bytes]:
        given = (order for order in self.of.values() if order.value != KEEP)
        due = sorted(given, key=lambda order: order.check_due_ms(now_ms))[:_MOST_QUESTIONS]
        for order in (order for order in due if order.check_due_ms(now_ms) <= now_ms):
            order.asked_ms = now_ms
            if order.doubt:
                order.doubt.ask(mark)
            ask = records.ask_signal if order.is_signal else records.ask_turnout
            yield ask(order.output.address)

    def take_receipt(self, mark: int) -> None:
        self._errands = {key: e for key, e in self._errands.items() if mark not in e.receipts}
        for order in self.of.values():
            if order.output.unechoed and mark in order.receipts:
                order.receipts.remove(mark)
                order.times_received += 1
                order.settle()

    def hear(self, echo: records.Echo, now_ms: int) -> Order | None:
        """Returns the order, if this says that it has been undone."""
        order = self._by_address.get((echo.is_signal, echo.number))
        if not order or order.value == KEEP or self._marks.newest <= order.after_mark:
            return None
        if echo.value == order.on_the_wire(order.value):
            order.is_echoed, order.doubt = True, None
            order.settle()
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

    def _record_of(self, order: Order, now_ms: int) -> bytes:
        number, value = order.output.address, order.on_the_wire(order.value)
        if order.is_signal:
            return records.set_signal(number, value)
        off = records.set_turnout(number, value, is_on=False)
        self._errands[number, value] = Errand(off, now_ms + _PULSE_MS)
        # A late copy of the order may switch the coil on again.
        self._errands[number, value, "again"] = Errand(off, now_ms + SILENCE_MS)
        return records.set_turnout(number, value, is_on=True)
