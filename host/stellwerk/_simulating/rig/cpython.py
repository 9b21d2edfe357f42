"""Runs the firmware inside this process, still through its serial protocol."""

import importlib

from stellwerk._building.staging.rules import staged_rules
from stellwerk._common.link import Link
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.link.session import Session


class CPython(Target):
    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        return InProcess(unit, files)


class InProcess(Board):
    def power_on(self) -> Link:
        bench = importlib.import_module(f"stellwerk_fw.{self.unit}.bench")
        rules = (staged_rules(self.uses).scan,) if self.unit == "box" else ()
        return Link(Wire(bench.open_bench(f"{self.folder}/", *rules)))

    def power_off(self) -> None:
        """Nothing runs between requests."""


class Wire:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._unread = b""

    @property
    def in_waiting(self) -> int:
        return len(self._unread)

    def read(self, size: int, /) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def write(self, data: bytes, /) -> int:
        self._session.receive(data)
        self._unread += b"".join(self._session.unsent)
        self._session.unsent.clear()
        return len(data)
