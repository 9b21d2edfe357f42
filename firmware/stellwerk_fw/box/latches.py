"""What must outlive a power cut: the latches of sections, points and routes, and the counters."""

import os
import struct
from binascii import crc32

from stellwerk_fw.checksum import CRC_BYTES, is_intact

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    # The counters, each element's latch by its tag, the ledger's records that this already holds,
    # and the checksum of the tables.
    Stored: TypeAlias = tuple[list[int], dict[int, int], int, int]

FORMAT = 1
FILE = "latches.bin"
_MAGIC = b"SWLT"
_HEAD = "<4sB5I"
_HEAD_BYTES = 25
_ENTRY = "<IB"
_ENTRY_BYTES = 5

# What an entry says about its points, its automatic route, or its section. A section of which
# there is nothing to say needs no entry.
STORED_TRAILED = 1
STORED_UNPROVED = 2
STORED_GIVEN_UP = 4
STORED_LOST = 8
STORED_HIDDEN = 16
STORED_MORE_HIDDEN = 32
STORED_LET_IN = 64
# Only of points, which are never lost.
STORED_GIVEN = STORED_LOST
# A block line has two entries, each with these bits of a word of its state.
STORED_OF_LINE = 127


def pack_latches(stored: "Stored") -> bytes:
    return bytes(_packed(stored))


def _packed(stored: "Stored") -> bytearray:
    """In one buffer, since a large station has no room for its entries one by one, or a copy."""
    end = _HEAD_BYTES + _ENTRY_BYTES * len(stored[1])
    data = bytearray(end + CRC_BYTES)
    struct.pack_into(_HEAD, data, 0, _MAGIC, FORMAT, *(stored[0] + [stored[2], stored[3]]))
    for index, (tag, latch) in enumerate(stored[1].items()):
        struct.pack_into(_ENTRY, data, _HEAD_BYTES + _ENTRY_BYTES * index, tag, latch)
    struct.pack_into("<I", data, end, crc32(memoryview(data)[:end]))
    return data


def unpack_latches(data: bytes) -> "Stored | None":
    entry_bytes = len(data) - _HEAD_BYTES - CRC_BYTES
    if entry_bytes < 0 or entry_bytes % _ENTRY_BYTES or not is_intact(data):
        return None
    head = struct.unpack_from(_HEAD, data)
    if head[0] != _MAGIC or head[1] != FORMAT:
        return None
    latches = {}
    for at in range(_HEAD_BYTES, _HEAD_BYTES + entry_bytes, _ENTRY_BYTES):
        tag, latch = struct.unpack_from(_ENTRY, data, at)
        latches[tag] = latch
    return list(head[2:5]), latches, head[5], head[6]


class Store:
    """One file, replaced whole, so that a power cut leaves the old contents or the new."""

    is_behind = False

    def __init__(self, path: str) -> None:
        self._path = path

    def load(self) -> "Stored | None":
        try:
            with open(self._path, "rb") as file:
                return unpack_latches(file.read())
        except OSError:
            return None

    def save(self, stored: "Stored") -> None:
        with open(self._path + ".new", "wb") as file:
            file.write(_packed(stored))
        # MicroPython has no `replace`; its `rename` overwrites, which Windows' does not.
        getattr(os, "replace", os.rename)(self._path + ".new", self._path)
