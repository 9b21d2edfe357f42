"""Frames on a byte stream. Both ends use this; docs/protocol.md describes it."""

import struct
from binascii import crc32

from stellwerk_fw.checksum import CRC_BYTES, is_intact

FLAG_BYTE = 0x7E
_FLAG = bytes((FLAG_BYTE,))
_ESCAPE = b"\x7d"
# 0x03 is escaped too, because on USB it would interrupt a board that is still booting.
_ESCAPES = ((_ESCAPE, b"\x7d\x5d"), (_FLAG, b"\x7d\x5e"), (b"\x03", b"\x7d\x23"))
# A full heap has only small holes. The console can pad only a frame's last piece, so this is a
# multiple of what it writes at once.
_PIECE_BYTES = 256


def framed(*parts: "bytes | bytearray") -> bytes:
    return b"".join(framed_in_pieces(*parts))


def framed_in_pieces(*parts: "bytes | bytearray") -> "list[bytes]":
    """The opening flag ends whatever noise came before. Parts save copying a long message."""
    pieces, rest, crc = [], _FLAG, 0
    for part in parts:
        crc = crc32(part, crc)
        for at in range(0, len(part), _PIECE_BYTES):
            rest += _escaped(bytes(part[at : at + _PIECE_BYTES]))
            while len(rest) >= _PIECE_BYTES:
                pieces.append(rest[:_PIECE_BYTES])
                rest = rest[_PIECE_BYTES:]
    pieces.append(rest + _escaped(struct.pack("<I", crc)) + _FLAG)
    return pieces


def _escaped(data: bytes) -> bytes:
    for plain, escaped in _ESCAPES:
        data = data.replace(plain, escaped)
    return data


class Deframer:
    """Finds the intact messages in a stream, holding at most one frame's worth of it."""

    def __init__(self, longest_message: int) -> None:
        self.discarded = 0
        self._longest = 2 * (longest_message + CRC_BYTES)
        self._pending = b""

    def feed(self, data: bytes) -> "list[bytes]":
        chunks = (self._pending + data).split(_FLAG)
        # One byte too many is enough to remember that this frame is too long.
        self._pending = chunks.pop()[: self._longest + 1]
        messages = []
        for chunk in chunks:
            if chunk:
                block = _unescaped(chunk) if len(chunk) <= self._longest else b""
                if len(block) > CRC_BYTES and is_intact(block):
                    messages.append(block[:-CRC_BYTES])
                else:
                    self.discarded += 1
        return messages


def _unescaped(data: bytes) -> bytes:
    for index in (2, 1, 0):
        data = data.replace(_ESCAPES[index][1], _ESCAPES[index][0])
    return data
