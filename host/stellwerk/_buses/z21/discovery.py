"""Asks a Z21 what it has. It lists no turnouts, so each is seen only when a throttle moves it."""

import threading
import time
from collections.abc import Iterator
from functools import reduce
from operator import or_

from stellwerk._buses.discovery import Explorer, Inventory
from stellwerk._buses.places import is_serial_port
from stellwerk._buses.z21 import records
from stellwerk._buses.z21.datagrams import Datagrams
from stellwerk._common.link import LinkError
from stellwerk._common.mistakes import printable

PATIENCE_S = 4.0
_ANSWERS_S = 0.2
_TYPES = {0x200: "Z21", 0x201: "Z21", 0x203: "z21", 0x204: "z21 start", 0x211: "Z21 XL"}
_ASK_ALL = b"".join(
    [
        records.subscribe(reduce(or_, records.BROADCASTS.values(), records.SWITCHING)),
        *map(records.ask_rbus, (0, 1)),
        records.ASK_CAN,
        records.ASK_HARDWARE,
    ]
)


class Station(Explorer):
    """It does not question LocoNet, as that is done by orders to turnouts 1017 to 1020."""

    def __init__(self, at: str, baud: int) -> None:
        if is_serial_port(at):
            raise LinkError(printable(f"{at} is a serial port. A Z21 is on the network."))
        self.inventory, self._at, self._woken = Inventory(), at, threading.Event()
        self._line = Datagrams(at, self._woken.set)
        self._trouble, self._has_answered = "", False

    def close(self) -> None:
        self._line.close()

    def changes(self) -> Iterator[str]:
        end, self._has_answered = time.monotonic() + PATIENCE_S, False
        while not self._has_answered:
            if time.monotonic() > end:
                trouble = self._trouble or "does not answer as a Z21 would"
                raise LinkError(printable(f"The station at {self._at} {trouble}."))
            self._line.write(_ASK_ALL)
            yield from self.news(_ANSWERS_S)
        yield from self.news(_ANSWERS_S)

    def news(self, seconds: float) -> Iterator[str]:
        end = time.monotonic() + seconds
        while (left_s := end - time.monotonic()) > 0:
            self._woken.clear()
            if not self._has_news():
                self._woken.wait(left_s)
                continue
            for news in records.news_in(self._line.read(1500)):
                yield from self._note(news)

    def _has_news(self) -> bool:
        try:
            waiting, self._trouble = self._line.any(), ""
        except OSError as error:
            waiting, self._trouble = 0, str(error)
        return bool(waiting)

    def _note(self, news: records.News) -> Iterator[str]:
        found = self.inventory
        match news:
            case records.Hardware(kind, firmware):
                found.station = f"{_TYPES.get(kind, 'A station')}, firmware {firmware}"
                self._has_answered = True
            case records.Sensor(name, bool(is_active)):
                # The R-Bus lists all 160 inputs, whether or not a module is there.
                usual = False if name.startswith("rbus") else None
                if found.sensors.get(name, usual) != is_active:
                    found.sensors[name] = is_active
                    yield f"{name} is {'active' if is_active else 'inactive'}"
            case records.Echo(False, number, int(coil)):
                if found.turnouts.get(number) != (is_thrown := coil == records.RED):
                    found.turnouts[number] = is_thrown
                    yield f"turnout {number} is {'thrown' if is_thrown else 'closed'}"
