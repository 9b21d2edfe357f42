"""A model of nodes on one line, after NMRA LCS-9.10.1. It shares nothing with the driver."""

from collections.abc import Generator

SYN, STX, ETX, DLE = 0xFF, 0x02, 0x03, 0x10


class Node:
    """As an SMINI, it answers nothing until it is set up. With `is_lax` it is an ArduinoCMRI."""

    def __init__(
        self, inputs: int = 3, outputs: int = 6, set_up: bytes = b"M\0\0\0", *, is_lax: bool = False
    ) -> None:
        self.inputs, self.outputs = bytearray(inputs), bytearray(outputs)
        self.set_up, self.is_lax, self.is_ready, self.is_reached = set_up, is_lax, is_lax, True

    def set(self, bit: int, is_active: bool) -> None:
        """Bits count from 1."""
        byte, place = divmod(bit - 1, 8)
        self.inputs[byte] = self.inputs[byte] & ~(1 << place) | is_active << place

    def output(self, bit: int) -> int:
        return int.from_bytes(self.outputs, "little") >> bit - 1 & 1


class Nodes:
    def __init__(self, nodes: dict[int, Node]) -> None:
        self.nodes, self.said = nodes, b""
        self.frames: list[tuple[int, bytes, bytes]] = []
        self.is_reached = True
        self._frame: list[int] | None = None
        self._syns, self._is_escaped = 0, False

    def take(self) -> bytes:
        said, self.said = self.said, b""
        return said

    def receive(self, data: bytes) -> None:
        for byte in data if self.is_reached else b"":
            if self._frame is None:
                self._frame = [] if byte == STX and self._syns == 2 else None
                self._syns = self._syns + 1 if byte == SYN else 0
            elif self._is_escaped or byte not in (DLE, ETX):
                self._frame.append(byte)
                self._is_escaped = False
            elif byte == DLE:
                self._is_escaped = True
            else:
                frame, self._frame = bytes(self._frame), None
                self._obey(frame[0] - 65, frame[1:2], frame[2:])

    def _obey(self, address: int, letter: bytes, body: bytes) -> None:
        self.frames = [*self.frames[-50:], (address, letter, body)]
        node = self.nodes.get(address)
        if not (node and node.is_reached):
            return
        if letter == b"I":
            node.is_ready = node.is_lax or body == node.set_up
        elif letter == b"T" and node.is_ready and len(body) == len(node.outputs):
            node.outputs[:] = body
        elif letter == b"P" and node.is_ready:
            special = (ETX, DLE) if node.is_lax else (STX, ETX, DLE)
            escaped = [each for byte in node.inputs for each in [DLE] * (byte in special) + [byte]]
            self.said += bytes([SYN, SYN, STX, 65 + address, ord("R"), *escaped, ETX])


class Sketch:
    """An ArduinoCMRI node whose loop takes `loop_ms`. Each turn reads up to an order or a poll.

    Meanwhile all that is sent on the line waits in its receive buffer, or is dropped. It checks no
    length, so an order that has lost its end takes what follows for outputs.
    """

    ROOM_BYTES = 63

    def __init__(self, address: int, node: Node, loop_ms: float, first_turn_ms: float = 0) -> None:
        self._address, self._node = address, node
        self._loop_ms, self._asleep_ms = loop_ms, first_turn_ms
        self._buffer, self._said = bytearray(), b""
        self._reading = self._read()
        next(self._reading)
        self.dropped_bytes = self.garbled_orders = 0

    def receive(self, data: bytes) -> None:
        room = self.ROOM_BYTES - len(self._buffer)
        self._buffer += data[:room] if self._node.is_reached else b""
        self.dropped_bytes += len(data[room:])

    def pass_time(self, ms: float) -> bytes:
        """Returns what it says."""
        self._asleep_ms -= ms
        while self._asleep_ms <= 0:
            self._asleep_ms += self._loop_ms
            while self._buffer and not self._reading.send(self._buffer.pop(0)):
                pass
        said, self._said = self._said, b""
        return said

    def _read(self) -> Generator[bool, int, None]:
        """It yields True when a frame has ended its turn."""
        has_ended = False
        while True:
            first, has_ended = (yield has_ended), False
            if first != SYN or (yield False) != SYN or (yield False) != STX:
                continue
            if (address := (yield False) - 65) != self._address:
                if address >= 0:
                    yield False
                    yield from _body(bytearray())
            elif (letter := (yield False)) == ord("T"):
                length = yield from _body(self._node.outputs)
                self.garbled_orders += length != len(self._node.outputs)
                has_ended = True
            elif letter == ord("P"):
                body = b"".join(bytes([DLE] * (b in (ETX, DLE)) + [b]) for b in self._node.inputs)
                self._said += bytes([SYN, SYN, STX, 65 + address, ord("R"), *body, ETX])
                has_ended = True
            else:
                yield False


def _body(into: bytearray) -> Generator[bool, int, int]:
    length = 0
    while (byte := (yield False)) != ETX:
        byte = (yield False) if byte == DLE else byte
        if length < len(into):
            into[length] = byte
        length += 1
    return length
