"""Talks to a box over a serial port."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.link import Link, LinkError, UnknownRequestError
from stellwerk._operating.clients.bell_codes import BellCode, beats_of, bell_codes_in
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._operating.clients.timers import Timers, timers_of
from stellwerk_fw.box import journal
from stellwerk_fw.link import messages
from stellwerk_fw.rules import codes


@dataclass(frozen=True)
class LogEntry:
    serial: int
    seconds: int
    notice: Notice


class BoxClient:
    def __init__(self, link: Link, tables: BoxTables) -> None:
        """Elements travel as numbers, so a box with other tables is refused."""
        self.link = link
        self._tables, self._numbering = tables, tables.numbering
        self._tells_timers = True
        checksum, self.is_bench, is_onboard, self.interpreter, self.is_unproved = link.greet()
        if is_onboard:
            raise LinkError("this board is an onboard unit, not a box")
        if checksum != tables.checksum:
            raise LinkError(
                f"the box runs another layout (tables {checksum:08x}, not {tables.checksum:08x})"
            )

    def command(self, command: Command) -> Notice | None:
        """None if the box accepts it; else the refusal."""
        if command.verb == "beat":
            line = struct.pack("<H", self._numbering.lines[command.name])
            answer = self.link.request(messages.BEAT, line + beats_of(command.position))
        else:
            request = struct.pack(messages.COMMAND_REQUEST, *command.encoded(self._numbering))
            answer = self.link.request(messages.COMMAND, request)
        reply, _ = _split(messages.COMMAND_REPLY, answer)
        if reply[0] == codes.ACCEPTED:
            return None
        return Notice.decode(self._numbering, *reply, verb=command.verb)

    def status(self) -> Status:
        return self._status(self.link.request(messages.STATUS))

    def timers(self, status: Status) -> Timers | None:
        """None from firmware that is too old to tell them."""
        try:
            return (
                timers_of(status, self._tables, self._some_timers) if self._tells_timers else None
            )
        except UnknownRequestError:
            self._tells_timers = False
            return None

    def _some_timers(self, elements: list[int]) -> bytes:
        reply = self.link.request(messages.TIMERS, struct.pack(f"<{len(elements)}H", *elements))
        if len(reply) != len(elements) * struct.calcsize(messages.TIMER_REPLY):
            raise LinkError("the box's timers do not fit the request")
        return reply

    def log(self, since: int = 0) -> list[LogEntry]:
        entries: list[LogEntry] = []
        while more := self._some_of_log(entries[-1].serial + 1 if entries else since):
            entries += more
        return entries

    def _some_of_log(self, since: int) -> list[LogEntry]:
        reply = self.link.request(messages.LOG, struct.pack(messages.LOG_REQUEST, since))
        if len(reply) % struct.calcsize(journal.ENTRY):
            raise LinkError("the box's log is cut short")
        return [
            LogEntry(serial, seconds, Notice.decode(self._numbering, code, element))
            for serial, seconds, code, element in struct.iter_unpack(journal.ENTRY, reply)
        ]

    def bell_codes(self, since: int = 0) -> list[BellCode]:
        """The last that were beaten or heard since start-up."""
        found: list[BellCode] = []
        while self._numbering.lines:
            first = struct.pack("<I", found[-1].number + 1 if found else since)
            reply = self.link.request(messages.BELLS, first)
            if len(reply) % struct.calcsize(messages.BELL_ENTRY):
                raise LinkError("the box's bell codes are cut short")
            if not reply:
                break
            found += bell_codes_in(reply, self._numbering)
        return found

    def block(self, heard: bytes, elapsed_ms: int, epoch: bytes) -> tuple[int, int, int, bytes]:
        """On a bench build: the fields of `BLOCK_REPLY`, and what it sends to its neighbours."""
        request = struct.pack(messages.BLOCK_REQUEST, elapsed_ms, epoch) + heard
        fields, spoken = _split(messages.BLOCK_REPLY, self.link.request(messages.BLOCK, request))
        return fields[0], fields[1], fields[2], spoken

    def post_note(self, line: str, note: bytes) -> bool:
        """On a bench build: False if the line's link cannot take it now."""
        number = struct.pack("<H", self._numbering.lines[line])
        return self.link.request(messages.NOTE, number + note) == b"\1"

    def notes(self) -> Iterator[tuple[str, bytes]]:
        """On a bench build: those that have come for the desk, each with its line."""
        names = {number: name for name, number in self._numbering.lines.items()}
        while reply := self.link.request(messages.NOTE):
            (number,), note = _split("<H", reply)
            yield names[number], note

    def field(
        self, inputs: bytes, idle_ms: int, period_ms: int, most: int
    ) -> tuple[int, bool, Status]:
        """On a bench build: give the inputs and scan. Returns as the firmware's `Bench.run`."""
        request = struct.pack(messages.FIELD_REQUEST, idle_ms, period_ms, most) + inputs
        reply = self.link.request(messages.FIELD, request)
        (done, settled), status = _split(messages.FIELD_REPLY, reply)
        return done, bool(settled), self._status(status)

    def radio(self, heard: bytes, elapsed_ms: int) -> tuple[bool, bytes]:
        """On a bench build: whether the radio's work has changed any lock, and what it sends."""
        reply = self.link.request(messages.RADIO, struct.pack("<H", elapsed_ms) + heard)
        (has_relocked,), spoken = _split("<B", reply)
        return bool(has_relocked), spoken

    def grant(self, request: bytes) -> bytes:
        """On a bench build: as the firmware's `hosted_trains.answer`."""
        return self.link.request(messages.GRANT, request)

    def _status(self, reply: bytes) -> Status:
        counts, arrays = _split(messages.STATUS_REPLY, reply)
        outputs = self._numbering.wired
        if len(arrays) != outputs + self._numbering.elements:
            raise LinkError("the box's status does not fit this layout")
        return Status(self._numbering, arrays[:outputs], arrays[outputs:], *counts)


def _split(layout: str, reply: bytes) -> tuple[tuple[int, ...], bytes]:
    size = struct.calcsize(layout)
    if len(reply) < size:
        raise LinkError("the box's reply is too short")
    return struct.unpack_from(layout, reply), reply[size:]
