"""Puts a box together on a computer, whose ports and sockets stand in for a board's UARTs."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack

from stellwerk._building.driver_settings.wires import pack_wiring, wires_in
from stellwerk._building.wiring.model import Wiring
from stellwerk._buses.interface import Bus, Connections
from stellwerk._operating.clients.status import Command, Notice
from stellwerk._operating.serving.heartbeat import Heartbeat
from stellwerk._operating.serving.hosted import HostedBox, box_for
from stellwerk._operating.serving.line_links import LineLinks
from stellwerk._operating.serving.served_radio import ServedRadio
from stellwerk._operating.views.sight import Sight
from stellwerk_fw.box.assembly import fit_out
from stellwerk_fw.box.bus_runtime import BusRuntime
from stellwerk_fw.box.parts import Keeper
from stellwerk_fw.box.served_lines import ServedLines
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.drivers.parts import Stream
from stellwerk_fw.drivers.remote import CONFIRM_MS, OFF


class Ports(Connections):
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake, self._open = wake, ExitStack()

    def open_stream(self, bus: Bus) -> Stream:
        stream = bus.connect(self._wake)
        self.close_later(stream.close)
        return stream

    def close_later(self, close: Callable[[], None]) -> None:
        self._open.callback(close)

    def wake(self) -> None:
        self._wake()

    def close(self) -> None:
        self._open.close()


def _sections_on(wiring: Wiring, bus: Bus) -> dict[str, str]:
    wires = wiring.remotes.on(bus).items()
    return {str(bus.driver_name(at)): wire.element for wire, at in wires if wire.role == "clear"}


class Computer(HostedBox):
    """Its owner gives it time. With no `line_keys`, no other box is reached.

    With no `radio_key`, no onboard unit is.
    """

    def __init__(
        self,
        wiring: Wiring,
        store: Keeper,
        lent: Connections,
        line_keys: Mapping[str, bytes] | None = None,
        radio_key: bytes = b"",
    ) -> None:
        self._buses, (build, wires) = wiring.remotes.buses, pack_wiring(wiring)
        self.field = field = Field(build, wires_in(wires))
        for bus, settings in zip(self._buses, build["buses"], strict=True):
            field.add(bus.open_driver(field, settings, lent))
        self.runtime = BusRuntime(box_for(wiring.tables, store), field, store, build)
        self.has_heartbeat = any(wire.name == "box.heartbeat" for wire in wiring.remotes.addresses)
        if self.has_heartbeat:
            self.runtime.shapers.append(Heartbeat(lambda: self.runtime.is_running))
        fit_out(self.runtime, field, build)
        lines, self._has_obeyed = self.runtime.neighbours, False
        self._lines, self._links = lines if isinstance(lines, ServedLines) else None, None
        if self._lines:
            self._lines.is_eager = True
            self._links = LineLinks(wiring, line_keys, self._lines, lent) if line_keys else None
        self.radio = ServedRadio(wiring, radio_key, self.runtime, lent) if radio_key else None
        super().__init__(wiring.tables, self.runtime)
        able = (
            bus.traction_of(driver, _sections_on(wiring, bus))
            for bus, driver in zip(self._buses, self.runtime.buses, strict=True)
        )
        self.traction = next(filter(None, able), None)
        self._treadles = [
            (name, driver, index)
            for driver, settings in zip(self.runtime.buses, build["buses"], strict=True)
            for name, index in settings.get("treadles", {}).items()
        ]

    @property
    def has_news(self) -> bool:
        """A block line has something for the next scan, which therefore should not wait."""
        return bool(self._lines and (self._has_obeyed or self._lines.has_news))

    def scan(self, elapsed_ms: int, command: Command | None = None) -> Notice | None:
        refusal = super().scan(elapsed_ms, command)
        # The rules take up an offer or an acceptance in the scan after its command.
        self._has_obeyed = bool(command and not refusal)
        return refusal

    def link_troubles(self) -> list[str]:
        return [text for each in (self._links, self.radio) if each for text in each.troubles()]

    def treadles(self) -> set[str]:
        """Those that a train is on, or has been on since the last call."""
        found = set()
        for name, driver, index in self._treadles:
            if driver.was_off[index] or driver.known[index] == OFF:
                found.add(name)
            driver.was_off[index] = False
        return found

    def sight(self) -> Sight:
        status = self.status()
        doubted = (
            output.signal
            for bus in self.runtime.buses
            for output in bus.unconfirmed
            if output.may_show_proceed or output.unconfirmed_ms >= CONFIRM_MS
        )
        return Sight(status, self.timers(status), frozenset(doubted))

    def trouble(self) -> str:
        return " ".join(
            f"{bus.title} at {bus.at} {driver.trouble}."
            for bus, driver in zip(self._buses, self.runtime.buses, strict=True)
            if driver.trouble
        )

    def advice(self) -> str:
        return " ".join(
            f"{bus.title} at {bus.at} {driver.advice}."
            for bus, driver in zip(self._buses, self.runtime.buses, strict=True)
            if driver.advice
        )
