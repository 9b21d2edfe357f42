"""A box that runs in this process, spoken to in the layout's names."""

import struct
from collections.abc import Iterator

from stellwerk._building.staging.rules import staged_rules
from stellwerk._building.tables.box import BoxTables
from stellwerk._operating.clients.bell_codes import BellCode, beats_of, bell_codes_in
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._operating.clients.timers import Timers, timers_of
from stellwerk_fw.box import journal
from stellwerk_fw.box.parts import Keeper
from stellwerk_fw.box.runtime import NOT_YET, BoxRuntime
from stellwerk_fw.box.timers import timer_of
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules.codes import ACCEPTED, BOX, NO_COMMAND


def box_for(tables: BoxTables, store: Keeper) -> Box:
    return Box(tables.words, store, staged_rules(tables.uses).scan)


class HostedBox:
    def __init__(self, tables: BoxTables, runtime: BoxRuntime) -> None:
        self._runtime, self._box, self._numbering = runtime, runtime.box, tables.numbering
        self._tables, self._logged, self._bells_told = tables, 0, 0

    def scan(self, elapsed_ms: int, command: Command | None = None) -> Notice | None:
        """Returns the refusal, if there is one."""
        if not command:
            self._runtime.scan(elapsed_ms, NO_COMMAND, BOX)
            return None
        if command.verb == "beat" and self._box.lines:
            line = self._numbering.lines[command.name]
            reason = self._box.lines.bells.beat(line, beats_of(command.position))
            self._runtime.scan(elapsed_ms, NO_COMMAND, BOX)
            return None if reason == ACCEPTED else Notice.decode(self._numbering, reason, line)
        encoded = command.encoded(self._numbering)
        # Contacts and strayed points come first.
        while (reason := self._runtime.scan(elapsed_ms, *encoded)) == NOT_YET:
            elapsed_ms = 0
        if reason == ACCEPTED:
            return None
        return Notice.decode(self._numbering, reason, *self._box.refusal(), verb=command.verb)

    def status(self) -> Status:
        box, numbering = self._box, self._numbering
        outputs = bytes(box.outputs[: numbering.wired])
        return Status(numbering, outputs, bytes(box.report), *box.counters)

    def timers(self, status: Status) -> Timers:
        return timers_of(
            status, self._tables, lambda some: b"".join(timer_of(self._box, n) for n in some)
        )

    def notices(self, first: int = 0) -> Iterator[Notice]:
        for *_, code, element in struct.iter_unpack(journal.ENTRY, self._box.journal.since(first)):
            yield Notice.decode(self._numbering, code, element)

    def new_notices(self) -> Iterator[Notice]:
        first, self._logged = self._logged, self._box.journal.written
        return self.notices(first)

    def new_bell_codes(self) -> list[BellCode]:
        if not self._box.lines:
            return []
        bells = self._box.lines.bells
        found = bell_codes_in(bells.since(self._bells_told), self._numbering)
        self._bells_told = found[-1].number + 1 if found else self._bells_told
        return found
