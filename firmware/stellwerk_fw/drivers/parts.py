"""What the drivers are handed, and what they offer. These are types, so no board holds them."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

Settings: TypeAlias = dict[str, Any]


class Pin(Protocol):
    """Called with a level it drives that, and with none it reads."""

    def __call__(self, level: int = ..., /) -> int: ...


class Spi(Protocol):
    def write(self, data: memoryview, /) -> object: ...
    def write_readinto(self, data: bytearray, into: bytearray, /) -> object: ...


class I2c(Protocol):
    def writeto(self, address: int, data: bytearray, /) -> int: ...
    def readfrom_mem_into(self, address: int, register: int, into: bytearray, /) -> object: ...


class I2cPort(Protocol):
    @property
    def sda(self) -> Pin: ...
    @property
    def scl(self) -> Pin: ...
    def seize(self) -> None:
        """Both lines become open-drain pins, and are let go."""

    def connect(self) -> I2c:
        """They become a bus again."""


class DisplayBus(Protocol):
    def writevto(
        self, address: int, pieces: tuple[bytes | bytearray | memoryview, ...], /
    ) -> object: ...


class ServoPin(Protocol):
    def duty_ns(self, nanoseconds: int, /) -> object: ...


class MotorPin(Protocol):
    def duty_u16(self, share: int, /) -> object: ...


class AnaloguePin(Protocol):
    def read_u16(self) -> int: ...


class Stream(Protocol):
    """As a UART. No call waits, and `any` raises OSError if the line is known to be gone."""

    def any(self) -> int: ...
    def read(self, most: int, /) -> bytes | None: ...
    def write(self, data: bytes, /) -> object: ...
    def txdone(self) -> bool: ...


class Hardware(Protocol):
    """Gives out a box's pins. A bus whose number is negative is worked in software."""

    def output(self, number: int, level: int) -> Pin: ...
    def sensor(self, number: int, pull: str) -> Pin:
        """`pull` is up, down or empty."""

    def on_edges(self, number: int, handler: Callable[[object], None]) -> None:
        """The handler runs in the interrupt."""

    def spi(self, bus: int, hz: int, pins: list[int], polarity: int) -> Spi:
        """`pins` are the clock, data out and data in."""

    def i2c_port(self, pins: list[int]) -> I2cPort: ...
    def servo(self, number: int, hz: int) -> ServoPin: ...


class Interrupts(Protocol):
    """Each port has its own type for the state."""

    def disable_irq(self) -> Any: ...  # noqa: ANN401
    def enable_irq(self, state: Any, /) -> None: ...  # noqa: ANN401


class Chip(Protocol):
    """Its inputs are so many bytes of the field's `raw_in`, from `first_in` on."""

    @property
    def inputs(self) -> int: ...
    @property
    def first_in(self) -> int: ...
    @property
    def has_outputs(self) -> bool: ...
    @property
    def is_sound(self) -> bool: ...
    def read(self) -> bool:
        """Gives `is_sound`."""

    def write(self) -> None: ...
    def shut(self) -> None: ...


class I2cChip(Protocol):
    def set_up(self) -> None:
        """After it, its outputs are safe."""

    def fetch(self) -> bool:
        """False if the set-up is lost."""

    def send(self) -> None: ...
