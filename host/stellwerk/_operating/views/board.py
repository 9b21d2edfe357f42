"""A box in service, on its serial port. If it is lost, it is looked for again and again."""

import time
from collections.abc import Callable
from contextlib import suppress

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.link import ClosablePort, Link, LinkError
from stellwerk._operating.automatic.glance import glance_at
from stellwerk._operating.automatic.office import THINK_EVERY_S, Lines, Office, is_for_office
from stellwerk._operating.automatic.timetable import timetable_for
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Command, Notice
from stellwerk._operating.commands.reader import names_of, read_command
from stellwerk._operating.commands.words import SlipError
from stellwerk._operating.driving.desk import Desk, RefusalError
from stellwerk._operating.driving.orders import obey
from stellwerk._operating.driving.picture import picture_of, with_desk
from stellwerk._operating.views.sight import Sight, news
from stellwerk._operating.views.view import Json, View

_PATIENCE_S = 0.5
_RETRY_S = 1.0


class RealBoard(View):
    mode = "board"
    _bells_heard: int

    def __init__(self, tables: BoxTables, open_port: Callable[[], ClosablePort]) -> None:
        super().__init__(tables)
        self._open_port, self._names = open_port, names_of(tables)
        self._port: ClosablePort | None = None
        self._sight: Sight | None = None
        self._began = self._tried = time.monotonic()
        timetable, self._thought = timetable_for(tables.control), self._began
        self.box = self._connect()
        try:
            self._desk = desk = Desk(tables.control.layout, self.box.status(), self._tell)
        except LinkError:
            self.close()
            raise
        lines = Lines(lambda: glance_at(desk), lambda _: None, self._ask, self._tell)
        self._office = Office(tables.control, timetable, lines)

    def close(self) -> None:
        if self._port:
            with suppress(OSError):
                self._port.close()
        self._port = self._sight = None

    def work(self, elapsed_ms: float) -> None:
        try:
            if not self._port and time.monotonic() > self._tried + _RETRY_S:
                self._tried = time.monotonic()
                self.box = self._connect()
            if self._port:
                self._look()
            if time.monotonic() > self._thought + THINK_EVERY_S:
                self._thought = time.monotonic()
                self._office.work()
        except LinkError as error:
            self._lose(error)

    def picture(self) -> Json:
        picture = self._picture_of(self._sight, self._now_ms())
        return with_desk(picture | {"automatic": self._office.picture}, picture_of(self._desk))

    def do(self, words: list[str]) -> Json:
        try:
            if is_for_office(words, self.tables.control.layout):
                return self._office.do(words)
            if obey(self._desk, words, self._names):
                return {}
            command = read_command(words, self._names)
            if not (command and self._port):
                return {"refusal": self.trouble or "a real box takes only a signaller's commands"}
            refusal = self.box.command(command)
            self._tell("command", f"{command} is refused: {refusal}" if refusal else str(command))
            return self._answer_to(command, refusal, self._look().status)
        except SlipError as slip:
            return {"refusal": slip.cause}
        except RefusalError as refused:
            return {"refusal": str(refused)}
        except LinkError as error:
            self._lose(error)
            return {"refusal": "the link was lost, so the box may or may not have done it"}

    def _ask(self, command: Command) -> Notice | None:
        """For the dispatcher, whose refusals are no events."""
        if not self._port:
            return Notice("no-link", command.name, "the box does not answer")
        if not (refusal := self.box.command(command)):
            self._tell("command", str(command))
            self._look()
        return refusal

    def _look(self) -> Sight:
        status = self.box.status()
        before, self._sight = self._sight, Sight(status, self.box.timers(status))
        for kind, text in news(before or self._sight, self._sight):
            self._tell(kind, text)
        if before and status.log_length > before.status.log_length:
            for entry in self.box.log(before.status.log_length):
                if entry.serial < status.log_length:
                    self._tell("alarm" if entry.notice.is_alarm else "log", entry.notice.text)
        self._listen_to_bells(is_first=not before)
        self._desk.cycle(self._now_ms() / 1000, status)
        return self._sight

    def _listen_to_bells(self, *, is_first: bool) -> None:
        """What rang before the panel came is past."""
        for each in self.box.bell_codes(0 if is_first else self._bells_heard):
            self._bells_heard = each.number + 1
            if not is_first:
                self._tell("block", str(each))

    def _connect(self) -> BoxClient:
        self._port, self._bells_heard = self._open_port(), 0
        try:
            box = BoxClient(Link(self._port, _PATIENCE_S, tries=3), self.tables)
        except LinkError:
            self.close()
            raise
        self.trouble = "This box reports that it is unproved." if box.is_unproved else ""
        return box

    def _lose(self, error: LinkError) -> None:
        self.close()
        self._desk.cycle(self._now_ms() / 1000, None)
        self.trouble = f"No link to the box: {error}"

    def _now_ms(self) -> int:
        return round(1000 * (time.monotonic() - self._began))

    def _tell(self, kind: str, text: str) -> None:
        self.events.append(Event(self._now_ms(), kind, text))
