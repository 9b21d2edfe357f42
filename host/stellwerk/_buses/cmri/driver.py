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
_MOST_UNASKED = 1 << 16
# A poll, and what an adapter may still hold of the frames before it.
_MOST_UNSENT = 6 + 32
_MOST_ORDERS_AWAITED = 3
# All three as JMRI has them.
_PATIENCE_MS = 250
_AFTER_SET_UP_MS = 500
_MOST_MISSED = 5
# However long a round takes, a node is not lost for one reply that was spoilt.
_MISSES_OF_A_LOST_NODE = 2


class Node:
    def __init__(self, row: "list[Any]") -> None:
        self.address, set_up, self.input_bytes, output_bytes = row
        self.set_up, self.bits = bytes(set_up), bytearray(output_bytes)
        self.draft = bytearray(output_bytes)
        self.unseeded: list[Output] = []
        self.indexes: list[int] = []
        self.missed, self.heard_ms, self.set_up_ms = 0, 0, -SILENCE_MS
        self.must_set_up, self.has_new_bits = True, False
        # Those sent since it was last polled.
        self.orders = 0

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
        # Two rounds, in each of which a node is sent two frames.
        self.start_ms = SILENCE_MS + 4 * _PATIENCE_MS * (len(self._nodes) - 1)
        # Those that missed their last poll.
        self._doubted: set[Node] = set()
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
            node.has_new_bits = node.has_new_bits or node.bits != node.draft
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
                    if node.missed == 1:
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
        sent_bytes = self._send_new_bits()
        if node.must_set_up:
            node.must_set_up, node.set_up_ms = False, self.now_ms
            self._stream.write(node.frame(b"I", node.set_up))
            return
        body = yield from self._poll(node, sent_bytes)
        # They follow the reply, when even a node that reads seldom has room for all of them.
        self._send_bits(node)
        if body is None:
            node.missed += 1
            self._doubted.add(node)
            node.must_set_up = node.missed % _MOST_MISSED == 0
            return
        node.missed = self.silent_ms = 0
        node.heard_ms = self.now_ms or 1
        self._doubted.discard(node)
        for count, index in enumerate(node.indexes):
            bit = self.wires[index][0][1]
            self.hear(index, bool(body[bit >> 3] >> bit % 8 & 1))
            if count % 16 == 15:
                yield True

    def _poll(self, node: Node, sent_bytes: int) -> "Generator[bool, None, bytes | None]":
        """A sketch takes one frame in each turn of its loop, so each is given JMRI's time."""
        self._stream.write(node.frame(b"P", b""))
        most = 2 * node.input_bytes + 8
        line_ms = (sent_bytes + _MOST_UNSENT + most) * self._byte_us // 1000
        patience_ms = line_ms + _PATIENCE_MS * (1 + min(node.orders, _MOST_ORDERS_AWAITED))
        asked_ms, heard, body = self.now_ms, b"", None
        while body is None and self.since_ms(asked_ms) <= patience_ms:
            data = take(self._stream, most)
            heard = (heard + data)[-2 * most :]
            body = node.reply_in(heard) if data else None
            if not heard and self.since_ms(asked_ms) > line_ms + _PATIENCE_MS:
                self._send_new_bits()  # JMRI would be using the line again by now
            self._look_for_lost_nodes()
            yield bool(data)
        node.orders = 0
        return body if self.since_ms(asked_ms) < SILENCE_MS + line_ms else None

    def _send_new_bits(self) -> int:
        """A stop does not wait for its node's turn. Returns the number of bytes."""
        sent_bytes = 0
        for node in self._nodes.values():
            if node.has_new_bits:
                sent_bytes += self._send_bits(node)
        return sent_bytes

    def _send_bits(self, node: Node) -> int:
        frame, node.has_new_bits = self._orders_for(node), False
        if frame:
            self._stream.write(frame)
            node.orders += 1
        return len(frame)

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

    def _look_for_lost_nodes(self) -> None:
        """A round of many slow nodes may take longer than the silence that is allowed to one."""
        for node in self._doubted:
            is_silent = self.since_ms(node.heard_ms) >= SILENCE_MS
            if node.heard_ms and is_silent and node.missed >= _MISSES_OF_A_LOST_NODE:
                node.heard_ms = 0
                self.lose(f"has no answer from node {node.address}")

    def _review(self) -> None:
        self._look_for_lost_nodes()
        for node in self._nodes.values():
            if not node.heard_ms:
                if node.missed >= _MISSES_OF_A_LOST_NODE:
                    self.lose(f"has no answer from node {node.address}")
                return
        is_known = ON_ONCE not in list(self.known) and UNHEARD not in list(self.known)
        if is_known and not self._doubted and self.silent_ms < SILENCE_MS:
            self.regain()
