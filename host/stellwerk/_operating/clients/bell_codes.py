"""Bell codes, as they are written and as a box lists them."""

import re
import struct
from dataclasses import dataclass

from stellwerk._building.tables.numbering import Numbering
from stellwerk_fw.box.bells import MOST_BEATS, MOST_GROUPS, is_code
from stellwerk_fw.link.messages import BELL_ENTRY


@dataclass(frozen=True)
class BellCode:
    """It `is_heard` from the next box, or else was beaten here."""

    number: int
    seconds: int
    line: str
    is_heard: bool
    code: str

    def __str__(self) -> str:
        news = f"the bell rings {self.code}" if self.is_heard else f"{self.code} is beaten"
        return f"{self.line}: {news}"


def beats_of(code: str) -> bytes:
    is_written_well = re.fullmatch(r"[0-9]{1,2}(-[0-9]{1,2})*", code)
    if not (is_written_well and is_code(beats := bytes(map(int, code.split("-"))))):
        raise ValueError(
            f"Write it like 3-1, in up to {MOST_GROUPS} groups of 1 to {MOST_BEATS} beats."
        )
    return beats


def code_of(beats: bytes) -> str:
    return "-".join(map(str, beats.rstrip(b"\0")))


def bell_codes_in(entries: bytes, numbering: Numbering) -> list[BellCode]:
    return [
        BellCode(number, seconds, numbering.names.get(line, ""), bool(is_heard), code_of(beats))
        for number, seconds, line, is_heard, beats in struct.iter_unpack(BELL_ENTRY, entries)
    ]
