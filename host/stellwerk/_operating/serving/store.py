"""Keeps a computer's latches and log. A write that fails is tried again until it is made."""

import sqlite3
import struct
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._operating.serving import state_file
from stellwerk._operating.serving.identity import Railway
from stellwerk._operating.serving.last_served import note_served
from stellwerk._operating.serving.recovery import Recovery
from stellwerk._operating.serving.spare import Spare
from stellwerk._operating.serving.state_file import KEPT_ENTRIES, Entry, in_plain_words
from stellwerk_fw.box import journal
from stellwerk_fw.box.latches import pack_latches
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules.codes import BOX, STORE_UNWRITABLE

if TYPE_CHECKING:
    from stellwerk_fw.box.latches import Stored

# For another program's lock: at the start and the end, and while the box works.
_LONG_PATIENCE_S = 3.0
_PATIENCE_S = 0.1
_RETRY_S = 0.25
_SLOWEST_WRITE_S = 2.0
_NO_RAILWAY = Railway([], [])


class _Outcome(NamedTuple):
    latches: bytes
    next_serial: int
    failure: Mistake | None = None
    is_in_spare: bool = False


class SqliteStore:
    """It stands in for a board's flash. With a `writer`, no scan ever waits for the disk."""

    def __init__(
        self,
        path: Path,
        tables: BoxTables,
        railway: Railway = _NO_RAILWAY,
        tell: Callable[[Mistake], object] = str,
        writer: Executor | None = None,
    ) -> None:
        self._path, self._railway, self._tell, self._writer = path, railway, tell, writer
        try:
            recovery = Recovery(path, tables, railway, tell)
            self._stored, self._next_serial = recovery.stored, recovery.next_serial
            self._latches = self._written = pack_latches(self._stored) if self._stored else b""
            state_file.write(path, self._latches, [], railway, _LONG_PATIENCE_S)
            every_latch = dict.fromkeys(range(tables.numbering.elements), 0)
            self._spare = Spare(path, len(pack_latches(([0, 0, 0], every_latch, 0, 0))))
        except (sqlite3.Error, OSError) as error:
            where = Path(getattr(error, "filename", None) or path)
            raise BadInputError(in_plain_words(error, where)) from None
        note_served(railway.places, path)
        self.failure: Mistake | None = None
        # From the writer's thread. A neighbour is told nothing until then.
        self.on_written: Callable[[], object] = bool
        self._box: Box | None = None
        self._logged = 0
        self._entries: deque[Entry] = deque(maxlen=KEPT_ENTRIES)
        self._writing: Future[_Outcome] | None = None
        self._tried_s, self._settled = 0.0, self._latches
        cause, fix = "cannot be written: the disk is too slow", "See whether it is failing."
        self._too_slow = Mistake(str(path), cause, fix)
        self._is_in_spare = False

    @property
    def is_stuck(self) -> bool:
        """A box that could forget a cut-through clears no signal."""
        return bool(self.failure) and self._latches != self._written

    @property
    def is_behind(self) -> bool:
        """A latch is on its way to the disk, and a kill just now would lose it."""
        return self._latches != self._settled and self.failure != self._too_slow

    def close(self) -> None:
        if self._writing:
            wait([self._writing])
            self._settle(self._writing.result())
        if self._has_news():
            self._settle(self._write(self._latches, list(self._entries), _LONG_PATIENCE_S))
        if self.is_stuck:
            self._tell(self._last_warning())
        self._spare.close()

    def load(self) -> "Stored | None":
        return self._stored

    def begin(self, box: Box) -> None:
        self._box, box.unsaved = box, True

    def work(self) -> bool:
        if self._writing and self._writing.done():
            self._settle(self._writing.result())
        has_news, waited_s = self._has_news(), time.monotonic() - self._tried_s
        if self._writing and waited_s > _SLOWEST_WRITE_S:
            self._fail(self._too_slow)
        is_pausing = self.failure and waited_s < _RETRY_S and self._latches == self._settled
        if self._writing or not has_news or is_pausing:
            return False
        self._tried_s = time.monotonic()
        job = self._latches, list(self._entries), _PATIENCE_S
        if self._writer:
            self._writing = self._writer.submit(self._write, *job)
            self._writing.add_done_callback(lambda _: self.on_written())
        else:
            self._settle(self._write(*job))
        return True

    def _has_news(self) -> bool:
        if not (box := self._box):
            return False
        if box.unsaved:
            box.unsaved, self._latches = False, pack_latches(box.stored())
        news = box.journal.since(self._logged)
        for _, seconds, code, element in struct.iter_unpack(journal.ENTRY, news):
            self._entries.append((self._next_serial, seconds, code, element))
            self._next_serial += 1
        self._logged = box.journal.written
        return bool(self._entries or self.failure) or self._latches != self._written

    def _write(self, latches: bytes, entries: list[Entry], patience_s: float) -> _Outcome:
        next_serial = entries[-1][0] + 1 if entries else 0
        try:
            state_file.write(self._path, latches, entries, self._railway, patience_s)
            self._spare.blank()
        except (sqlite3.Error, OSError) as error:
            is_safe = latches == self._written or self._spare.keep(latches)
            return _Outcome(latches, 0, in_plain_words(error, self._path), is_safe)
        return _Outcome(latches, next_serial)

    def _settle(self, outcome: _Outcome) -> None:
        self._writing, self._settled, self._is_in_spare = None, outcome.latches, outcome.is_in_spare
        if outcome.failure:
            self._fail(outcome.failure)
            return
        if self.failure:
            self._tell(Mistake(str(self._path), "is written again, and nothing was lost"))
        self.failure, self._written = None, outcome.latches
        while self._entries and self._entries[0][0] < outcome.next_serial:
            self._entries.popleft()

    def _fail(self, failure: Mistake) -> None:
        if self._box and not self.failure:
            self._box.journal.record(STORE_UNWRITABLE, BOX)
        if failure != self.failure:
            self._tell(failure)
        self.failure = failure

    def _last_warning(self) -> Mistake:
        fix = (
            f"Keep {self._path.name}.spare beside it: the next start reads that too."
            if self._is_in_spare
            else "The next start will not know them. Look at all points before you set a route."
        )
        return Mistake(str(self._path), "lacks the last latches", fix)
