"""Carries the messages between the rig's boxes, and plays the neighbour of a line that has none."""

import hashlib
import heapq
import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from stellwerk._building.tables.numbering import line_tag_of
from stellwerk._operating.clients.bell_codes import BellCode
from stellwerk._simulating.railway.lineside import FOR_EVER_MS
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.rig.played_neighbour import PlayedNeighbour
from stellwerk._simulating.rig.post import Post
from stellwerk_fw.link.block import EPOCH_BYTES, tag_in
from stellwerk_fw.link.frames import Deframer, framed
from stellwerk_fw.link.messages import HAS_CHANGED, HAS_NOTES

_LONGEST_MESSAGE = 200
# A bench build takes only so much at once.
_FRAMES_AT_ONCE = 2


@dataclass
class Faults:
    """Each message may be lost or sent twice, and is late by up to `delay_ms`."""

    is_on: bool = True
    loss: float = 0.0
    repeats: float = 0.0
    delay_ms: int = 0


@dataclass
class _Port:
    """A box's end of all its links."""

    post: Post
    start: int = 0
    worked_ms: int = 0
    due_ms: int = 0
    outputs: bytes = b""
    bells_read: int = 0
    unheard: list[bytes] = field(default_factory=list)


class BlockLinks:
    """`bell_codes` are each box's, for the whole run."""

    def __init__(
        self, posts: list[Post], railway: Railway, tell: Callable[[str, str], None]
    ) -> None:
        self.faults: dict[str, Faults] = defaultdict(Faults)
        self.chance = random.Random(0)
        self.bell_codes: dict[Post, list[BellCode]] = defaultdict(list)
        self._railway, self._tell = railway, tell
        self._ports = [_Port(post) for post in posts if post.layout.block_lines]
        self._ends: dict[str, list[_Port]] = defaultdict(list)
        for port in self._ports:
            for name in port.post.layout.block_lines:
                self._ends[name].append(port)
        self._lines = {line_tag_of(name): name for name in self._ends}
        self.played = {
            name: PlayedNeighbour(port.post.tables, name, railway, tell)
            for name, (port, *others) in self._ends.items()
            if not others
        }
        self.joins_boxes = len(self.played) < len(self._ends)
        self._on_their_way: list[tuple[int, int, Callable[[bytes], None], bytes]] = []
        self._order = count()

    @property
    def quiet_ms(self) -> int:
        if not self._ports:
            return FOR_EVER_MS
        dues = [port.due_ms for port in self._ports if port.post.has_power]
        dues += (each.due_ms for each in self.played.values())
        dues += (at_ms for at_ms, *_ in self._on_their_way[:1])
        return max(min(dues, default=FOR_EVER_MS) - self._railway.now_ms, 0)

    def work(self) -> None:
        """With no faults a message takes no time, so each box has it for its next scan."""
        is_busy = bool(self._ports)
        while is_busy:
            while self._on_their_way and self._on_their_way[0][0] <= self._railway.now_ms:
                _, _, deliver, message = heapq.heappop(self._on_their_way)
                deliver(message)
            is_busy = False
            for port in self._ports:
                is_busy = self._work_port(port) or is_busy
            for name, played in self.played.items():
                for message in _messages_in(played.work()):
                    self._carry(name, self._ends[name][0].unheard.append, message)
                    is_busy = True

    def _work_port(self, port: _Port) -> bool:
        post, now_ms = port.post, self._railway.now_ms
        if not post.has_power:
            port.unheard.clear()
            return False
        if port.start != post.starts:
            port.start, port.worked_ms, port.due_ms, port.bells_read = post.starts, now_ms, 0, 0
        if now_ms < port.due_ms and not port.unheard and port.outputs == post.status.outputs:
            return False
        heard, port.unheard[:] = port.unheard[:_FRAMES_AT_ONCE], port.unheard[_FRAMES_AT_ONCE:]
        epoch = hashlib.sha256(repr((self._ports.index(port), post.starts)).encode()).digest()
        flags, quiet_ms, bells, spoken = post.client.block(
            b"".join(map(framed, heard)), now_ms - port.worked_ms, epoch[:EPOCH_BYTES]
        )
        port.worked_ms, port.due_ms = now_ms, now_ms + max(quiet_ms, 1)
        port.outputs = post.status.outputs
        post.is_settled = post.is_settled and not flags & HAS_CHANGED
        for line, note in post.client.notes() if flags & HAS_NOTES else ():
            post.on_note(line, note)
        if bells > port.bells_read:
            self.note_bells(post, post.client.bell_codes(port.bells_read))
            port.bells_read = bells
        for message in _messages_in(spoken):
            name = self._lines[tag_in(message)]
            others = (each.unheard.append for each in self._ends[name] if each is not port)
            self._carry(name, next(others, None) or self.played[name].hear, message)
        return True

    def post_note(self, post: Post, line: str, note: bytes) -> bool:
        is_up = any(port.post is post and port.start == post.starts for port in self._ports)
        self.wake(post)
        return is_up and post.has_power and post.client.post_note(line, note)

    def wake(self, post: Post) -> None:
        """It has been given something to send that its outputs do not show."""
        for port in self._ports:
            if port.post is post:
                port.due_ms = 0

    def note_bells(self, post: Post, codes: list[BellCode]) -> None:
        self.bell_codes[post] += codes
        for each in codes:
            self._tell("block", f"{post.title}{each}")

    def _carry(self, line: str, deliver: Callable[[bytes], None], message: bytes) -> None:
        faults, chance = self.faults[line], self.chance
        if not faults.is_on or (faults.loss and chance.random() < faults.loss):
            return
        for _ in range(1 + bool(faults.repeats and chance.random() < faults.repeats)):
            due_ms = self._railway.now_ms + (faults.delay_ms and chance.randint(0, faults.delay_ms))
            heapq.heappush(self._on_their_way, (due_ms, next(self._order), deliver, message))


def _messages_in(frames: bytes) -> list[bytes]:
    return Deframer(_LONGEST_MESSAGE).feed(frames) if frames else []
