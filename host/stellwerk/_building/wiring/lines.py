"""How each block line is carried, and the wires of its instrument, bell and tokens."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.numbering import line_tag_of
from stellwerk._building.wiring.wires import ControlRow, Wire
from stellwerk._buses.brokers import ON_BROKER
from stellwerk._buses.places import Place, place_key
from stellwerk._common.toml import Table, lower_case
from stellwerk._describing.layout.model import BlockLine
from stellwerk_fw.box import wired_box
from stellwerk_fw.box.real_bell import TAPPER
from stellwerk_fw.rules import codes

_CARRIERS = ("uart", ON_BROKER, "wires", "played")
_Folded = BeforeValidator(lower_case)
_LONGEST_STEM = 32


def _known_carrier(word: str) -> str:
    if word not in _CARRIERS:
        raise ValueError("there is no such link")
    return word


class LineKeys(Table):
    link: Annotated[str, _Folded, AfterValidator(_known_carrier)] | None = Field(
        default=None, description='Write "uart", "mqtt", "wires" or "played".'
    )
    at: Place | None = place_key('a broker, like "192.168.1.20", or a serial port')
    uart: int | None = Field(default=None, ge=0, le=2, description="Give the UART's number.")
    baud: int = Field(
        default=38_400, ge=9600, le=115_200, description="Give baud, from 9600 to 115200."
    )
    instrument: Annotated[Literal["none", "needles", "buttons", "commutator"], _Folded] = Field(
        default="none", description='Write "none", "needles", "buttons" or "commutator".'
    )
    bell: bool = Field(default=False, description="Write true or false.")
    tokens: bool = Field(default=False, description="Write true or false.")
    every_s: int = Field(
        default=300, ge=0, le=86_400, description="Give whole seconds up to 86400, or 0 for never."
    )
    journey_s: int = Field(default=60, ge=0, le=3600, description="Give whole seconds up to 3600.")


@dataclass(frozen=True)
class LineLink:
    """A board's UART has the name of its `bus`. A computer's broker or serial port is `at`."""

    name: str
    carrier: str
    keys: LineKeys
    at: str = ""
    bus: str = ""

    @property
    def is_sealed(self) -> bool:
        return self.carrier in ("uart", ON_BROKER)


def plain_name(line: str) -> str:
    """Fit for any file system or topic. Its tag tells apart lines that would look alike there."""
    stem = "-".join(re.findall(r"[A-Za-z0-9]+", line))[:_LONGEST_STEM]
    return f"{stem}-{line_tag_of(line):08x}".lstrip("-")


def line_wires(tables: BoxTables, links: Mapping[str, LineLink]) -> Iterator[Wire]:
    for name, link in links.items():
        line, number = tables.control.layout.block_lines[name], tables.numbering.lines[name]
        for role, bit, meaning in _needles(line) if link.keys.instrument != "none" else ():
            yield Wire(name, role, "output", meaning, number, bit, bit, is_optional=True)
        if link.keys.bell:
            yield from _bell(name, "block-bell", "tapper", "the", number)
        if link.keys.tokens:
            free = codes.TOKEN_FREE
            yield Wire(name, "token-free", "output", "a token may be drawn", number, free, free)
            for role, bit in (("drawn", codes.TOKEN_DRAWN), ("returned", codes.TOKEN_RETURNED)):
                meaning = f"for a moment, as a token is {role}"
                yield Wire(name, f"token-{role}", "input", meaning, number, bit)
        if link.carrier == "wires":
            yield from _to_their_instrument(line, number + wired_box.WIRED_PLACE)


def _needles(line: BlockLine) -> Iterator[tuple[str, int, str]]:
    if line.sends:
        yield "going-clear", codes.GOING_CLEAR, "line clear, for a train that goes"
        yield "going-train", codes.GOING_TRAIN, "train on line, going"
    if line.home:
        yield "coming-clear", codes.COMING_CLEAR, "line clear, for a train that comes"
        yield "coming-train", codes.COMING_TRAIN, "train on line, coming"
        yield "offered", codes.TRAIN_OFFERED, "a train is on offer"


def _bell(
    name: str, bell: str, tapper: str, whose: str, byte: int, *, is_needed: bool = False
) -> Iterator[Wire]:
    bit = codes.BLOCK_BELL
    yield Wire(name, bell, "output", f"a stroke of {whose} bell", byte, bit, bit, is_optional=True)
    meaning = f"{whose} tapper is pressed"
    yield Wire(name, tapper, "input", meaning, byte, TAPPER, is_optional=not is_needed)


def _to_their_instrument(line: BlockLine, byte: int) -> Iterator[Wire]:
    if line.sends:
        for role, bit, meaning in (
            ("their-clear", wired_box.THEIR_CLEAR, "they give line clear"),
            ("their-no-train", wired_box.THEIR_NO_TRAIN, "they do not show train on line"),
        ):
            yield Wire(line.name, role, "input", meaning, byte, bit)
    if line.home:
        for role, bit, meaning in (
            ("our-clear", wired_box.OUR_CLEAR, "we give line clear"),
            ("our-train", wired_box.OUR_TRAIN, "we show train on line"),
        ):
            yield Wire(line.name, role, "output", meaning, byte, bit, bit)
    yield from _bell(
        line.name, "their-bell", "their-tapper", "their", byte, is_needed=bool(line.home)
    )


def line_controls(tables: BoxTables, links: Mapping[str, LineLink]) -> Iterator[ControlRow]:
    for name, link in links.items():
        line, style = tables.control.layout.block_lines[name], link.keys.instrument
        if style not in ("buttons", "commutator"):
            continue
        rows = [("offer", "offers a train", codes.OFFER, 0)] if line.sends else []
        if line.home and style == "buttons":
            rows.append(("accept", "accepts the train", codes.ACCEPT, 0))
            rows.append(("arrived", "gives train out of section", codes.TRAIN_OUT, 0))
        elif line.home:
            meaning = "the commutator is at line clear"
            rows.append(("peg-clear", meaning, codes.ACCEPT, codes.WITHDRAW))
            rows.append(("peg-normal", "the commutator is at normal", codes.TRAIN_OUT, 0))
        rows.append(("withdraw", "takes back or turns down an offer", codes.WITHDRAW, 0))
        rows.append(("release-line", "a key: says that the line is empty", codes.RELEASE, 0))
        number = tables.numbering.lines[name]
        for role, meaning, command, on_opening in rows:
            yield name, role, meaning, (command, number, on_opening, 0)
