"""C/MRI nodes, polled one after another as in NMRA LCS-9.10.1."""

from stellwerk_fw.drivers.remote import KEEP, ON_ONCE, SILENCE_MS, UNHEARD, Output, Remote, take

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import Settings, Stream

_START = b"\xff\xff\x02"
_END = 0x03
_ESCAPE = 0x10
_FIRST_ADDRESS = 65
_PATIENCE_MS = 100
_MOST_UNASKED = 1 << 16
# Both as JMRI has them.
_AFTER_SET_UP_MS = 500
_MOST_MISSED = 5


class Node:
    def __init__(self, row: "list[Any]") -> None:
        self.address, set_up, self.input_bytes, output_bytes = row
        self.set_up, self.bits = bytes(set_up), bytearray(output_bytes)
        self.draft = bytearray(output_bytes)
        self.unseeded: list[Output] = []
        self.indexes: list[int] = []
        self.missed, self.heard_ms, self.set_up_ms = _MOST_MISSED, 0, -SILENCE_MS

    def frame(self, letter: bytes, body: "bytes | bytearray") -> bytes:
        for special in (b"\x10", b"\x02", b"\x03"):
            body = bytes(body).replace(special, b"\x10" + special)
        return _START + bytes((_FIRST_ADDRESS + self.address,)) + letter + body + b"\x03"

    def reply_in(self, heard: bytes) -> "bytes | None":
        """There is no checksum: only the address, the letter and the length can be checked."""
        head = _START + bytes((_FIRST_ADDRESS + self.address,)) + b"R"
        at, body = heard.find(head), bytearray()
        if at < 0:
            return None
        at += len(head)
        while at < len(heard) and heard[at] != _END:
            at += heard[at] == _ESCAPE
            body += heard[at : at + 1]
            at += 1
        return bytes(body) if at < len(heard) and len(body) == self.input_bytes else None


class Driver(Remote):
    """An address is a node's, and a bit of it from 0."""

    def __init__(self, field: "Field", settings: "Settings", stream: "Stream") -> None:
        super().__init__(field, settings)
        self._stream = stream
        self._byte_us = 11_000_000 // settings["baud"]
        self._nodes = {row[0]: Node(row) for row in settings["nodes"]}
        self._has_bits = False
        for index, wire in enumerate(self.wires):
            self._nodes[wire[0][0]].indexes.append(index)
        for output in self.outputs:
            if output.has_contacts:
                self._nodes[output.address[0]].unseeded.append(output)

    def send(self, output: Output) -> bool:
        self._set(self._nodes[output.address[0]].draft, output)
        return True

    def end_orders(self) -> None:
        self._has_bits = True
        for node in self._nodes.values():
            node.bits[:] = node.draft

    def shut(self) -> None:
        super().shut()
        self.end_orders()
        self.flush()

    def flush(self) -> None:
        for node in self._nodes.values():
            self._stream.write(self._orders_for(node))

    def talk(self) -> "Generator[bool, None, None]":
        while True:
            try:
                for node in self._nodes.values():
                    yield from self._serve(node)
                self._review()
            except OSError as error:
                self.lose(str(error))
            yield False

    def _serve(self, node: Node) -> "Generator[bool, None, None]":
        if self.since_ms(node.set_up_ms) < _AFTER_SET_UP_MS:
            return
        while not self._stream.txdone():
            yield False
        take(self._stream, _MOST_UNASKED)  # too late to be believed
        if node.missed >= _MOST_MISSED:
            node.missed, node.set_up_ms = 0, self.now_ms
            self._stream.write(node.frame(b"I", node.set_up))
            return
        frames = self._orders_for(node) + node.frame(b"P", b"")
        self._stream.write(frames)
        most = 2 * node.input_bytes + 8
        patience_ms = _PATIENCE_MS + (len(frames) + most) * self._byte_us // 1000
        asked_ms, heard, body = self.now_ms, b"", None
        while body is None and self.since_ms(asked_ms) <= patience_ms:
            data = take(self._stream, most)
            heard = (heard + data)[-2 * most :]
            body = node.reply_in(heard) if data else None
            yield bool(data)
        if body is None or self.since_ms(asked_ms) >= SILENCE_MS:
            node.missed += 1
            return
        node.missed, node.heard_ms = 0, self.now_ms or 1
        for count, index in enumerate(node.indexes):
            bit = self.wires[index][0][1]
            self.hear(index, bool(body[bit >> 3] >> bit % 8 & 1))
            if count % 16 == 15:
                yield True

    def _orders_for(self, node: Node) -> bytes:
        """All its bits go together, so none goes before it is known how its points lie."""
        for points in list(node.unseeded):
            if points.value == KEEP and self.box:
                points.value = points.value_for(self.box.lie_to_keep(points))
            if points.value != KEEP:
                self._set(node.draft, points)
                self._set(node.bits, points)
                node.unseeded.remove(points)
        is_ready = node.bits and self._has_bits and not node.unseeded
        return node.frame(b"T", node.bits) if is_ready else b""

    def _set(self, bits: bytearray, output: Output) -> None:
        bit = output.address[1]
        bits[bit >> 3] = bits[bit >> 3] & ~(1 << bit % 8) | output.value << bit % 8

    def _review(self) -> None:
        oldest_ms, is_known = 0, ON_ONCE not in list(self.known) and UNHEARD not in list(self.known)
        for node in self._nodes.values():
            age_ms = self.since_ms(node.heard_ms) if node.heard_ms else SILENCE_MS
            if age_ms >= SILENCE_MS:
                node.heard_ms = 0
            if age_ms >= oldest_ms:
                oldest_ms, oldest = age_ms, node
        if oldest_ms >= SILENCE_MS and self.now_ms >= SILENCE_MS:
            self.lose(f"has no answer from node {oldest.address}")
        elif oldest_ms < SILENCE_MS:
            self.silent_ms = oldest_ms
            if is_known:
                self.regain()
