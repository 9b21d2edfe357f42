"""The far end of a block line that joins no other box, and the trains that it sends."""

from collections.abc import Callable

from stellwerk._building.flashing.building import BENCH_KEY
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.numbering import line_tag_of
from stellwerk._describing.trains.model import TrainClass
from stellwerk._simulating.railway.body import NoRoomError
from stellwerk._simulating.railway.boundaries import bring_in
from stellwerk._simulating.railway.railway import Railway
from stellwerk_fw.box.played_box import PlayedBox
from stellwerk_fw.link.block import EPOCH_BYTES, SealedEnd, traits_of_other_end
from stellwerk_fw.rules.codes import ROW
from stellwerk_fw.rules.elements import BlockLine

ANSWER_MS = 500
JOURNEY_MS = 10_000
# Until the box's answer has reached the train, and that has started.
_STARTING_MS = 2000


class PlayedNeighbour:
    """It speaks over the real link. It gives a train out only once that has left the layout."""

    def __init__(
        self, tables: BoxTables, name: str, railway: Railway, tell: Callable[[str, str], None]
    ) -> None:
        self.line = line = tables.control.layout.block_lines[name]
        has_bell = line.kind != "automatic"
        self.box = PlayedBox(ANSWER_MS * has_bell, JOURNEY_MS, has_bell)
        self.due_ms = self._worked_ms = self._cleared_ms = 0
        self._railway, self._tell = railway, tell
        self._waiting: list[tuple[str, TrainClass, float]] = []
        self._unheard: list[bytes] = []
        self._unsent: list[bytes] = []
        traits = traits_of_other_end(
            tables.words[tables.numbering.lines[name] * ROW + BlockLine.kind.place]
        )
        epoch = b"\xff" * EPOCH_BYTES
        self._end = SealedEnd(BENCH_KEY, line_tag_of(name), traits, epoch, self._unsent.append)

    def hear(self, message: bytes) -> None:
        self._unheard.append(message)

    def offer(self) -> None:
        """A train that is then brought in at the boundary is the one."""
        self.box.offer()
        self.due_ms = 0

    def withdraw(self) -> None:
        self._waiting.clear()
        self.box.withdraw()
        self.due_ms = 0

    def answer_offers(self, *, accepts: bool) -> None:
        self.box.accepts, self.due_ms = accepts, 0

    def send(self, name: str, kind: TrainClass, speed_mps: float) -> None:
        """It is offered until it is accepted, and then comes in at that speed."""
        self._waiting.append((name, kind, speed_mps))
        self.due_ms = 0

    def note_entry(self) -> None:
        self.box.send()
        self.due_ms = 0

    def work(self) -> bytes:
        """The frames that it sends."""
        now_ms, end, box = self._railway.now_ms, self._end, self.box
        if now_ms < self.due_ms and not self._unheard:
            return b""
        end.grow_older(now_ms - self._worked_ms)
        box.grow_older(0 if self._is_train_leaving() else now_ms - self._worked_ms)
        self._worked_ms = now_ms
        while self._unheard:
            end.take(self._unheard.pop(0))
        while end.inbox:
            box.post(end.inbox.pop(0))
        self._start_train()
        if end.flags:
            box.say(end.heard)
        while box.inbox:
            end.post(box.inbox.pop(0))
        end.say(box.heard)
        self.due_ms = now_ms + max(min(end.quiet_ms, box.quiet_ms or end.quiet_ms), 1)
        frames, self._unsent[:] = b"".join(self._unsent), []
        return frames

    def _is_train_leaving(self) -> bool:
        """On undetected track, the box has lost sight of it long before."""
        ways = {way.back for way in self.line.way_in}
        return self.box.is_expecting and any(s.way in ways for s in self._railway.track.spans())

    def _start_train(self) -> None:
        now_ms = self._railway.now_ms
        if not self.box.has_clear:
            self._cleared_ms = now_ms
            if self._waiting:
                self.box.offer()
        elif self._waiting and now_ms >= self._cleared_ms + _STARTING_MS:
            name, kind, speed_mps = self._waiting.pop(0)
            try:
                bring_in(self._railway, name, kind, self.line.joint).set_speed_mps = speed_mps
            except NoRoomError as error:
                self._tell("train", f"train {name} cannot come in: {error}")
                self.box.withdraw()
            else:
                self._tell("train", f"train {name} comes in at {self.line.joint}")
                self.box.send()
