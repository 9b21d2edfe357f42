"""The messages between the box and its trains, and their seal; docs/radio.md describes them."""

import os
import struct

from stellwerk_fw.line import Line
from stellwerk_fw.link.frames import Deframer, framed
from stellwerk_fw.link.seal import KEY_BYTES, SEAL_BYTES, Hmac

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

KEY_FILE = "link.key"

# The high four bits of a kind are the protocol's version.
CALL = 0x11
REPORT = 0x12
# Boxes that share a channel put this and their name before some calls. It has no seal.
NAME = 0x13
NAME_BYTES = 4
# Then a train's number, and the name of a box that it asks to be called by. No seal either.
KNOCK = 0x14

# kind, train to speak next, the box's stamp, train answered; then the authority if there is one
CALL_HEAD = "<BB6sB"
CALL_HEAD_BYTES = 9
# the stamp of its report, ways, choices, metres short of the last way's end, flags
AUTHORITY = "<6sBIfB"
AUTHORITY_BYTES = 16
# kind, train, the box's stamp, its own stamp, flags; then the first way, ways and choices of its
# body; then, from the start of that: the tail, the head at least and at most, its own occupation
REPORT_LAYOUT = "<BB6s6sBHBIffff"
REPORT_BYTES = 38
# After an authority, a call may repeat so many earlier ones, each behind its train's number.
MOST_REPEATS = 2
LONGEST_SEALED = CALL_HEAD_BYTES - 1 + (1 + MOST_REPEATS) * (1 + AUTHORITY_BYTES) + SEAL_BYTES

ANYONE = 0
NOBODY = 255
MOST_TRAINS = 32

# An authority's flags. The lowest three bits are the lamps of the next signal.
LAMPS = 7
HAS_SIGNAL = 8
LEAVES = 16
AT_DANGER = 32  # it ends at a signal, an occupied section or a train
AT_TRAIN = 64
OVER_SHUNT_ROUTE = 128
# Added to its count of ways, for want of a flag: it is at walking pace over level crossings.
AT_WALKING_PACE = 128

# A report's flags.
WANTS_TO_MOVE = 1
IS_MOVING = 2
HAS_LEFT = 4
UNSURE = 8  # after a fault: the tail is at least as far on as this, and no more is known
TAKES_REPEATS = 16  # a train of the first release drops a call that has any
IS_SLOW = 32  # enough to be given a shunt route
IS_ON_SIGHT = 64
IS_COMING = 128  # its head may still be in the next box, whose authority reaches the boundary


class RadioEnd:
    """What both ends share. The layout is part of the key, so another layout is not understood."""

    def __init__(self, key: bytes, layout: bytes, entropy: "Callable[[int], bytes]") -> None:
        if len(key) != KEY_BYTES:
            raise ValueError("the link key is damaged")
        self.deframer = Deframer(LONGEST_SEALED)
        self.rejected = 0
        self._hmac = Hmac(Hmac(key).digest(layout))
        self._entropy = entropy
        self._epoch = b""
        self._sequence = 0

    @property
    def name(self) -> bytes:
        """It differs from box to box, and outlasts a restart."""
        return self._hmac.digest(bytes((NAME,)))[-NAME_BYTES:]

    def new_epoch(self) -> None:
        self._sequence = 0

    def new_stamp(self) -> bytes:
        """A sequence number, and a random epoch that no restart or wrap will bring back."""
        if not self._sequence:
            self._epoch = self._entropy(4)
        self._sequence = (self._sequence + 1) & 0xFFFF
        return self._epoch + struct.pack("<H", self._sequence)

    def frame(self, message: bytes) -> bytes:
        return framed(message + self._hmac.digest(message)[:SEAL_BYTES])

    def unsealed(self, sealed: bytes) -> bytes:
        """Empty if the seal is wrong."""
        message = sealed[:-SEAL_BYTES]
        if message and self._hmac.digest(message)[:SEAL_BYTES] == sealed[-SEAL_BYTES:]:
            return message
        self.rejected += 1
        return b""


def open_radio_end(folder: str, line: Line) -> RadioEnd:
    with open(folder + KEY_FILE, "rb") as file:
        key = bytes(file.read())
    return RadioEnd(key, struct.pack("<HH", line.words[-2], line.words[-1]), os.urandom)
