"""A real board's pins and ports. The drivers are handed what this gives out."""

import machine
from machine import ADC, I2C, PWM, SPI, UART, Pin, SoftSPI

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from stellwerk_fw.drivers import parts

disable_irq, enable_irq = machine.disable_irq, machine.enable_irq


def output(number: int, level: int) -> "parts.Pin":
    return Pin(number, Pin.OUT, value=level)  # type: ignore[return-value]


def sensor(number: int, pull: str) -> "parts.Pin":
    if not pull:
        return Pin(number, Pin.IN)  # type: ignore[return-value]
    return Pin(number, Pin.IN, Pin.PULL_UP if pull == "up" else Pin.PULL_DOWN)  # type: ignore[return-value]


def on_edges(number: int, handler: "Callable[[object], None]") -> None:
    # A handler that is only scheduled would miss edges while garbage is collected.
    Pin(number).irq(handler, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)


def spi(bus: int, hz: int, pins: "list[int]", polarity: int) -> "parts.Spi":
    sck, mosi, miso = Pin(pins[0]), Pin(pins[1]), Pin(pins[2])
    if bus < 0:
        return SoftSPI(hz, polarity=polarity, sck=sck, mosi=mosi, miso=miso)
    return SPI(bus, hz, polarity=polarity, sck=sck, mosi=mosi, miso=miso)


def i2c_port(pins: "list[int]") -> "parts.I2cPort":
    from stellwerk_fw.board.i2c_port import I2cPort

    return I2cPort(pins)


def display_bus(pins: "list[int]", timeout_us: int) -> "parts.DisplayBus":
    return I2C(pins[0], sda=Pin(pins[1]), scl=Pin(pins[2]), freq=400_000, timeout=timeout_us)  # type: ignore[call-overload, no-any-return]


def servo(number: int, hz: int) -> "parts.ServoPin":
    return PWM(Pin(number), freq=hz, duty_ns=0)


def motor(number: int, hz: int) -> "parts.MotorPin":
    return PWM(Pin(number), freq=hz, duty_u16=0)


def analogue(number: int) -> "parts.AnaloguePin":
    return ADC(Pin(number))


def uart(pins: "list[int]", baud: int, **settings: int) -> "parts.Stream":
    """`pins` are its number, then TX and RX."""
    return UART(pins[0], baud, tx=Pin(pins[1]), rx=Pin(pins[2]), timeout=0, **settings)
