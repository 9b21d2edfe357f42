"""Works a Z21 from a computer. It polls as well as listens, since any datagram may be lost."""

from collections import deque
from collections.abc import Generator, Mapping
from functools import partial, reduce
from operator import or_
from typing import Any

from stellwerk._buses.traction import Sighting
from stellwerk._buses.z21 import records
from stellwerk._buses.z21.freshness import Marks
from stellwerk._buses.z21.locomotives import Locomotives
from stellwerk._buses.z21.orders import MOST_ORDERS, Order, Orders, packets_of
from stellwerk._buses.z21.sensing import POWER, Input, Inputs
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.drivers.parts import Stream
from stellwerk_fw.drivers.remote import OFF, ON, SILENCE_MS, Output, Remote

_POLL_MS, _POLL_AGAIN_MS = 200, 60
_REFRESH_MS = 450
_MOST_POLLS_IN_A_SCAN = 4
_LARGEST = 1500
# So many signals put back within the silence are no accident of the network.
_MOST_PUT_BACK = 12
# Long enough for the cause to be read.
_OBJECTION_MS = 5000


class Client(Remote):
    """An input's address is its words in the board file, like `rbus 17`."""

    has_receipts = has_queue = True

    def __init__(self, field: Field, settings: dict[str, Any], stream: Stream) -> None:
        super().__init__(field, settings)
        self._stream, self._canaries = stream, settings["canaries"]
        packets = (packet for output in self.outputs for packet in packets_of(output))
        self._marks = Marks({packet.number for packet in packets if not packet.is_signal})
        self._orders = Orders(self.outputs, self._marks, self.confirm, self.miss_earlier)
        inputs = {POWER: Input(POWER, True, self._know_power)}
        for index, (name, is_on_if_active, _) in enumerate(self.wires):
            if name != POWER:
                inputs[name] = Input(name, is_on_if_active, partial(self.know, index))
        self._inputs = Inputs(list(inputs.values()), self._marks, settings["report_address"])
        wanted = (records.BROADCASTS.get(kind, 0) for kind in self._inputs.kinds)
        self._flags = reduce(or_, wanted, records.SWITCHING)
        self._hears_every_locomotive = False
        self._locomotives = Locomotives(self._marks, lambda data: stream.write(data))
        self.traction = self._locomotives.engines
        # By the names of their detectors.
        self.sections: Mapping[str, str] = {}
        treadles = (self.wires[index] for index in settings.get("treadles", {}).values())
        self._idle_treadles = {name: is_on_if_active for name, is_on_if_active, _ in treadles}
        self._modules: dict[str, int] = {}
        self._put_back: deque[int] = deque(maxlen=_MOST_PUT_BACK)
        self._clock_ms = self._polls_in_scan = self._refreshed_ms = self._objects_until_ms = 0
        self._polled_ms, self._objection = -_POLL_MS, ""
        self._is_subscribed = self._was_dead = self._is_gathering = self._last_had_orders = False

    def send(self, output: Output) -> bool:
        self._orders.add(output, self._clock_ms)
        self._is_gathering = True
        return True

    def end_orders(self) -> None:
        self._is_gathering = False

    def is_behind(self) -> bool:
        return bool(self._orders.waiting)

    def halt(self) -> None:
        self._orders.stop_all(self._clock_ms)
        self.traction.interrupt("a train has passed a signal at stop")

    def shut(self) -> None:
        self.traction.end()
        super().shut()
        self.end_orders()
        self._orders.waiting = [order for order in self._orders.waiting if order.is_stop]

    def flush(self) -> None:
        """Nothing will listen any more, so what is still unconfirmed is sent once again."""
        for record in self._locomotives.last_words() + self._orders.last_words(self._clock_ms):
            self._stream.write(record)

    def lose(self, why: str) -> None:
        if self.is_sound:
            self.traction.forget(f"the Z21 {why}")
        super().lose(why)
        self._inputs.forget()
        self._modules.clear()

    def grow_older(self, elapsed_ms: int) -> None:
        super().grow_older(elapsed_ms)
        self._clock_ms += elapsed_ms
        self._polls_in_scan = 0
        now_ms = self._clock_ms
        for output in self._orders.unanswered(now_ms):
            if not output.is_due:
                self.doubt(output)
        for output in self._orders.to_be_repeated(now_ms):
            self.doubt(output)
        if not self._was_dead:
            self.note_live_track()
        # Or a proceed could be the first thing that is heard when the power returns.
        if now_ms >= self._refreshed_ms + _REFRESH_MS and not self._was_dead:
            self._refreshed_ms = now_ms
            self.refresh(("signal",))
        self._review()
        has_power = self._inputs.by_name[POWER].known == ON
        self._locomotives.review(elapsed_ms, self.trouble, has_power=has_power)
        if coarse := ", ".join(map(str, self._locomotives.coarse)):
            coarse = f"has fewer than 128 speed steps for {coarse}, which will stop less exactly"
        self.advice = coarse

    def talk(self) -> Generator[bool, None, None]:
        while True:
            try:
                has_news = self._stream.any()
            except OSError as error:
                self.lose(str(error))
                yield False
                continue
            if has_news:
                for news in records.news_in(self._stream.read(_LARGEST) or b""):
                    self._take(news)
            has_driven = self._locomotives.speak()
            yield self._poll(is_idle=not has_news) or has_driven or bool(has_news)

    def _poll(self, *, is_idle: bool) -> bool:
        now_ms, marks, orders = self._clock_ms, self._marks, self._orders
        orders.waiting = [each for each in orders.waiting if not self.must_withdraw(each.output)]
        is_answered, waited_ms = marks.newest == marks.made, now_ms - self._polled_ms
        if self._is_gathering:
            is_due = False
        elif orders.are_ready(now_ms):
            is_due = is_answered or waited_ms > 0 or not self._last_had_orders
        elif not is_answered:
            is_due = waited_ms >= (_POLL_AGAIN_MS if self.silent_ms < SILENCE_MS else _POLL_MS)
        else:
            is_due = waited_ms >= _POLL_MS or (
                is_idle
                and self._polls_in_scan < _MOST_POLLS_IN_A_SCAN
                and (orders.has_doubt() or self._inputs.are_pressing(now_ms))
            )
        if is_due:
            self._send_poll()
        return is_due

    def _send_poll(self) -> None:
        now_ms, marks, orders = self._clock_ms, self._marks, self._orders
        poll = [marks.make(now_ms), *self._subscription()]
        waiting = orders.waiting[:]
        given = orders.give(marks.made + 1, now_ms)
        for order in (order for order in waiting if order not in orders.waiting):
            self.note_sent(order.output)
        poll += *given, *orders.questions(marks.made, now_ms)
        if len(given) <= MOST_ORDERS:
            poll += records.ASK_SUBSCRIPTION, *self._inputs.questions(marks.made, now_ms)
        self._stream.write(b"".join([*poll, marks.make(now_ms)]))
        self._polled_ms, self._last_had_orders = now_ms, bool(given)
        self._polls_in_scan += 1

    def _subscription(self) -> list[bytes]:
        """Not every station may grant the news of all locomotives, and they are asked anyway."""
        hears_all = self.traction.is_in_use or self.traction.hears_all
        wants_more = hears_all and not self._hears_every_locomotive
        if self._is_subscribed and not wants_more:
            return []
        flags = self._flags | records.EVERY_LOCOMOTIVE * hears_all
        # Asking first shows a reset, which subscribing again would hide.
        return [*[records.ASK_SUBSCRIPTION] * self._is_subscribed, records.subscribe(flags)]

    def _take(self, news: records.News) -> None:
        now_ms = self._clock_ms
        match news:
            case records.Sensor(name, is_active, module):
                if (
                    name in self._inputs.by_name
                    and self._modules.setdefault(name, module) != module
                ):
                    self._object(f"has two detectors at {name}: give each module its own address")
                    self._review()
                # A detector that cannot see reads occupied, but that is no train on a treadle.
                if is_active is None:
                    is_active = self._idle_treadles.get(name)
                self._inputs.hear(name, is_active, now_ms)
            case records.Power(is_on, is_stopped):
                self._inputs.hear(POWER, is_on, now_ms)
                if is_on:
                    self._locomotives.hear_stop(is_stopped)
                else:
                    self.traction.interrupt("the track has no power")
            case records.Stopped():
                self._locomotives.hear_stop(is_stopped=True)
            case records.Locomotive():
                self._locomotives.hear(news)
            case records.Transponder(name, address) if name in self.sections:
                self.traction.sight(Sighting(address, self.sections[name]))
            case records.Subscription(flags):
                self._is_subscribed = flags & self._flags == self._flags
                self._hears_every_locomotive = bool(flags & records.EVERY_LOCOMOTIVE)
                if self.is_sound and not self._is_subscribed:
                    self.lose("has been reset")
            case records.Echo(False, number) if mark := self._marks.hear(number, now_ms):
                self.silent_ms = min(self.silent_ms, now_ms - self._marks.newest_ms)
                self._orders.take_receipt(mark)
                self._review()
            case records.Echo() if order := self._orders.hear(news, now_ms):
                # Putting a signal back does no harm, so that need not wait for certainty.
                if not order.output.sections:
                    self._put_right(order)

    def _review(self) -> None:
        now_ms = self._clock_ms
        self._inputs.settle(now_ms)
        for order in self._orders.undone(now_ms):
            self.notice(order.output, 1 - order.value)
        if self.silent_ms >= SILENCE_MS or not self._marks.newest:
            return
        self._look_for_refusal(now_ms)
        if not (trouble := self._first_trouble(now_ms)):
            self.trouble = "" if self.is_sound else "has not confirmed every stop"
            self.regain()
        elif self.is_sound:
            self.lose(trouble)
        else:
            self.trouble = trouble

    def _first_trouble(self, now_ms: int) -> str:
        if now_ms < self._objects_until_ms:
            return self._objection
        if not self._is_subscribed:
            return "does not send its news to this computer"
        for lacking in self._inputs.lacking(now_ms):
            return f"does not tell of {lacking.name}"
        for name in self._canaries:
            if self._inputs.by_name[name].known != ON:
                return f"reads canary {name} as inactive: its module may be dead"
        return ""

    def _look_for_refusal(self, now_ms: int) -> None:
        for order in self._orders.of.values():
            if order.is_refused(now_ms):
                need = "signals need firmware 1.40, and " * order.packet.is_signal
                self._object(
                    f"does not carry out the order to {_name_of(order)}: "
                    f"{need}a z21 start must be unlocked"
                )

    def _put_right(self, order: Order) -> None:
        order.doubt = None
        if not order.output.is_due:
            self.put_back(order.output)
            self._put_back.append(self._clock_ms)
        is_full = len(self._put_back) == _MOST_PUT_BACK
        if is_full and self._clock_ms < self._put_back[0] + SILENCE_MS and self._is_orderly():
            self._object(f"has another program that works {_name_of(order)}: end that program")

    def _is_orderly(self) -> bool:
        return not self._marks.doubt_ms(self._clock_ms)

    def _object(self, why: str) -> None:
        self._objection, self._objects_until_ms = why, self._clock_ms + _OBJECTION_MS

    def _know_power(self, known: int) -> None:
        for index, wire in enumerate(self.wires):
            if wire[0] == POWER:
                self.know(index, known)
        if known == ON and self._was_dead:
            self.take_power_back()
        self._was_dead = known == OFF or (self._was_dead and known != ON)


def _name_of(order: Order) -> str:
    return f"{'signal' if order.packet.is_signal else 'turnout'} {order.packet.number}"
