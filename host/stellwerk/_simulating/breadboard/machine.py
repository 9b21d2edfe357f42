"""As much of MicroPython's `machine` as the box's drivers use, joined to a breadboard."""

from types import SimpleNamespace

from stellwerk._simulating.breadboard.board import Breadboard


def machine_for(board: Breadboard) -> SimpleNamespace:
    class Pin:
        IN, OUT, OPEN_DRAIN, PULL_UP, PULL_DOWN = range(5)

        def __init__(
            self, number: int, mode: int = 0, _: int = 0, value: int | None = None
        ) -> None:
            self.number = number
            self.init(mode, value)

        def init(self, _: int, value: int | None = None) -> None:
            if value is not None:
                board.drive(self.number, int(value))

        def __call__(self, value: int | None = None) -> int:
            self.init(0, value)
            return board.level(board.nets[self.number]) if value is None else 0

    class Spi:
        def __init__(self, *_: int, **__: object) -> None:
            # ESP-IDF delays its sampling by half a clock, at all but the highest rates.
            self.samples_late = board.wiring.board.name == "esp32"

        def write(self, data: bytes) -> None:
            board.shift(bytes(data), samples_late=self.samples_late)

        def write_readinto(self, data: bytes, into: bytearray) -> None:
            into[:] = board.shift(bytes(data), samples_late=self.samples_late)

    class SoftSpi(Spi):
        def __init__(self, *_: int, polarity: int = 0, **__: object) -> None:
            # It reads just after the clock has left its resting level.
            self.samples_late = not polarity

    class I2c:
        is_soft = False

        def __init__(self, *_: object, **__: object) -> None:
            pass

        def writeto(self, address: int, data: bytes) -> int:
            board.transfer(address, bytes(data), 0, is_soft=self.is_soft)
            return len(data)

        def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
            into[:] = board.transfer(address, bytes([register]), len(into), is_soft=self.is_soft)

    class SoftI2c(I2c):
        is_soft = True

    class Pwm:
        def __init__(self, pin: Pin, duty_ns: int, **_: int) -> None:
            self._number = pin.number
            self.duty_ns(duty_ns)

        def duty_ns(self, nanoseconds: int) -> None:
            board.pulses_us[self._number] = nanoseconds / 1000

    return SimpleNamespace(Pin=Pin, SPI=Spi, SoftSPI=SoftSpi, I2C=I2c, SoftI2C=SoftI2c, PWM=Pwm)
