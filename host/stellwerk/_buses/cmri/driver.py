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
# For a USB adapter.
_SLACK_MS = 20
# It holds 63, but a sketch leaves the last byte of a poll there.
_SKETCHS_BUFFER_BYTES = 62
# So many frames would fill that buffer.
_MOST_WRITES = 11
_COUNTS = 0x1FFFFFFF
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
        # Motors' wires that are to go on; and those that were sent, with no reply since.
        self.coils: list[Output] = []
        self.sent_coils: list[Output] = []
        self.indexes: list[int] = []
        self.missed, self.heard_ms, self.set_up_ms = 0, 0, -SILENCE_MS
        self.must_set_up, self.has_new_bits = True, False
        # Those that it may not have read yet.
        self.orders = self.ordered_ms = 0
        # Of all the bytes that were sent on the line.
        self.read_up_to = 0

    def is_urgent(self) -> bool:
        """One that does not answer gets its bits only in its turn."""
        return self.has_new_bits and bool(self.heard_ms) and not self.missed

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

    has_queue = True

    def __init__(self, field: "Field", settings: "Settings", stream: "Stream") -> None:
        super().__init__(field, settings)
        self._stream = stream
        self._byte_us = 11_000_000 // settings["baud"]
        self._nodes = {row[0]: Node(row) for row in settings["nodes"]}
        self._has_bits = False
        # Two rounds, in each of which a node is sent two frames.
        self.start_ms = SILENCE_MS + 4 * _PATIENCE_MS * (len(self._nodes) - 1)
        self._sent_bytes = self._unsent_us = 0
        # The longest turn of a sketch's loop, by a clock that moves a scan at a time.
        self._turn_ms = _PATIENCE_MS
        self._writes: list[tuple[int, int]] = []
        # Those that missed their last poll.
        self._doubted: set[Node] = set()
        for index, wire in enumerate(self.wires):
            self._nodes[wire[0][0]].indexes.append(index)
        for output in self.outputs:
            if output.has_contacts:
                self._nodes[output.address[0]].unseeded.append(output)

    def send(self, output: Output) -> bool:
        node = self._nodes[output.address[0]]
        self._set(node.draft, output)
        if output.is_coil and output.value != output.safe and output not in node.coils:
            node.coils.append(output)
        return True

    def grow_older(self, elapsed_ms: int) -> None:
        super().grow_older(elapsed_ms)
        self._turn_ms = _PATIENCE_MS + _SLACK_MS + elapsed_ms
        self._unsent_us = max(self._unsent_us - 1000 * min(elapsed_ms, SILENCE_MS), 0)

    def end_orders(self) -> None:
        self._has_bits = True
        for node in self._nodes.values():
            node.has_new_bits = node.has_new_bits or node.bits != node.draft
            node.bits[:] = node.draft

    def shut(self) -> None:
        super().shut()
        self.end_orders()
        for node in self._nodes.values():
            # Before a box has run, nothing is known of what a node shows.
            node.has_new_bits = node.has_new_bits or not node.heard_ms
        self.flush()

    def flush(self) -> None:
        for node in self._nodes.values():
            if node.has_new_bits:
                self._send_bits(node)

    def is_behind(self) -> bool:
        return any([node.is_urgent() for node in self._nodes.values()])

    def talk(self) -> "Generator[bool, None, None]":
        while True:
            try:
                for node in self._nodes.values():
                    yield from self._hurry_new_bits()
                    yield from self._serve(node, True)
                self._review()
            except OSError as error:
                self.lose(str(error))
            yield False

    def _hurry_new_bits(self) -> "Generator[bool, None, None]":
        """A stop does not wait for its node's turn. A poll shows that the node has room for it."""
        for node in self._nodes.values():
            if node.is_urgent():
                self._send_bits_that_fit()
                if node.has_new_bits:
                    yield from self._serve(node, False)

    def _serve(self, node: Node, is_its_turn: bool) -> "Generator[bool, None, None]":
        """A poll may be dropped by a full buffer, so one more is sent when there must be room."""
        yield from self._ask(node, is_its_turn)
        if node.missed == 1:
            while not self._has_room(node, len(node.frame(b"P", b""))):
                yield False
            yield from self._ask(node, is_its_turn)

    def _ask(self, node: Node, is_its_turn: bool) -> "Generator[bool, None, None]":
        if self.since_ms(node.set_up_ms) < _AFTER_SET_UP_MS:
            return
        yield True
        while not self._stream.txdone():
            yield False
        take(self._stream, _MOST_UNASKED)  # too late to be believed
        if node.must_set_up:
            node.must_set_up, node.set_up_ms = False, self.now_ms
            self._write(node.frame(b"I", node.set_up))
            return
        if self.since_ms(node.ordered_ms) > node.orders * self._turn_ms:
            node.orders = 0
        self._write(node.frame(b"P", b""))
        polled_at, orders, coils = self._sent_bytes, node.orders, len(node.sent_coils)
        body = yield from self._await_reply(node)
        for _ in range(coils):
            self._judge_coil(node, body is not None)
        # It has answered, or has had the time to, so it has read all up to the poll.
        node.read_up_to, node.orders = polled_at, node.orders - orders
        if polled_at == self._sent_bytes or self._has_room(node, len(self._orders_for(node))):
            self._send_bits(node)
        yield True
        if body is None:
            node.missed += 1
            node.must_set_up = node.missed % _MOST_MISSED == 0
            self._doubted.add(node)
            return
        node.missed = self.silent_ms = 0
        node.heard_ms = self.now_ms or 1
        self._doubted.discard(node)
        for count, index in enumerate(node.indexes):
            bit = self.wires[index][0][1]
            is_active = bool(body[bit >> 3] >> bit % 8 & 1)
            # Track is clear only once all the others have been asked where its train has gone.
            if is_its_turn or is_active != self.wires[index][1]:
                self.hear(index, is_active)
            if count % 16 == 15:
                yield True

    def _await_reply(self, node: Node) -> "Generator[bool, None, bytes | None]":
        """A sketch takes one frame in each turn of its loop, so each is given JMRI's time."""
        most = 2 * node.input_bytes + 8
        line_ms = self._unsent_us // 1000 + most * self._byte_us // 1000
        patience_ms = line_ms + _PATIENCE_MS * (1 + min(node.orders, _MOST_ORDERS_AWAITED))
        asked_ms, polled_at, heard, body = self.now_ms, self._sent_bytes, b"", None
        yield True
        while body is None and self.since_ms(asked_ms) <= patience_ms + _SLACK_MS:
            data = take(self._stream, most)
            heard = (heard + data)[-2 * most :]
            body = node.reply_in(heard) if data else None
            # JMRI would be using the line again by now. More would crowd out the next poll.
            is_late = not heard and self.since_ms(asked_ms) > line_ms + _PATIENCE_MS
            if is_late and polled_at == self._sent_bytes:
                self._send_bits_that_fit()
            self._look_for_lost_nodes()
            yield bool(data)
        return body if self.since_ms(asked_ms) < SILENCE_MS + line_ms else None

    def _send_bits_that_fit(self) -> None:
        for node in self._nodes.values():
            if node.is_urgent() and self._has_room(node, len(self._orders_for(node))):
                self._send_bits(node)

    def _has_room(self, node: Node, size_bytes: int) -> bool:
        """A busy sketch drops what overflows its buffer.

        It would take the next frame for the rest of an order, and so could light any lamp.
        """
        unread = self._sent_bytes - node.read_up_to & _COUNTS
        # With no frame of its own to stop at, it reads all that there is in each turn.
        if self.since_ms(node.ordered_ms) > (1 + node.orders) * self._turn_ms:
            unread = min(unread, sum([count for _, count in self._latest_writes()]))
        return unread + size_bytes <= _SKETCHS_BUFFER_BYTES

    def _send_bits(self, node: Node) -> None:
        frame, node.has_new_bits = self._orders_for(node), False
        if frame:
            self._write(frame)
            node.orders, node.ordered_ms = node.orders + 1, self.now_ms
            if node.coils:
                self._note_coils(node)

    def _note_coils(self, node: Node) -> None:
        for coil in node.coils[:]:
            bit = coil.address[1]
            if node.bits[bit >> 3] >> bit % 8 & 1 == coil.value:
                node.coils.remove(coil)
                if coil.value != coil.safe:
                    coil.unechoed = 1
                    self.note_sent(coil)
                    node.sent_coils.append(coil)
                elif coil not in node.sent_coils:
                    coil.unechoed = 0
                    self.miss_earlier(coil)

    def _judge_coil(self, node: Node, has_answered: bool) -> None:
        """A node that misses the poll behind a pulse may have missed the pulse too."""
        coil = node.sent_coils.pop(0)
        if has_answered:
            coil.unechoed = int(coil in node.sent_coils)
        elif coil.value != coil.safe:
            node.coils.append(coil)
        else:
            coil.unechoed = 0
            self.miss_earlier(coil)

    def _write(self, frame: bytes) -> None:
        self._stream.write(frame)
        self._sent_bytes = self._sent_bytes + len(frame) & _COUNTS
        self._unsent_us += len(frame) * self._byte_us
        self._latest_writes().append((self.now_ms + self._unsent_us // 1000, len(frame)))

    def _latest_writes(self) -> "list[tuple[int, int]]":
        """Those that may still lie unread in a buffer, each with the time when it has arrived."""
        writes = self._writes
        del writes[:-_MOST_WRITES]
        while writes and self._turn_ms < self.since_ms(writes[0][0]) < _COUNTS // 2:
            writes.pop(0)
        return writes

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
