"""The box's own service build, with a computer's ports in place of a board's UARTs."""

import struct
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

from stellwerk._building.driver_settings.wires import pack_wiring
from stellwerk._building.staging.rules import staged_rules
from stellwerk._building.wiring.addresses import BUSES, Bus
from stellwerk._building.wiring.model import Wiring
from stellwerk._common.extras import require
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._operating.serving.store import Store
from stellwerk._simulating.breadboard.loading import Firmware
from stellwerk_fw.box import journal
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules.codes import ACCEPTED

_TITLES = {"dcc-ex": "The station", "cmri": "The C/MRI bus", "mqtt": "The broker"}
# Given a bus, its baud rate and its stop bits.
OpenStream = Callable[[Bus, int, int], Any]


class Computer:
    """Its owner gives it time. `wake` is called, from any thread, when the broker has news."""

    def __init__(
        self, wiring: Wiring, store: Store, open_stream: OpenStream, wake: Callable[[], None]
    ) -> None:
        self._wiring, tables, (build, wires) = wiring, wiring.tables, pack_wiring(wiring)
        self._open: list[Any] = []
        self._logged = 0
        drivers = {}
        if "mqtt" in wiring.remotes.buses:
            require("paho", "bridge", "MQTT")
            from stellwerk._operating.serving.mqtt import Broker

            drivers["mqtt"] = lambda *given: self._keep(Broker(wiring.remotes.mqtt, wake, *given))
        machine = SimpleNamespace(Pin=int, UART=partial(self._uart, open_stream))
        firmware = Firmware(machine, wires, **drivers)
        self.field = firmware.module("drivers.field").Field(build)
        self._box = Box(tables.words, store, staged_rules(tables.uses).scan)  # type: ignore[arg-type]
        store.begin(self._box)
        self.loop = firmware.module("box.remote_service").RemoteLoop(
            build | {"proved": True}, self.field, self._box, store
        )

    def close(self) -> None:
        for each in self._open:
            each.close()

    def scan(self, elapsed_ms: int, command: Command | None = None) -> Notice | None:
        """Returns the refusal, if there is one."""
        loop, numbering = self.loop, self._wiring.tables.numbering
        if not command:
            loop.scan(elapsed_ms)
            return None
        loop._server.command, loop._server.element = command.encoded(numbering)
        # Contacts and strayed points come first.
        while loop._verdict < 0:
            loop.scan(elapsed_ms)
            elapsed_ms = 0
        reason, loop._verdict = loop._verdict, -1
        return (
            None if reason == ACCEPTED else Notice.decode(numbering, reason, *self._box.refusal())
        )

    def status(self) -> Status:
        box, numbering = self._box, self._wiring.tables.numbering
        outputs = bytes(box.outputs[: numbering.wired])
        return Status(numbering, outputs, bytes(box.report), *box.counters)

    def new_notices(self) -> Iterator[Notice]:
        entries, self._logged = self._box.journal.since(self._logged), self._box.journal.written
        for *_, code, element in struct.iter_unpack(journal.ENTRY, entries):
            yield Notice.decode(self._wiring.tables.numbering, code, element)

    def trouble(self) -> str:
        remotes = self._wiring.remotes
        return " ".join(
            f"{_TITLES[bus]} at {remotes.at(bus)} {driver.trouble}."
            for bus, driver in zip(remotes.buses, self.loop.buses, strict=True)
            if driver.trouble
        )

    def _uart(self, open_stream: OpenStream, number: int, baud: int, stop: int, **_: int) -> object:
        bus = next(bus for bus in BUSES if self._wiring.board.buses[bus][0] == number)
        return self._keep(open_stream(bus, baud, stop))

    def _keep(self, closable: object) -> object:
        self._open.append(closable)
        return closable
