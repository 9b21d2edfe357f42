"""Finds open, crossed and shorted wires: the fixture raises each in turn, and the board looks."""

import re
from collections.abc import Iterator
from contextlib import suppress

from stellwerk._common.link import LinkError, Port
from stellwerk_fw.link.messages import MAINTAIN
from stellwerk_hil._fixture.cabling import Cabling, Strand
from stellwerk_hil._fixture.wired_board import WiredBoard

_PROMPT_MS = 10_000
_KNOCK_MS = 300
_SETTLE_MS = 5
# For the regulator's capacitor.
_CHARGE_MS = 60
_RAW_MODE, _RUN = b"\x01", b"\x04"
# This runs on the board.
_LOOK = """from machine import Pin
P = [Pin(n, Pin.IN, None if n > 33 else Pin.PULL_DOWN) for n in {pins}]
def L(): print("<" + "".join([str(p()) for p in P]) + ">")
L()"""


def faults_of(wired: WiredBoard) -> list[str]:
    """The board is stopped for this, and left held in reset."""
    cabling, fixture = wired.cabling, wired.fixture
    strands = list(cabling.strands.values())
    used = [strand.fixture_pin for strand in strands]
    fixture.set_up({"used": used})
    fixture.hold_reset(held=False)
    port = _reach_prompt(wired)
    port.write(_RAW_MODE)
    _ask(wired, port, _LOOK.format(pins=[strand.board_pin for strand in strands]))
    fixture.set_up({"used": used, "drive": used})

    def levels_with(high: int) -> str:
        fixture.drive(high)
        fixture.pulse()
        wired.pause(_CHARGE_MS if "cab.regulator" in cabling.strands else _SETTLE_MS)
        return _ask(wired, port, "L()")

    resting, followers = levels_with(0), {}
    for strand in strands:
        levels = zip(strands, resting, levels_with(1 << strand.fixture_pin), strict=True)
        followers[strand] = [other for other, before, now in levels if before != now]
    fixture.set_up({"used": used})
    faults = list(_describe(cabling, followers))
    fixture.hold_reset(held=True)
    wired.pause(_KNOCK_MS)
    with suppress(LinkError, OSError):
        _ask(wired, port, "L()", _KNOCK_MS)
        faults.append("reset is open: the board runs on while the fixture holds it")
    return faults


def _describe(cabling: Cabling, followers: dict[Strand, list[Strand]]) -> Iterator[str]:
    prefix = cabling.wiring.board.prefix
    for strand, seen in followers.items():
        start, goal = f"the fixture's GP{strand.fixture_pin}", f"{prefix}{strand.board_pin}"
        others = ", ".join(f"{prefix}{s.board_pin} ({s.name})" for s in seen if s is not strand)
        if not seen:
            yield f"{strand.name} is open or held fast: {start} does not reach the board's {goal}"
        elif strand not in seen:
            yield f"{strand.name} is crossed: {start} reaches the board's {others}, not {goal}"
        elif others:
            yield f"{strand.name} is shorted: {start} also reaches the board's {others}"


def _reach_prompt(wired: WiredBoard) -> Port:
    with suppress(LinkError):  # it may be stopped already
        link = wired.link_on(wired.reopen(), tries=4)
        link.greet()
        link.request(MAINTAIN)
    end_ms = wired.clock.ms() + _PROMPT_MS
    while wired.clock.ms() < end_ms:
        with suppress(LinkError, OSError):
            port = wired.reopen()
            port.write(b"\x02\r")
            _await(wired, port, rb">>> ()", _KNOCK_MS)
            return port
    raise LinkError("The board does not stop at MicroPython's prompt. Flash it first.")


def _ask(wired: WiredBoard, port: Port, code: str, patience_ms: int = _PROMPT_MS) -> str:
    port.write(code.encode() + _RUN)
    return _await(wired, port, rb"<([01]+)>", patience_ms)


def _await(wired: WiredBoard, port: Port, pattern: bytes, patience_ms: int) -> str:
    heard, end_ms = b"", wired.clock.ms() + patience_ms
    while not (found := re.search(pattern, heard)):
        if wired.clock.ms() > end_ms:
            raise LinkError("The board gives no answer in the harness's self-test.")
        wired.clock.nap(1)
        try:
            heard += port.read(port.in_waiting)
        except OSError as error:
            raise LinkError(f"the link to the board is lost: {error}") from None
    return found[1].decode()
