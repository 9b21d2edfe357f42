"""A board's pins and ports, as MicroPython works them, joined to a breadboard."""

from collections.abc import Callable

from stellwerk._simulating.breadboard.board import Breadboard


class Pin:
    def __init__(self, board: Breadboard, number: int) -> None:
        self._board, self._number = board, number

    def __call__(self, level: int | None = None, /) -> int:
        if level is None:
            return self._board.level(self._board.nets[self._number])
        self._board.drive(self._number, int(level))
        return 0

    def duty_ns(self, nanoseconds: int, /) -> None:
        self._board.pulses_us[self._number] = nanoseconds / 1000


class Spi:
    def __init__(self, board: Breadboard, *, samples_late: bool) -> None:
        self._board, self._samples_late = board, samples_late

    def write(self, data: bytearray | memoryview, /) -> bytes:
        return self._board.shift(bytes(data), samples_late=self._samples_late)

    def write_readinto(self, data: bytearray, into: bytearray, /) -> None:
        into[:] = self.write(data)


class I2c:
    """It is its own port."""

    def __init__(self, board: Breadboard, pins: list[int]) -> None:
        self._board, self._is_soft = board, pins[0] < 0
        self.sda, self.scl = Pin(board, pins[1]), Pin(board, pins[2])

    def seize(self) -> None:
        self.sda(1)
        self.scl(1)

    def connect(self) -> "I2c":
        return self

    def writeto(self, address: int, data: bytearray, /) -> int:
        self._board.transfer(address, bytes(data), 0, is_soft=self._is_soft)
        return len(data)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray, /) -> None:
        into[:] = self._board.transfer(address, bytes([register]), len(into), is_soft=self._is_soft)


class Hardware:
    def __init__(self, board: Breadboard) -> None:
        self._board = board

    def output(self, number: int, level: int) -> Pin:
        pin = Pin(self._board, number)
        pin(level)
        return pin

    def sensor(self, number: int, pull: str) -> Pin:
        return Pin(self._board, number)

    def on_edges(self, number: int, handler: Callable[[object], None]) -> None:
        self._board.on_edges[self._board.nets[number]] = handler

    def spi(self, bus: int, hz: int, pins: list[int], polarity: int) -> Spi:
        """In software, it reads just after the clock has left its resting level. ESP-IDF delays
        its sampling by half a clock, at all but the highest rates.
        """
        is_late = not polarity if bus < 0 else self._board.wiring.board.name == "esp32"
        return Spi(self._board, samples_late=is_late)

    def i2c_port(self, pins: list[int]) -> I2c:
        return I2c(self._board, pins)

    def servo(self, number: int, hz: int) -> Pin:
        pin = Pin(self._board, number)
        pin.duty_ns(0)
        return pin
