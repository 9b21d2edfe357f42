"""What each kind of board offers, from its data sheet."""

from dataclasses import dataclass, field, replace

from stellwerk._buses.registry import BUSES

UARTS = {name: bus.uart for name, bus in BUSES.items() if bus.uart}
# For block lines, in the order in which they are given out: the last is the radio's too.
LINE_UARTS = ("uart1", "uart0", "uart2")
_PICO_PADS = (1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15, 16, 17, 19, 20, 21, 22, 24, 25, 26, 27, 29)


@dataclass(frozen=True)
class Board:
    """`buses` gives each bus's number, and then its pins in the order of `BUS_WIRES`."""

    name: str
    title: str
    machine: str  # a word of MicroPython's name for it
    architecture: str
    prefix: str
    pins: tuple[int, ...]
    analogue: tuple[int, ...]
    buses: dict[str, tuple[int, ...]]
    barred: dict[int, str]
    input_only: tuple[int, ...] = ()
    pads: dict[int, int] = field(default_factory=dict)
    has_leaky_inputs: bool = False
    # The ESP32's own SPI reads a 74HC165 after it has shifted, and its I2C ignores a short timeout.
    has_soft_buses: bool = False

    @property
    def is_computer(self) -> bool:
        return not self.pins

    @property
    def counts_pulses(self) -> bool:
        """Its interrupts are served at once, even while garbage is collected."""
        return self.machine.startswith("RP")

    def shares_pwm(self, first: int, second: int) -> bool:
        return self.prefix == "GP" and first % 16 == second % 16


BUS_WIRES = {
    "chain": ("clock", "data-out", "data-in", "load", "latch", "enable"),
    "i2c": ("sda", "scl"),
    "radio": ("tx", "rx"),
    "rfid": ("tx", "rx"),
    "display": ("sda", "scl"),
    **dict.fromkeys((*UARTS, *LINE_UARTS), ("tx", "rx")),
}

_PICO = Board(
    name="pico",
    title="Raspberry Pi Pico",
    machine="RP2040",
    architecture="armv6m",
    prefix="GP",
    pins=(*range(23), 26, 27, 28),
    analogue=(26, 27, 28),
    buses={
        "chain": (0, 18, 19, 16, 17, 20, 21),
        "i2c": (0, 4, 5),
        "radio": (0, 0, 1),
        "rfid": (1, 8, 9),
        "display": (1, 26, 27),
        "uart0": (0, 0, 1),
        "uart1": (1, 8, 9),
        **{name: uart.pins for name, uart in UARTS.items()},
    },
    barred=dict.fromkeys((23, 24, 25, 29), "is used on the board itself"),
    pads=dict(enumerate(_PICO_PADS)) | {26: 31, 27: 32, 28: 34},
)
_ESP32 = Board(
    name="esp32",
    title="ESP32",
    machine="ESP32",
    architecture="xtensawin",
    prefix="GPIO",
    pins=(4, 13, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33, 34, 35, 36, 39),
    analogue=(32, 33, 34, 35, 36, 39),
    buses={
        "chain": (2, 18, 23, 19, 25, 26, 27),
        "i2c": (0, 21, 22),
        "radio": (2, 17, 16),
        "rfid": (1, 13, 35),
        "display": (1, 32, 33),
        "uart1": (1, 13, 35),
        "uart2": (2, 17, 16),
    },
    barred=dict.fromkeys((0, 2, 5, 12, 15), "is a strapping pin, which decides how the board boots")
    | dict.fromkeys(range(6, 12), "belongs to the flash memory")
    | dict.fromkeys((1, 3), "carries the serial link to the host")
    | {14: "sends pulses while the board boots"},
    input_only=(34, 35, 36, 39),
    has_soft_buses=True,
)
_COMPUTER = Board(
    name="computer",
    title="computer",
    machine="",
    architecture="",
    prefix="GP",
    pins=(),
    analogue=(),
    buses={},
    barred={},
)
BOARDS = {
    board.name: board
    for board in (
        _PICO,
        replace(_PICO, name="pico-w", title="Raspberry Pi Pico W"),
        replace(
            _PICO,
            name="pico-2",
            title="Raspberry Pi Pico 2",
            machine="RP2350",
            architecture="armv7emsp",
            has_leaky_inputs=True,
        ),
        _ESP32,
        _COMPUTER,
    )
}
