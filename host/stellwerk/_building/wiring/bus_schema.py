"""The tables of a board file that describe its buses."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from stellwerk._building.wiring.addresses import LAST_ID, is_topic
from stellwerk._common.toml import Table
from stellwerk._describing.layout.schema import lower_case

DCC_EX_PORT = 2560
MQTT_PORT = 1883
_CARD_KINDS = {"I": 1, "O": 2, "-": 0}


def is_serial_port(at: str) -> bool:
    return bool(re.fullmatch(r"(?i)\.{0,2}/.+|(\\\\\.\\)?com\d+", at))


def host_and_port(at: str, usual_port: int) -> tuple[str, int]:
    found = re.fullmatch(
        r"(?:([\w.-]{1,253})|\[([\da-fA-F:.]{2,45})\])(?::(\d{1,5}))?", at, re.ASCII
    )
    if not found or not 0 < int(found[3] or usual_port) < 1 << 16:
        raise ValueError("is neither a host, with perhaps its port, nor a serial port")
    return found[1] or found[2], int(found[3] or usual_port)


def _checked_place(at: str) -> str:
    if not (is_serial_port(at := at.strip()) and at.isprintable()):
        host_and_port(at, 1)
    return at


def _checked_topic(text: str) -> str:
    if not is_topic(text):
        raise ValueError("cannot be in a topic")
    return text


_Place = Annotated[str, AfterValidator(_checked_place)]
_Topic = Annotated[str, AfterValidator(_checked_topic)]
_WholeTopic = Annotated[_Topic, Field(min_length=1)]


def _at(example: str) -> Any:  # noqa: ANN401
    return Field(default=None, description=f"Write {example}.")


def _baud(usual: int) -> Any:  # noqa: ANN401
    return Field(default=usual, ge=1200, le=230_400, description="Give baud, from 1200 to 230400.")


def _topics(usual: str) -> Any:  # noqa: ANN401
    return Field(default=usual, description=f'Write it like "{usual}", with no + or #.')


class DccExKeys(Table):
    at: _Place | None = _at('a host like "192.168.4.1:2560", or a port like "/dev/ttyACM0"')
    baud: int = _baud(115_200)
    canaries: list[Annotated[int, Field(ge=0, le=LAST_ID)]] = Field(
        default=[], max_length=200, description="List the sensors that are always active: [90, 91]"
    )
    halt: bool = Field(default=False, description="Write true or false, without quotes.")


class NodeKeys(Table):
    type: Annotated[Literal["smini", "usic", "susic", "cpnode"], BeforeValidator(lower_case)] = (
        Field(default="smini", description='Write "smini", "usic", "susic" or "cpnode".')
    )
    cards: str = Field(
        default="",
        pattern=r"^[IOio-]{0,64}$",
        description='Give up to 64 cards in their order, like "IOO-I": in, out, or - for none.',
    )
    input_bytes: int = Field(default=2, ge=0, le=32, description="Give from 0 to 32 bytes.")
    output_bytes: int = Field(default=2, ge=0, le=32, description="Give from 0 to 32 bytes.")

    def bytes_of(self, kind: str) -> int:
        """`kind` is input or output."""
        if self.type == "smini":
            return 3 if kind == "input" else 6
        if self.type == "cpnode":
            return self.input_bytes if kind == "input" else self.output_bytes
        return self.cards.upper().count(kind[0].upper()) * (3 if self.type == "usic" else 4)

    def set_up(self) -> list[int]:
        """The body of its `I` message, with no delay between bytes."""
        if self.type == "smini":
            return [ord("M"), 0, 0, 0]
        if self.type == "cpnode":
            return [ord("C"), 0, 0, 0, 0, self.input_bytes, self.output_bytes, *[0xFF] * 6]
        kinds = [_CARD_KINDS[card] for card in self.cards.upper()]
        groups = [
            sum(kind << 2 * place for place, kind in enumerate(kinds[at : at + 4]))
            for at in range(0, len(kinds), 4)
        ]
        return [ord("N" if self.type == "usic" else "X"), 0, 0, len(groups), *groups]


class CmriKeys(Table):
    at: _Place | None = _at('a port like "/dev/ttyUSB0" or "COM3"')
    baud: int = _baud(9600)
    node: dict[str, Any] = Field(default={}, description='Write: node.1 = { type = "cpnode" }')


class MqttKeys(Table):
    at: _Place | None = _at('the broker, like "localhost:1883"')
    prefix: _Topic = _topics("")
    sensor: _Topic = _topics("track/sensor/")
    turnout: _Topic = _topics("track/turnout/")
    light: _Topic = _topics("track/light/")
    mast: _Topic = _topics("track/signalmast/")
    power: _WholeTopic = _topics("track/power")
    wills: list[_WholeTopic] = Field(default=[], max_length=200, description="List whole topics.")
    heartbeats: list[_WholeTopic] = Field(
        default=[], max_length=200, description="List whole topics."
    )

    def topic(self, kind: str, name: str) -> str:
        """Joined as JMRI joins them."""
        start: str = getattr(self, kind)
        return self.prefix + (start.replace("{0}", name) if "{0}" in start else start + name)
