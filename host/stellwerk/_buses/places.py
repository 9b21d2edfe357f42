"""Where a computer finds a bus: at a serial port, or at a host."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field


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


Place = Annotated[str, AfterValidator(_checked_place)]


def place_key(example: str) -> Any:  # noqa: ANN401
    return Field(default=None, description=f"Write {example}.")


def baud_key(usual: int) -> Any:  # noqa: ANN401
    return Field(default=usual, ge=1200, le=230_400, description="Give baud, from 1200 to 230400.")
