"""The keys of a board file. Each description doubles as the fix shown for a bad value."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from stellwerk._common.toml import Table, lower_case, not_one_of
from stellwerk._describing.layout.schema import Power

FORMAT = 1
_Folded = BeforeValidator(lower_case)
Drive = Annotated[
    Literal["valves", "motor", "solenoid", "servo"],
    _Folded,
    not_one_of(get_args(Power), "the layout file, where `drive` says what powers the points"),
]


HeadName = Literal[
    "arm",
    "relays",
    "lamps",
    "semaphore",
    "disc",
    "bracket",
    "uk-2",
    "uk-3",
    "uk-4",
    "position-light",
    "german",
    "hp",
    "vr",
    "sh",
]
_HEADS = "one of " + ", ".join(f'"{name}"' for name in get_args(HeadName))
MOST_LAMPS = 8
_Proceed = Literal["caution", "clear", "caution-diverging", "clear-diverging", "shunt"]
_Lamp = Annotated[str, Field(pattern=r"^[a-z][a-z0-9-]{0,23}$")]


def _choice(default: object, choices: str) -> Any:  # noqa: ANN401
    return Field(default, description=f"Write {choices}.")


def _whole(default: int, least: int, most: int, unit: str) -> Any:  # noqa: ANN401
    return Field(default, ge=least, le=most, description=f"Give {unit}, from {least} to {most}.")


class PointsDrive(Table):
    drive: Drive | None = _choice(None, '"valves", "motor", "solenoid" or "servo"')
    pulse_ms: int = _whole(150, 20, 1000, "a solenoid's pulse in whole milliseconds")
    normal_us: int = _whole(1200, 500, 2500, "a servo's pulse in whole microseconds")
    reverse_us: int = _whole(1800, 500, 2500, "a servo's pulse in whole microseconds")
    contact: Annotated[Literal["normal", "reverse"], _Folded] | None = _choice(
        None, '"normal" or "reverse": the position that the only contact proves'
    )
    travel_ms: int = _whole(1000, 0, 10_000, "a servo's time from end to end in milliseconds")


class ServoEnds(Table):
    stop_us: int = _whole(1200, 500, 2500, "a servo's pulse in whole microseconds")
    off_us: int = _whole(1800, 500, 2500, "a servo's pulse in whole microseconds")
    travel_ms: int = _whole(800, 0, 10_000, "a servo's time from end to end in milliseconds")


class HeadKeys(ServoEnds):
    head: Annotated[HeadName, _Folded] | None = _choice(None, _HEADS)
    aspects: dict[str, Annotated[list[_Lamp], Field(max_length=MOST_LAMPS)]] | None = _choice(
        None, 'the lamps of each aspect, in small letters: { stop = ["red"], proceed = ["green"] }'
    )
    lamps: Annotated[list[_Lamp], Field(max_length=MOST_LAMPS)] = _choice(
        [], 'all of its lamps, in small letters: ["red", "green", "white"]'
    )
    never: list[Annotated[_Proceed, _Folded]] = _choice(
        [], "a list of some of " + ", ".join(f'"{name}"' for name in get_args(_Proceed))
    )
    servo: dict[str, Any] = _choice({}, "each arm's own ends: servo.arm-2.stop_us = 1100")


class BoardKeys(Table):
    format: int = Field(default=FORMAT, ge=1, le=FORMAT, description=f"Write: format = {FORMAT}")
    board: Annotated[Literal["pico", "pico-w", "pico-2", "esp32", "computer"], _Folded] = _choice(
        "pico", '"pico", "pico-w", "pico-2", "esp32" or "computer"'
    )
    expand: Annotated[Literal["chain", "mcp23017"], _Folded] = _choice(
        "chain", '"chain" or "mcp23017"'
    )
    chain_hz: int = _whole(1_000_000, 50_000, 10_000_000, "the chain's clock in hertz")
    radio: Annotated[Literal["none", "uart", "esp-now"], _Folded] | None = _choice(
        None, '"none", "uart" or "esp-now"'
    )
    radio_uart: int = _whole(0, 0, 1, "which of a Pico's UARTs has the modem")
    radio_at: str = _choice("", 'the modem\'s serial port, like "/dev/ttyUSB1"')
    baud: int = _whole(9600, 1200, 115_200, "the modem's baud rate")
    channel: int = _whole(1, 1, 13, "the Wi-Fi channel")
    controls: Annotated[Literal["none", "buttons", "levers", "entrance-exit"], _Folded] = _choice(
        "none", '"none", "buttons", "levers" or "entrance-exit"'
    )
    frame: bool = _choice(True, "true or false")
    indicators: bool = _choice(False, "true or false")
    signals: Annotated[HeadName, _Folded] = _choice("arm", _HEADS)
    drive: Drive | None = _choice(None, '"valves", "motor", "solenoid" or "servo"')
    servos: Annotated[Literal["pwm", "pca9685"], _Folded] = _choice("pwm", '"pwm" or "pca9685"')
    display: Annotated[Literal["none", "ssd1306"], _Folded] = _choice("none", '"none" or "ssd1306"')
    traction: Annotated[Literal["relay", "pwm"], _Folded] = _choice("relay", '"relay" or "pwm"')
