"""A command station with no protocol. As real ones do, it goes on with each step until the next."""

from stellwerk._buses.traction import EMERGENCY, Heard, Sighting, Speed, Traction
from stellwerk._simulating.railway.locomotive import Locomotive
from stellwerk._simulating.railway.railway import TICK_MS, Railway

# From taking an order until its packet has been on the rails.
_RAILS_MS = 60


class PlainStation(Traction):
    """With a `first`, it is another box's connection to that same station."""

    def __init__(self, railway: Railway, first: "PlainStation | None" = None) -> None:
        self._railway, self._first = railway, first or self
        self._news: list[Heard | Sighting] = []
        self._functions: dict[int, int] = first._functions if first else {}
        self._speeds: dict[int, Speed] = first._speeds if first else {}
        self._is_halted = False
        self.decoders: dict[int, Locomotive] = first.decoders if first else {}
        self.connections: list[PlainStation] = first.connections if first else []
        self.connections.append(self)

    @property
    def trouble(self) -> str:
        if self._first._is_halted:
            return "the station is halted"
        return "" if self._railway.track.has_power else "the track has no power"

    def drive(self, address: int, speed: Speed) -> None:
        is_change = self._speeds.get(address) != speed
        self._send(address, speed)
        for each in self.connections if is_change else (self,):
            each._news.append(Heard(address, speed, is_own=each is self))

    def drive_by_other_throttle(self, address: int, speed: Speed) -> None:
        self._send(address, speed)
        for each in self.connections:
            each._news.append(Heard(address, speed, is_own=False))

    def let_go(self, address: int) -> None:
        """It keeps nothing at a stand by itself."""

    def switch(self, address: int, function: int, *, on: bool) -> None:
        self._functions[address] = self.functions(address) & ~(1 << function) | on << function

    def functions(self, address: int) -> int:
        return self._functions.get(address, 0)

    def halt_all(self) -> None:
        self._first._is_halted = True
        for address, speed in self._speeds.items():
            self._send(address, speed)

    def lift_halt(self) -> None:
        self._first._is_halted = False

    def news(self) -> list[Heard | Sighting]:
        news, self._news = self._news, []
        return news

    def _send(self, address: int, speed: Speed) -> None:
        self._speeds[address] = speed
        if decoder := self.decoders.get(address):
            after_s = (self._railway.now_ms % TICK_MS + _RAILS_MS) / 1000
            step = EMERGENCY if self._first._is_halted else speed.step
            decoder.receive(step, is_forward=speed.is_forward, after_s=after_s)
