"""A 125 kHz tag reader on a UART, such as the RDM6300 or the ID-12LA.

A frame is STX, five bytes and their XOR as twelve hexadecimal digits, perhaps CR LF, and ETX.
"""

from binascii import unhexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.parts import Stream

BAUD = 9600
_STX = b"\x02"
_DIGITS = 12
# A reader repeats a tag for as long as it is in range.
_REPEAT_CYCLES = 10


class TagReader:
    def __init__(self, uart: "Stream") -> None:
        self._uart = uart
        self._pending = b""
        self._last = self._quiet = 0

    def read(self) -> int:
        """A new tag's low 30 bits, or 0. Call once in each cycle."""
        waiting = self._uart.any()
        if waiting:
            self._pending = (self._pending + (self._uart.read(waiting) or b""))[-64:]
        self._quiet = min(self._quiet + 1, _REPEAT_CYCLES)
        while True:
            start = self._pending.find(_STX)
            if start < 0 or len(self._pending) <= start + _DIGITS:
                return 0
            tag = _tag_in(self._pending[start + 1 : start + 1 + _DIGITS])
            self._pending = self._pending[start + 1 :]
            if tag:
                is_new = tag != self._last or self._quiet == _REPEAT_CYCLES
                self._last, self._quiet = tag, 0
                if is_new:
                    return tag


def _tag_in(digits: bytes) -> int:
    try:
        data = unhexlify(digits)
    except ValueError:
        return 0
    if data[0] ^ data[1] ^ data[2] ^ data[3] ^ data[4] != data[5]:
        return 0
    return int((data[1] & 0x3F) << 24 | data[2] << 16 | data[3] << 8 | data[4])
