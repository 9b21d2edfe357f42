"""One box of a rig: its board, its wires to the railway, and what it last said."""

import struct
from collections.abc import Callable, Iterator

from stellwerk._building.tables.box import BoxTables
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.events import changes
from stellwerk._operating.clients.status import Status
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.terminals import Terminals
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.joined_boxes import PlacedTables
from stellwerk_fw.box.bench import MOST_EDGES


class Post:
    """`is_settled` once a scan has changed nothing. `idle_ms` have since passed without one."""

    board: Board
    client: BoxClient
    status: Status

    def __init__(self, tables: BoxTables, railway: Railway) -> None:
        self.tables, self.layout = tables, tables.control.layout
        self.terminals = Terminals(railway, self.layout, tables.numbering)
        # What its news begins with, on a railway of several boxes.
        self.title = f"in {tables.box}, " if isinstance(tables, PlacedTables) else ""
        self.terminals.wire_sensors()
        self.on_note: Callable[[str, bytes], None] = lambda *_: None
        self.inputs = b""
        self.is_settled = self.has_power = False
        self.idle_ms = self._log_read = self.starts = 0

    def own_name(self, name: str) -> str:
        if isinstance(self.tables, PlacedTables):
            return self.layout.own_names.get(name, name.removeprefix(f"{self.tables.box}:"))
        return name

    def own_words(self, text: str) -> str:
        """Its parts are then called as its own layout calls them."""
        if isinstance(self.tables, PlacedTables):
            return self.title + text.replace(f" {self.tables.box}:", " ")
        return text

    def boot(self) -> None:
        self.has_power, self.starts = True, self.starts + 1
        self.client = BoxClient(self.board.power_on(), self.tables)
        self.terminals.forget_edges()
        if not hasattr(self, "status"):
            self.status = self.client.status()
        self.is_settled = False
        self.idle_ms = self._log_read = 0

    def scan(self, elapsed_ms: int, most: int) -> tuple[int, Status]:
        """How many scans were run before one showed something, and what it showed."""
        edges = [struct.pack("<H", at << 2 | levels) for at, levels in self.terminals.take_edges()]
        while len(edges) > MOST_EDGES:
            self.client.field(self.inputs + b"".join(edges[:MOST_EDGES]), 0, elapsed_ms, 0)
            del edges[:MOST_EDGES]
        done, self.is_settled, status = self.client.field(
            self.inputs + b"".join(edges), self.idle_ms, elapsed_ms, most
        )
        self.idle_ms = 0
        return done, status

    def take(self, status: Status) -> Iterator[tuple[str, str]]:
        """The kind and text of each piece of news."""
        before, self.status = self.status, status
        yield from changes(before, status)
        if status.log_length > self._log_read:
            for entry in self.client.log(self._log_read):
                yield "alarm" if entry.notice.is_alarm else "log", str(entry.notice)
            self._log_read = status.log_length
